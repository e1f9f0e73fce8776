package bilevel

import (
	"cmp"
	"math"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/dd"
	"github.com/tiebreak/tiebreak/solver/internal/mip"
	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

const (
	// cutViolation is the share of its terms by which a point must break an interdiction cut.
	cutViolation = 1e-6
	// These bound the rounds of cuts at fractional points: of the root, and of any other node.
	rootRounds, fractionalRounds = 50, 2
)

// strike says that a binary leader variable lowers the room for some follower variables,
// mostly to zero.
type strike struct {
	variable int
	at       float64 // the value with which it does
	items    []int32
	weights  []float64
	room     dd.Number // for weights·y, once it is made
}

// interdiction separates the cuts of Fischetti, Ljubić, Monaci and Sinnl (2019). They hold where
// the leader's only effect on the follower is to take room from items, and the follower may always drop
// an item. Then what is left of any feasible ŷ stays feasible, and with the profit p = −e,
//
//	p·y ≥ p·ŷ − ε − Σ (the profit that ŷ must drop for a strike) × (that strike is made)
//
// for each response y.
type interdiction struct {
	list    *shortlist
	strikes []strike
	struck  []bool   // by item: some strike can take it
	packing *packing // nil unless strikes leave no room, and the other rows are whole-number knapsacks

	// profit is −e or, in a zero-sum program, d. The tree has profit·y as the given terms, and
	// slack is ε in its units.
	profit []float64
	terms  model.Vector
	slack  float64
}

// newInterdiction returns nil unless the program is such an interdiction.
func newInterdiction(s *shortlist) *interdiction {
	p := s.problem
	in := &interdiction{list: s, struck: make([]bool, p.Follower.Len()), profit: vec.Times(-1, p.E), slack: p.Epsilon}
	var own []model.Row
	for _, row := range p.FollowerRows {
		if len(row.X.Index) == 0 {
			own = append(own, row)
			continue
		}
		sides := model.Sides([]model.Row{row})
		if len(sides) != 1 || !in.addStrike(sides[0]) {
			return nil
		}
	}
	for j, locked := range newLocks(p.Follower.Len(), own).down {
		if locked && in.struck[j] {
			return nil
		}
	}
	if len(in.strikes) == 0 {
		return nil
	}
	if !slices.ContainsFunc(in.strikes, func(s strike) bool { return s.room.Hi > 0 }) {
		in.packing = newPacking(p)
	}
	return in
}

// addStrike takes a side of the form Y·y ≤ b + M(1 − x) or Y·y ≤ b + Mx, with Y positive, and
// b and y from 0 up.
func (in *interdiction) addStrike(side model.Side) bool {
	p, j, a := in.list.problem, int(side.X.Index[0]), side.X.Value[0]
	if len(side.X.Index) > 1 || !p.Leader.IsInteger(j) || p.Leader.Lower[j] < 0 || p.Leader.Upper[j] > 1 || side.Limit < max(a, 0) {
		return false
	}
	for k, item := range side.Y.Index {
		if side.Y.Value[k] < 0 || p.Follower.Lower[item] != 0 {
			return false
		}
		in.struck[item] = true
	}
	in.strikes = append(in.strikes, strike{j, float64(count(a > 0)), side.Y.Index, side.Y.Value, dd.Decimal(side.Limit).Sub(dd.Decimal(max(a, 0)))})
	return true
}

// relaxation returns the program to which the cuts are added. If d = −λe with λ > 0, they say all
// that matters of y, and it is min c·x + z over the leader's rows, where z stands for d·y.
// Otherwise it is the high-point relaxation.
func (in *interdiction) relaxation(highPoint *relaxation) *model.Linear {
	p := in.list.problem
	lambda := -p.alignment()
	if !(lambda > 0) || len(p.CouplingRows) > 0 || leastCost(p.D, &p.Follower).Hi == -inf {
		in.terms = highPoint.Copies[0].Terms(model.Vector{}, model.Sparse(in.profit))
		return &highPoint.Linear
	}
	m := &model.Linear{}
	m.AddColumns(p.Leader)
	z := m.AddColumns(model.Variables{
		Names: []string{objectiveRow}, Lower: []float64{-model.RoundUp(leastCost(p.D, &p.Follower).Neg())}, Upper: []float64{inf},
	})
	m.Cost[copy(m.Cost, p.C)] = 1
	for _, row := range p.LeaderRows {
		m.AddRow(row.Name, row.Lower, row.Upper, row.X)
	}
	in.profit, in.slack = p.D, lambda*p.Epsilon*(1+fewRoundings)
	in.terms.Add(z, 1)
	return m
}

// Separate implements mip.Separator. It looks for the most profitable ŷ when each item's profit
// is reduced by the share to which it is struck: by a quick search, and at a whole-number point
// by evaluating the decision.
func (in *interdiction) Separate(t *mip.Tree) ([]mip.Cut, error) {
	n := &t.Node
	whole := len(n.Fractional) == 0
	if !whole && n.Round >= fractionalRounds && (t.Nodes > 1 || n.Round >= rootRounds) {
		return nil, nil
	}
	if in.packing != nil {
		reduced, value := slices.Clone(in.profit), 0.0
		for _, s := range in.strikes {
			for _, item := range s.items {
				reduced[item] -= float64(max(in.profit[item], 0) * math.Abs(t.LP.Value(s.variable)+s.at-1))
			}
		}
		for k, j := range in.terms.Index {
			value += float64(in.terms.Value[k] * t.LP.Value(int(j)))
		}
		if y := in.packing.search(t, reduced, in.profit, value+in.slack); y != nil {
			if cuts := in.cutFrom(t, y); cuts != nil {
				return cuts, nil
			}
		}
	}
	if !whole {
		return nil, nil
	}
	o := in.list.oracle
	if _, err := t.Offer(n.X); err != nil || o.optimum == nil {
		return nil, err
	}
	return in.cutFrom(t, o.optimal.PrecisePoint()), nil
}

// loss returns the profit that y gives up to fit the strike's room. It drops the items at a
// loss, and then whole amounts of the others, the least profitable for their weight first.
func (s *strike) loss(profit []float64, y []dd.Number) (loss dd.Number) {
	var held []int
	excess := s.room.Neg()
	for k, j := range s.items {
		if y[j].Hi != 0 && profit[j] > 0 {
			held, excess = append(held, k), excess.AddProduct(dd.Decimal(s.weights[k]), y[j])
		}
	}
	slices.SortStableFunc(held, func(a, b int) int {
		return cmp.Compare(profit[s.items[a]]/s.weights[a], profit[s.items[b]]/s.weights[b])
	})
	for _, k := range held {
		amount := y[s.items[k]]
		if s.room.Hi > 0 {
			if excess.Hi <= tieShare*s.room.Hi {
				break
			}
			if enough := math.Ceil(excess.Hi / s.weights[k] * (1 + fewRoundings)); enough < amount.Hi {
				amount = dd.Float(enough)
			}
		}
		loss, excess = loss.AddProduct(dd.Decimal(profit[s.items[k]]), amount), excess.AddProduct(dd.Decimal(-s.weights[k]), amount)
	}
	return loss
}

// cutFrom returns the cut of a feasible y, if the relaxation's point breaks it.
func (in *interdiction) cutFrom(t *mip.Tree, y []dd.Number) []mip.Cut {
	least := dd.Float(-in.slack)
	for j, v := range y {
		if v.Hi != 0 && (in.profit[j] > 0 || !in.struck[j]) { // an item at a loss is dropped
			least = least.AddProduct(dd.Decimal(in.profit[j]), v)
		}
	}
	rates := make([]dd.Number, t.Decisions)
	for _, s := range in.strikes {
		loss := s.loss(in.profit, y)
		if s.at == 0 {
			least, loss = least.Sub(loss), loss.Neg()
		}
		rates[s.variable] = rates[s.variable].Add(loss)
	}
	cut := mip.Cut{Lower: -model.RoundUp(least.Neg()), Upper: inf}
	for j, rate := range rates {
		cut.Row.Add(j, model.RoundUp(rate)) // x is not negative
	}
	cut.Row.Append(in.terms, 0, 1)
	activity, size := 0.0, math.Abs(cut.Lower)
	for k, j := range cut.Row.Index {
		term := cut.Row.Value[k] * t.LP.Value(int(j))
		activity, size = activity+term, size+math.Abs(cut.Row.Value[k])+math.Abs(term)
	}
	if cut.Lower-activity <= cutViolation*size {
		return nil
	}
	return []mip.Cut{cut}
}
