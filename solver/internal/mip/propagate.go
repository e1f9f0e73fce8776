package mip

import (
	"math"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

const (
	// propagationRounds is enough; later ones gain little.
	propagationRounds = 3
	// maxSpan is the range beyond which whole numbers are no longer exact.
	maxSpan = 1e15
)

// RowPropagator narrows the integers' bounds by the rows. It takes each row as
// a·x ≤ limit over the integers, with the other columns giving all the room they can.
type RowPropagator struct {
	integers           []int
	rows               []model.Vector
	limit, size        []float64      // size is a row's largest coefficient
	positive, negative []model.Vector // the columns, by sign
	slack              []float64
	sources            []rowSource
}

// rowSource is the side of a program's row that one of the propagator's stands for.
type rowSource struct {
	variable int
	sign     float64
	rest     float64 // the least activity of the other columns
}

// NewRowPropagator returns the propagator of a program's rows. It serves any tree that
// has the same integer columns in the same places.
func NewRowPropagator(program *model.Linear) *RowPropagator { return newRowPropagator(program, false) }

// NewMovingRowPropagator is NewRowPropagator for rows whose finite limits SetLimits moves.
func NewMovingRowPropagator(program *model.Linear) *RowPropagator {
	return newRowPropagator(program, true)
}

// SetLimits takes the rows' limits from a relaxation, less its parameters' terms.
func (p *RowPropagator) SetLimits(relaxation *lp.LP) {
	for i, s := range p.sources {
		lower, upper := relaxation.PreciseBounds(s.variable)
		limit := upper.Hi
		if s.sign < 0 {
			limit = -lower.Hi
		}
		p.limit[i] = limit - s.rest + model.SumError*(math.Abs(limit)+model.SumError*relaxation.ParameterTerms(s.variable))
	}
}

func newRowPropagator(program *model.Linear, moving bool) *RowPropagator {
	n := program.Columns()
	p := &RowPropagator{integers: slices.DeleteFunc(slices.Clone(program.Integers), func(j int) bool { return j >= n })}
	for i, row := range program.Rows {
		var whole, rest model.Vector
		for k, j := range row.Index {
			if program.IsInteger(int(j)) {
				whole.Add(int(j), row.Value[k])
			} else {
				rest.Add(int(j), row.Value[k])
			}
		}
		for _, side := range [][2]float64{{1, program.Upper[n+i]}, {-1, -program.Lower[n+i]}} {
			sign, least := side[0], rest.LeastActivity(side[0], program.Lower, program.Upper)
			limit := side[1] - least + model.SumError*math.Abs(side[1])
			if moving && limit < inf || -whole.LeastActivity(-sign, program.Lower, program.Upper) > limit {
				p.addRow(whole, sign, limit)
				p.sources = append(p.sources, rowSource{n + i, sign, least})
			}
		}
	}
	p.positive, p.negative, p.slack = make([]model.Vector, n), make([]model.Vector, n), make([]float64, len(p.rows))
	for j, column := range model.Transpose(p.rows, n) {
		for k, i := range column.Index {
			p.positive[j].Add(int(i), max(column.Value[k], 0))
			p.negative[j].Add(int(i), min(column.Value[k], 0))
		}
	}
	return p
}

func (p *RowPropagator) addRow(whole model.Vector, sign, limit float64) {
	var row model.Vector
	row.Append(whole, 0, sign)
	p.rows, p.limit, p.size = append(p.rows, row), append(p.limit, limit), append(p.size, vec.Largest(row.Value))
}

// Propagate implements Propagator.
func (p *RowPropagator) Propagate(t *Tree) (open bool, err error) {
	d := &t.Domain
	for round := 0; round < propagationRounds && p.affected(d); round++ {
		d.propagated = d.Depth()
		widest := p.computeSlacks(d)
		for i, slack := range p.slack {
			if slack < 0 {
				return false, nil
			}
			if slack < p.size[i]*widest {
				t.work += int64(len(p.rows[i].Index))
				narrow(d, p.rows[i], slack)
			}
		}
	}
	d.propagated = d.Depth()
	return true, nil
}

// affected reports whether a change since the last round raised some row's least activity.
func (p *RowPropagator) affected(d *Domain) bool {
	for i := d.propagated; i < d.Depth(); i++ {
		if i < 0 {
			return true
		}
		now, was := d.trail[i], d.undo[i]
		if j := now.Variable; j < len(p.positive) &&
			(now.Lower != was.Lower && p.positive[j].Index != nil || now.Upper != was.Upper && p.negative[j].Index != nil) {
			return true
		}
	}
	return false
}

// computeSlacks sets each row's slack at its least activity, and returns the widest range
// of an integer. Each bound is moved outwards by enough to cover the sum's rounding.
func (p *RowPropagator) computeSlacks(d *Domain) (widest float64) {
	slack := p.slack
	copy(slack, p.limit)
	subtract := func(column model.Vector, bound float64) {
		if bound != 0 {
			values := column.Value[:len(column.Index)]
			for k, i := range column.Index {
				slack[i] -= float64(values[k] * bound)
			}
		}
	}
	for _, j := range p.integers {
		lower, upper := d.Lower[j], d.Upper[j]
		subtract(p.positive[j], lower-float64(model.SumError*math.Abs(lower)))
		subtract(p.negative[j], upper+float64(model.SumError*math.Abs(upper)))
		if upper-lower > widest {
			widest = upper - lower
		}
	}
	return widest
}

// narrow keeps each variable of a row within the row's slack.
func narrow(d *Domain, row model.Vector, slack float64) {
	for k, j := range row.Index {
		a, lower, upper := row.Value[k], d.Lower[j], d.Upper[j]
		if math.Abs(a)*(upper-lower) > slack {
			switch span := math.Floor(slack / math.Abs(a)); {
			case span > maxSpan:
			case a > 0:
				d.Set(Change{int(j), lower, lower + span})
			default:
				d.Set(Change{int(j), upper - span, upper})
			}
		}
	}
}
