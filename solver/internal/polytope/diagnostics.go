package polytope

import "math"

// mostLagWork bounds the products that an autocorrelation time may cost, in rows of
// samples: a few milliseconds. The spread between chains shows any slower drift.
const mostLagWork = 1 << 22

// summary describes the samples of four chains.
type summary struct {
	mean, variance float64
	rHat           float64 // split R̂
	time           float64 // the integrated autocorrelation time, in samples
}

// summarise follows Gelman et al., Bayesian Data Analysis, 3rd edition, §11.4–5,
// on the eight half chains, and ends the sum of autocorrelations by Geyer's initial
// monotone sequence. It needs four samples a chain.
func summarise(samples []lanes) summary {
	half := len(samples) / 2
	n := float64(half)
	halves := [2][]lanes{samples[:half], samples[len(samples)-half:]}
	var sums [2]lanes
	total := 0.0
	for h, part := range halves {
		var a, b, c, d float64
		for i := range part {
			x := &part[i]
			a, b, c, d = a+x[0], b+x[1], c+x[2], d+x[3]
		}
		sums[h] = lanes{a, b, c, d}
		total += a + b + c + d
	}
	var means [2]lanes
	between := 0.0
	for h := range sums {
		for lane, sum := range sums[h] {
			means[h][lane] = sum / n
			deviation := sum/n - total/(2*chains*n)
			between += deviation * deviation / (2*chains - 1)
		}
	}
	if len(samples)%2 == 1 {
		middle := samples[half]
		total += middle[0] + middle[1] + middle[2] + middle[3]
	}
	covariance := func(lag int) float64 {
		return (lagProducts(halves[0], &means[0], lag) + lagProducts(halves[1], &means[1], lag)) / (2 * chains * (n - 1))
	}
	within := covariance(0)
	s := summary{mean: total / float64(chains*len(samples)), variance: within*(n-1)/n + between}
	if !(within > 0) { // no chain moved
		s.rHat, s.time = math.MaxFloat64, float64(len(samples))
		return s
	}
	s.rHat = math.Sqrt(s.variance / within)

	correlation := func(lag int) float64 { return 1 - (within-covariance(lag))/s.variance }
	pair := 1 + correlation(1)
	s.time = 2*pair - 1
	for lag := 2; lag+1 < min(half, max(8, mostLagWork/len(samples))); lag += 2 {
		if pair = min(pair, correlation(lag)+correlation(lag+1)); pair <= 0 {
			return s.withTime(1)
		}
		s.time += 2 * pair
	}
	return s.withTime(max(1, n*between/s.variance))
}

// withTime returns s with a time of at least the given one. Hit-and-run does no
// better than independent samples, so a time below 1 is noise.
func (s summary) withTime(least float64) summary {
	s.time = max(s.time, least)
	return s
}

// lagProducts sums the products of deviations that are lag samples apart.
func lagProducts(samples []lanes, mean *lanes, lag int) float64 {
	var a, b, c, d float64
	m0, m1, m2, m3 := mean[0], mean[1], mean[2], mean[3]
	later := samples[lag:]
	samples = samples[:len(later)]
	for i := range later {
		x, y := &samples[i], &later[i]
		a += (x[0] - m0) * (y[0] - m0)
		b += (x[1] - m1) * (y[1] - m1)
		c += (x[2] - m2) * (y[2] - m2)
		d += (x[3] - m3) * (y[3] - m3)
	}
	return a + b + c + d
}
