package solver

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tiebreak/tiebreak/solver/behaviour"
	"github.com/tiebreak/tiebreak/solver/instance"
	"github.com/tiebreak/tiebreak/solver/internal/dd"
	"github.com/tiebreak/tiebreak/solver/internal/density"
	"github.com/tiebreak/tiebreak/solver/internal/polytope"
)

// Evaluate returns the outcome of the decision x under each behaviour. An outcome
// does not depend on which other behaviours are asked for, and equals what Solve
// reports for the same x.
//
// With coupling rows, x may be feasible under fixed:1 alone. The other outcomes are then
// marked Infeasible. An x that is feasible under no behaviour is an ErrDecision.
func Evaluate(ctx context.Context, inst *instance.Instance, x []float64, behaviours []behaviour.Behaviour, opts Options) ([]Evaluation, error) {
	opts.PhiTimeLimit = 0 // an Evaluation could not say that it rests on an unfinished range
	p, err := load(ctx, inst, opts, behaviours...)
	if err != nil {
		return nil, err
	}
	for _, b := range behaviours {
		if reason := p.undefined(b); reason != "" {
			return nil, fmt.Errorf("%w: %s", ErrUnsupported, reason)
		}
	}
	d, err := opts.Prepared.decide(ctx, p, x)
	if err != nil {
		return nil, err
	}
	all := make([]Evaluation, len(behaviours))
	for i, b := range behaviours {
		e, err := opts.evaluate(ctx, d, b)
		if err != nil {
			return nil, err
		}
		all[i] = senseOf(inst).evaluation(e)
	}
	return all, nil
}

func noEvaluation() Evaluation {
	nan := math.NaN()
	return Evaluation{Value: nan, StdErr: nan, Phi: nan, FollowerValue: nan, OptimisticValue: nan, PessimisticValue: nan, RHat: nan, ESS: nan}
}

// evaluate returns the outcome of the decision under b. If sampling fails, the exact parts are still set.
func (d *decision) evaluate(ctx context.Context, b behaviour.Behaviour) (Evaluation, error) {
	e := noEvaluation()
	e.Phi, e.OptimisticValue, e.PessimisticValue = d.Phi.Hi, d.Cost(0), d.Cost(1)
	e.Responses = d.extremeResponses()
	if d.Broken && !cooperative(b) {
		e.Infeasible = true
		return e, nil
	}
	if b.Kind() != behaviour.Generalized {
		w := density.WorstShare(b, d.t)
		best, worst := d.atBest, d.atWorst
		switch w {
		case 0:
			worst = best // the other may not exist
		case 1:
			best = worst
		}
		e.Value, e.StdErr, e.FollowerValue = d.Cost(w), 0, best.Follower+w*(worst.Follower-best.Follower)
		if d.wantResponses {
			e.Responses.Expected = d.roundResponse(between(best.Y, worst.Y, w))
		}
		return e, nil
	}
	if d.program.problem.IntegerFollower() {
		return d.evaluateExactly(ctx, b, e)
	}
	if d.indifferent() {
		means, err := d.uniformMeans(ctx)
		e.Value, e.StdErr, e.FollowerValue = d.Cost(0), 0, means.follower
		if d.wantResponses {
			e.Responses.Expected, e.Responses.NoExpected = d.roundResponse(means.y), means.failure
		}
		return e, explain(ctx, err)
	}
	body, err := d.roundedSet(ctx)
	if err != nil {
		return e, explain(ctx, err)
	}
	estimate, err := body.Sample(ctx, tilt(b, d.t), d.evaluationPlan(body.Dim()))
	if err != nil {
		return e, explain(ctx, err)
	}
	e.Value, e.StdErr, e.FollowerValue = d.Cost(estimate.Mean), estimate.StdErr*d.Spread, estimate.Follower
	e.RHat, e.ESS, e.PoorlyMixed = estimate.RHat, estimate.ESS, estimate.PoorlyMixed
	if d.wantResponses {
		e.Responses.Expected = d.roundResponse(estimate.Point)
	}
	return e, nil
}

// evaluationPlan takes 0 for the dimension where no standard error is reported.
func (d *decision) evaluationPlan(dimension int) polytope.Plan {
	s := d.program.settings
	thinning := max(s.EvalThinning, min(s.EvalThinning, math.MaxInt32)*dimension/evalDimension)
	return polytope.Plan{Samples: evalSampleFactor * s.EvalSamples, Thinning: thinning, Seed: s.Seed, Stream: evaluationStream}
}

// uniformMeans are the means of e·y and of y on a response set where d·y is constant, so
// that every π is too.
type uniformMeans struct {
	follower float64
	y        []dd.Number // nil unless it is wanted
	failure  error       // why a wanted y is nil
}

// uniformMeans samples such a set, once. The leader's cost there is exact, so a set that is
// too large only leaves the means unknown. Nor does asking for y make an evaluation fail.
func (d *decision) uniformMeans(ctx context.Context) (uniformMeans, error) {
	if d.uniform != nil {
		return *d.uniform, nil
	}
	set, exact := d.responseSet(), d.program.problem.Epsilon == 0
	var m uniformMeans
	var err error
	if set.Embed {
		m.follower, m.y, err = d.program.family().UniformMeans(ctx, set, d.evaluationPlan(0))
		m.failure = explain(ctx, err)
	}
	switch {
	case exact:
		m.follower, err = d.Phi.Hi, nil
	case !set.Embed || err != nil && !errors.Is(err, polytope.ErrTooLarge):
		set.Embed = false // e·y may be constant, and need no sampling
		m.follower, _, err = d.program.family().UniformMeans(ctx, set, d.evaluationPlan(0))
	}
	if err != nil {
		m.follower = math.NaN()
	}
	if errors.Is(err, polytope.ErrTooLarge) {
		err = nil
	}
	if m.failure != nil && ctx.Err() != nil {
		err = ctx.Err()
	}
	if err == nil {
		d.uniform = &m
	}
	return m, err
}
