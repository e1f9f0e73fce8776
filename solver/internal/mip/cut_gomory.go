package mip

import (
	"cmp"
	"math"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

const (
	// maxDenominator is the greatest common denominator that is sought for a tableau row.
	maxDenominator = 1 << 16
	// denominatorTol is how near a whole number a multiplier times its denominator must be.
	denominatorTol = 1e-7
	// multiplierBits is the precision of multipliers that have no such denominator.
	multiplierBits = 34
	// maxMultiplier is the size from which a tableau row is ill-conditioned.
	maxMultiplier = 1e6
)

// maxTableauRows is how many rows of the tableau are read in one round.
const maxTableauRows = 50

// gomoryCuts rounds the tableau rows of the most fractional integers. The tableau only
// suggests multipliers; the rows are then added up exactly.
func gomoryCuts(t *Tree, w *wholeProgram, offer func(terms []term, limit int64)) {
	distance := func(j int) float64 { return math.Abs(w.variables[j].value - math.Round(w.variables[j].value)) }
	var columns []int
	for j, v := range w.variables[:w.columns] {
		if v.integral && distance(j) > leastFraction {
			columns = append(columns, j)
		}
	}
	slices.SortStableFunc(columns, func(a, b int) int { return cmp.Compare(distance(b), distance(a)) })
	rates := make([]float64, len(w.variables))
	for _, j := range columns[:min(len(columns), maxTableauRows)] {
		t.LP.TableauRow(j, rates)
		w.overflow = false
		rows, divisor := w.wholeMultipliers(rates)
		equation, work := w.inColumns(rows)
		for _, e := range rows {
			equation = append(equation, term{e.j, -e.a})
		}
		t.work += int64(work + 10*len(rates) + 30*len(equation))
		if cut, limit := w.round(equation, divisor); cut != nil {
			offer(cut, limit)
		}
	}
}

// wholeMultipliers returns the rows' rates as whole numbers over a divisor. It changes rates.
func (w *wholeProgram) wholeMultipliers(rates []float64) (rows []term, divisor int64) {
	multipliers, scale := rates[w.columns:], 1.0
	for i, rate := range multipliers {
		if multipliers[i] = 0; rate != 0 && w.variables[w.columns+i].scale > 0 {
			multipliers[i] = rate / w.variables[w.columns+i].scale
			if scale <= maxDenominator {
				scale *= denominator(multipliers[i] * scale)
			}
		}
	}
	size := vec.Largest(multipliers)
	if !(size < maxMultiplier) {
		return nil, 1
	}
	if scale > maxDenominator {
		_, exponent := math.Frexp(max(size, 1e-4))
		scale = math.Ldexp(1, multiplierBits-exponent)
	}
	for i, multiplier := range multipliers {
		if a := int64(math.Round(multiplier * scale)); a != 0 {
			rows = append(rows, term{w.columns + i, a})
		}
	}
	return rows, int64(scale)
}

// denominator returns that of v's continued fraction, or one beyond maxDenominator.
func denominator(v float64) float64 {
	q, before := 1.0, 0.0
	for rest := v - math.Floor(v); q <= maxDenominator && math.Abs(float64(q*v)-math.Round(q*v)) > denominatorTol; {
		whole := math.Floor(1 / rest)
		q, before, rest = float64(whole*q)+before, q, 1/rest-whole
	}
	return q
}
