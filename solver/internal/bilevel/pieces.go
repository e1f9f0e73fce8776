package bilevel

import (
	"cmp"
	"context"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/mip"
)

// pieceWork is roughly the work of finding the thin directions of one piece.
const pieceWork = 5_000_000

// Piece is a part of the decisions on which φ is linear: a face of the high-point relaxation,
// whose tight bounds make y optimal for the follower.
//
// Below a level near the greatest φ, the pieces together can hold a ten-thousandth of the whole
// relaxation's lattice points. They are thin in different directions, so each gets its own tree.
type Piece struct {
	Tight []mip.Change
	Bound float64 // of the node at which it was found; it only sets the order
}

// pieceFinder splits on complementarity alone, with the integers relaxed.
type pieceFinder struct {
	*kkt
	tree   *mip.Tree
	level  float64
	budget int64
	found  []Piece
}

// findPieces returns pieces that hold every decision of cost below the level, the least bound
// first. The goal must be optimistic, with ε = 0. It returns none if the pieces
// would take more than the budget of work to set up, or on any trouble.
func findPieces(ctx context.Context, p *Problem, level float64, budget int64) (pieces []Piece, work int64) {
	f := pieceFinder{level: level, budget: budget}
	f.kkt, f.tree = newKKT(ctx, p, shape{best: true})
	f.tree.LP.Offset = p.offset
	if !f.explore() {
		return nil, f.tree.Work()
	}
	slices.SortStableFunc(f.found, func(a, b Piece) int { return cmp.Compare(a.Bound, b.Bound) })
	return f.found, f.tree.Work()
}

// holds reports whether the node has all the given bounds tight.
func (f *pieceFinder) holds(tight []mip.Change) bool {
	d := &f.tree.Domain
	return !slices.ContainsFunc(tight, func(c mip.Change) bool { return d.Lower[c.Variable] != c.Lower || d.Upper[c.Variable] != c.Upper })
}

func (f *pieceFinder) explore() (ok bool) {
	t, d := f.tree, &f.tree.Domain
	if t.Charge(int64(10 * len(f.found))); t.Work()+pieceWork*int64(len(f.found)) > f.budget {
		return false
	}
	if slices.ContainsFunc(f.found, func(p Piece) bool { return f.holds(p.Tight) }) {
		return true
	}
	status, err := t.LP.SolveBelow(f.level)
	if err != nil || status == lp.Unbounded {
		return false
	}
	if status != lp.Optimal || t.LP.Bound() >= f.level {
		return true
	}
	worst, feasible, err := f.follower.check(t, false)
	if err != nil || !feasible {
		return err == nil
	}
	// Any of the node's tight bounds make a piece that holds it, so nothing rests on the multipliers.
	choice, piece := worst.pair, Piece{Bound: t.LP.Bound()}
	for _, p := range f.follower.active() {
		if tight := []mip.Change{p.tight()}; f.holds(tight) {
			piece.Tight = append(piece.Tight, tight...)
		} else if choice.program == nil && p.undecided(d) {
			choice = p
		}
	}
	if choice.program == nil {
		f.found = append(f.found, piece)
		return true
	}
	depth := d.Depth()
	for _, child := range choice.split(d) {
		if d.Set(child.Change); !f.explore() {
			return false
		}
		d.Backtrack(depth)
	}
	return true
}
