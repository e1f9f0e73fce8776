package solver

import "errors"

var (
	// ErrUnsupported marks a request that no retry can mend: an invalid instance or
	// setting, an unbounded program, or a behaviour that is undefined on the instance.
	ErrUnsupported = errors.New("cannot solve")
	// ErrDecision marks an x that is not a feasible leader decision.
	ErrDecision = errors.New("invalid leader decision")
	// ErrNumerical marks numerical trouble from which the solver could not recover.
	ErrNumerical = errors.New("numerical trouble")
)
