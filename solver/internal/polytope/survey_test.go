package polytope

import (
	"flag"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

var surveys = flag.Int("surveys", 2000, "surveys a set in TestFloorErrorRate")

func surveyOf(t testing.TB, b *Body, seed uint64) *Survey {
	t.Helper()
	s, err := b.Survey(t.Context(), Plan{Samples: 128, Thinning: b.Thinning(1), Seed: seed})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// TestFloorErrorRate averages, over surveys, the chance that a sample mean with the
// exact expectation and its measured standard error falls below the floor. Errors at
// the real margin are too rare to count in a short run, so one of 3 is tried too.
func TestFloorErrorRate(t *testing.T) {
	tilts := []namedTilt{
		exponentialTilt(0), exponentialTilt(-2), exponentialTilt(-4), exponentialTilt(-7), exponentialTilt(-12),
		exponentialTilt(-30), exponentialTilt(5), exponentialTilt(12), exponentialTilt(80), powerTilt(1, -1, 0.3),
		powerTilt(1, -1, 1), powerTilt(1, -1, 3), powerTilt(1, -1, 8), powerTilt(0, 1, 1), powerTilt(0, 1, 21),
	}
	var overall float64
	problems := []problem{simplex(6, 6), simplex(6, 1), simplex(8, 4), box(2)}
	for _, p := range problems {
		b := p.round(t)
		means := make([]distuv.Normal, len(tilts))
		for i, tilt := range tilts {
			e, err := b.Sample(t.Context(), tilt.tilt, Plan{Samples: 3750, Thinning: b.Thinning(1)})
			if err != nil {
				t.Fatal(err)
			}
			means[i] = distuv.Normal{Mu: exactMean(p.density, tilt.log), Sigma: e.StdErr * math.Sqrt(10)}
		}
		atMargin, atThree := make([]float64, len(tilts)), make([]float64, len(tilts))
		for seed := range *surveys {
			s := surveyOf(t, b, uint64(seed))
			for i, tilt := range tilts {
				atMargin[i] += means[i].CDF(s.Floor(tilt.tilt, 1500)) / float64(*surveys)
				atThree[i] += means[i].CDF(s.floor(tilt.tilt, 1500, 3)) / float64(*surveys)
			}
		}
		for i, tilt := range tilts {
			overall += atMargin[i] / float64(len(tilts)*len(problems))
			t.Logf("%s, %s: %.1e, and %.1e at 3 standard errors", p.name, tilt.name, atMargin[i], atThree[i])
			if atMargin[i] > 3e-6+0.1/float64(*surveys) || atThree[i] > 3*distuv.UnitNormal.CDF(-3) {
				t.Errorf("%s, %s: the floor errs too often", p.name, tilt.name)
			}
		}
	}
	if t.Logf("overall: %.1e", overall); overall > 1e-6 {
		t.Error("the floor errs too often")
	}
}

func TestFloorIsCloseForMildTilts(t *testing.T) {
	p := simplex(10, 4)
	s := surveyOf(t, p.round(t), 1)
	for _, tilt := range []namedTilt{exponentialTilt(0), exponentialTilt(3), exponentialTilt(-3), powerTilt(1, -1, 1)} {
		if got, mean := s.Floor(tilt.tilt, 1500), exactMean(p.density, tilt.log); got < mean-0.08 || got > mean {
			t.Errorf("%s: floor %g under a mean of %g", tilt.name, got, mean)
		}
	}
	if steep, flat := s.Floor(Exponential(1000), 1500), s.Floor(Tilt{}, 1500); steep < flat+0.1 {
		t.Errorf("floor %g under a steeply rising tilt, and %g under none", steep, flat)
	}
}

func TestFloorIsZeroWhenItCannotTell(t *testing.T) {
	b := simplex(10, 4).round(t)
	s := surveyOf(t, b, 1)
	steep := []namedTilt{exponentialTilt(-200), powerTilt(1, -1, 1001), exponentialTilt(math.NaN())}
	for _, tilt := range append(customTilts(), steep...) {
		if got := s.Floor(tilt.tilt, 1500); got != 0 {
			t.Errorf("%s: floor %g", tilt.name, got)
		}
	}
	short, err := b.Survey(t.Context(), Plan{Samples: 8, Thinning: 30})
	if err != nil || short.Floor(Tilt{}, 1500) != 0 {
		t.Errorf("a survey of 32 samples gave a floor, or the error %v", err)
	}
}

func TestFloorHoldsOnAwkwardSets(t *testing.T) {
	for _, p := range awkwardProblems(t) {
		b := p.round(t)
		for seed := range uint64(3) {
			s := surveyOf(t, b, seed)
			if s.Floor(Tilt{}, 1500) == 0 {
				t.Errorf("%s: no floor", p.name)
			}
			for _, tilt := range []Tilt{{}, Exponential(-8), Power(0, 1, 10)} {
				e, err := b.Sample(t.Context(), tilt, Plan{Samples: 375, Thinning: b.Thinning(10), Seed: seed})
				if floor := s.Floor(tilt, 1500); err != nil || e.Mean < floor {
					t.Errorf("%s: mean %g, floor %g, error %v", p.name, e.Mean, floor, err)
				}
			}
		}
	}
}
