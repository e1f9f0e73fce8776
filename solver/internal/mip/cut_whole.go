package mip

import (
	"math"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/model"
)

// maxCutCoefficient bounds a cut's coefficients, and so their ratio. Beyond it, the
// relaxation's bounds often need exact arithmetic. maxMixedCoefficient takes its place in a
// cut that weighs a column of wide range, such as a flow, against a binary.
const maxCutCoefficient, maxMixedCoefficient = 100, 10_000

// term is a whole coefficient of a variable of the relaxation.
type term struct {
	j int
	a int64
}

// wholeVariable is a column of the relaxation, or the multiple of a row's activity that has
// whole coefficients.
type wholeVariable struct {
	terms        []term  // of a row
	scale        float64 // 0 for a row that has no such multiple
	lower, upper float64 // whole or infinite, and rounded outwards
	value        float64
	integral     bool
}

// atUpper reports whether the value is nearer to the upper bound.
func (v *wholeVariable) atUpper() bool { return v.upper-v.value < v.value-v.lower }

// wholeProgram is the root's relaxation in whole numbers. Cuts are derived from it without
// rounding error, so they hold whatever guided the choice of multipliers.
type wholeProgram struct {
	checked
	columns   int
	variables []wholeVariable

	sum     []int64 // of each column; zero between uses
	touched []int
}

// checked is whole-number arithmetic that notes an overflow.
type checked struct{ overflow bool }

func (c *checked) addProduct(sum, a, b int64) int64 {
	if math.Abs(float64(sum))+math.Abs(float64(a)*float64(b)) > 1<<61 {
		c.overflow = true
		return 0
	}
	return sum + a*b
}

// floorDivide returns ⌊a/b⌋ and the remainder, for a positive b.
func floorDivide(a, b int64) (quotient, remainder int64) {
	if quotient, remainder = a/b, a%b; remainder < 0 {
		return quotient - 1, remainder + b
	}
	return quotient, remainder
}

// newWholeProgram returns the program's own variables, without their bounds and values.
func newWholeProgram(p *model.Linear, integral []bool) *wholeProgram {
	n := p.Columns()
	w := &wholeProgram{columns: n, variables: make([]wholeVariable, n, p.Len()), sum: make([]int64, n)}
	for j := range n {
		w.variables[j] = wholeVariable{scale: 1, integral: integral[j]}
	}
	for i, row := range p.Rows {
		w.addRow(row, p.Lower[n+i], p.Upper[n+i])
	}
	return w
}

func (w *wholeProgram) addRow(row model.Vector, lower, upper float64) {
	v := wholeVariable{scale: model.DecimalScale(slices.Concat(row.Value, []float64{lower, upper})...), integral: true}
	if v.scale > 0 {
		v.terms = make([]term, len(row.Index))
		for k, j := range row.Index {
			v.terms[k], v.integral = term{int(j), int64(math.Round(row.Value[k] * v.scale))}, v.integral && w.variables[j].integral
		}
	}
	w.variables = append(w.variables, v)
}

// read takes in the relaxation's cuts, bounds and point.
func (w *wholeProgram) read(t *Tree) {
	w.variables = w.variables[:t.Program.Len()]
	for _, cut := range t.pool.loaded {
		c := &t.pool.cuts[cut]
		w.addRow(c.Row, c.Lower, c.Upper)
		t.work += int64(20 * len(c.Row.Index))
	}
	for j := range w.variables {
		v := &w.variables[j]
		lower, upper := t.LP.Bounds(j)
		v.lower, v.upper, v.value = wholeBelow(lower, v.scale), -wholeBelow(-upper, v.scale), t.LP.Value(j)*v.scale
	}
	t.work += int64(20 * len(w.variables))
}

// wholeBelow returns a whole number that is at most scale times the decimal v, or −Inf.
func wholeBelow(v, scale float64) float64 {
	switch product := v * scale; {
	case !(math.Abs(product) <= model.MaxWhole) || scale == 0:
		return -inf
	case model.WholeAt(v, scale):
		return math.Round(product)
	default:
		return math.Floor(product - float64(model.SumError*math.Abs(product)))
	}
}

// inColumns returns a sum of terms with each row replaced by its columns, which ascend.
func (w *wholeProgram) inColumns(terms []term) (columns []term, work int) {
	add := func(j int, a, b int64) {
		if w.sum[j] == 0 {
			w.touched = append(w.touched, j)
		}
		w.sum[j] = w.addProduct(w.sum[j], a, b)
	}
	w.touched = w.touched[:0]
	for _, e := range terms {
		if e.j < w.columns {
			add(e.j, e.a, 1)
		}
		for _, inner := range w.variables[e.j].terms {
			add(inner.j, e.a, inner.a)
		}
		work += 3 * len(w.variables[e.j].terms)
	}
	slices.Sort(w.touched)
	columns = make([]term, 0, len(w.touched))
	for _, j := range w.touched {
		if w.sum[j] != 0 {
			columns, w.sum[j] = append(columns, term{j, w.sum[j]}), 0
		}
	}
	return columns, work + 40*len(w.touched)
}

// cut returns the inequality terms ≤ limit, on the columns, with coefficients of a modest size.
func (w *wholeProgram) cut(terms []term, limit int64) (c Cut, ok bool) {
	divisor, size, most := int64(0), int64(0), int64(maxCutCoefficient)
	terms = slices.DeleteFunc(terms, func(e term) bool {
		v := &w.variables[e.j]
		if v.lower == v.upper {
			limit = w.addProduct(limit, -e.a, int64(v.lower))
			return true
		}
		if v.upper-v.lower > maxCutCoefficient {
			most = maxMixedCoefficient
		}
		if size = max(size, e.a, -e.a); divisor != 1 {
			divisor = model.GCD(divisor, e.a)
		}
		return false
	})
	if size == 0 {
		return c, false
	}
	if size/divisor > most {
		divisor = size/most + 1
	}
	integral := true
	for _, e := range terms {
		// What the division leaves of a term is at least its value at one of the bounds.
		v := &w.variables[e.j]
		a, rest := floorDivide(e.a, divisor)
		if bound := v.lower; rest != 0 {
			up := v.atUpper()
			if v.upper-v.lower <= model.WideRange {
				up = rest > divisor/2
			}
			if up {
				a, rest, bound = a+1, rest-divisor, v.upper
			}
			if math.IsInf(bound, 0) {
				return c, false
			}
			limit = w.addProduct(limit, -rest, int64(bound))
		}
		c.Row.Add(e.j, float64(a))
		integral = integral && (a == 0 || v.integral)
	}
	whole, rest := floorDivide(limit, divisor)
	if c.Lower, c.Upper, c.UntilRestart = -inf, float64(whole), true; rest != 0 && !integral {
		c.Upper++
	}
	return c, !w.overflow && math.Abs(c.Upper) <= model.MaxWhole && len(c.Row.Index) > 0
}
