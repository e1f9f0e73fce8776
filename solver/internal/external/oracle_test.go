package external

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tiebreak/tiebreak/internal/testenv"
	"github.com/tiebreak/tiebreak/solver/behaviour"
	"github.com/tiebreak/tiebreak/solver/instance"
	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

var errNoResponse = errors.New("no response")

func engines(t *testing.T, test func(t *testing.T, e Engine)) {
	t.Run("cbc", func(t *testing.T) { test(t, CBC(testenv.Program(t, "cbc"))) })
	t.Run("highs", func(t *testing.T) { test(t, HiGHS(testenv.Program(t, "highs"))) })
}

func named(t testing.TB, name string) behaviour.Behaviour {
	t.Helper()
	b, err := behaviour.Parse(name)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func parse(t testing.TB, text string) *instance.Instance {
	t.Helper()
	inst, err := instance.Parse("test", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return inst
}

// costs returns c, d and e.
func costs(inst *instance.Instance) (c, d, e []float64) {
	for _, v := range inst.Leader {
		c = append(c, v.Cost)
	}
	for _, v := range inst.Follower {
		d, e = append(d, v.LeaderCost), append(e, v.Cost)
	}
	return c, d, e
}

// followerLP returns the follower's LP at x. Its last row is e·y.
func followerLP(inst *instance.Instance, x []float64) *lp.LP {
	_, _, e := costs(inst)
	var rows []vector
	var ranges []instance.Range
	for _, v := range inst.Follower {
		ranges = append(ranges, instance.Range{Lower: v.Lower, Upper: v.Upper})
	}
	for _, r := range model.New(inst).FollowerRows {
		rows, ranges = append(rows, r.Y), append(ranges, instance.Range{Lower: r.Lower - r.X.Dot(x), Upper: r.Upper - r.X.Dot(x)})
	}
	return newLP(context.Background(), len(e), append(rows, model.Sparse(e)), ranges)
}

func newLP(ctx context.Context, n int, rows []vector, ranges []instance.Range) *lp.LP {
	p := lp.New(ctx, n, rows)
	for j, r := range ranges {
		p.SetBounds(j, r.Lower, r.Upper)
	}
	return p
}

func minimum(p *lp.LP, cost []float64) (float64, error) {
	p.SetCost(cost)
	status, err := p.Solve()
	if err == nil && status != lp.Optimal {
		err = errNoResponse
	}
	return p.Objective(), err
}

// extremes returns φ, c·x + F_S and c·x + F_W from their definitions.
func extremes(p Problem, x []float64) (phi, best, worst float64, err error) {
	c, d, e := costs(p.Instance)
	for _, r := range model.New(p.Instance).LeaderRows {
		if a := r.X.Dot(x); a < r.Lower-1e-9 || a > r.Upper+1e-9 {
			return 0, 0, 0, errNoResponse
		}
	}
	follower := followerLP(p.Instance, x)
	if phi, err = minimum(follower, e); err != nil {
		return 0, 0, 0, err
	}
	follower.SetBounds(follower.Size()-1, -inf, phi+p.Epsilon)
	best, err1 := minimum(follower, d)
	worst, err2 := minimum(follower, vec.Times(-1, d))
	return phi, floats.Dot(c, x) + best, floats.Dot(c, x) - worst, errors.Join(err1, err2)
}

// oracle evaluates decisions from the definitions. In place of a sampled mean it takes an
// erratic point between the extremes, which is all that the cuts may assume of one.
func oracle(p Problem) Evaluator {
	return Evaluator{
		Infeasible: errNoResponse,
		Feasible: func(context.Context) (bool, error) {
			return slices.ContainsFunc(decisions(p.Instance), func(x []float64) bool {
				_, _, _, err := extremes(p, x)
				return err == nil
			}), nil
		},
		Extreme: func(_ context.Context, x []float64, wantWorst bool) (float64, error) {
			_, best, worst, err := extremes(p, x)
			if wantWorst {
				return worst, err
			}
			return best, err
		},
		Objective: func(_ context.Context, x []float64) (float64, error) {
			phi, best, worst, err := extremes(p, x)
			t := 0.0
			if p.Phi.Upper > p.Phi.Lower {
				t = (phi - p.Phi.Lower) / (p.Phi.Upper - p.Phi.Lower)
			}
			beta := p.Behaviour.Beta(t)
			if p.Behaviour.Kind() == behaviour.Generalized {
				beta = math.Abs(math.Sin(1 + floats.Sum(x) + x[0]*x[0]))
			} else if p.Draws != nil {
				cooperative := slices.DeleteFunc(slices.Clone(p.Draws), func(zeta float64) bool { return zeta > beta })
				beta = float64(len(cooperative)) / float64(len(p.Draws))
			}
			return beta*best + (1-beta)*worst, err
		},
	}
}

// decisions lists the integer points within the leader's bounds.
func decisions(inst *instance.Instance) [][]float64 {
	all := [][]float64{nil}
	for _, v := range inst.Leader {
		var longer [][]float64
		for _, x := range all {
			for value := math.Ceil(v.Lower); value <= v.Upper; value++ {
				longer = append(longer, append(slices.Clip(x), value))
			}
		}
		all = longer
	}
	return all
}

// enumerate returns the optimum, or +Inf.
func enumerate(t *testing.T, p Problem) float64 {
	least := inf
	for _, x := range decisions(p.Instance) {
		if v, err := oracle(p).Objective(t.Context(), x); err == nil {
			least = min(least, v)
		} else if !errors.Is(err, errNoResponse) {
			t.Fatal(err)
		}
	}
	return least
}

// randomProblem has every kind of bound and row, a range of φ that t often leaves, and
// bounded responses. A third are packing and covering programs. Its names are unsafe.
func randomProblem(seed uint64) Problem {
	r := rand.New(rand.NewPCG(seed, 7))
	between := func(least, most int) float64 { return float64(least + r.IntN(most-least+1)) }
	names := []string{"e1", "free", "x[1]", "x(1)", "2y", "", "größe", "phi", "End", "inf", "RHS", "a b", "S1", "obj"}
	name := func() string { return names[r.IntN(len(names))] }
	uniform := seed%3 == 0
	inst := &instance.Instance{Name: name()}
	var x, y []float64 // a feasible point
	for range 2 + r.IntN(2) {
		v := instance.LeaderVariable{Name: name(), Lower: between(-3, 1), Cost: between(-4, 4), Integer: true}
		v.Upper = v.Lower + between(0, 5) + 0.5*between(0, 1)
		inst.Leader, x = append(inst.Leader, v), append(x, v.Lower)
	}
	n := 2 + r.IntN(4)
	for j := range n {
		v := instance.FollowerVariable{Name: name(), Lower: between(-1, 1) * 2, LeaderCost: between(-9, 9), Cost: between(-6, 6) * between(0, 1)}
		v.Upper = v.Lower + between(0, 8)
		y = append(y, (v.Lower+v.Upper)/2)
		asRow := func(sense instance.Sense, bound *float64, none float64) {
			row := instance.Row{Name: name(), Sense: sense, RHS: *bound, X: make([]float64, len(x)), Y: make([]float64, n)}
			row.Y[j], *bound = 1, none
			inst.FollowerRows = append(inst.FollowerRows, row)
		}
		if r.IntN(3) == 0 {
			asRow(instance.AtMost, &v.Upper, inf)
		}
		if r.IntN(3) == 0 && !uniform {
			asRow(instance.AtLeast, &v.Lower, -inf)
		}
		inst.Follower = append(inst.Follower, v)
	}
	vector := func(n, least int) []float64 {
		v := make([]float64, n)
		for j := range v {
			v[j] = between(least, 5) * min(between(0, 3), 1)
		}
		return v
	}
	for range 1 + r.IntN(3) {
		row := instance.Row{Name: name(), Sense: instance.Sense("<<>>="[r.IntN(5)]), X: vector(len(x), -5), Y: vector(n, -5)}
		if uniform {
			row.Sense, row.Y = instance.Sense("<>"[seed%2]), vector(n, 0)
		}
		row.RHS = floats.Dot(row.X, x) + floats.Dot(row.Y, y) + map[instance.Sense]float64{'<': 4, '>': -4}[row.Sense]
		inst.FollowerRows = append(inst.FollowerRows, row)
	}
	if r.IntN(2) == 0 {
		row := instance.Row{Name: name(), Sense: instance.AtMost, X: vector(len(x), -5)}
		row.RHS = floats.Dot(row.X, x) + between(-2, 12)
		inst.LeaderRows = append(inst.LeaderRows, row)
	}
	_, _, e := costs(inst)
	p := Problem{Instance: inst, Epsilon: between(0, 2) * 0.7, BetaError: DefaultBetaError}
	p.Phi.Lower = floats.Dot(e, y) - between(0, 20)
	p.Phi.Upper = p.Phi.Lower + between(0, 20)
	return p
}

func randomDraws(seed uint64, n int) []float64 {
	r := rand.New(rand.NewPCG(seed, 11))
	draws := make([]float64, n)
	for i := range draws {
		draws[i] = r.Float64()
	}
	slices.Sort(draws)
	return draws
}
