package bilevel

import (
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/mip"
	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

// easyNodes is how many nodes a subproblem searches in the tree that it keeps from one solve
// to the next. That tree costs nothing to set up, but its rows move, so it has no presolve
// and no cuts. Tests lower the number.
var easyNodes int64 = 300

// followerWeight is how many times the follower's largest cost outweighs the subproblem's
// own in guidedByFollower.
const followerWeight = 100

// searchHard finishes the search under way in a tree of its own, with all the standard parts.
// Its program is only a relaxation: solutions are still checked in the subproblem's LP.
func (s *subproblem) searchHard(parameters, lo, hi, start []float64) error {
	if s.incumbent == nil && s.indivisible(parameters, lo, hi) {
		return nil
	}
	program := s.program.At(s.columns, parameters, lo, hi, tieShare)
	for j, lower := range program.Lower {
		if lower > program.Upper[j] {
			return nil
		}
	}
	defer func(step float64) { s.step = step }(s.step)
	s.step = max(s.step, program.ObjectiveStep(program.Integral()))
	row := s.rowAtPhi(program, hi)
	if done, err := s.solveByComponents(program, row, start); done || err != nil {
		return err
	}
	if row >= 0 {
		program = guidedByFollower(program, row)
	}
	t := mip.NewTree(s.ctx, program.Presolved())
	t.LP.Offset = s.Offset
	t.Parts = mip.Standard(t, checked{s}, s.program.Columns())
	t.Step, t.Rules = 0, slices.Concat([]mip.BranchingRule{tieBreak{s}}, t.Rules, []mip.BranchingRule{lastChoice{s}})
	t.TakeOver(s.incumbent)
	err := t.Run()
	s.hardWork += t.Work()
	return err
}

// rowAtPhi returns the row of e·y if it admits only the follower's optima, and otherwise −1.
// fixed is the program at the parameters' values, where a small ε may have been rounded away.
func (s *subproblem) rowAtPhi(fixed *model.Linear, hi []float64) int {
	if j := slices.Index(s.program.Names, model.FollowerObjective); j >= 0 {
		row := j - s.program.Columns()
		if at := fixed.Columns() + row; len(s.program.Rows[row].Index) > 0 && (hi[j] == 0 || fixed.Lower[at] == fixed.Upper[at]) {
			return row
		}
	}
	return -1
}

// indivisible reports whether divisibility leaves no solution, which no search of wide
// ranges would find out.
func (s *subproblem) indivisible(parameters, lo, hi []float64) bool {
	n := s.program.Columns()
	var fixed model.Linear
	fixed.AddColumns(model.Variables{Names: s.program.Names[:n], Lower: lo[:n], Upper: hi[:n], Integers: s.program.Integers})
	fixed.AddColumns(model.Variables{Names: make([]string, len(parameters)), Lower: parameters, Upper: parameters})
	for i, terms := range model.Transpose(s.columns, len(s.program.Rows)) {
		var row model.Vector
		row.Append(s.program.Rows[i], 0, 1)
		row.Append(terms, n, 1)
		if s.program.Names[n+i] != model.FollowerObjective { // its limit is rounded
			fixed.AddRow("", lo[n+i], hi[n+i], row)
		}
	}
	return fixed.Indivisible()
}

// guidedByFollower rewards the slack of the row that holds e·y to φ. No solution has any, so
// their costs stay. The search then splits where e·y rises, which is what empties a node.
func guidedByFollower(p *model.Linear, row int) *model.Linear {
	n, q := p.Columns(), &model.Linear{}
	q.AddColumns(model.Variables{Names: p.Names[:n], Lower: p.Lower[:n], Upper: p.Upper[:n], Integers: p.Integers})
	slack := q.AddColumns(model.Variables{Names: []string{objectiveRow}, Lower: []float64{0}, Upper: []float64{inf}})
	q.Cost[copy(q.Cost, p.Cost)] = -followerWeight * vec.Largest(p.Cost) / vec.Largest(p.Rows[row].Value)
	for i, terms := range p.Rows {
		lower, upper := p.Lower[n+i], p.Upper[n+i]
		if i == row {
			terms, lower = model.Vector{Index: slices.Clip(terms.Index), Value: slices.Clip(terms.Value)}, upper
			terms.Add(slack, 1)
		}
		q.AddRow(p.Names[n+i], lower, upper, terms)
	}
	return q
}
