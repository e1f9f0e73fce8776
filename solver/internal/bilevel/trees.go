package bilevel

import (
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/mip"
	"github.com/tiebreak/tiebreak/solver/internal/model"
)

// This file assembles the trees. A new branching rule, separator or heuristic is one more
// entry in a list here.

// tree is a mip.Tree with the record of its progress.
type tree struct {
	*mip.Tree
	kkt        *kkt           // nil in the leader tree
	directions []model.Vector // of the leader tree
	forecast   forecast
	// preferred says that the leader tree has cuts from the follower's optimality. A KKT tree's
	// early gains, which only make up for those, then mislead its forecast.
	preferred bool
}

// newLeaderTree returns the tree that serves all goals. It can also split along the given
// directions, on which x takes whole values.
func (s *search) newLeaderTree(directions []model.Vector) *tree {
	if s.zeroSum != nil {
		return s.newDualTree()
	}
	if s.problem.IntegerFollower() {
		return s.newIntegerTree(directions)
	}
	r := newHighPoint(s.problem)
	if pieces := s.Aspiration.Pieces; len(pieces) > 0 {
		for _, c := range pieces[0].Tight {
			r.Fix(c.Variable, c.Lower)
		}
	}
	addDirections(&r.Linear, directions)
	t := mip.NewTree(s.ctx, &r.Linear)
	s.problem.warmStart(t.LP, r.Copies[0])
	t.LP.Offset = s.problem.offset
	t.Share(s.memory)
	t.Parts = mip.Parts{
		Incumbent: aspiring{s.shortlist, &s.Aspiration}, Decisions: s.problem.Leader.Len(),
		Propagators: []mip.Propagator{s.rows, singleDecision{}},
		Rules: []mip.BranchingRule{
			s.sameResponseRule(),
			mip.PseudoCostBranching{},
			mip.PointBranching{Eligible: s.linking.affects},
			mip.PointBranching{},
			mip.Bisection{Endless: true},
			singleDecision{},
		},
		Heuristics: []mip.Heuristic{mip.Rounding{}},
	}
	if cuts := mip.NewImpliedBounds(&r.Linear); cuts != nil {
		t.Separators = append(t.Separators, cuts)
		t.Propagators = append(t.Propagators, cuts)
	}
	worst := !slices.ContainsFunc(s.shortlist.goals, func(g *goal) bool { return g.shape(s.problem).best })
	exchanges := newExchangeCuts(s.problem, r.Copies[0], worst)
	if exchanges != nil {
		t.Separators = append(t.Separators, exchanges)
	}
	return &tree{Tree: t, directions: directions, preferred: exchanges != nil}
}

// newDualTree returns the tree that takes the leader tree's place in a zero-sum program.
func (s *search) newDualTree() *tree {
	t := mip.NewTree(s.ctx, &s.zeroSum.Linear)
	t.LP.Offset = s.problem.offset
	t.Share(s.memory)
	t.Parts = mip.Standard(t, s.zeroSum, s.problem.Leader.Len())
	t.Propagators, t.Rules = append(t.Propagators, singleDecision{}), append(t.Rules, singleDecision{})
	if s.zeroSum.whole {
		t.Step = max(t.Step, 1)
	}
	return &tree{Tree: t}
}

// newIntegerTree returns the leader tree of an integer follower, which has no KKT tree.
func (s *search) newIntegerTree(directions []model.Vector) *tree {
	r, in := newHighPoint(s.problem), newInterdiction(s.shortlist)
	program, step := &r.Linear, r.ObjectiveStep(r.DeclaredIntegral())
	if in != nil {
		program = in.relaxation(r)
	}
	var answers *answerPool
	incumbent := mip.Incumbent(s.shortlist)
	if program == &r.Linear {
		r.Linear = *r.Presolved() // from here on, the copy's rows are not where it says
		answers = newAnswerPool(s.shortlist)
		answers.addRows(r)
		incumbent = answers
	}
	rows := addDirections(program, directions)
	t := mip.NewTree(s.ctx, program)
	t.LP.Offset = s.problem.offset
	t.Share(s.memory)
	t.Parts = mip.Relaxed(t, aspiring{incumbent, &s.Aspiration}, s.problem.Leader.Len())
	// Cuts and propagation may use that y is whole, but splitting on y would visit a decision many times.
	t.Step, program.Integers = step, slices.Concat(s.problem.Leader.Integers, rows)
	t.Rules = []mip.BranchingRule{
		newCompletion(s),
		&mip.ReliabilityBranching{},
		mip.PointBranching{Eligible: s.linking.affects},
		mip.Bisection{Endless: true, Eligible: s.linking.affects},
	}
	if answers != nil {
		t.Rules = slices.Insert(t.Rules, 0, mip.BranchingRule(answerBranching{answers}))
	}
	if in != nil {
		t.Separators = append(t.Separators, in)
	}
	return &tree{Tree: t, directions: directions}
}

// addDirections adds a row for each direction, and returns their variables.
func addDirections(program *model.Linear, directions []model.Vector) (rows []int) {
	for _, direction := range directions {
		rows = append(rows, program.AddRow("a combination of the leader's variables", -inf, inf, direction))
	}
	program.Integers = append(program.Integers, rows...)
	return rows
}

// newKKTTree returns a tree that serves g, and can be restarted for any goal of its shape.
func (s *search) newKKTTree(g *goal) *tree {
	k, t := newKKT(s.ctx, s.problem, g.shape(s.problem))
	t.LP.Offset = s.problem.offset
	t.Share(s.memory)
	face := newFaceRounding(k, s.flat)
	t.Parts = mip.Parts{
		Decisions: s.problem.Leader.Len(), Precise: !s.shortlist.discrete,
		Propagators: []mip.Propagator{s.rows, singleDecision{}, k},
		Rules: []mip.BranchingRule{
			responseBranching{kkt: k, shortlist: s.shortlist},
			face,
			mip.PseudoCostBranching{},
		},
		Heuristics: []mip.Heuristic{mip.Rounding{}, face},
	}
	if t.Precise {
		addScreen(s.ctx, t, k)
		t.Rules = append(t.Rules, responseBranching{kkt: k, shortlist: s.shortlist, precise: true}, exactPoint{k, s.shortlist})
	}
	t.Rules = append(t.Rules, mip.PointBranching{Eligible: s.linking.affects}, mip.PointBranching{}, mip.Bisection{}, singleDecision{})
	out := &tree{Tree: t, kkt: k}
	out.restartFor(s.shortlist, g)
	return out
}

func (t *tree) restartFor(s *shortlist, g *goal) {
	t.Restart()
	t.Incumbent, t.forecast = oneGoal{s, g}, forecast{Start: t.Work()}
	t.kkt.serve(g)
}
