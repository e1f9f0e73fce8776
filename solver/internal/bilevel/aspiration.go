package bilevel

import (
	"math"

	"github.com/tiebreak/tiebreak/solver/internal/mip"
)

const (
	// aspirationWork is the work after which the leader tree starts to aspire.
	aspirationWork = 20_000_000
	// firstLevelShare of the way from the root's bound to the cut-off is the least first level.
	firstLevelShare = 0.125
	// levelGrowth, divided by the number of variables, is the share by which each level is further
	// from the root's bound than the last. A tree's size goes with about half that power of
	// the distance, so each is some four times the size of the last.
	levelGrowth = 3
	// piecesShare times the last level's work may go to setting up the pieces of the next.
	piecesShare = 3
	// kktGrowth is that share in a KKT tree.
	kktGrowth = 0.1
	// The stride doubles after a level that took under slowLevels times the work of the last, and
	// halves after one that took over fastLevels times that.
	slowLevels, fastLevels = 1.5, 3
)

// Aspiration is an artificial cut-off for a tree in which good decisions are found late, so
// that nearly all of each dive would go to nodes that the optimum prunes. The tree seeks only
// decisions below a level. Where there are none, it starts again with a higher level.
type Aspiration struct {
	Active      bool
	Root, Level float64
	// Stride is the share by which the next level is further from the root's bound, and
	// LevelWork is what the last level took.
	Stride, LevelWork float64
	// Pieces, if any, hold what is left below the leader tree's level. The tree is that of the first.
	Pieces []Piece
	Start  int64 // the leader trees' work when the level began
}

// limit caps a bound or a cut-off of the tree.
func (a *Aspiration) limit(v float64) float64 {
	if a.Active {
		return min(v, a.Level)
	}
	return v
}

// aspiring is the mip.Incumbent of the leader tree.
type aspiring struct {
	mip.Incumbent
	*Aspiration
}

func (a aspiring) Cutoff() float64 { return a.limit(a.Incumbent.Cutoff()) }

// raise sets a new level if one is due, and reports whether it did. work is that of the present level.
func (a *Aspiration) raise(t *tree, mayStart bool, cutoff, growth, work float64) bool {
	switch {
	case a.Active && t.DualBound() >= a.Level:
		if work < slowLevels*a.LevelWork {
			a.Stride *= 2
		} else if work > fastLevels*a.LevelWork {
			a.Stride = max(a.Stride/2, growth)
		}
		a.Level, a.LevelWork = math.Nextafter(a.Level+float64(a.Stride*(a.Level-a.Root)), inf), work
	case !a.Active && mayStart && t.forecast.rising(cutoff):
		a.Active, a.Root, a.Stride = true, t.forecast.Marks[0].Bound, growth
		a.Level = a.Root + max((1+growth)*(t.DualBound()-a.Root), firstLevelShare*(cutoff-a.Root))
	default:
		return false
	}
	return true
}

// aspire lets the leader tree aspire in the search for an end of the range of φ, among
// integers that have thin directions. Each level, or each piece of it, gets those of what lies below.
func (s *search) aspire() {
	a, t, cutoff := &s.Aspiration, s.leader, s.shortlist.Cutoff()
	mayStart := s.opts.forRange && t.directions != nil && s.LeaderWork > aspirationWork
	switch growth, work := levelGrowth/float64(len(s.problem.Leader.Integers)), s.LeaderWork-a.Start; {
	case len(a.Pieces) > 1 && t.DualBound() >= t.Cutoff():
		a.Pieces = a.Pieces[1:]
	case len(a.Pieces) <= 1 && a.raise(t, mayStart, cutoff, growth, float64(work)):
		budget := piecesShare * work
		if len(a.Pieces) > 0 {
			budget *= piecesShare
		}
		if a.Pieces, a.Start = nil, s.LeaderWork; !s.problem.IntegerFollower() {
			a.Pieces, work = findPieces(s.ctx, s.problem, a.limit(cutoff), budget)
			s.LeaderWork += work
		}
	default:
		return
	}
	t.Release()
	s.leader = s.newLeaderTree(nil)
	directions, work := mip.MeasuredDirections(s.leader.Tree, a.limit(cutoff))
	if s.LeaderWork += work; directions == nil {
		directions = t.directions
	}
	s.leader.Release()
	s.leader = s.newLeaderTree(directions)
}

// aspireKKT lets a continuous leader's KKT tree aspire. It keeps its pseudo-costs from level to level.
func (s *search) aspireKKT(g *goal) {
	if !s.shortlist.discrete && g.aspiration.raise(s.kkt, g.long(), g.cutoff, kktGrowth, s.kkt.forecast.spent()) {
		s.kkt.restartFor(s.shortlist, g)
	}
}
