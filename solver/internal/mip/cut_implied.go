package mip

import (
	"math"

	"github.com/tiebreak/tiebreak/solver/internal/model"
)

const (
	// impliedTol is the share of its upper bound by which a column must break an implied bound.
	impliedTol = 0.1
	// impliedRounds limits the rounds at a node other than the root.
	impliedRounds = 2
)

// ImpliedBounds separates y ≤ u·x, where a binary x at 0 closes a row of non-negative columns
// such as y, and y is at most u anyway. These cuts are what makes the relaxation of a
// facility location program strong. x at 1 may close the row instead.
type ImpliedBounds struct{ all []impliedBound }

type impliedBound struct {
	y, x    int
	upper   float64
	negated bool // y ≤ u(1 − x)
}

// NewImpliedBounds returns the separator, or nil if the program has no such cuts.
func NewImpliedBounds(p *model.Linear) *ImpliedBounds {
	upper, s := packingBounds(p), &ImpliedBounds{}
	eachSide(p, func(row model.Vector, sign, limit float64) {
		x, capacity, negated := -1, 0.0, false
		for k, j := range row.Index {
			switch a := sign * row.Value[k]; {
			case x < 0 && p.Lower[j] == 0 && p.Upper[j] == 1 && (a < 0 && limit == 0 || a > 0 && a == limit) && p.IsInteger(int(j)):
				x, capacity, negated = int(j), math.Abs(a), a > 0
			case a < 0 || p.Lower[j] != 0:
				return
			}
		}
		for k, j := range row.Index {
			if x >= 0 && int(j) != x && upper[j] > 0 && sign*row.Value[k]*upper[j] < capacity {
				s.all = append(s.all, impliedBound{int(j), x, upper[j], negated})
			}
		}
	})
	if s.all == nil {
		return nil
	}
	return s
}

// eachSide visits each finite side of each row as sign·row ≤ limit.
func eachSide(p *model.Linear, visit func(row model.Vector, sign, limit float64)) {
	for i, row := range p.Rows {
		if upper := p.Upper[p.Columns()+i]; upper < inf {
			visit(row, 1, upper)
		}
		if lower := p.Lower[p.Columns()+i]; lower > -inf {
			visit(row, -1, -lower)
		}
	}
}

// packingBounds returns the columns' upper bounds, tightened by the rows whose terms are all non-negative.
func packingBounds(p *model.Linear) []float64 {
	upper := append([]float64(nil), p.Upper[:p.Columns()]...)
	eachSide(p, func(row model.Vector, sign, limit float64) {
		for k, j := range row.Index {
			if sign*row.Value[k] < 0 || p.Lower[j] < 0 {
				return
			}
		}
		for k, j := range row.Index {
			bound := limit / (sign * row.Value[k])
			if sign*row.Value[k] != 1 {
				bound *= 1 + model.SumError
			}
			upper[j] = min(upper[j], bound)
		}
	})
	return upper
}

// Separate implements Separator.
func (s *ImpliedBounds) Separate(t *Tree) (cuts []Cut, err error) {
	if t.Node.Round >= impliedRounds && t.Nodes > 1 {
		return nil, nil
	}
	t.work += 4 * int64(len(s.all))
	for _, b := range s.all {
		y := t.LP.Value(b.y)
		if y <= 0 {
			continue
		}
		open, cut := t.LP.Value(b.x), Cut{Lower: -inf}
		a := -b.upper
		if b.negated {
			open, a, cut.Upper = 1-open, b.upper, b.upper
		}
		if y > b.upper*(open+impliedTol) {
			if cut.Row = (model.Vector{Index: []int32{int32(b.x), int32(b.y)}, Value: []float64{a, 1}}); b.y < b.x {
				cut.Row = model.Vector{Index: []int32{int32(b.y), int32(b.x)}, Value: []float64{1, a}}
			}
			cuts = append(cuts, cut)
		}
	}
	return cuts, nil
}

// Propagate fixes the columns that a fixed x closes, which spares the simplex method their pricing.
func (s *ImpliedBounds) Propagate(t *Tree) (open bool, err error) {
	d := &t.Domain
	t.work += 2 * int64(len(s.all))
	for _, b := range s.all {
		if closed := d.Upper[b.x] == 0 && !b.negated || d.Lower[b.x] == 1 && b.negated; closed && d.Upper[b.y] > 0 {
			d.Set(Change{b.y, d.Lower[b.y], 0})
		}
	}
	return true, nil
}
