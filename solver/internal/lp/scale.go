package lp

import "math"

// powerOfTwo returns the power of two nearest to v, or 1 if v is zero. Scaling by
// it is exact.
func powerOfTwo(v float64) float64 {
	if v == 0 {
		return 1
	}
	_, exp := math.Frexp(v * math.Sqrt2)
	return math.Ldexp(1, exp-1)
}

// equilibrate stores the matrix scaled so that the largest entry of each row, and
// then of each column, is near 1. Rows come first, so that the units in which a
// row is written have no effect.
func (p *LP) equilibrate(rows [][]float64) {
	largest := make([]float64, p.n)
	for i, row := range rows {
		size := 0.0
		for _, v := range row {
			if v = math.Abs(v); v > size {
				size = v
			}
		}
		size = powerOfTwo(size)
		p.scale[p.np+i], p.unscale[p.np+i] = size, 1/size
		for j, v := range row {
			if v = math.Abs(v) * p.unscale[p.np+i]; v > largest[j] {
				largest[j] = v
			}
		}
	}
	for j, size := range largest {
		size = powerOfTwo(size)
		p.scale[j], p.unscale[j] = 1/size, size
	}
	for i, row := range rows {
		for j, v := range row {
			v *= p.scale[j] * p.unscale[p.np+i]
			p.a[i*p.np+j], p.at[j*p.mp+i] = v, v
		}
	}
}
