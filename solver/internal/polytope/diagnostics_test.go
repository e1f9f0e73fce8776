package polytope

import (
	"math"
	"math/rand/v2"
	"testing"
)

// autoregressive returns chains of variance 1, whose time is (1 + ρ)/(1 − ρ).
func autoregressive(n int, rho float64) []lanes {
	r := rand.New(rand.NewPCG(7, 7))
	samples := make([]lanes, n)
	for lane := range chains {
		x := r.NormFloat64()
		for i := range samples {
			x = rho*x + math.Sqrt(1-rho*rho)*r.NormFloat64()
			samples[i][lane] = x
		}
	}
	return samples
}

func TestSummariseAutoregressiveChains(t *testing.T) {
	for _, rho := range []float64{0, 0.5, 0.9} {
		s := summarise(autoregressive(20_001, rho))
		if want := (1 + rho) / (1 - rho); math.Abs(s.time/want-1) > 0.1 || math.Abs(s.variance-1) > 0.05 || s.rHat > 1.002 {
			t.Errorf("ρ = %g: got %+v, want time %g", rho, s, want)
		}
	}
}

func TestSummariseSeesDisagreement(t *testing.T) {
	apart, drifting := autoregressive(1000, 0), autoregressive(1000, 0)
	for i := range 1000 {
		apart[i][2]++
		drifting[i].addScaled(float64(i)/500, &lanes{1, 1, 1, 1})
	}
	for name, samples := range map[string][]lanes{"apart": apart, "drifting": drifting, "stuck": make([]lanes, 1000)} {
		if s := summarise(samples); !(s.rHat > 1.05 && s.time > 50) {
			t.Errorf("%s: got %+v", name, s)
		}
	}
}
