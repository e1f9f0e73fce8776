package mip

import "github.com/tiebreak/tiebreak/solver/internal/lp"

// Change gives a variable new bounds.
type Change struct {
	Variable     int
	Lower, Upper float64
}

// Domain is the bounds at the current node, and the changes that led there from the root.
// Its variables are those of the relaxation, which it keeps up to date, and then any that
// the parts add to record their own decisions.
type Domain struct {
	Lower, Upper []float64

	relaxation  *lp.LP
	size        int      // of the relaxation, without its cuts
	trail, undo []Change // the changes, and the bounds that they replaced
	propagated  int      // the changes that the rows have been checked against, or −1
	cutOf       []int    // for each further variable, the cut that it stands for, or −1
	changedCuts []int    // those that the relaxation has yet to take in
}

// AddVariable appends to the domain a variable that is not the relaxation's, and returns it.
// It must come before any cut.
func (t *Tree) AddVariable(lower, upper float64) int {
	t.Costs.of = append(t.Costs.of, [2]Mean{})
	return t.Domain.addVariable(lower, upper)
}

func (d *Domain) addVariable(lower, upper float64) int {
	d.Lower, d.Upper = append(d.Lower, lower), append(d.Upper, upper)
	d.cutOf = append(d.cutOf, -1)
	return len(d.Lower) - 1
}

// cut returns the cut that variable j stands for, or −1.
func (d *Domain) cut(j int) int {
	if j < d.size {
		return -1
	}
	return d.cutOf[j-d.size]
}

// Fixed reports whether variable j has one value left.
func (d *Domain) Fixed(j int) bool { return d.Lower[j] == d.Upper[j] }

// Set changes a variable's bounds for the current node and all below it.
func (d *Domain) Set(c Change) {
	j := c.Variable
	d.trail, d.undo = append(d.trail, c), append(d.undo, Change{j, d.Lower[j], d.Upper[j]})
	d.apply(c)
}

func (d *Domain) apply(c Change) {
	d.Lower[c.Variable], d.Upper[c.Variable] = c.Lower, c.Upper
	if c.Variable < d.size {
		d.relaxation.SetBounds(c.Variable, c.Lower, c.Upper)
	} else if cut := d.cut(c.Variable); cut >= 0 {
		d.changedCuts = append(d.changedCuts, cut)
	}
}

// Depth returns the number of changes since the root.
func (d *Domain) Depth() int { return len(d.trail) }

// Backtrack undoes all changes but the first depth of them.
func (d *Domain) Backtrack(depth int) {
	for i := len(d.undo) - 1; i >= depth; i-- {
		d.apply(d.undo[i])
	}
	d.trail, d.undo, d.propagated = d.trail[:depth], d.undo[:depth], min(d.propagated, depth)
}

// SplitAt returns the children j ≤ at and j ≥ at + 1.
func (d *Domain) SplitAt(j int, at float64) (down, up Branch) {
	return Branch{Change: Change{j, d.Lower[j], at}}, Branch{Change: Change{j, at + 1, d.Upper[j]}, Up: true}
}
