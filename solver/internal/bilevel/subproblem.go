package bilevel

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/dd"
	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/mip"
	"github.com/tiebreak/tiebreak/solver/internal/model"
)

const (
	// stepShareKept is the share of the objective's step by which a solution must improve.
	// The rest covers the rounding of the step.
	stepShareKept = 0.999
	// nearTie is the relative distance from the cut-off within which a node is refined.
	nearTie = 1e-12
)

// subproblem is a program with parameters, which is solved many times over to the precision
// of lp.LP.Refine. With integer variables there is no gap either, since ties decide what
// the follower may do; the LP then holds the optimum, with the integers fixed.
type subproblem struct {
	*lp.LP
	ctx     context.Context
	program model.Linear
	columns []model.Vector // of the parameters

	tree     *mip.Tree // made on first use
	rows     *mip.RowPropagator
	step     float64 // of which all differences in cost are multiples, or 0
	hardWork int64   // of the trees of searchHard

	// The search under way.
	cutoff    float64
	best      dd.Number
	incumbent []float64
	held      bool // the LP holds the incumbent
}

// newSubproblem returns the subproblem of a relaxation that is loaded with program's rows.
func newSubproblem(ctx context.Context, relaxation *lp.LP, program *model.Linear, parameters []model.Vector, cost []float64) *subproblem {
	s := &subproblem{LP: relaxation, ctx: ctx, program: *program, columns: parameters}
	s.DefineParameters(parameters)
	s.SetCost(cost)
	return s
}

func (s *subproblem) integer() bool { return len(s.program.Integers) > 0 }

// SetCost sets the costs of the columns. It keeps the slice.
func (s *subproblem) SetCost(cost []float64) {
	s.LP.SetCost(cost)
	if s.program.Cost, s.step = cost, 0; !s.integer() {
		return
	}
	if s.tree != nil {
		s.tree.LP.SetCost(cost)
	}
	var moving model.Vector
	for j, c := range cost {
		if c != 0 && s.program.Lower[j] < s.program.Upper[j] {
			if !s.program.IsInteger(j) {
				return
			}
			moving.Add(j, c)
		}
	}
	if _, divisor, power, ok := moving.Whole(); ok {
		s.step = divisor / power
	}
}

// Work returns the effort so far.
func (s *subproblem) Work() int64 {
	if s.tree == nil {
		return s.LP.Work()
	}
	return s.LP.Work() + s.tree.Work() + s.hardWork
}

func setUp(p *lp.LP, parameters, lo, hi []float64) {
	p.SetParameters(parameters)
	for j := range lo {
		p.SetBounds(j, lo[j], hi[j])
	}
}

// solve minimises within the bounds. It may end with lp.CutOff once the optimum is known to
// reach cutoff, or if there is none and cutoff is finite. start, if not nil, is a point whose
// integers are tried first.
func (s *subproblem) solve(parameters, lo, hi []float64, cutoff float64, start []float64) (lp.Status, error) {
	if setUp(s.LP, parameters, lo, hi); !s.integer() {
		return s.Refine(cutoff)
	}
	t := s.restart(parameters, lo, hi, cutoff)
	var err error
	if start != nil {
		_, err = s.Offer(start)
	}
	for err == nil && t.DualBound() < s.cutoff {
		if t.Nodes-t.Effort.StartNodes >= easyNodes {
			err = s.searchHard(parameters, lo, hi, start)
			break
		}
		err = t.Dive()
	}
	switch {
	case errors.Is(err, mip.ErrUnbounded):
		return lp.Unbounded, nil
	case err != nil:
		return lp.IterationLimit, err
	case s.incumbent == nil && cutoff < inf:
		return lp.CutOff, nil
	case s.incumbent == nil:
		return lp.Infeasible, nil
	case !s.held:
		return s.solveAt(s.incumbent)
	}
	return lp.Optimal, nil
}

// restart readies the tree for a new search.
func (s *subproblem) restart(parameters, lo, hi []float64, cutoff float64) *mip.Tree {
	if s.tree == nil {
		s.program.Lower, s.program.Upper = slices.Clone(s.program.Lower), slices.Clone(s.program.Upper)
		for j := s.program.Columns(); j < len(lo); j++ { // the propagator needs to know which limits are finite
			s.program.Lower[j], s.program.Upper[j] = max(s.program.Lower[j], lo[j]), min(s.program.Upper[j], hi[j])
		}
		s.tree, s.rows = mip.NewTree(s.ctx, &s.program), mip.NewMovingRowPropagator(&s.program)
		s.tree.LP.DefineParameters(s.columns)
		s.tree.Parts = mip.Parts{
			Incumbent: checked{s}, Decisions: s.program.Columns(),
			Propagators: []mip.Propagator{s.rows},
			Rules:       []mip.BranchingRule{tieBreak{s}, mip.PseudoCostBranching{}, mip.PointBranching{}, mip.Bisection{}, lastChoice{s}},
			Heuristics:  []mip.Heuristic{mip.Rounding{}},
		}
	}
	t := s.tree
	t.Restart()
	copy(t.Domain.Lower, lo)
	copy(t.Domain.Upper, hi)
	setUp(t.LP, parameters, lo, hi)
	s.rows.SetLimits(t.LP)
	t.LP.Offset, s.cutoff, s.best, s.incumbent = s.Offset, cutoff, dd.Float(cutoff), nil
	return t
}

func (s *subproblem) solveAt(point []float64) (lp.Status, error) {
	for _, j := range s.program.Integers {
		s.SetBounds(j, point[j], point[j])
	}
	return s.Refine(inf)
}

// Offer solves for the continuous variables at a point's integers, and keeps the best.
func (s *subproblem) Offer(point []float64) (feasible bool, err error) {
	status, err := s.solveAt(point)
	if err == nil && status == lp.Unbounded {
		err = mip.ErrUnbounded
	}
	feasible = err == nil && status == lp.Optimal
	if s.held = feasible && s.PreciseObjective().Less(s.best); s.held {
		s.best, s.incumbent = s.PreciseObjective(), append(s.incumbent[:0], point...)
		s.cutoff = min(s.cutoff, model.RoundUp(s.best.Sub(dd.Float(stepShareKept*s.step))))
	}
	return feasible, err
}

// point returns the columns' values.
func (s *subproblem) point() []float64 {
	point := make([]float64, s.program.Columns())
	for j := range point {
		point[j] = s.Value(j)
	}
	return point
}

// checked is the mip.Incumbent of a subproblem's tree.
type checked struct{ *subproblem }

func (c checked) Cutoff() float64 { return c.cutoff }

// Work is zero because subproblem.Work counts the offers.
func (checked) Work() int64 { return 0 }

// tieBreak refines a node that double precision cannot tell from the incumbent, and prunes
// it if it is no better.
type tieBreak struct{ *subproblem }

func (r tieBreak) Branch(t *mip.Tree) (children [2]mip.Branch, v mip.Verdict, err error) {
	n, objective := &t.Node, t.LP.Objective()
	if !n.Solved || !n.Feasible && (r.incumbent == nil || r.cutoff-objective > objective-n.Bound+nearTie*math.Abs(objective)) {
		return children, mip.Pass, nil
	}
	status, err := t.LP.Refine(inf)
	if err != nil || status != lp.Optimal || r.ties(t) {
		return children, mip.Prune, err
	}
	if t.ReadPoint(0); len(n.Fractional) == 0 {
		if _, err := t.Offer(n.X); err != nil || r.ties(t) {
			return children, mip.Prune, err
		}
	}
	return children, mip.Pass, nil
}

func (r tieBreak) ties(t *mip.Tree) bool {
	terms := offsetShare * math.Abs(r.Offset.Hi)
	for j, c := range r.program.Cost {
		terms += math.Abs(c * t.LP.Value(j))
	}
	return r.best.Sub(t.LP.PreciseObjective()).Hi <= stepShareKept*r.step*float64(count(r.incumbent != nil))+tieShare*terms
}

// lastChoice offers the one choice of a node in which every integer is fixed.
type lastChoice struct{ *subproblem }

func (r lastChoice) Branch(t *mip.Tree) (children [2]mip.Branch, v mip.Verdict, err error) {
	if slices.ContainsFunc(r.program.Integers, func(j int) bool { return !t.Domain.Fixed(j) }) {
		return children, mip.Pass, nil
	}
	_, err = t.Offer(t.Domain.Lower[:t.Decisions])
	return children, mip.Prune, err
}
