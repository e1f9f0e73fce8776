package solver

import (
	"context"
	"errors"

	"github.com/tiebreak/tiebreak/solver/behaviour"
	"github.com/tiebreak/tiebreak/solver/instance"
)

// program is an instance made ready to solve. Both players minimise, and the
// objective's constant is left out.
type program struct {
	inst     *instance.Instance
	settings Settings
	phi      instance.Range // finite
	epsilon  float64        // in the follower's units
}

// found is the outcome of a search, in the terms of a program.
type found struct {
	status           Status
	x                []float64
	objective, bound float64
	nodes            int64
	condition        string
}

func load(ctx context.Context, inst *instance.Instance, opts Options) (*program, error) {
	return nil, errors.ErrUnsupported
}

func (p *program) admit(b behaviour.Behaviour, m Method) error { return errors.ErrUnsupported }

func (p *program) draws() []float64 { return nil }

func (p *program) objective(ctx context.Context, x []float64, b behaviour.Behaviour, m Method) (float64, error) {
	return 0, errors.ErrUnsupported
}
