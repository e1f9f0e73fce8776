package bilevel

import (
	"github.com/tiebreak/tiebreak/solver/internal/dd"
	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

// Problem is a program with the settings that define its responses. It does not change
// once Rays has returned.
type Problem struct {
	*model.Program
	Epsilon float64
	Phi     Range // by which φ is scaled to t

	offset dd.Number  // added to the leader's cost
	basis  []lp.State // optimal for the follower at an obvious decision, or nil
}

// T scales a value of φ to [0, 1].
func (p *Problem) T(phi dd.Number) float64 { return p.t(phi.Sub(p.Phi.Lower).Hi) }

// t scales the rise of φ above the lower end of its range.
func (p *Problem) t(rise float64) float64 {
	if width := p.Phi.Width(); width > 0 {
		return min(max(rise/width, 0), 1)
	}
	return 0
}

// MaxT is the greatest t: 1, or 0 if the range of φ is a point.
func (p *Problem) MaxT() float64 { return p.t(inf) }

// forPhi returns the problem whose optimistic optimum is the least value of sign·(φ − origin).
func (p *Problem) forPhi(sign float64, origin dd.Number) *Problem {
	program := *p.Program
	program.C, program.D = make([]float64, p.Leader.Len()), vec.Times(sign, p.E)
	program.CouplingRows = nil
	return &Problem{Program: &program, offset: origin.Scale(-sign), basis: p.basis}
}
