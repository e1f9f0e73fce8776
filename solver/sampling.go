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

// custom is the family of a behaviour that the user made.
const custom = "custom"

// chains is the number of chains that share a sample.
const chains = 4

// tilt returns b's π at t, in the form in which the sampler inverts it exactly.
func tilt(b behaviour.Behaviour, t float64) polytope.Tilt {
	gamma, m := b.Parameter(), 2*t-1
	sided := func(power float64) polytope.Tilt {
		if m >= 0 {
			return polytope.Power(0, 1, power)
		}
		return polytope.Power(1, -1, power)
	}
	switch b.Family() {
	case "neutral":
		return polytope.Tilt{}
	case "gen-proportional":
		return polytope.Power(b.Pi(-0.5, t), m, 1)
	case "gen-fragile":
		return polytope.Exponential(gamma * m)
	case "gen-fragile-poly":
		return sided(1 + gamma*math.Abs(m))
	case "gen-sturdy":
		return sided(math.Abs(m) / gamma)
	}
	return polytope.Custom(func(v float64) float64 { return b.Pi(v-0.5, t) })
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
			pi := tilt(b, step/steps)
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

func (d *decision) objectivePlan(body *polytope.Body) polytope.Plan {
	s := d.program.settings
	return polytope.Plan{Samples: (s.Samples + chains - 1) / chains, Thinning: body.Thinning(s.Thinning), Seed: s.Seed, Stream: objectiveStream}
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
	pi := tilt(b, d.t)
	estimate, err := body.Sample(ctx, pi, d.objectivePlan(body))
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
			promising, err := d.beats(ctx, targets[i].behaviour, toBeat)
			if promising && err == nil {
				costs[i], err = d.sampleAverage(ctx, targets[i].behaviour)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
}

// surveySamples is the length of each chain of a survey. A longer one costs more than
// its closer floors save.
const surveySamples = 128

// beats reports whether sampleAverage may be less than cost. It tries a valid bound,
// then a statistical one: see docs/sampling.md.
func (d *decision) beats(ctx context.Context, b behaviour.Behaviour, cost float64) (bool, error) {
	if d.indifferent() {
		return d.Cost(0) < cost, nil
	}
	body, err := d.round(ctx)
	if err != nil {
		return false, err
	}
	pi := tilt(b, d.t)
	lower, upper := pi.ConeBounds(body.Dim())
	if d.Cost(lower) >= cost || d.Cost(upper) < cost || b.Family() == custom {
		return d.Cost(lower) < cost, nil
	}
	if d.survey == nil {
		plan := d.objectivePlan(body)
		plan.Samples, plan.Stream = surveySamples, surveyStream
		if d.survey, err = body.Survey(ctx, plan); err != nil {
			return false, err
		}
	}
	return d.Cost(d.survey.Floor(pi, d.program.settings.Samples)) < cost, nil
}
