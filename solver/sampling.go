package solver

import (
	"context"
	"math"

	"github.com/tiebreak/tiebreak/solver/behaviour"
	"github.com/tiebreak/tiebreak/solver/internal/bilevel"
	"github.com/tiebreak/tiebreak/solver/internal/density"
	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/polytope"
)

// Each use of sampling has its own random numbers, the same for every x.
const (
	objectiveStream = iota
	evaluationStream
	pilotStream
)

// evalSampleFactor is how many times Settings.EvalSamples an evaluation draws in all. The
// study gave that setting for each of four chains.
const evalSampleFactor = 4

// evalDimension is the dimension beyond which an evaluation's thinning grows in proportion, as
// the chains' autocorrelation time does. The effective sample size then falls no further.
const evalDimension = 100

// samplingCache holds what sampling computes for a decision on first use.
type samplingCache struct {
	body        *polytope.Body
	pilot       *polytope.Pilot
	uniform     *uniformMeans   // where the leader is indifferent
	levels      []bilevel.Level // of an integer follower's response set, which is counted instead
	uncountable error           // set if that set has too many points
	levelSums   [][]float64     // for each of the levels, the sum of its responses less the best
}

// newFamily returns what the response sets of all decisions have in common.
func newFamily(p *model.Program) *polytope.Family {
	f := p.FollowerProgram()
	return polytope.NewFamily(f.Rows[:len(p.FollowerRows)], p.D, p.E, f.Names[:f.Len()-1])
}

// responseSet returns S(x) in the sampler's terms.
func (d *decision) responseSet() polytope.Set {
	s := d.set
	return polytope.Set{Lower: s.Lower, Upper: s.Upper, Best: s.Best, Worst: s.Worst, Optimal: s.Optimal, Embed: d.wantResponses}
}

// roundedSet returns S(x), ready for sampling.
func (d *decision) roundedSet(ctx context.Context) (*polytope.Body, error) {
	var err error
	if d.body == nil {
		d.body, err = d.program.family().Round(ctx, d.responseSet())
	}
	return d.body, err
}

// tilt returns b's π at t.
func tilt(b behaviour.Behaviour, t float64) polytope.Tilt { return polytope.NewTilt(density.Of(b, t)) }

// coneGoal bounds the weight of F_W under a generalized behaviour by that on a cone.
// Every built-in π leans further towards F_W as t rises, so a table of the bounds,
// read downwards for one and upwards for the other, stays valid.
func coneGoal(b behaviour.Behaviour, dim int) bilevel.Goal {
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
	return bilevel.Goal{
		Weight:    func(t float64) float64 { lower, _ := at(math.Floor(t * steps)); return lower },
		MaxWeight: func(t float64) float64 { _, upper := at(math.Ceil(t * steps)); return upper },
	}
}

func (d *decision) objectivePlan(body *polytope.Body) polytope.Plan {
	s := d.program.settings
	return polytope.Plan{Samples: s.Samples, Thinning: body.Thinning(s.Thinning), Seed: s.Seed, Stream: objectiveStream}
}

// sampleAverage returns the SAA objective of a generalized behaviour. The mean is held
// within the cone bounds, where the true one lies; so pruning by them is exact.
func (d *decision) sampleAverage(ctx context.Context, b behaviour.Behaviour) (float64, error) {
	if d.indifferent() {
		return d.Cost(0), nil
	}
	if d.program.problem.IntegerFollower() {
		share, _, err := d.exactMeans(ctx, b)
		return d.Cost(share), err
	}
	body, err := d.roundedSet(ctx)
	if err != nil {
		return 0, err
	}
	pi := tilt(b, d.t)
	estimate, err := body.Sample(ctx, pi, d.objectivePlan(body))
	lower, upper := pi.ConeBounds(body.Dim())
	return d.Cost(min(max(estimate.Mean, lower), upper)), err
}

// sampler evaluates decisions for the search. One uniform pilot sample of a response
// set rules it out for most behaviours, and only the others get chains of their own.
func (p *program) sampler(targets []target) bilevel.Sampler {
	respond := p.responder()
	return func(ctx context.Context, x, costs []float64) error {
		d, err := respond(ctx, x)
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

// pilotSamples is the size of a pilot sample. A larger one costs more
// than its tighter lower bounds save.
const pilotSamples = 512

// beats reports whether sampleAverage may be less than cost. It tries the cone bounds,
// then a statistical test: see docs/sampling.md.
func (d *decision) beats(ctx context.Context, b behaviour.Behaviour, cost float64) (bool, error) {
	if d.indifferent() || d.program.problem.IntegerFollower() {
		return d.Cost(0) < cost, nil
	}
	body, err := d.roundedSet(ctx)
	if err != nil {
		return false, err
	}
	pi := tilt(b, d.t)
	lower, upper := pi.ConeBounds(body.Dim())
	if d.Cost(lower) >= cost || d.Cost(upper) < cost || pi.IsCustom() {
		return d.Cost(lower) < cost, nil
	}
	if d.pilot == nil {
		plan := d.objectivePlan(body)
		plan.Samples, plan.Stream = pilotSamples, pilotStream
		if d.pilot, err = body.Pilot(ctx, plan); err != nil {
			return false, err
		}
	}
	return !d.pilot.RulesOut(pi, d.program.settings.Samples, (cost-d.Cost(0))/d.Spread), nil
}
