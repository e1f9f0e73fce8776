package lp

import (
	"math"

	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

// roundoff is the relative error of one operation, or of reading a decimal.
const roundoff = 0x1p-53

const (
	// noiseShare is the share of a computed vector's largest entry below which an entry
	// is taken for zero. Any vector gives a valid certificate, so this risks only time.
	noiseShare = 1e-13
	// A variable without a bound needs a reduced cost of exactly zero, which doubles
	// cannot confirm. It passes if its error is below zeroShare of its own terms, and
	// below costShare of the program's least cost. Otherwise the basis is refined.
	zeroShare = 1e-12
	costShare = 1e-9
	// rayShare is the share of its own terms by which a ray's cost must fall.
	rayShare = 1e-7
)

func dropNoise(v []float64) {
	least := noiseShare * vec.Largest(v)
	for i, a := range v {
		if math.Abs(a) < least {
			v[i] = 0
		}
	}
}

// proveBound sets bound and d from the basis's multipliers, and returns the allowance
// that it made for rounding.
func (p *LP) proveBound() (noise float64) {
	p.simplex.Multipliers(p.y)
	value, noise := p.lagrangian(p.c, costShare*p.leastCost)
	noise = noise*p.costScale + 4*roundoff*math.Abs(p.Offset.Hi)
	p.bound = value*p.costScale + p.Offset.Hi - noise
	return noise
}

// lagrangian bounds cost·x from below by the multipliers y, after Neumaier and
// Shcherbina (2004). With d = (cost − Aᵀy, y), every point v = (x, Ax) costs d·v, so
// the least d·v within the bounds is a bound for any y. That is value, to within noise.
// It is −Inf if a variable without a bound has a reduced cost that may exceed negligible.
// A nil cost is zero.
func (p *LP) lagrangian(cost []float64, negligible float64) (value, noise float64) {
	count, terms, summands := 0, 0.0, 0
	for i, y := range p.y {
		j := p.n + i
		at := p.lo[j]
		if y < 0 {
			at = p.hi[j]
		}
		if y == 0 || math.IsInf(at, 0) {
			p.y[i], p.d[j] = 0, 0
			continue
		}
		p.d[j], value, terms, count = y, value+float64(y*at), terms+math.Abs(y*at), count+1
		noise += math.Abs(y) * p.shiftSize(j) * preciseTol
	}
	p.simplex.Combine(p.y, p.sum, p.size)
	p.work += int64(4 * p.n)

	sum, size, lo, hi := p.sum, p.size[:len(p.sum)], p.lo[:len(p.sum)], p.hi[:len(p.sum)]
	for j := range sum {
		d, own := -sum[j], size[j]
		if cost != nil {
			d, own = d+cost[j], own+math.Abs(cost[j])
		}
		// A sum's rounding error grows with its number of terms.
		doubt, at := float64(min(count, int(p.lengths[j]))+5)*roundoff*own, 0.0
		switch {
		case d > doubt && lo[j] > -inf:
			p.d[j], at = d-doubt, lo[j]
		case d < -doubt && hi[j] < inf:
			p.d[j], at = d+doubt, hi[j]
		case hi[j]-lo[j] < inf:
			p.d[j], noise = 0, noise+2*doubt*max(-lo[j], hi[j])
		case math.Abs(d)+doubt <= min(zeroShare*own, negligible):
			p.d[j], noise = 0, noise+(math.Abs(d)+doubt)*math.Abs(p.x[j])
		default:
			return -inf, 0
		}
		if at != 0 {
			value, terms, noise, summands = value+float64(d*at), terms+math.Abs(d*at), noise+doubt*math.Abs(at), summands+1
		}
	}
	noise += float64(count+summands+4) * roundoff * terms
	if math.IsNaN(value - noise) {
		return -inf, 0
	}
	return value, noise
}

// estimateReducedCosts sets d without proof.
func (p *LP) estimateReducedCosts() {
	p.simplex.Multipliers(p.y)
	p.simplex.Combine(p.y, p.sum, p.size)
	copy(p.d[p.n:], p.y)
	for j, c := range p.c {
		p.d[j] = c - p.sum[j]
	}
	least := max(leastTol, dualNoise*vec.Largest(p.y))
	for j, d := range p.d {
		if math.Abs(d) <= least {
			p.d[j] = 0
		}
	}
}

// provesInfeasible checks Farkas's lemma on the tableau row of the variable that cannot
// reach its bounds: with no costs, multipliers that give a positive bound leave no point.
func (p *LP) provesInfeasible() bool {
	j, sign := p.conflict()
	clear(p.sum)
	if j < p.n {
		p.sum[j] = -sign
	} else {
		row := p.rows[j-p.n]
		for k, column := range row.Index {
			p.sum[column] = -sign * row.Value[k] * p.scale[column] / p.scale[j]
		}
	}
	p.simplex.SolveKernelTransposed(p.sum, p.y)
	if j >= p.n {
		p.y[j-p.n] = sign
	}
	dropNoise(p.y)
	p.simplex.Values(p.x)
	value, noise := p.lagrangian(nil, inf)
	return value > noise
}

// conflict returns the variable that cannot reach its bounds, and +1 if it is below them.
func (p *LP) conflict() (j int, sign float64) {
	j, below := p.simplex.Conflict()
	if below {
		return j, 1
	}
	return j, -1
}

// provesRay checks the simplex method's ray against each row's own terms.
func (p *LP) provesRay() bool {
	ray := p.sum
	p.simplex.Ray(ray)
	dropNoise(ray)
	blocked := func(j int, rate, tol float64) bool {
		return rate > tol && p.hi[j] < inf || rate < -tol && p.lo[j] > -inf
	}
	slope, own := 0.0, 0.0
	for j, rate := range ray {
		if blocked(j, rate, 0) {
			rate = 0
		}
		slope, own, ray[j] = slope+float64(p.c[j]*rate), own+math.Abs(p.c[j]*rate), rate*p.scale[j]
	}
	for i, row := range p.rows {
		if p.lo[p.n+i] == -inf && p.hi[p.n+i] == inf {
			continue
		}
		rate, terms := 0.0, 0.0
		for k, j := range row.Index {
			term := float64(row.Value[k] * ray[j])
			rate, terms = rate+term, terms+math.Abs(term)
		}
		if blocked(p.n+i, rate, zeroShare*terms) {
			return false
		}
	}
	p.work += int64(p.nonzeros / 2)
	return slope < -rayShare*own
}
