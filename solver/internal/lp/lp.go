// Package lp solves small dense linear programs many times over.
package lp

import "errors"

// Status says how a solve ended.
type Status int

// The statuses.
const (
	Optimal    Status = iota
	Infeasible        // proved by a row that no point within the bounds satisfies
	Unbounded
	CutOff // the optimum is no less than the cut-off
)

// ErrNumerical reports that a solve failed even from a fresh basis.
var ErrNumerical = errors.New("lp: numerical trouble")

// LP is the program min cost·x over bounds on its variables. Variables 0 to n−1
// are the columns x; variable n+i is the activity of row i.
type LP struct{}

// New returns the program with the given rows of n coefficients each. All
// variables are free and all costs zero.
func New(n int, rows [][]float64) *LP { return &LP{} }

// SetBounds bounds variable j. Either bound may be infinite.
func (p *LP) SetBounds(j int, lower, upper float64) {}

// SetCost sets the costs of the n columns.
func (p *LP) SetCost(cost []float64) {}

// Solve optimises from the basis of the last solve.
func (p *LP) Solve() (Status, error) { return Optimal, ErrNumerical }

// Objective returns the optimal value.
func (p *LP) Objective() float64 { return 0 }

// Value returns the value of variable j.
func (p *LP) Value(j int) float64 { return 0 }

// ReducedCost returns the rate at which the optimum changes with the bound that
// variable j rests on: positive at a lower bound, negative at an upper bound.
func (p *LP) ReducedCost(j int) float64 { return 0 }
