package mip

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

// cornersPerVariable is how many corners of a face are drawn for each decision variable.
const cornersPerVariable = 4

// RoundOnFace offers whole-number points near the face on which the relaxation is least
// within the current domain. All decisions must be integers.
//
// On such a face, one equation with unwieldy coefficients often holds among the integers.
// Splitting then never raises the bound, and meets a solution only by luck. This only
// offers points and prunes nothing, so numerical trouble costs only time. It leaves the
// relaxation with the program's own costs.
func RoundOnFace(t *Tree, rng *rand.Rand) error {
	corners, err := faceCorners(t, rng)
	if err == nil && len(corners) > 0 {
		err = roundWithin(t, corners, rng)
	}
	return ignoreNumerical(err)
}

// faceCorners returns the decisions at some corners of the optimal face.
func faceCorners(t *Tree, rng *rand.Rand) (corners [][]float64, err error) {
	defer t.LP.SetCost(t.Program.Cost)
	if status, err := t.estimate(); err != nil || status != lp.Optimal {
		return nil, err
	}
	for j := range t.Program.Len() {
		if v := t.LP.Value(j); t.LP.ReducedCost(j) != 0 {
			t.Domain.Set(Change{j, v, v})
		}
	}
	cost := make([]float64, t.Program.Columns())
	for range cornersPerVariable * t.Decisions {
		for j := range t.Decisions {
			cost[j] = rng.NormFloat64()
		}
		t.LP.SetCost(cost)
		status, err := t.estimate()
		if err != nil {
			return nil, err
		}
		if status == lp.Optimal {
			corner := make([]float64, t.Decisions)
			for j := range corner {
				corner[j] = t.LP.Value(j)
			}
			corners = append(corners, corner)
		}
	}
	return corners, nil
}

// roundWithin offers whole-number points near random mixtures of the corners. Distance
// is measured against the corners' spread, so that leaving their hull costs most.
func roundWithin(t *Tree, corners [][]float64, rng *rand.Rand) error {
	const tries = 16
	n := t.Decisions
	x := make([]float64, n)
	limit := 1 + 2*vec.Largest(slices.Concat(corners...)) // a miss can be too far out to evaluate reliably
	basis, steps := make([][]float64, n), make([][]float64, n)
	for j := range n {
		steps[j] = make([]float64, n)
		steps[j][j] = 1
	}
	// The thicker slabs give near misses where the thinnest has no point. Each reduction starts from the last.
	for _, thickness := range []float64{1e-3, 1e-7, 1e-10} {
		whiten := whitener(corners, thickness)
		for j := range n {
			basis[j] = whiten(steps[j])
		}
		orthogonal := reduce(basis, steps)
		t.work += int64(100 * n * n * n)
		for range tries {
			target, total := make([]float64, n), 0.0
			for _, corner := range corners {
				w := rng.ExpFloat64()
				addScaled(target, w, corner)
				total += w
			}
			for j := range target {
				x[j] = math.Round(target[j] / total)
				target[j] = target[j]/total - x[j]
			}
			// Babai's nearest plane.
			rest := whiten(target)
			for i, axis := range slices.Backward(orthogonal) {
				count := math.Round(dot(rest, axis) / dot(axis, axis))
				addScaled(rest, -count, basis[i])
				addScaled(x, count, steps[i])
			}
			if vec.Largest(x) <= limit {
				if _, err := t.Offer(x); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// whitener returns the linear map under which the points spread alike in every
// direction. A direction in which they do not spread counts as having the given width.
func whitener(points [][]float64, thickness float64) func([]float64) []float64 {
	m, n := len(points), len(points[0])
	columns, r := make([][]float64, n), make([][]float64, n)
	for j := range n { // Gram-Schmidt; forming the covariance would square the thickness away
		column, mean := make([]float64, m+n), 0.0
		for _, p := range points {
			mean += p[j] / float64(m)
		}
		for i, p := range points {
			column[i] = (p[j] - mean) / math.Sqrt(float64(m))
		}
		column[m+j] = thickness
		for _, earlier := range columns[:j] {
			along := dot(column, earlier)
			addScaled(column, -along, earlier)
			r[j] = append(r[j], along)
		}
		length := math.Sqrt(dot(column, column))
		for i := range column {
			column[i] /= length
		}
		columns[j], r[j] = column, append(r[j], length)
	}
	return func(v []float64) []float64 {
		z := slices.Clone(v)
		for j := range z {
			z[j] = (z[j] - dot(z[:j], r[j])) / r[j][j]
		}
		return z
	}
}
