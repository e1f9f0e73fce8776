package solver

import (
	"context"
	"errors"

	"github.com/tiebreak/tiebreak/solver/behaviour"
	"github.com/tiebreak/tiebreak/solver/instance"
)

// Solve finds the leader's best decision under b, and evaluates it.
//
// At the time limit it returns the best decision so far and a valid bound. When
// ctx ends it returns the same together with ctx's error; the sampled parts of the
// evaluation may then be NaN.
func Solve(ctx context.Context, inst *instance.Instance, b behaviour.Behaviour, opts Options) (Result, error) {
	return Result{}, errors.ErrUnsupported
}

// Evaluate returns the outcome of the decision x under each behaviour. An outcome
// does not depend on which other behaviours are asked for, and equals what Solve
// reports for the same x.
func Evaluate(ctx context.Context, inst *instance.Instance, x []float64, behaviours []behaviour.Behaviour, opts Options) ([]Evaluation, error) {
	return nil, errors.ErrUnsupported
}

// PhiRange computes the least and the greatest φ over the feasible decisions,
// whatever inst.Phi says. Both are NaN when there is no feasible decision.
func PhiRange(ctx context.Context, inst *instance.Instance) (instance.Range, error) {
	return instance.Range{}, errors.ErrUnsupported
}

// Prepared is work on one instance that calls of Solve and Evaluate share. It is
// safe for concurrent use, and remembers the evaluations made through it, so keep
// one value in memory for as long as the instance is being worked on.
type Prepared struct{}

// Prepare computes what is missing of the range of φ, and shortlists the decisions
// that can be optimal under the given behaviours, by any method. With no
// behaviours it finds the range alone. opts.TimeLimit bounds the shortlisting; a
// behaviour left unfinished is searched by its own Solve.
func Prepare(ctx context.Context, inst *instance.Instance, behaviours []behaviour.Behaviour, opts Options) (*Prepared, error) {
	return nil, errors.ErrUnsupported
}

// MarshalJSON encodes p for storage.
func (p *Prepared) MarshalJSON() ([]byte, error) { return []byte("{}"), nil }

// UnmarshalJSON decodes what MarshalJSON wrote.
func (p *Prepared) UnmarshalJSON(data []byte) error { return nil }
