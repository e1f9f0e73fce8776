package polytope

import (
	"fmt"
	"math"
	"testing"
)

func exponentialTilt(rate float64) namedTilt {
	return namedTilt{fmt.Sprintf("exp(%g v)", rate), Exponential(rate), func(v float64) float64 { return rate * v }}
}

func powerTilt(a, b, p float64) namedTilt {
	return namedTilt{fmt.Sprintf("(%g + %g v)^%g", a, b, p), Power(a, b, p),
		func(v float64) float64 { return p * math.Log(a+b*v) }}
}

func customTilt(name string, pi func(float64) float64) namedTilt {
	return namedTilt{name, Custom(pi), func(v float64) float64 { return math.Log(pi(v)) }}
}

func builtInTilts() []namedTilt {
	return []namedTilt{
		exponentialTilt(0), exponentialTilt(1e-12), exponentialTilt(2), exponentialTilt(-5),
		exponentialTilt(80), exponentialTilt(-80), exponentialTilt(1000), exponentialTilt(-1000),
		powerTilt(0, 1, 0.05), powerTilt(0, 1, 1), powerTilt(1, -1, 2.5), powerTilt(0, 1, 21), powerTilt(1, -1, 21),
		powerTilt(0, 1, 1001), powerTilt(1, -1, 1001), powerTilt(0.2, 0.6, 1), powerTilt(1+5e-9, -1, 1),
		powerTilt(0.5, 1e-13, 1), powerTilt(3, -2, 40), powerTilt(1, 0.01, 1001),
	}
}

func customTilts() []namedTilt {
	return []namedTilt{
		customTilt("bump", func(v float64) float64 { return math.Exp(-200 * (v - 0.3) * (v - 0.3)) }),
		customTilt("jump", func(v float64) float64 { return 2 + math.Copysign(1.5, 0.5-v) }),
		customTilt("steep", func(v float64) float64 { return math.Exp(60 * v) }),
	}
}

func TestSampleMatchesClosedForms(t *testing.T) {
	stream := uint64(0)
	for _, p := range knownProblems() {
		b := p.round(t)
		if b.Dim() != p.dim {
			t.Errorf("%s: dimension %d, want %d", p.name, b.Dim(), p.dim)
		}
		for _, tilt := range append(builtInTilts(), customTilts()...) {
			stream++
			got, err := b.Sample(t.Context(), tilt.tilt, Plan{Samples: 2000, Thinning: b.Thinning(1), Seed: 1, Stream: stream})
			if err != nil {
				t.Fatalf("%s, %s: %v", p.name, tilt.name, err)
			}
			want := exactMean(p.density, tilt.log)
			if !(math.Abs(got.Mean-want) <= 4.5*got.StdErr) || got.PoorlyMixed || got.ESS < 2000 {
				t.Errorf("%s, %s: got %+v, want mean %g", p.name, tilt.name, got, want)
			}
		}
	}
}
