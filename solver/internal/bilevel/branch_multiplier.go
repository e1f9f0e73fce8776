package bilevel

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/mip"
	"github.com/tiebreak/tiebreak/solver/internal/model"
)

const (
	// leastExcess is the share of ε below which an excess of the duality gap is left to the
	// pairs. They end a search in finitely many splits, and halving ranges does not.
	leastExcess = 0.1
	// leastError is the share of ε, and of a multiplier, that is put down to rounding.
	leastError = 1e-8
	// leastGain is the share of the typical pseudo-cost that stands in for one of zero.
	leastGain = 1e-6
	// leastRise is the share of the way to a multiplier's value by which its bound must rise to count.
	leastRise = 0.01
	// enoughRemoved is the share of the excess that raised bounds must remove to save a split.
	enoughRemoved = 0.1
	// ampleGap is the multiple of ε that one term need reach to move the relaxation's point well.
	ampleGap = 3
)

// multiplierBranching splits a node whose best response yS is more than ε from optimal. A split
// on a pair would hold only yO, which has no cost and can be made worse in many other places.
// This rule bounds the multipliers, and with them yS itself: see gapCut.
//
// It solves the follower's dual at the node's decision, within those bounds, and looks at the
// terms of the duality gap that the cut understates. It first raises their multipliers' lower
// bounds as far as dual feasibility proves. If that does not cut the point off, it splits one's range.
type multiplierBranching struct {
	*gapCut
	ctx          context.Context
	lp           *lp.LP // its columns are the multipliers of gapCut.pairs
	slacks, cost []float64
	terms        []gapTerm
}

// gapTerm is a term of the duality gap that the cut understates.
type gapTerm struct {
	i                 int // in gapCut.pairs
	multiplier, error float64
}

func (r *multiplierBranching) build() {
	p, columns := r.problem, make([]model.Vector, len(r.pairs))
	for i, pair := range r.pairs {
		if columns[i] = r.gradient(pair.j); pair.upper {
			columns[i] = columns[i].Negated()
		}
	}
	r.lp = lp.New(r.ctx, len(columns), model.Transpose(columns, len(p.E)))
	for j, e := range p.E {
		r.lp.SetBounds(len(columns)+j, e, e)
	}
	r.slacks, r.cost = make([]float64, len(columns)), make([]float64, len(columns))
}

func (r *multiplierBranching) Branch(t *mip.Tree) (children [2]mip.Branch, v mip.Verdict, err error) {
	if r.lp == nil {
		r.build()
	}
	before := r.lp.Work()
	children, v, err = r.branch(t)
	if t.Charge(r.lp.Work() - before); errors.Is(err, lp.ErrNumerical) {
		return children, mip.Pass, nil // the pairs can do without this rule
	}
	return children, v, err
}

func (r *multiplierBranching) branch(t *mip.Tree) (children [2]mip.Branch, v mip.Verdict, err error) {
	d, epsilon := &t.Domain, r.problem.Epsilon
	for i, p := range r.pairs {
		r.slacks[i] = r.slack(t, i)
		r.lp.SetBounds(i, d.Lower[p.multiplier()], d.Upper[p.multiplier()])
	}
	r.lp.SetCost(r.slacks)
	status, err := r.lp.Estimate(inf, 0)
	if err == nil && status == lp.Infeasible {
		if status, err = r.lp.Solve(); err == nil && status == lp.Infeasible {
			return children, mip.Prune, nil
		}
	}
	excess := r.lp.Objective() - epsilon
	if err != nil || status != lp.Optimal || !(excess > leastExcess*epsilon) {
		return children, mip.Pass, err
	}
	r.findTerms(d)
	if err := r.raiseBounds(d); err != nil {
		return children, mip.Pass, err
	}
	understated := 0.0
	for _, term := range r.terms {
		understated += term.error
	}
	if r.stale(d) && understated < (1-enoughRemoved)*excess {
		return mip.Again, mip.Split, nil
	}
	return r.split(t, excess-understated)
}

// findTerms lists the understated terms, the greatest error first.
func (r *multiplierBranching) findTerms(d *mip.Domain) {
	r.terms = r.terms[:0]
	for i, p := range r.pairs {
		u, least := r.lp.Value(i), d.Lower[p.multiplier()]
		if e := (u - least) * r.slacks[i]; e > leastError*r.problem.Epsilon && u-least > leastError*u {
			r.terms = append(r.terms, gapTerm{i, min(u, d.Upper[p.multiplier()]), e})
		}
	}
	slices.SortStableFunc(r.terms, func(a, b gapTerm) int { return cmp.Compare(b.error, a.error) })
}

// raiseBounds minimises the multiplier of each term in turn.
func (r *multiplierBranching) raiseBounds(d *mip.Domain) error {
	for k := range r.terms {
		term := &r.terms[k]
		m := r.pairs[term.i].multiplier()
		r.cost[term.i] = 1
		r.lp.SetCost(r.cost)
		r.cost[term.i] = 0
		status, err := r.lp.Solve()
		if err != nil {
			return err
		}
		least := math.Nextafter(r.lp.Bound(), -inf)
		if status == lp.Optimal && least-d.Lower[m] > leastRise*(term.multiplier-d.Lower[m]) {
			d.Set(mip.Change{Variable: m, Lower: least, Upper: d.Upper[m]})
			term.error = max(term.multiplier-least, 0) * r.slacks[term.i]
		}
	}
	return nil
}

// split halves the range below the multiplier whose term promises most. broken is by how much
// the point breaks the cut already; it is mostly negative.
func (r *multiplierBranching) split(t *mip.Tree, broken float64) (children [2]mip.Branch, v mip.Verdict, err error) {
	d, best := &t.Domain, 0.0
	for _, term := range r.terms {
		m, slack := r.pairs[term.i].multiplier(), r.slacks[term.i]
		rise := min(term.error/2, ampleGap*r.problem.Epsilon)
		at := d.Lower[m] + rise/slack
		score := term.error * math.Sqrt(t.Costs.Gain(m, true)+leastGain*t.Costs.Typical())
		if score > best && at > d.Lower[m] && at < d.Upper[m] {
			best, v = score, mip.Split
			children[0] = mip.Branch{Change: mip.Change{Variable: m, Lower: at, Upper: d.Upper[m]}, Distance: max(rise+broken, 0), Up: true}
			children[1] = mip.Branch{Change: mip.Change{Variable: m, Lower: d.Lower[m], Upper: at}}
		}
	}
	return children, v, nil
}
