package mip

// Parts are what makes one search differ from another. Each list runs in order.
type Parts struct {
	Incumbent   Incumbent
	Propagators []Propagator
	Separators  []Separator
	Rules       []BranchingRule
	Heuristics  []Heuristic
	// Screen, if set, is asked about a whole-number point before that is refined and offered.
	// It can split or prune a node whose point is clearly no solution, at less cost.
	Screen BranchingRule

	// Decisions is the number of leading columns that make up a solution.
	Decisions int
	// Precise has the relaxation refined before a point counts as whole, for a solution
	// whose continuous values are taken as they are.
	Precise bool
	// Step, if positive, says that the best solution with any given integers costs the
	// relaxation's offset and a whole multiple of Step. It is the caller's to prove.
	Step float64
}

// Incumbent judges solutions and keeps the best.
type Incumbent interface {
	// Offer evaluates x, which it must not keep, and reports whether it is feasible.
	Offer(x []float64) (feasible bool, err error)
	// Cutoff is the bound from which a node is of no use.
	Cutoff() float64
	// Work is the effort of all offers so far.
	Work() int64
}

// Propagator prepares a node before its relaxation is solved, mostly by narrowing the domain.
type Propagator interface {
	// Propagate returns false if nothing of use is left in the node.
	Propagate(t *Tree) (open bool, err error)
}

// Separator finds cuts that the relaxation's point breaks.
type Separator interface {
	Separate(t *Tree) ([]Cut, error)
}

// BranchingRule splits a node. It is also asked about a node whose relaxation is not
// Node.Solved.
type BranchingRule interface {
	// Branch returns two children, the one to explore first in front, if its verdict is Split.
	Branch(t *Tree) (children [2]Branch, v Verdict, err error)
}

// Heuristic looks for solutions after a dive. It may change the domain and the basis.
type Heuristic interface {
	Search(t *Tree) error
}

// Verdict is a branching rule's answer.
type Verdict int

// The verdicts.
const (
	Pass  Verdict = iota // the next rule is asked
	Split                // the node is replaced by two children
	Prune                // the node holds nothing of use
)

// Empty is a child that holds nothing. A rule that narrows a node, and wants it solved again,
// splits it into the narrower node and Empty.
var Empty = Branch{Change: Change{Variable: -2}}

// Again are the children of a node that is to be processed once more, as the rule has left it.
var Again = [2]Branch{{Change: Change{Variable: -3}}, Empty}

// Branch is one side of a split.
type Branch struct {
	Change
	// Distance is how far the change moves the relaxation's point, for pseudo-costs.
	// It is 0 where nothing is to be learnt.
	Distance float64
	Up       bool
}
