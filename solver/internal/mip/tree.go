package mip

import (
	"cmp"
	"context"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/model"
)

const (
	// maxDiveGrowth limits how much longer dives grow while there is no incumbent.
	maxDiveGrowth = 20
)

// diveNodes is how many nodes are explored depth first, where a warm start is
// cheapest, before the tree returns to its least bound.
const diveNodes = 100

// Tree is one branch-and-cut search. Its parts may read and use its exported fields.
type Tree struct {
	Parts
	Program *model.Linear // at the root. Its Integers may include rows
	LP      *lp.LP
	Domain  Domain
	Node    Node
	Costs   PseudoCosts
	Nodes   int64 // explored so far
	Effort  Effort

	ctx                   context.Context
	queue                 queue
	pool                  cutPool
	bases                 []savedBasis // by depth in a dive
	rootBasis             *Basis       // for the nodes that have none
	unresolvedBound       float64
	divesWithoutIncumbent int
	work                  int64 // outside the relaxation
	memory                *Memory
	best                  []float64 // the last offer that lowered the cut-off
	scratchBasis          savedBasis
	held, recountAt       int64     // bytes
	values                []float64 // scratch
}

// NewTree returns a tree whose search ends when ctx does. Set its Parts before the first Dive.
func NewTree(ctx context.Context, program *model.Linear) *Tree {
	t := &Tree{ctx: ctx, Program: program, LP: lp.Load(ctx, program), Costs: newPseudoCosts(program.Len())}
	t.Domain = Domain{Lower: slices.Clone(program.Lower), Upper: slices.Clone(program.Upper), relaxation: t.LP, size: program.Len()}
	t.memory = &Memory{Limit: DefaultMemory}
	t.Restart()
	return t
}

// Restart leaves only the root to explore. The pseudo-costs stay, and so do the global
// cuts that are not marked UntilRestart.
func (t *Tree) Restart() {
	t.Domain.Backtrack(0)
	t.queue = queue{byBound: nodeHeap{{branch: rootBranch, bound: -inf}}}
	t.rootBasis, t.best, t.unresolvedBound, t.Effort = nil, nil, inf, Effort{StartNodes: t.Nodes, StartWork: t.Work()}
	t.forgetCuts(func(cut int) bool { return t.pool.cuts[cut].Local || t.pool.cuts[cut].UntilRestart })
	t.recount()
}

// Work returns the effort so far.
func (t *Tree) Work() int64 { return t.LP.Work() + t.work }

// Charge counts a part's own work.
func (t *Tree) Charge(work int64) { t.work += work }

// DualBound returns the least bound of the open nodes. The search is over once that
// reaches the cut-off.
func (t *Tree) DualBound() float64 { return t.roundUp(t.queue.leastBound()) }

// UnresolvedBound returns the least bound of a node that no rule could split or prune.
func (t *Tree) UnresolvedBound() float64 { return t.unresolvedBound }

// Offer hands a solution to the incumbent, and counts the work.
func (t *Tree) Offer(x []float64) (feasible bool, err error) {
	before, cutoff := t.Incumbent.Work(), t.Incumbent.Cutoff()
	feasible, err = t.Incumbent.Offer(x)
	t.work += t.Incumbent.Work() - before
	if t.Incumbent.Cutoff() < cutoff {
		t.best = append(t.best[:0], x...)
	}
	return feasible, err
}

// Dive explores some nodes, starting from the one with the least bound. After an error,
// the node at fault is open again, so DualBound still holds.
func (t *Tree) Dive() error {
	if t.queue.empty() {
		return nil
	}
	t.Domain.Backtrack(0)
	if t.held > t.recountAt {
		t.recount()
	}
	n := t.queue.pop()
	basis := n.basis
	t.hold(-basis.bytes())
	if n.basis = nil; n.bound >= t.Cutoff() {
		return nil
	}
	n.apply(&t.Domain)
	t.Domain.propagated = -1
	t.warmStart(cmp.Or(basis, t.rootBasis))
	d := dive{Tree: t, from: &n.path, start: t.Domain.Depth(), left: diveNodes * (1 + t.divesWithoutIncumbent)}
	d.explore(n.branch, n.bound, 0)
	t.queue.push(d.open, t.memory.full())
	if t.divesWithoutIncumbent = min(t.divesWithoutIncumbent+1, maxDiveGrowth); t.Cutoff() < inf {
		t.divesWithoutIncumbent = 0
	}
	for _, h := range t.Heuristics {
		if d.err == nil && !t.queue.empty() {
			t.Domain.Backtrack(0)
			d.err = h.Search(t)
		}
	}
	return d.err
}

// dive is one depth-first pass.
type dive struct {
	*Tree
	from     *path // of the node at which it began
	start    int   // the domain's depth there
	left     int   // nodes that it may still explore
	trail    []Change
	open     []*openNode
	err      error
	discards bool // it leaves no node open
}

// explore processes the node that b makes of the current one, whose bound is given.
func (d *dive) explore(b Branch, bound float64, depth int) {
	if d.left <= 0 || d.err != nil {
		d.leaveOpen(b, bound, depth)
		return
	}
	d.left--
	mark := d.Domain.Depth()
	if b.Variable >= 0 {
		d.Domain.Set(b.Change)
	}
	children, verdict, err := d.process(b, bound)
	if err != nil {
		d.err = err
		d.Domain.Backtrack(mark)
		d.leaveOpen(b, bound, depth)
		return
	}
	if bound = d.Node.Bound; verdict == Split {
		if depth == len(d.bases) {
			d.bases = append(d.bases, savedBasis{})
		}
		d.save(&d.bases[depth])
		if b == rootBranch && !d.discards {
			d.rootBasis = d.describe(d.bases[depth])
		}
		d.explore(children[0], bound, depth+1)
		if bound < d.Cutoff() && children[1] != Empty {
			if d.left > 0 {
				d.restore(d.bases[depth])
			}
			d.explore(children[1], bound, depth+1)
		}
	}
	d.Domain.Backtrack(mark)
}

// leaveOpen keeps a node for a later dive. From the first such node on, the trail only
// shrinks, so all of them share one copy of it.
func (d *dive) leaveOpen(b Branch, bound float64, depth int) {
	if d.discards {
		return
	}
	if d.open == nil {
		d.trail = slices.Clone(d.Domain.trail[d.start:])
		d.hold(int64(changeBytes * cap(d.trail)))
	}
	n := &openNode{path: path{d.from, d.trail[:d.Domain.Depth()-d.start]}, branch: b, bound: bound}
	if depth > 0 && d.valid(d.bases[depth-1]) && d.memory.roomy() {
		n.basis = d.describe(d.bases[depth-1])
	}
	d.hold(nodeBytes + n.basis.bytes())
	d.open = append(d.open, n)
}
