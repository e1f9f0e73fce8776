package bilevel

import (
	"math"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/mip"
	"github.com/tiebreak/tiebreak/solver/internal/model"
)

// gapCutError bounds the rounding error of one term of the cut, as a share of it.
const gapCutError = 1e-15

// gapCut holds the best response near the follower's optimum through the multipliers. For any
// optimal ones, the duality gap of yS is
//
//	e·yS − φ = Σ multiplier × (the slack of yS in its bound) ≤ ε.
//
// No term is negative, so with each multiplier at its lower bound in the node this is a linear cut.
type gapCut struct {
	*kkt
	pairs []pair // of the follower's program, at its finite bounds
	// usable says that a pair's slack has no free variable, whose coefficient could not be rounded safely.
	usable []bool
	// madeOf is a variable of the domain. It is at least the sum of the lower bounds of which
	// the last cut on the node's path was made.
	madeOf    int
	sum, size []float64 // scratch, for each column
}

func newGapCut(k *kkt, t *mip.Tree) *gapCut {
	c := &gapCut{kkt: k, madeOf: t.AddVariable(0, inf), sum: make([]float64, k.Columns()), size: make([]float64, k.Columns())}
	free := func(j int32) bool { return k.Lower[j] == -inf && k.Upper[j] == inf }
	for i := range 2 * (len(k.follower.variables) - 1) {
		if p := (pair{k.follower, i / 2, i%2 == 1}); !math.IsInf(p.bound(), 0) {
			c.pairs, c.usable = append(c.pairs, p), append(c.usable, !slices.ContainsFunc(c.row(p).Index, free))
		}
	}
	return c
}

// variable returns the relaxation's variable of yS that a pair bounds.
func (c *gapCut) variable(p pair) int {
	if n := c.problem.Follower.Len(); p.j >= n {
		return c.best.Row + p.j - n
	}
	return c.best.Column + p.j
}

// row returns that variable in terms of the columns.
func (c *gapCut) row(p pair) model.Vector {
	v := c.variable(p)
	if v < c.Columns() {
		return model.Unit(v)
	}
	return c.Rows[v-c.Columns()]
}

// slack returns that of yS in a pair's bound, or 0 if the pair is not usable.
func (c *gapCut) slack(t *mip.Tree, i int) float64 {
	p := c.pairs[i]
	if slack := p.slack(t.LP.Value(c.variable(p))); slack > tightSlack && c.usable[i] {
		return slack
	}
	return 0
}

func (c *gapCut) total(d *mip.Domain) (total float64) {
	for _, p := range c.pairs {
		total += d.Lower[p.multiplier()]
	}
	return total
}

// stale reports whether a lower bound has risen since the last cut.
func (c *gapCut) stale(d *mip.Domain) bool { return c.total(d) > d.Lower[c.madeOf] }

// Propagate adds a new cut if the last is stale, and makes yO tight where a multiplier is positive.
func (c *gapCut) Propagate(t *mip.Tree) (open bool, err error) {
	d := &t.Domain
	if !c.stale(d) {
		return true, nil
	}
	for _, p := range c.pairs {
		if d.Lower[p.multiplier()] > 0 && p.undecided(d) {
			d.Set(p.split(d)[0].Change)
		}
	}
	t.AddCut(c.cut(d))
	d.Set(mip.Change{Variable: c.madeOf, Lower: c.total(d), Upper: inf})
	t.Charge(int64(20 * len(c.sum)))
	return true, nil
}

// cut returns the cut in terms of the columns, rounded so that it holds exactly.
func (c *gapCut) cut(d *mip.Domain) mip.Cut {
	clear(c.sum)
	clear(c.size)
	limit, size, terms := c.problem.Epsilon, c.problem.Epsilon, 4.0
	for i, p := range c.pairs {
		least := d.Lower[p.multiplier()]
		if least == 0 || !c.usable[i] {
			continue
		}
		if p.upper {
			least = -least
		}
		row := c.row(p)
		for k, j := range row.Index {
			term := float64(least * row.Value[k])
			c.sum[j], c.size[j] = c.sum[j]+term, c.size[j]+math.Abs(term)
		}
		term := float64(least * p.bound())
		limit, size, terms = limit+term, size+math.Abs(term), terms+1
	}
	cut, share := mip.Cut{Lower: -inf, Local: true}, terms*gapCutError
	for j, a := range c.sum {
		// The error in a coefficient is given one sign, so that it costs least at a finite bound.
		doubt, lower, upper := share*c.size[j], c.Lower[j], c.Upper[j]
		switch {
		case doubt == 0:
		case math.Abs(a) <= doubt && upper-lower < inf:
			a, size = 0, size+2*c.size[j]*max(-lower, upper)
		case math.Abs(lower) <= math.Abs(upper):
			a, size = a-doubt, size+2*c.size[j]*math.Abs(lower)
		default:
			a, size = a+doubt, size+2*c.size[j]*math.Abs(upper)
		}
		cut.Row.Add(j, a)
	}
	cut.Upper = limit + share*size
	return cut
}
