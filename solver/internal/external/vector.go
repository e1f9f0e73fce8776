package external

import (
	"iter"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

type vector = model.Vector

func entries(v vector) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for k, j := range v.Index {
			if !yield(int(j), v.Value[k]) {
				return
			}
		}
	}
}

func singleton(j int, a float64) vector { return vector{Index: []int32{int32(j)}, Value: []float64{a}} }

// scale returns factor·v, which shares v's indices.
func scale(factor float64, v vector) vector {
	return vector{Index: v.Index, Value: vec.Times(factor, v.Value)}
}

// norm returns the greatest magnitude in v.
func norm(v vector) float64 { return floats.Norm(v.Value, inf) }

// leastMagnitude returns the least magnitude among the entries, or +Inf.
func leastMagnitude(vectors ...vector) float64 {
	least := inf
	for _, v := range vectors {
		for _, a := range v.Value {
			least = min(least, math.Abs(a))
		}
	}
	return least
}
