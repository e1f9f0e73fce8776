package mip

// Standard returns the parts that serve a tree whose solutions are the whole-number points
// of its program, with the program's costs. A new rule, separator or heuristic is one more
// entry in a list here.
//
// The first decisions columns are offered to the incumbent. The caller adds what is its
// own, and always a last rule, for a node in which every integer is fixed.
//
// The parts take it that the continuous columns are free to take their best values. If the
// incumbent asks more of a solution than the program does, as a follower's optimality,
// use Relaxed.
func Standard(t *Tree, incumbent Incumbent, decisions int) Parts {
	return assembleParts(t, incumbent, decisions, t.Program.Integral())
}

// Relaxed is Standard for a program that only relaxes the problem: a solution is a
// whole-number point of the program, at the program's cost, but not every such point is one.
func Relaxed(t *Tree, incumbent Incumbent, decisions int) Parts {
	return assembleParts(t, incumbent, decisions, t.Program.DeclaredIntegral())
}

var cutFamilies = []cutFamily{coverCuts, aggregationCuts, gomoryCuts}

func assembleParts(t *Tree, incumbent Incumbent, decisions int, integral []bool) Parts {
	return Parts{
		Incumbent: incumbent, Decisions: decisions, Step: t.Program.ObjectiveStep(integral),
		Propagators: []Propagator{NewRowPropagator(t.Program)},
		Rules:       []BranchingRule{&ReliabilityBranching{}, PointBranching{}, Bisection{}},
		Heuristics: []Heuristic{
			Rounding{},
			rootCuts{integral, cutFamilies},
			Neighbourhood{},
		},
	}
}
