package bilevel

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/dd"
	"github.com/tiebreak/tiebreak/solver/internal/mip"
	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

const (
	// exchangesPerRound limits the cuts of a round, and exchangeRounds the rounds below the root.
	exchangesPerRound, exchangeRounds = 30, 2
	// leastViolation is the share of a demand by which a cut must be broken. Lesser ones slow the
	// relaxation more than they raise it.
	leastViolation = 0.5
	// leastShare of a demand counts as shipped.
	leastShare = 1e-6
)

// exchangeCuts holds the high-point relaxation's shipments to what an optimal follower does,
// whatever x is. Take two customers i and k, and order the depots by the difference δ between
// their costs for i and for k. If i used a depot of higher δ than k does, a swap would save the
// follower something. So for any threshold,
//
//	(the share of i's demand from above it) + (the share of k's from the others) ≤ 1.
//
// The leader's cost breaks ties in δ, as the best or the worst response does.
type exchangeCuts struct {
	*transport
	column int       // of the first y
	cost   []float64 // of each y
	doubt  float64   // bounds the rounding error of a difference in δ

	used  [][]shipment // scratch, for each customer
	found []exchange
}

type shipment struct {
	depot int
	share float64
}

// exchange is a cut that the relaxation's point breaks.
type exchange struct {
	i, k                 int
	threshold, violation float64
}

// newExchangeCuts returns nil unless the follower is exactly optimal, and ships. If worst, the
// cuts hold for the worst response in place of the best.
func newExchangeCuts(p *Problem, y model.Copy, worst bool) *exchangeCuts {
	if p.Epsilon > 0 || len(p.CouplingRows) > 0 {
		return nil
	}
	t := findTransport(p)
	if t == nil {
		return nil
	}
	c := &exchangeCuts{transport: t, column: y.Column, cost: p.E, doubt: fewRoundings * 4 * vec.Largest(p.E), used: make([][]shipment, len(t.arcs))}
	// In whole numbers, one cost can state the follower's and then the leader's without error.
	first, second := model.DecimalScale(p.E...), model.DecimalScale(p.D...)
	spacing := 4*math.Ceil(second*vec.Largest(p.D)) + 1
	if worst {
		second = -second
	}
	if first > 0 && 4*(first*vec.Largest(p.E)+1)*spacing <= model.MaxWhole {
		c.cost, c.doubt = make([]float64, len(p.E)), 0
		for j, e := range p.E {
			c.cost[j] = math.Round(first*e)*spacing + math.Round(second*p.D[j])
		}
	}
	return c
}

// difference returns δ, or NaN if the depot does not serve both.
func (c *exchangeCuts) difference(i, k, depot int) float64 {
	a, b := c.arcs[i][depot], c.arcs[k][depot]
	if a < 0 || b < 0 {
		return math.NaN()
	}
	return c.cost[a] - c.cost[b]
}

// Separate implements mip.Separator.
func (c *exchangeCuts) Separate(t *mip.Tree) (cuts []mip.Cut, err error) {
	if t.Node.Round >= exchangeRounds && t.Nodes > 1 {
		return nil, nil
	}
	for i, arcs := range c.arcs {
		c.used[i] = c.used[i][:0]
		for depot, j := range arcs {
			if j >= 0 && t.LP.Value(c.column+j) > leastShare*c.demands[i] {
				c.used[i] = append(c.used[i], shipment{depot, t.LP.Value(c.column+j) / c.demands[i]})
			}
		}
	}
	c.found = c.found[:0]
	for i := range c.arcs {
		for k := range i {
			if e := c.mostBroken(i, k); e.violation > leastViolation {
				c.found = append(c.found, e)
			}
		}
	}
	t.Charge(int64(len(c.arcs) * (4*len(c.arcs[0]) + 10*len(c.arcs))))
	slices.SortStableFunc(c.found, func(a, b exchange) int { return cmp.Compare(b.violation, a.violation) })
	for _, e := range c.found[:min(len(c.found), exchangesPerRound)] {
		cuts = append(cuts, c.cut(e))
	}
	return cuts, nil
}

func (c *exchangeCuts) mostBroken(i, k int) (most exchange) {
	for _, last := range c.used[k] {
		e := exchange{i, k, c.difference(i, k, last.depot), -1}
		for _, s := range c.used[i] {
			if c.difference(i, k, s.depot) > e.threshold+c.doubt {
				e.violation += s.share
			}
		}
		for _, s := range c.used[k] {
			if c.difference(i, k, s.depot) <= e.threshold {
				e.violation += s.share
			}
		}
		if e.violation > most.violation {
			most = e
		}
	}
	return most
}

func (c *exchangeCuts) cut(e exchange) mip.Cut {
	weights := map[int]float64{}
	for depot := range c.arcs[e.i] {
		if delta := c.difference(e.i, e.k, depot); delta > e.threshold+c.doubt {
			weights[c.arcs[e.i][depot]] = c.demands[e.k]
		} else if delta <= e.threshold {
			weights[c.arcs[e.k][depot]] = c.demands[e.i]
		}
	}
	cut := mip.Cut{Lower: -inf, Upper: roundUp(dd.Decimal(c.demands[e.i]).Mul(dd.Decimal(c.demands[e.k])))}
	for _, j := range slices.Sorted(maps.Keys(weights)) {
		cut.Row.Add(c.column+j, weights[j])
	}
	return cut
}
