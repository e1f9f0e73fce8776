package solver

import (
	"context"
	"math"

	"github.com/tiebreak/tiebreak/solver/behaviour"
	"github.com/tiebreak/tiebreak/solver/internal/polytope"
	"github.com/tiebreak/tiebreak/solver/internal/search"
)

// Each use of sampling has its own random numbers, the same for every x.
const (
	objectiveStream = iota
	evaluationStream
	surveyStream
)

// chains is the number of chains that share a sample.
const chains = 4

// tilt returns b's π at t, in the form in which the sampler inverts it exactly.
// known is false for a π of the user's own.
func tilt(b behaviour.Behaviour, t float64) (pi polytope.Tilt, known bool) {
	gamma, m := b.Parameter(), 2*t-1
	sided := func(power float64) polytope.Tilt {
		if m >= 0 {
			return polytope.Power(0, 1, power)
		}
		return polytope.Power(1, -1, power)
	}
	switch b.Family() {
	case "neutral":
		return polytope.Tilt{}, true
	case "gen-proportional":
		return polytope.Power(b.Pi(-0.5, t), m, 1), true
	case "gen-fragile":
		return polytope.Exponential(gamma * m), true
	case "gen-fragile-poly":
		return sided(1 + gamma*math.Abs(m)), true
	case "gen-sturdy":
		return sided(math.Abs(m) / gamma), true
	}
	return polytope.Custom(func(v float64) float64 { return b.Pi(v-0.5, t) }), false
}

// coneGoal bounds the weight of F_W under a generalized behaviour by that on a cone.
// Every built-in π leans further towards F_W as t rises, so a table of the bounds,
// read downwards for one and upwards for the other, stays valid.
func coneGoal(b behaviour.Behaviour, dim int) search.Goal {
	const steps = 256
	var table [steps + 1]struct {
		lower, upper float64
		filled       bool
	}
	at := func(step float64) (lower, upper float64) {
		entry := &table[int(step)]
		if !entry.filled {
			pi, _ := tilt(b, step/steps)
			entry.lower, entry.upper = pi.ConeBounds(dim)
			entry.filled = true
		}
		return entry.lower, entry.upper
	}
	return search.Goal{
		Weight:  func(t float64) float64 { lower, _ := at(math.Floor(t * steps)); return lower },
		Ceiling: func(t float64) float64 { _, upper := at(math.Ceil(t * steps)); return upper },
	}
}

func (d *decision) objectivePlan(body *polytope.Body, stream uint64) polytope.Plan {
	s := d.program.settings
	return polytope.Plan{Samples: (s.Samples + chains - 1) / chains, Thinning: body.Thinning(s.Thinning), Seed: s.Seed, Stream: stream}
}

// sampleAverage returns the SAA objective of a generalized behaviour. The mean is held
// within the cone bounds, where the true one lies; so pruning by them is exact.
func (d *decision) sampleAverage(ctx context.Context, b behaviour.Behaviour) (float64, error) {
	if d.indifferent() {
		return d.Cost(0), nil
	}
	body, err := d.round(ctx)
	if err != nil {
		return 0, err
	}
	pi, _ := tilt(b, d.t)
	estimate, err := body.Sample(ctx, pi, d.objectivePlan(body, objectiveStream))
	lower, upper := pi.ConeBounds(body.Dim())
	return d.Cost(min(max(estimate.Mean, lower), upper)), err
}

// sampler prices decisions for the search. One uniform survey of a response set rules
// it out for most behaviours, and only the others get chains of their own.
func (p *program) sampler(targets []target) search.Sampler {
	var responder *search.Responder
	var responderCtx context.Context
	return func(ctx context.Context, x, costs []float64) error {
		if ctx != responderCtx {
			responder, responderCtx = search.NewResponder(ctx, p.model), ctx
		}
		d, err := p.respond(responder, x)
		if err != nil {
			return err
		}
		for i, toBeat := range costs {
			if math.IsNaN(toBeat) {
				continue
			}
			costs[i] = math.Inf(1)
			floor, err := d.screen(ctx, targets[i].behaviour)
			if err == nil && floor < toBeat {
				costs[i], err = d.sampleAverage(ctx, targets[i].behaviour)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
}

// screen returns a statistical lower bound on sampleAverage: see docs/sampling.md.
func (d *decision) screen(ctx context.Context, b behaviour.Behaviour) (float64, error) {
	pi, known := tilt(b, d.t)
	if d.indifferent() || !known {
		return d.Cost(0), nil
	}
	if d.survey == nil {
		body, err := d.round(ctx)
		if err != nil {
			return 0, err
		}
		if d.survey, err = body.Survey(ctx, d.objectivePlan(body, surveyStream)); err != nil {
			return 0, err
		}
	}
	return d.Cost(d.survey.Floor(pi, d.program.settings.Samples)), nil
}
