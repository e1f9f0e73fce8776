package bilevel

import (
	"context"

	"github.com/tiebreak/tiebreak/solver/internal/dd"
	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/mip"
	"github.com/tiebreak/tiebreak/solver/internal/model"
)

// innerProgram is a program in y that one copy must solve. Each bound of each of its
// variables is half of a complementary pair: the copy is on the bound, or the bound's
// multiplier is zero, which is to say that the program can do without it.
type innerProgram struct {
	lp           *lp.LP
	variables    []int // of the relaxation, for each variable of lp; −1 if there is none
	lower, upper []float64
	cost         []float64
	// The multipliers of variable j's lower and upper bound are the domain's variables
	// multipliers + 2j and the one after.
	multipliers int
}

// newInnerProgram adds the program's multipliers to the tree's domain. within is the
// relaxation's row that keeps the copy within ε, or −1.
func newInnerProgram(ctx context.Context, p *Problem, t *mip.Tree, y model.Copy, cost []float64, within int) *innerProgram {
	f := p.FollowerProgram()
	if f.Cost = cost; within >= 0 {
		f.Upper[f.Len()-1] = p.Epsilon
	}
	in := &innerProgram{lp: lp.Load(ctx, f), lower: f.Lower, upper: f.Upper, cost: cost, multipliers: len(t.Domain.Lower)}
	for j := range p.Follower.Len() {
		in.variables = append(in.variables, y.Column+j)
	}
	for i := range p.FollowerRows {
		in.variables = append(in.variables, y.Row+i)
	}
	in.variables = append(in.variables, within)
	for j := range in.variables {
		for _, finite := range []bool{f.Lower[j] > -inf, f.Upper[j] < inf} {
			if finite {
				t.AddVariable(0, inf)
			} else {
				t.AddVariable(0, 0)
			}
		}
	}
	return in
}

// gradient returns variable j of an inner program in terms of y.
func (k *kkt) gradient(j int) model.Vector {
	p := k.problem
	switch i := j - p.Follower.Len(); {
	case i < 0:
		return model.Unit(j)
	case i < len(p.FollowerRows):
		return p.FollowerRows[i].Y
	}
	return model.Sparse(p.E)
}

// pair is one bound of an inner program, with its multiplier.
type pair struct {
	program *innerProgram // nil for no pair
	j       int
	upper   bool
}

func (p pair) multiplier() int { return p.program.multipliers + 2*p.j + count(p.upper) }

func (p pair) bound() float64 {
	if p.upper {
		return p.program.upper[p.j]
	}
	return p.program.lower[p.j]
}

// tight returns the change that puts the copy on the pair's bound.
func (p pair) tight() mip.Change {
	return mip.Change{Variable: p.program.variables[p.j], Lower: p.bound(), Upper: p.bound()}
}

// slack returns how far a value of the pair's variable is within its bound.
func (p pair) slack(value float64) float64 {
	if p.upper {
		return p.bound() - value
	}
	return value - p.bound()
}

// undecided reports whether neither half of the pair is yet known to hold.
func (p pair) undecided(d *mip.Domain) bool {
	switch v := p.program.variables[p.j]; {
	case d.Upper[p.multiplier()] == 0:
		return false
	case p.upper:
		return d.Lower[v] < p.program.upper[p.j]
	default:
		return d.Upper[v] > p.program.lower[p.j]
	}
}

// split returns the children in which the bound is tight, and its multiplier zero.
func (p pair) split(d *mip.Domain) [2]mip.Branch {
	v, bound := p.program.variables[p.j], p.bound()
	return [2]mip.Branch{
		{Change: mip.Change{Variable: v, Lower: max(bound, d.Lower[v]), Upper: min(bound, d.Upper[v])}},
		{Change: mip.Change{Variable: p.multiplier()}},
	}
}

// violation is how far a copy is from solving its inner program.
type violation struct {
	pair         // the undecided one with the largest multiplier × slack
	gap  float64 // the sum of all such products, which is the duality gap
}

// check solves the program for the best step from the relaxation's point, without the
// bounds whose multipliers are zero. If the step is unbounded, no multipliers exist, and
// ok is false. Only that is proved unless the check is precise.
func (in *innerProgram) check(t *mip.Tree, precise bool) (worst violation, ok bool, err error) {
	step := func(v int, bound float64) float64 {
		if precise {
			return dd.Decimal(bound).Sub(t.LP.PreciseValue(v)).Hi
		}
		return bound - t.LP.Value(v)
	}
	allowed := t.Domain.Upper[in.multipliers:]
	for j, v := range in.variables {
		lower, upper := -inf, inf
		if allowed[2*j] > 0 {
			lower = min(step(v, in.lower[j]), 0)
		}
		if allowed[2*j+1] > 0 {
			upper = max(step(v, in.upper[j]), 0)
		}
		in.lp.SetBounds(j, lower, upper)
	}
	before := in.lp.Work()
	status, err := in.lp.Estimate(inf, 0)
	if precise || err != nil || status == lp.Infeasible { // the step of zero is feasible
		status, err = in.lp.Refine(inf)
	}
	t.Charge(in.lp.Work() - before)
	if err != nil || status == lp.Unbounded {
		return worst, false, err
	}
	most := 0.0
	for j := range in.variables {
		if d := in.lp.ReducedCost(j); d != 0 {
			if p, term := (pair{in, j, d < 0}), -d*in.lp.Value(j); term > most && p.undecided(&t.Domain) {
				worst, most = violation{p, -in.lp.Objective()}, term
			}
		}
	}
	return worst, true, nil
}

// active returns the pairs whose multipliers were not zero in the program's last solve.
func (in *innerProgram) active() (pairs []pair) {
	for j, v := range in.variables {
		if d := in.lp.ReducedCost(j); d != 0 && v >= 0 {
			pairs = append(pairs, pair{in, j, d < 0})
		}
	}
	return pairs
}

// anyUndecided returns the first undecided pair of the inner programs.
func (k *kkt) anyUndecided(d *mip.Domain) (_ pair, ok bool) {
	for _, in := range k.inner {
		for i := range 2 * len(in.variables) {
			if p := (pair{in, i / 2, i%2 == 1}); p.undecided(d) {
				return p, true
			}
		}
	}
	return pair{}, false
}
