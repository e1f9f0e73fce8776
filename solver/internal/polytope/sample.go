package polytope

import (
	"context"
	"fmt"
	"math"
)

const (
	// mostRHat is the split R̂ above which chains are lengthened.
	mostRHat = 1.01
	// mostDoublings limits the lengthening to 32 times the planned thinning.
	mostDoublings = 5
	// leastSamples gives each half of a chain a variance.
	leastSamples = 4
	// burnInSamples is the length of the burn-in, in nearly independent samples.
	burnInSamples = 8
)

// Plan says how long four chains run, and on which random numbers.
type Plan struct {
	Samples      int // in each chain; fewer than 4 are taken as 4
	Thinning     int // steps from one sample to the next
	Seed, Stream uint64
}

func (p Plan) check() error {
	if p.Samples < 1 || p.Thinning < 1 || p.Samples > math.MaxInt>>(mostDoublings+3)/p.Thinning {
		return fmt.Errorf("%w: a plan of %d samples with thinning %d", ErrInvalid, p.Samples, p.Thinning)
	}
	return nil
}

// Estimate is the outcome of sampling.
type Estimate struct {
	Mean, StdErr float64 // of v
	Follower     float64 // the mean of e·y
	RHat, ESS    float64 // split R̂ and effective sample size, of v
	PoorlyMixed  bool    // R̂ stayed above 1.01
}

// Thinning returns a thinning, no less than least, at which the body's samples are
// nearly independent.
func (b *Body) Thinning(least int) int {
	return max(least, 4*b.Dim())
}

// Sample estimates the means of v and e·y under a tilt. Its chains start at the
// tilted centre and are burnt in. While split R̂ exceeds 1.01, the samples so far
// count as burn-in and are drawn again with twice the thinning, five times at most.
//
// The estimate depends only on the set, the tilt and the plan. The error is ctx's,
// or wraps ErrInvalid or ErrNumerical.
func (b *Body) Sample(ctx context.Context, t Tilt, p Plan) (Estimate, error) {
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	if err := w.start(ctx, b, t, p); err != nil {
		return Estimate{}, err
	}
	burnIn, samples := burnInSamples*b.Thinning(1), max(p.Samples, leastSamples)
	for doublings := 0; ; doublings++ {
		if err := w.walk.draw(ctx, burnIn, samples, p.Thinning<<doublings); err != nil {
			return Estimate{}, err
		}
		s := summarise(w.walk.samples)
		if s.rHat > mostRHat && doublings < mostDoublings {
			burnIn = 0
			continue
		}
		count, sum := float64(chains*samples), w.walk.followerSum
		return Estimate{
			Mean:        min(max(s.mean, 0), 1),
			StdErr:      math.Sqrt(s.variance * s.time / count),
			Follower:    w.walk.centre.follower + (sum[0]+sum[1]+sum[2]+sum[3])/count,
			RHat:        s.rHat,
			ESS:         count / s.time,
			PoorlyMixed: s.rHat > mostRHat,
		}, nil
	}
}

// start sets up the walk. A steep tilt crowds the mass into a corner where other
// constraints bind, so each tilt gets its own centre and keys.
func (w *workspace) start(ctx context.Context, b *Body, t Tilt, p Plan) error {
	if t.err != nil {
		return t.err
	}
	if err := p.check(); err != nil {
		return err
	}
	centre := &b.tableau
	if t.trend() != 0 {
		centre = &w.tableau
		centre.copyFrom(&b.tableau)
		if err := w.newton.centre(ctx, centre, t); err != nil {
			return err
		}
	}
	w.walk.start(centre, t, p.Seed, p.Stream)
	return nil
}
