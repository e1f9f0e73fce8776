package polytope

import (
	"context"
	"math"
)

const (
	// bins is the size of a survey's histogram. A bin is about a quarter of a
	// standard deviation wide, which biases a trusted mean by under a hundredth of one.
	bins = 24
	// deviations is the margin of a floor, in standard errors. The normal tail
	// beyond 4.75 is 10⁻⁶; the rest allows for the error being itself an estimate.
	deviations = 5.5
	// leastEffective is the effective sample size below which a reweighted mean is
	// too far from normal to trust.
	leastEffective = 60
	// sampleTime is the autocorrelation time allowed for Sample's chains.
	sampleTime = 2
	// surveyStream keeps a survey's random numbers apart from those of Sample.
	surveyStream = 0x5375727665790000
)

// Survey is a histogram of v under the uniform measure. It is immutable and safe
// for concurrent use.
type Survey struct {
	share, mean [bins]float32 // of the samples in each bin that has any
	used        int
	width       float64 // of a bin
	effective   float64 // sample size; 0 if the chains disagree
}

// Survey runs uniform chains once, to serve every tilt. Its error is ctx's, or wraps
// ErrInvalid or ErrNumerical.
func (b *Body) Survey(ctx context.Context, p Plan) (*Survey, error) {
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	p.Stream ^= surveyStream
	if err := w.start(ctx, b, Tilt{}, p); err != nil {
		return nil, err
	}
	if err := w.walk.draw(ctx, burnInSamples*b.Thinning(1), max(p.Samples, leastSamples), p.Thinning); err != nil {
		return nil, err
	}
	return newSurvey(w.walk.samples), nil
}

func newSurvey(samples []lanes) *Survey {
	low, high := math.Inf(1), math.Inf(-1)
	for i := range samples {
		for _, v := range &samples[i] {
			if v < low {
				low = v
			}
			if v > high {
				high = v
			}
		}
	}
	if !(high > low) {
		return new(Survey)
	}
	var counts, sums [bins]float64
	scale := bins / (high - low)
	for i := range samples {
		for _, v := range &samples[i] {
			bin := min(int((v-low)*scale), bins-1)
			counts[bin]++
			sums[bin] += v
		}
	}
	total := float64(chains * len(samples))
	s := &Survey{width: 1 / scale, effective: total / summarise(samples).time}
	for bin, count := range counts {
		if count > 0 {
			s.share[s.used], s.mean[s.used] = float32(count/total), float32(min(max(sums[bin]/count, 0), 1))
			s.used++
		}
	}
	return s
}

// Floor returns a number that the Mean of Sample falls below with a probability of
// about 10⁻⁶, or 0 if the survey cannot tell. Sample is taken to draw that many
// samples in all, with no less than the body's Thinning.
func (s *Survey) Floor(t Tilt, samples int) float64 {
	if t.err != nil || samples < 1 || s.effective < leastEffective {
		return 0
	}
	var weights [bins]float64
	s.weigh(t, weights[:s.used])
	m := s.reweigh(weights[:s.used])
	if m.effective >= leastEffective {
		return max(m.mean-deviations*math.Sqrt(m.squaredError+sampleTime*m.variance/float64(samples)), 0)
	}
	return 0
}

// weigh sets each bin's weight to π at its mean, up to a factor.
func (s *Survey) weigh(t Tilt, weights []float64) {
	heaviest := float64(s.mean[0])
	if t.trend() > 0 {
		heaviest = float64(s.mean[s.used-1])
	}
	scale := 1 / t.base(heaviest)
	for i := range weights {
		switch v := float64(s.mean[i]); t.shape {
		case constant:
			weights[i] = 1
		case exponential:
			weights[i] = exp2(max(t.rate*math.Log2E*(v-heaviest), leastExponent))
		case power:
			weights[i] = exp2(max(t.p*log2(t.base(v)*scale), leastExponent))
		case custom:
			weights[i] = math.NaN()
		}
	}
}

// moments describes v under a reweighted survey.
type moments struct {
	mean, variance float64
	squaredError   float64 // of the mean, by the delta method
	effective      float64 // Kish's sample size, allowing for autocorrelation
}

func (s *Survey) reweigh(weights []float64) moments {
	var total, squares, moment float64
	for i, weight := range weights {
		mass := float64(s.share[i]) * weight
		total, squares, moment = total+mass, squares+mass*weight, moment+mass*float64(s.mean[i])
	}
	m := moments{mean: moment / total, effective: s.effective * total * total / squares}
	withinBin := s.width * s.width / 12
	for i, weight := range weights {
		deviation := float64(s.mean[i]) - m.mean
		spread := float64(s.share[i]) * weight * (deviation*deviation + withinBin)
		m.variance, m.squaredError = m.variance+spread, m.squaredError+spread*weight
	}
	m.variance /= total
	m.squaredError /= total * total * s.effective
	return m
}
