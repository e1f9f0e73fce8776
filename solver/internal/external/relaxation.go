package external

import (
	"context"
	"math"
	"slices"

	"github.com/tiebreak/tiebreak/solver/instance"
	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

const (
	// boundPadding widens a bound from an LP by more than that LP's tolerances.
	boundPadding = 1e-6
	// manyVariables is the size above which an LP for each big-M would take too long.
	// A finite bound that follows from the variables' own is then good enough.
	manyVariables = 1000
)

// relaxation is the set of (x, y) that satisfy all bounds and rows, with neither
// integrality nor the follower's optimality. What holds on it holds at every
// response to every decision, which makes it the source of valid primal bounds.
type relaxation struct {
	*program
	nx, ny int
	lp     *lp.LP // in x, y, the leader's rows, the follower's rows and e·y
}

func newRelaxation(ctx context.Context, p *program) *relaxation {
	r := model.NewRelaxation(p.Program, 1)
	r.AddRow("phi", -inf, inf, r.Copies[0].Terms(vector{}, p.e))
	return &relaxation{program: p, nx: p.Leader.Len(), ny: p.Follower.Len(), lp: lp.Load(ctx, &r.Linear)}
}

// phi is the variable e·y.
func (r *relaxation) phi() int { return r.lp.Size() - 1 }

func (r *relaxation) bounds(j int) instance.Range {
	lower, upper := r.lp.Bounds(j)
	return instance.Range{Lower: lower, Upper: upper}
}

// most returns an upper bound on a linear function of x and y.
func (r *relaxation) most(ctx context.Context, x, y vector) float64 {
	function := model.Copy{Column: r.nx}.Terms(x, y)
	if r.nx+r.ny > manyVariables {
		sum, size := 0.0, 1.0
		for j, a := range entries(function) {
			term := max(a*r.bounds(j).Lower, a*r.bounds(j).Upper)
			sum, size = sum+term, size+math.Abs(term)
		}
		if sum < inf {
			return sum + boundPadding*size
		}
	}
	return maximum(ctx, r.lp, function.Dense(r.nx+r.ny))
}

func (r *relaxation) least(ctx context.Context, x, y vector) float64 {
	return -r.most(ctx, scale(-1, x), scale(-1, y))
}

// extent bounds one of the variables, x first.
func (r *relaxation) extent(ctx context.Context, j int) instance.Range {
	unit := singleton(j, 1)
	return instance.Range{
		Lower: max(r.bounds(j).Lower, r.least(ctx, unit, vector{})),
		Upper: min(r.bounds(j).Upper, r.most(ctx, unit, vector{})),
	}
}

// maximum returns an upper bound on cost over p. It is +Inf, which is always valid,
// when p is unbounded, in numerical trouble or out of time. On an empty p any bound
// is valid, and it is 0.
func maximum(ctx context.Context, p *lp.LP, cost []float64) float64 {
	if ctx.Err() != nil {
		return inf
	}
	p.SetCost(vec.Times(-1, cost))
	status, err := p.Solve()
	switch {
	case err == nil && status == lp.Infeasible:
		return 0
	case err == nil && status == lp.Optimal:
		return -p.Bound() + boundPadding*(1+math.Abs(p.Bound()))
	default:
		return inf
	}
}

// attains reports whether the given constraints of the follower might all be tight
// at once.
func (r *relaxation) attains(constraints []constraint, tight []int) bool {
	changed := map[int]instance.Range{}
	for _, k := range tight {
		if k >= len(constraints) { // the ε row, which involves φ
			continue
		}
		j, at := r.nx+r.ny+len(r.LeaderRows)+k, 0.0
		if c := constraints[k]; c.bounds >= 0 {
			j, at = r.nx+c.bounds, c.rhs*c.y.Value[0]
		} else {
			_, at = limit(r.FollowerRows[k])
		}
		if _, seen := changed[j]; !seen {
			changed[j] = r.bounds(j)
		}
		r.lp.SetBounds(j, at, at)
	}
	status, err := r.lp.Solve()
	for j, was := range changed {
		r.lp.SetBounds(j, was.Lower, was.Upper)
	}
	return err != nil || status != lp.Infeasible
}

// spread bounds Δ by the most that d·y can differ between two points with the same
// x whose values of e·y are within ε of each other.
func (r *relaxation) spread(ctx context.Context, epsilon float64) float64 {
	both := model.NewRelaxation(r.Program, 2)
	first, second := both.Copies[0], both.Copies[1]
	for j := range both.Columns() {
		own := j
		if j >= second.Column {
			own -= r.ny
		}
		both.Lower[j], both.Upper[j] = r.lp.Bounds(own)
	}
	phi := r.bounds(r.phi())
	both.AddRow("phi", phi.Lower, phi.Upper, first.Terms(vector{}, r.e))
	both.AddRow("near", -epsilon, epsilon, second.Less(first, r.e))
	return maximum(ctx, lp.Load(ctx, &both.Linear), scale(-1, second.Less(first, r.d)).Dense(both.Columns()))
}

// box restricts each variable that has no bound on the relaxation to ±size, and
// reports whether there was any.
func (r *relaxation) box(ctx context.Context, size float64) bool {
	ranges := make([]instance.Range, r.nx+r.ny)
	boxed := false
	for j := range ranges {
		extent := r.extent(ctx, j)
		ranges[j] = r.bounds(j)
		if extent.Lower == -inf {
			ranges[j].Lower, boxed = -size, true
		}
		if extent.Upper == inf {
			ranges[j].Upper, boxed = size, true
		}
	}
	for j, within := range ranges {
		r.lp.SetBounds(j, within.Lower, within.Upper)
	}
	return boxed
}

// magnitude returns the power of ten that covers the values which the instance's
// bounds and right-hand sides suggest for its variables.
func (p *program) magnitude() float64 {
	inst := p.Instance
	size := 1.0
	cover := func(values ...float64) {
		for _, v := range values {
			if v = math.Abs(v); v < inf {
				size = max(size, v)
			}
		}
	}
	for _, v := range inst.Leader {
		cover(v.Lower, v.Upper)
	}
	for _, v := range inst.Follower {
		cover(v.Lower, v.Upper)
	}
	for _, row := range slices.Concat(p.LeaderRows, p.FollowerRows) {
		_, rhs := limit(row)
		cover(rhs/norm(row.X), rhs/norm(row.Y))
	}
	return math.Pow(10, math.Ceil(math.Log10(size)))
}
