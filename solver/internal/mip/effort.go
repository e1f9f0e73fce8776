package mip

import "slices"

// hardNodes is the number of nodes from which a program counts as hard. Most small ones
// are solved sooner than cuts, strong branching or sub-searches would pay.
const hardNodes = 300

// Effort is the record by which a tree's parts share its work. Restart clears it.
type Effort struct {
	StartNodes, StartWork  int64 // the tree's counts at Restart
	Trials, Neighbourhoods int64 // the work of strong branching, and of the searches of neighbourhoods
	Separated              bool  // cuts have been sought at the root
}

// TakeOver has a new tree go on where an earlier search of its program proved hard. best is
// that search's incumbent, or nil.
func (t *Tree) TakeOver(best []float64) {
	t.Effort.StartNodes, t.best = t.Nodes-hardNodes, slices.Clone(best)
}

func (t *Tree) hard() bool { return t.Nodes-t.Effort.StartNodes >= hardNodes }

// affords reports whether spent is within a share of the tree's work.
func (t *Tree) affords(spent int64, share float64) bool {
	return float64(spent) <= share*float64(t.Work()-t.Effort.StartWork)
}
