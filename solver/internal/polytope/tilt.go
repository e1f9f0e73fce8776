package polytope

import (
	"fmt"
	"math"
)

// shape is the form of a tilt.
type shape int

const (
	constant shape = iota
	exponential
	power
	custom
)

// Tilt is the density π as a function of v in [0, 1], up to a factor. The zero
// value is uniform.
type Tilt struct {
	shape shape
	rate  float64 // of an exponential
	// A power is (a + b·v)^p, scaled so that the base is at most 1.
	a, b, p float64
	pi      func(v float64) float64
	err     error // why the parameters are invalid
}

// mostSteepness limits rates and exponents: series in them take as many terms.
const mostSteepness = 1e6

// Exponential returns the tilt exp(rate·v).
func Exponential(rate float64) Tilt {
	if !(math.Abs(rate) <= mostSteepness) {
		return Tilt{err: fmt.Errorf("%w: the tilt exp(%g v)", ErrInvalid, rate)}
	}
	if rate == 0 {
		return Tilt{}
	}
	return Tilt{shape: exponential, rate: rate}
}

// Power returns the tilt (a + b·v)^p. The base must be non-negative on [0, 1] and
// not zero throughout, and p non-negative.
func Power(a, b, p float64) Tilt {
	top := max(a, a+b)
	if !(top > 0 && top < math.Inf(1) && min(a, a+b) >= -1e-12*top && p >= 0 && p <= mostSteepness) {
		return Tilt{err: fmt.Errorf("%w: the tilt (%g + %g v)^%g", ErrInvalid, a, b, p)}
	}
	if b == 0 || p == 0 {
		return Tilt{}
	}
	return Tilt{shape: power, a: max(a/top, 0), b: max(b/top, -1), p: p}
}

// Custom returns the tilt pi, which must be positive and finite inside (0, 1) and
// safe for concurrent use.
func Custom(pi func(v float64) float64) Tilt {
	if pi == nil {
		return Tilt{err: fmt.Errorf("%w: the tilt has no function", ErrInvalid)}
	}
	return Tilt{shape: custom, pi: pi}
}

// leastBase keeps a power's base positive where rounding puts v just outside [0, 1].
const leastBase = 1e-12

func (t *Tilt) base(v float64) float64 { return max(t.a+t.b*v, leastBase) }

// trend is positive if π rises with v, negative if it falls, and zero if it is
// constant or not known to do either.
func (t *Tilt) trend() float64 { return t.rate + t.b }

// barrier returns the slope and the negated curvature of log π, or zeros for a
// custom tilt.
func (t *Tilt) barrier(v float64) (slope, curvature float64) {
	if t.shape == power {
		ratio := t.b / t.base(v)
		return t.p * ratio, t.p * ratio * ratio
	}
	return t.rate, 0
}
