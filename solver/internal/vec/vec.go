// Package vec holds the dense kernels of the simplex method.
//
// Each kernel has an AVX2 form, chosen at run time, and a pure-Go twin. Neither
// fuses a multiply with an add, and both sum in the same order, so a result does
// not depend on the machine. Vectors along a matrix row must have a length that is
// a multiple of Width; Pad gives it. The AVX2 forms check no bounds.
package vec

import "math"

// Width is the number of values that a kernel handles at once.
const Width = 4

// Pad rounds n up to a multiple of Width.
func Pad(n int) int { return (n + Width - 1) &^ (Width - 1) }

func combineGo(out, m []float64, stride int, rows []int32, coef []float64) {
	for t, r := range rows {
		axpyGo(out, coef[t], m[int(r)*stride:])
	}
}

func combineAbsGo(out, m []float64, stride int, rows []int32, coef []float64) {
	for t, r := range rows {
		for j, a := range m[int(r)*stride:][:len(out)] {
			out[j] += math.Abs(coef[t] * a)
		}
	}
}

func dotsGo(out, m []float64, stride int, v []float64) {
	for p := range out {
		row := m[p*stride:][:len(v)]
		var s0, s1, s2, s3 float64
		for j := 0; j < len(v); j += Width {
			s0 += float64(row[j] * v[j])
			s1 += float64(row[j+1] * v[j+1])
			s2 += float64(row[j+2] * v[j+2])
			s3 += float64(row[j+3] * v[j+3])
		}
		out[p] = (s0 + s2) + (s1 + s3)
	}
}

func rankOneGo(m []float64, stride int, u, v []float64) {
	for p, a := range u {
		axpyGo(m[p*stride:][:len(v)], a, v)
	}
}

func axpyGo(y []float64, a float64, x []float64) {
	x = x[:len(y)]
	for j := range y {
		y[j] += float64(a * x[j])
	}
}

func minRatioGo(d, alpha, dir []float64, sign, pivot, slack float64) float64 {
	least := math.Inf(1)
	for j := range d {
		if a := sign * dir[j] * alpha[j]; a > pivot {
			least = min(least, (float64(d[j]*dir[j])+slack)/a)
		}
	}
	return least
}

func maxPivotGo(d, alpha, dir []float64, sign, pivot, ratio float64) int {
	best := -1
	for j := range d {
		if a := sign * dir[j] * alpha[j]; a > pivot && d[j]*dir[j] <= ratio*a {
			best, pivot = j, a
		}
	}
	return best
}

// Largest returns the greatest magnitude in v, or 0. It needs no padding.
func Largest(v []float64) float64 {
	size := 0.0
	for _, a := range v {
		if a = math.Abs(a); a > size {
			size = a
		}
	}
	return size
}

// Times returns a new vector, factor·v. It needs no padding.
func Times(factor float64, v []float64) []float64 {
	out := make([]float64, len(v))
	for j, a := range v {
		out[j] = factor * a
	}
	return out
}
