package model

import (
	"math"

	"github.com/tiebreak/tiebreak/solver/internal/dd"
)

// Vector is a sparse row or column. Its indices ascend, and no value is zero.
type Vector struct {
	Index []int32
	Value []float64
}

// Sparse returns the non-zeros of a dense vector.
func Sparse(dense []float64) Vector {
	var v Vector
	for j, a := range dense {
		v.Add(j, a)
	}
	return v
}

// Unit returns the vector whose only entry is a 1 at j.
func Unit(j int) Vector { return Vector{[]int32{int32(j)}, []float64{1}} }

// Add appends an entry, unless it is zero. j must exceed every index so far.
func (v *Vector) Add(j int, a float64) {
	if a != 0 {
		v.Index, v.Value = append(v.Index, int32(j)), append(v.Value, a)
	}
}

// Dense returns v as n numbers.
func (v Vector) Dense(n int) []float64 {
	dense := make([]float64, n)
	for k, j := range v.Index {
		dense[j] = v.Value[k]
	}
	return dense
}

// Dot returns the product with a dense vector. No compiler fuses it, so it is the
// same on every machine.
func (v Vector) Dot(x []float64) float64 {
	sum := 0.0
	for k, j := range v.Index {
		sum += float64(v.Value[k] * x[j])
	}
	return sum
}

// Transpose returns the n columns of the matrix with the given rows.
func Transpose(rows []Vector, n int) []Vector {
	counts, total := make([]int, n), 0
	for _, row := range rows {
		total += len(row.Index)
		for _, j := range row.Index {
			counts[j]++
		}
	}
	columns, index, value := make([]Vector, n), make([]int32, total), make([]float64, total)
	for j, count := range counts {
		columns[j] = Vector{index[:0:count], value[:0:count]}
		index, value = index[count:], value[count:]
	}
	for i, row := range rows {
		for k, j := range row.Index {
			columns[j].Add(i, row.Value[k])
		}
	}
	return columns
}

// Append appends w, with its indices raised by offset, and multiplied by factor.
func (v *Vector) Append(w Vector, offset int, factor float64) {
	for k, j := range w.Index {
		v.Add(offset+int(j), factor*w.Value[k])
	}
}

// PreciseDot is Dot on the decimals that the numbers stand for.
func (v Vector) PreciseDot(x []float64) dd.Number {
	var sum dd.Number
	for k, j := range v.Index {
		if x[j] != 0 {
			sum = sum.AddProduct(dd.Decimal(v.Value[k]), dd.Decimal(x[j]))
		}
	}
	return sum
}

// SumError bounds the rounding error of a sum, as a share of its terms.
const SumError = 1e-11

// LeastActivity returns a lower bound on sign·v·x over a box. It allows for rounding, and
// is zero if all its terms are.
func (v Vector) LeastActivity(sign float64, lower, upper []float64) float64 {
	sum := 0.0
	for k, j := range v.Index {
		a := sign * v.Value[k]
		term := a * lower[j]
		if a < 0 {
			term = a * upper[j]
		}
		sum += term - float64(SumError*math.Abs(term))
	}
	return sum
}
