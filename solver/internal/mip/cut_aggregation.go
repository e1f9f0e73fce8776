package mip

import (
	"cmp"
	"math"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/model"
)

const (
	// maxAggregated is the most rows that are added up for one cut, not counting variable bounds.
	maxAggregated = 6
	// maxDivisors is how many of a sum's coefficients are tried as its divisor.
	maxDivisors = 6
)

// aggregation adds up rows so that the continuous columns which lie far from their bounds
// cancel, and rounds each sum (Marchand and Wolsey, 2001). On fixed charges, this finds flow
// covers and the (l, S) inequalities of lot sizing.
type aggregation struct {
	*wholeProgram
	tree *Tree
	// Of each continuous column: the rows that hold it, its distance from the nearest bound, and
	// the row that is this bound, or 0. Such a variable bound ties it to one integer.
	rows     [][]term
	distance []float64
	bound    []term
}

// aggregationCuts starts a sum from each row that binds and has a continuous column.
func aggregationCuts(t *Tree, w *wholeProgram, offer func(terms []term, limit int64)) {
	n := w.columns
	a := &aggregation{wholeProgram: w, tree: t, rows: make([][]term, n), distance: make([]float64, n), bound: make([]term, n)}
	for _, row := range a.readRows() {
		if cut, limit := a.cutFrom(row); cut != nil {
			offer(cut, limit)
		}
	}
}

// cutFrom adds rows to the given one until their sum gives a cut.
func (a *aggregation) cutFrom(first int) (cut []term, limit int64) {
	a.overflow = false
	for sum, used := a.equation(first), []int{first}; ; {
		cut, limit = a.bestRounding(a.withVariableBounds(sum))
		column, row := a.next(sum, used)
		if cut != nil || row.j == 0 || len(used) == maxAggregated {
			return cut, limit
		}
		sum, used = a.eliminate(sum, column, row), append(used, row.j)
	}
}

func (v *wholeVariable) slack() float64 { return min(v.value-v.lower, v.upper-v.value) }

// readRows finds the columns' rows and nearest bounds, and returns the rows to start from. A
// variable bound wins a tie.
func (a *aggregation) readRows() (starts []int) {
	p := a.tree.Program
	for j := range a.distance {
		a.distance[j] = a.variables[j].slack()
	}
	for i := a.columns; i < p.Len(); i++ {
		row := &a.variables[i]
		a.tree.work += int64(10 * len(row.terms))
		var continuous []term
		for _, e := range row.terms {
			if !p.IsInteger(e.j) {
				continuous = append(continuous, e)
			}
		}
		if len(continuous) == 1 && len(row.terms) == 2 {
			e := continuous[0]
			if distance := row.slack() / math.Abs(float64(e.a)); distance < a.distance[e.j]+IntegerTol {
				a.distance[e.j], a.bound[e.j] = distance, term{i, e.a}
			}
		} else if len(continuous) > 0 && row.slack() < IntegerTol*row.scale {
			starts = append(starts, i)
			for _, e := range continuous {
				a.rows[e.j] = append(a.rows[e.j], term{i, e.a})
			}
		}
	}
	return starts
}

// equation returns the terms of a row less its activity, which add up to zero.
func (a *aggregation) equation(row int) []term {
	return append(slices.Clip(a.variables[row].terms), term{row, -1})
}

// next returns the continuous column of the sum that lies furthest from its bounds, and the
// shortest unused row that holds it. That is the zero term if there is none.
func (a *aggregation) next(sum []term, used []int) (column, row term) {
	furthest := leastFraction
	for _, e := range sum {
		if e.j >= a.columns || a.distance[e.j] <= furthest {
			continue
		}
		for _, r := range a.rows[e.j] {
			if !slices.Contains(used, r.j) && (column != e || len(a.variables[r.j].terms) < len(a.variables[row.j].terms)) {
				column, row, furthest = e, r, a.distance[e.j]
			}
		}
	}
	return column, row
}

// eliminate returns the combination of a sum and a row in which the column cancels. Its
// variables ascend, as those of the sum must.
func (a *aggregation) eliminate(sum []term, column, row term) []term {
	divisor := model.GCD(column.a, row.a)
	out := make([]term, 0, len(sum)+len(a.variables[row.j].terms))
	for _, e := range sum {
		out = append(out, term{e.j, a.addProduct(0, e.a, row.a/divisor)})
	}
	for _, e := range a.equation(row.j) {
		at, found := slices.BinarySearchFunc(out, e.j, func(f term, j int) int { return cmp.Compare(f.j, j) })
		if !found {
			out = slices.Insert(out, at, term{j: e.j})
		}
		out[at].a = a.addProduct(out[at].a, e.a, -column.a/divisor)
	}
	a.tree.work += int64(5 * len(out))
	return slices.DeleteFunc(out, func(e term) bool { return e.a == 0 })
}

// withVariableBounds measures each column from its variable bound, where that is the nearest.
func (a *aggregation) withVariableBounds(sum []term) []term {
	for !a.overflow {
		at := slices.IndexFunc(sum, func(e term) bool { return e.j < a.columns && a.bound[e.j].j > 0 })
		if at < 0 {
			break
		}
		sum = a.eliminate(sum, sum[at], a.bound[sum[at].j])
	}
	return sum
}

// bestRounding divides the sum by the coefficients of its fractional integers in turn, and
// returns the rounding that cuts deepest, or nil.
func (a *aggregation) bestRounding(sum []term) (best []term, bestLimit int64) {
	var divisors []int64
	for _, e := range sum {
		if size := max(e.a, -e.a); e.j < a.columns && a.tree.Program.IsInteger(e.j) && a.variables[e.j].slack() > IntegerTol &&
			len(divisors) < maxDivisors && !slices.Contains(divisors, size) {
			divisors = append(divisors, size)
		}
	}
	deepest := leastDepth
	for _, divisor := range divisors {
		cut, limit := a.round(sum, divisor)
		violation, squares := -float64(limit), 0.0
		for _, e := range cut {
			violation, squares = violation+float64(float64(e.a)*a.variables[e.j].value), squares+float64(float64(e.a)*float64(e.a))
		}
		if a.tree.work += int64(20 * len(sum)); cut != nil && violation > deepest*math.Sqrt(squares) {
			best, bestLimit, deepest = cut, limit, violation/math.Sqrt(squares)
		}
	}
	return best, bestLimit
}
