package mip

import (
	"math"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

const (
	// measuringRounds is how often the directions are measured and reduced in turn.
	measuringRounds = 4
	// reductionPasses is roughly how often a reduction takes the product of each two vectors.
	reductionPasses = 10
	// sameCorner is the distance within which two corners count as one.
	sameCorner = 1e-6
	// maxInsertions bounds the deep insertions of one reduction, and insertionGain is how much
	// shorter each must make a vector's square.
	maxInsertions, insertionGain = 2000, 0.99
)

// MeasuredDirections is a costlier and better ThinDirections, for a long search. It does not
// take the relaxation below the level for a simplex, but finds its corners at both ends of
// each direction, and reduces the directions' spread over all corners so far. It returns nil
// if that set is empty or unbounded.
func MeasuredDirections(t *Tree, level float64) (rows []model.Vector, work int64) {
	n := t.Program.Columns()
	integers := slices.DeleteFunc(slices.Clone(t.Program.Integers), func(j int) bool { return j >= n })
	if len(integers) < 2 || len(integers) > MaxLattice {
		return nil, 0
	}
	set := lp.Load(t.ctx, t.Program)
	set.AddRows([]model.Vector{model.Sparse(t.Program.Cost)})
	set.SetBounds(set.Size()-1, -inf, level-t.LP.Offset.Hi)
	directions := make([][]float64, len(integers))
	for i, j := range integers {
		directions[i] = make([]float64, n)
		directions[i][j] = 1
	}
	var corners [][]float64
	for range measuringRounds {
		if corners = addCorners(corners, set, directions); corners == nil {
			return nil, set.Work() + work
		}
		widths := make([][]float64, len(directions))
		for i, direction := range directions {
			widths[i] = spread(direction, corners)
			for _, j := range integers {
				widths[i] = append(widths[i], variableCost*direction[j])
			}
		}
		reduceDeeply(widths, directions)
		work += int64(reductionPasses * len(integers) * len(integers) * len(corners))
	}
	for _, direction := range directions {
		if vec.Largest(direction) <= maxCoefficient {
			rows = append(rows, model.Sparse(direction))
		}
	}
	return rows, set.Work() + work
}

// addCorners appends the new corners at both ends of each direction, or returns nil if one
// cannot be found.
func addCorners(corners [][]float64, set *lp.LP, directions [][]float64) [][]float64 {
	near := func(a, b float64) bool { return math.Abs(a-b) <= sameCorner }
	for _, direction := range directions {
		for _, sign := range []float64{1, -1} {
			corner := make([]float64, len(direction))
			addScaled(corner, sign, direction)
			set.SetCost(corner)
			if status, err := set.Estimate(inf, 0); err != nil || status != lp.Optimal {
				return nil
			}
			for j := range corner {
				corner[j] = set.Value(j)
			}
			if !slices.ContainsFunc(corners, func(other []float64) bool { return slices.EqualFunc(corner, other, near) }) {
				corners = append(corners, corner)
			}
		}
	}
	return corners
}

// spread returns a direction's values at the corners, less their mean.
func spread(direction []float64, corners [][]float64) []float64 {
	values, mean := make([]float64, len(corners)), 0.0
	for k, corner := range corners {
		values[k] = dot(direction, corner)
		mean += values[k] / float64(len(corners))
	}
	for k := range values {
		values[k] -= mean
	}
	return values
}

// reduceDeeply is reduce with the deep insertions of Schnorr and Euchner (1994): a vector
// moves up to the first place at which it is shorter than the one there.
func reduceDeeply(basis, record [][]float64) {
	for range maxInsertions {
		from, to := findInsertion(basis, reduce(basis, record))
		if from == to {
			return
		}
		for _, rows := range [][][]float64{basis, record} {
			row := rows[from]
			copy(rows[to+1:], rows[to:from])
			rows[to] = row
		}
	}
}

func findInsertion(basis, orthogonal [][]float64) (from, to int) {
	for k := range orthogonal {
		rest := dot(basis[k], basis[k])
		for i, axis := range orthogonal[:k] {
			norm, along := dot(axis, axis), dot(basis[k], axis)
			if rest < insertionGain*norm {
				return k, i
			}
			rest -= along * along / norm
		}
	}
	return 0, 0
}
