// Package stats defines the statistics that a report is made of: relative gaps,
// and the summary of a sample of them.
package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	confidence = 0.95
	// whiskerReach is Tukey's: how many interquartile ranges a whisker may span.
	whiskerReach = 1.5
)

// Summary describes a sample. What the sample is too small to define is NaN: the
// interval needs two values, and everything else one.
type Summary struct {
	N    int
	Mean float64
	// HalfWidth is half the length of the 95% Student-t interval about Mean.
	HalfWidth float64

	// The quartiles interpolate linearly between order statistics, as R and NumPy do
	// by default.
	Min, Q1, Median, Q3, Max float64
	// The whiskers are the extreme values within 1.5 interquartile ranges of the
	// quartiles, or the quartile itself where no such value lies beyond it.
	LowWhisker, HighWhisker float64
}

// Describe summarises the finite values, and ignores the others.
func Describe(values []float64) Summary {
	sorted := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !finite(v) })
	slices.Sort(sorted)
	nan := math.NaN()
	n := len(sorted)
	if n == 0 {
		return Summary{0, nan, nan, nan, nan, nan, nan, nan, nan, nan}
	}
	s := Summary{
		N: n, Mean: stat.Mean(sorted, nil), HalfWidth: nan,
		Min: sorted[0], Q1: quantile(sorted, 0.25), Median: quantile(sorted, 0.5), Q3: quantile(sorted, 0.75), Max: sorted[n-1],
	}
	if n > 1 {
		t := distuv.StudentsT{Sigma: 1, Nu: float64(n - 1)}.Quantile((1 + confidence) / 2)
		s.HalfWidth = t * stat.StdErr(stat.StdDev(sorted, nil), float64(n))
	}
	reach := whiskerReach * (s.Q3 - s.Q1)
	s.LowWhisker, s.HighWhisker = s.Q1, s.Q3
	for _, v := range sorted {
		if v >= s.Q1-reach && v <= s.Q3+reach {
			s.LowWhisker, s.HighWhisker = min(s.LowWhisker, v), max(s.HighWhisker, v)
		}
	}
	return s
}

// quantile is Hyndman and Fan's type 7. gonum offers only types 1 and 4, whose
// median of an even number of values is not the middle of the central pair.
func quantile(sorted []float64, p float64) float64 {
	whole, fraction := math.Modf(p * float64(len(sorted)-1))
	i := int(whole)
	if fraction == 0 {
		return sorted[i]
	}
	return sorted[i] + fraction*(sorted[i+1]-sorted[i])
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
