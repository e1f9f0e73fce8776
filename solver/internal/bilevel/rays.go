package bilevel

import (
	"context"
	"errors"
	"math"

	"github.com/tiebreak/tiebreak/solver/internal/dd"
	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

// Rays describes the directions in which the follower can go on for ever without
// losing. They are the same at every feasible x. Each field names a follower
// variable that moves along such a direction, or is "" if there is none.
type Rays struct {
	Follower string // e·y falls: φ is −∞
	Best     string // d·y falls: F_S is −∞
	Worst    string // d·y rises: F_W is +∞
}

// Rays finds the problem's rays, and keeps the follower's first basis for later solves. A
// finite φ, F_S or F_W at one decision rules out its ray, so most programs need no search.
func (p *Problem) Rays(ctx context.Context) (rays Rays, err error) {
	directions, possible := p.recessionCone()
	o, known := NewOracle(ctx, p), Response{Phi: dd.Float(-inf), Optimistic: -inf, Pessimistic: inf}
	for _, x := range p.obviousDecisions() {
		if p.IntegerFollower() || len(p.CouplingRows) > 0 {
			break // the cone is the easier program
		}
		if err := o.solveFollower(x, nil); errors.Is(err, ErrNoResponse) {
			continue
		} else if err == nil {
			p.basis, known.Phi = o.optimal.States(), o.optimal.PreciseObjective()
		}
		if p.basis != nil && possible {
			if r, err := o.respond(x, inf, true); err == nil {
				known = r
			}
		}
		break
	}
	seek := func(value float64, cost []float64) (name string) {
		if possible && err == nil && math.IsInf(value, 0) {
			name, err = p.rayAlong(lp.Load(ctx, directions), cost)
		}
		return name
	}
	rays.Follower = seek(known.Phi.Hi, p.E)
	p.coupleCone(directions)
	rays.Best, rays.Worst = seek(known.Optimistic, p.D), seek(known.Pessimistic, vec.Times(-1, p.D))
	return rays, err
}

// AnyRay names a variable along which S(x) is unbounded, or returns "".
func (p *Problem) AnyRay(ctx context.Context) (string, error) {
	directions, possible := p.recessionCone()
	if !possible {
		return "", nil
	}
	p.coupleCone(directions)
	// A cone other than the origin has a ray that is not orthogonal to a generic cost.
	cone, generic := lp.Load(ctx, directions), make([]float64, p.Follower.Len())
	for j := range generic {
		generic[j] = 2 + math.Sin(float64(j+1))
	}
	if name, err := p.rayAlong(cone, generic); name != "" || err != nil {
		return name, err
	}
	return p.rayAlong(cone, vec.Times(-1, generic))
}

// rayAlong names the variable that gains most on a ray along which cost falls, or returns "".
func (p *Problem) rayAlong(cone *lp.LP, cost []float64) (name string, err error) {
	cone.SetCost(cost)
	status, err := cone.Refine(inf)
	if err == nil && status != lp.Optimal {
		err = lp.ErrNumerical // the origin is feasible, and the box bounded
	}
	if err != nil || cone.Objective() >= 0 {
		return "", err
	}
	most := 0.0
	for j, c := range cost {
		if gain := -c * cone.Value(j); gain > most {
			name, most = p.Follower.Names[j], gain
		}
	}
	return name, nil
}

// coupleCone leaves out the rays that break a coupling row. Under any behaviour, such a ray is
// either not taken, or makes every decision infeasible.
func (p *Problem) coupleCone(cone *model.Linear) {
	for _, side := range model.Sides(p.CouplingRows) {
		cone.AddRow(side.Name, -inf, 0, side.Y)
	}
}

// recessionCone returns the program whose points are the rays within the unit box, and
// false if the origin is clearly the only one. A row that no direction can slacken pins
// all its variables, which settles packing programs without a solve.
func (p *Problem) recessionCone() (cone *model.Linear, possible bool) {
	cone = p.FollowerProgram()
	n := cone.Columns()
	cone.Upper[cone.Len()-1] = 0
	for j := range cone.Len() {
		if cone.Lower[j] > -inf {
			cone.Lower[j] = 0
		} else if j < n {
			cone.Lower[j] = -1
		}
		if cone.Upper[j] < inf {
			cone.Upper[j] = 0
		} else if j < n {
			cone.Upper[j] = 1
		}
	}
	for i, row := range cone.Rows {
		if cone.Upper[n+i] == 0 && row.LeastActivity(1, cone.Lower, cone.Upper) == 0 ||
			cone.Lower[n+i] == 0 && row.LeastActivity(-1, cone.Lower, cone.Upper) == 0 {
			for _, j := range row.Index {
				cone.Fix(int(j), 0)
			}
		}
	}
	for j := range n {
		possible = possible || cone.Lower[j] < cone.Upper[j]
	}
	return cone, possible
}
