package mip

import (
	"math"

	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

// MaxLattice is the most integers for which thin directions are sought. Beyond it
// the reduction and the rows that it adds cost more than they save.
const MaxLattice = 64

const (
	// farthest stands in for the length of an edge that costs nothing.
	farthest = 1e4
	// variableCost is a slight width for each variable used, which keeps the lattice of full rank.
	variableCost = 1e-2
	// maxCoefficient bounds a direction's entries. Larger ones would blur integrality.
	maxCoefficient = 1000
)

// ThinDirections returns whole-number combinations of the integer variables that
// take few values on the solutions still of interest. Those solutions often form a
// slanted sliver, which a split on one variable hardly narrows.
//
// They lie in the simplex that the root's reduced costs cut from its cone, so the
// widths of the variables across that simplex form a lattice, and a reduced basis
// of it gives the directions.
func ThinDirections(t *Tree) (rows []model.Vector, err error) {
	integers := t.Program.Integers
	if len(integers) < 2 || len(integers) > MaxLattice {
		return nil, nil
	}
	d, size := &t.Domain, t.Program.Len()
	d.Backtrack(0)
	status, err := t.estimate()
	room := t.Cutoff() - t.LP.Objective()
	if err != nil || status != lp.Optimal || !(room > 0 && room < inf) {
		return nil, err
	}
	widths, directions := make([][]float64, len(integers)), make([][]float64, len(integers))
	for i, j := range integers {
		widths[i], directions[i] = make([]float64, t.LP.Size()), make([]float64, t.Program.Columns())
		directions[i][j] = 1
		t.LP.TableauRow(j, widths[i])
		widths[i] = widths[i][:size]
		for k := range widths[i] {
			widths[i][k] *= min(room/math.Abs(t.LP.ReducedCost(k)), d.Upper[k]-d.Lower[k], farthest)
		}
		widths[i] = append(widths[i], make([]float64, len(integers))...)
		widths[i][size+i] = variableCost
	}
	reduce(widths, directions)
	for _, direction := range directions {
		if dot(direction, direction) > 1 && vec.Largest(direction) <= maxCoefficient {
			rows = append(rows, model.Sparse(direction))
		}
	}
	return rows, nil
}

// reduce is the reduction of Lenstra, Lenstra and Lovász. It applies the same
// whole-number steps to record, and returns the reduced vectors made orthogonal: all of
// them, or the first few if it runs out of steps.
func reduce(basis, record [][]float64) [][]float64 {
	const lovasz, maxSteps = 0.99, 100_000
	orthogonal, norms := make([][]float64, len(basis)), make([]float64, len(basis))
	k := 0
	for step := 0; k < len(basis) && step < maxSteps; step++ {
		orthogonal[k] = append(orthogonal[k][:0], basis[k]...)
		last := 0.0
		for i := k - 1; i >= 0; i-- {
			mu := dot(basis[k], orthogonal[i]) / norms[i]
			if whole := math.Round(mu); whole != 0 {
				addScaled(basis[k], -whole, basis[i])
				addScaled(record[k], -whole, record[i])
				addScaled(orthogonal[k], -whole, basis[i])
				mu -= whole
			}
			addScaled(orthogonal[k], -mu, orthogonal[i])
			if i == k-1 {
				last = mu
			}
		}
		norms[k] = dot(orthogonal[k], orthogonal[k])
		if k > 0 && norms[k] < (lovasz-float64(last*last))*norms[k-1] {
			basis[k], basis[k-1] = basis[k-1], basis[k]
			record[k], record[k-1] = record[k-1], record[k]
			k--
		} else {
			k++
		}
	}
	return orthogonal[:k]
}
