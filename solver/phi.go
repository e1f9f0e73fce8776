package solver

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tiebreak/tiebreak/solver/instance"
	"github.com/tiebreak/tiebreak/solver/internal/search"
)

// PhiRange computes the least and the greatest φ over the feasible decisions,
// whatever inst.Phi says. Both are NaN when there is no feasible decision.
func PhiRange(ctx context.Context, inst *instance.Instance) (instance.Range, error) {
	var phi instance.Range
	p, err := newProgram(ctx, inst, Settings{})
	if err == nil {
		phi, err = p.completePhi(ctx, nil)
	}
	if errors.Is(err, errNoDecision) {
		return instance.Range{Lower: math.NaN(), Upper: math.NaN()}, nil
	}
	s := senseOf(inst)
	a, b := s.ofFollower(phi.Lower), s.ofFollower(phi.Upper)
	return instance.Range{Lower: min(a, b), Upper: max(a, b)}, err
}

// completePhi computes the ends of the range of φ that are not given.
func (p *program) completePhi(ctx context.Context, given *instance.Range) (instance.Range, error) {
	phi := instance.Range{Lower: math.Inf(-1), Upper: math.Inf(1)}
	if given != nil {
		phi = *given
	}
	var err error
	if math.IsInf(phi.Lower, 0) {
		if phi.Lower, err = p.extremePhi(ctx, 1); err != nil {
			return phi, err
		}
	}
	if math.IsInf(phi.Upper, 0) {
		if phi.Upper, err = p.extremePhi(ctx, -1); err != nil {
			return phi, err
		}
	}
	// A range this narrow is rounding error, which must not decide t.
	const noise = 1e-10
	switch width := phi.Upper - phi.Lower; {
	case math.Abs(width) <= noise*(math.Abs(phi.Lower)+math.Abs(phi.Upper)):
		phi.Upper = phi.Lower
	case width < 0:
		return phi, fmt.Errorf("%w: the given end of the range of φ lies beyond the computed other end; correct it, or leave both out", ErrUnsupported)
	}
	return phi, nil
}

// extremePhi returns the least φ if sign is 1 and the greatest if it is −1. The
// second is a max-min program: an optimistic leader who wants the follower to lose.
func (p *program) extremePhi(ctx context.Context, sign float64) (float64, error) {
	result, err := search.Run(ctx, p.model.ForPhi(sign), []search.Goal{search.Optimistic()}, search.Options{})
	if errors.Is(err, search.ErrUnbounded) {
		return 0, fmt.Errorf("%w: the follower's optimal value has no limit over the leader's decisions; "+
			"bound the leader's variables, or give the range of φ in the instance", ErrUnsupported)
	}
	switch out := result.Outcomes[0]; {
	case err != nil:
		return 0, explain(ctx, err)
	case !out.Closed:
		return 0, ctx.Err()
	case out.X == nil:
		return 0, errNoDecision
	default:
		return sign * out.Cost, nil
	}
}
