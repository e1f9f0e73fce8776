package bilevel

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/mip"
)

// treeChoice says which trees get turns. Tests try each kind alone.
type treeChoice int

const (
	byProgress treeChoice = iota
	leaderOnly
	kktOnly
)

// Work is counted, not timed, so that a search repeats exactly. Its unit is lp.LP.Work's.
const (
	never = math.MaxInt64
	// headStart is the work that the leader tree does alone, for each variable of
	// the program. Most programs need no more.
	headStart = 20_000
	// latticeWork is the work after which the leader tree starts again with thin directions.
	latticeWork = 2_000_000
	// maxShare is the most work that one tree gets for each unit of the other's. It
	// limits what a wrong forecast can cost.
	maxShare = 8
	// leastTurn is the work that a goal's KKT tree gets before it gives way to another's, unless
	// closingTurns times the usual work of closing a goal is more.
	leastTurn, closingTurns = 100_000_000, 4
	// samplingWork is roughly the work of sampling one decision. While an exact goal is
	// open, sampling gets no more work than the trees.
	samplingWork = 500_000
	// maxWaiting bounds the candidates that wait to be sampled.
	maxWaiting = 20_000
)

// schedule shares a search's work between the leader tree and the KKT tree of one open goal.
type schedule struct {
	leader, kkt *tree
	suspended   map[*goal]TreeState // KKT trees that gave way to another goal's, without their relaxations
	memory      *mip.Memory         // of all these
	nodes       int64
	Turns
}

// Turns is the record by which a schedule decides.
type Turns struct {
	LeaderWork, KKTWork     int64
	Credit                  float64  // the KKT tree has the turn while it is positive
	Reduced                 bool     // thin directions have been sought
	ClosingWork             mip.Mean // with which KKT trees closed their goals
	SampledAt, NextSampling int64    // the work at which candidates were and will be sampled
	Aspiration              Aspiration
}

func newSchedule(p *Problem) schedule {
	alone := int64(headStart * (p.Leader.Len() + p.Follower.Len()))
	return schedule{
		suspended: map[*goal]TreeState{}, memory: &mip.Memory{Limit: mip.DefaultMemory},
		Turns: Turns{Credit: -float64(alone), NextSampling: alone},
	}
}

// takeTurns runs the trees until every goal is closed or given up. It reports whether it
// got there before the context ended.
func (s *search) takeTurns() bool {
	trees := s.opts.trees
	if s.problem.IntegerFollower() {
		trees = leaderOnly
	} else if !s.shortlist.discrete {
		trees = kktOnly
	} else if s.zeroSum != nil {
		trees = leaderOnly
	}
	for g := s.nextGoal(); g != nil; g = s.nextGoal() {
		crowded := len(s.shortlist.candidates.waiting) > maxWaiting
		if trees == kktOnly || trees == byProgress && (s.Credit > 0 || crowded) {
			if err := s.advanceKKT(g); s.ctx.Err() == nil {
				g.err = err
			}
		} else if err := s.advanceLeader(); err != nil && s.problem.IntegerFollower() {
			s.giveUp(err)
		} else if err != nil {
			trees = kktOnly // each goal may yet avoid the node at fault
		}
		work := s.LeaderWork + s.KKTWork
		if work > s.NextSampling || crowded {
			limit := math.MaxInt
			if slices.ContainsFunc(s.shortlist.goals, func(g *goal) bool { return !g.sampled() && g.open() }) {
				limit = int(1 + (work-s.SampledAt)/samplingWork)
			}
			s.NextSampling, s.SampledAt = work+work/2, work
			s.sampleWaiting(s.ctx, limit)
		}
		if s.ctx.Err() != nil {
			return false
		}
		if s.opts.WorkLimit > 0 && work > s.opts.WorkLimit {
			break
		}
		s.report()
		s.checkpoint(false)
	}
	return s.sampleWaiting(s.ctx, math.MaxInt)
}

// giveUp ends the search for all open goals, unless the context is the cause.
func (s *search) giveUp(err error) {
	for _, g := range s.shortlist.goals {
		if g.open() && s.ctx.Err() == nil {
			g.err = err
		}
	}
}

// nextGoal returns the open goal whose KKT tree is due, or nil. A goal keeps the turn
// until it has had well over the work of another, so that a hard one starves no other.
func (s *search) nextGoal() *goal {
	var least *goal
	for _, g := range s.shortlist.goals {
		if g.open() && (least == nil || g.work < least.work) {
			least = g
		}
	}
	if s.kkt != nil && least != nil {
		if g := s.kkt.kkt.goal; g.open() && g.work <= 2*least.work+max(leastTurn, int64(closingTurns*s.ClosingWork.Value)) {
			return g
		}
	}
	return least
}

// flat reports whether a search for an end of the range of φ has long been at the bound of its
// root. Then that bound is likely to be attained, and the work is to find where.
func (s *search) flat() bool {
	return s.opts.forRange && s.leader != nil && s.LeaderWork > aspirationWork && !s.Aspiration.Active && !s.leader.forecast.rising(s.leader.Cutoff())
}

// leaderShare returns the work that the leader tree is due for each unit of the KKT
// trees'. The kind that is forecast to finish all goals in under half the other's work gets more.
// Once some goals are closed, their work stands for that of the others. But they were the easy
// ones, so the leader tree gets no less than the KKT trees while the open goal's forecast is worse.
func (s *search) leaderShare() float64 {
	open := 0
	for _, g := range s.shortlist.goals {
		open += count(g.open())
	}
	if s.leader == nil || s.kkt == nil || open == 0 {
		return 1
	}
	if s.leader.preferred || s.Aspiration.Active && s.kkt.DualBound() < s.Aspiration.Level {
		return maxShare
	}
	if s.flat() {
		return 1.0 / maxShare
	}
	byOpenGoal := s.kkt.forecast.total(s.kkt.Cutoff()) * float64(open)
	kkt := byOpenGoal
	if s.ClosingWork.Count > 0 {
		kkt = max(s.ClosingWork.Value, s.kkt.forecast.spent()) * float64(open)
	}
	switch leader := s.leader.forecast.total(s.leader.Cutoff()); {
	case 2*leader < kkt:
		return maxShare
	case leader > 2*kkt && !(leader < byOpenGoal): // which is NaN while it is too early to tell
		return 1.0 / maxShare
	}
	return 1
}

// wantsDirections reports whether thin directions may help. With a binary leader they mislead
// where the bound rests on cuts and answers in single variables, as for an integer follower.
func (s *search) wantsDirections() bool {
	x := &s.problem.Leader
	return !s.problem.IntegerFollower() && !s.leader.preferred || slices.ContainsFunc(x.Integers, func(j int) bool { return x.Upper[j]-x.Lower[j] > 1 })
}

func (s *search) advanceLeader() error {
	if s.leader == nil {
		s.leader = s.newLeaderTree(nil)
	}
	if !s.Reduced && s.wantsDirections() && s.zeroSum == nil && s.LeaderWork > latticeWork && s.shortlist.Cutoff() < inf {
		s.Reduced = true
		directions, err := mip.ThinDirections(s.leader.Tree)
		if err != nil {
			return err
		}
		if len(directions) > 0 {
			s.leader.Release()
			s.leader = s.newLeaderTree(directions)
		}
	}
	s.aspire()
	spent, err := s.turn(s.leader)
	s.LeaderWork += spent
	s.Credit += float64(spent) / max(s.leaderShare(), 1)
	if len(s.Aspiration.Pieces) > 1 { // the tree bounds only the first
		return err
	}
	bound := s.Aspiration.limit(s.leader.DualBound())
	for _, g := range s.shortlist.goals {
		g.dualBound = max(g.dualBound, s.zeroSum.boundOn(g, bound))
	}
	return err
}

// suspend keeps a goal's KKT tree as plain data.
func (s *search) suspend(g *goal, state TreeState) {
	s.suspended[g] = state
	s.memory.Used += state.Tree.Bytes()
}

// switchKKT gives the KKT tree to another goal. All goals of one shape use one relaxation.
func (s *search) switchKKT(g *goal) {
	if t := s.kkt; t != nil {
		if t.kkt.goal.open() {
			s.suspend(t.kkt.goal, TreeState{Tree: t.State(), Forecast: t.forecast})
		}
		t.Release()
	}
	if s.kkt == nil || s.kkt.kkt.shape != g.shape(s.problem) {
		s.kkt = s.newKKTTree(g)
	} else {
		s.kkt.restartFor(s.shortlist, g)
	}
	if state, ok := s.suspended[g]; ok {
		delete(s.suspended, g)
		s.memory.Used -= state.Tree.Bytes()
		s.kkt.Resume(state.Tree)
		s.kkt.forecast = state.Forecast
	}
}

func (s *search) advanceKKT(g *goal) error {
	if s.kkt == nil || s.kkt.kkt.goal != g {
		s.switchKKT(g)
	}
	s.aspireKKT(g)
	long, nodes := g.long(), s.nodes
	spent, err := s.turn(s.kkt)
	s.KKTWork, g.work, g.nodes = s.KKTWork+spent, g.work+spent, g.nodes+s.nodes-nodes
	s.Credit -= float64(spent) * min(s.leaderShare(), 1)
	g.dualBound, g.unresolvedBound = max(g.dualBound, g.aspiration.limit(s.kkt.DualBound())), s.kkt.UnresolvedBound()
	if !g.open() {
		s.ClosingWork.Add(s.kkt.forecast.spent())
	}
	if !long && g.long() && g.open() && s.kkt.Screen != nil { // the screen builds a better top of the tree
		s.kkt.restartFor(s.shortlist, g)
	}
	if errors.Is(err, mip.ErrUnbounded) {
		err = fmt.Errorf("%w: the objective has no limit; give the leader's variables finite bounds", err)
	}
	return err
}

// turn has a tree make one dive, and returns the work that it took.
func (s *search) turn(t *tree) (int64, error) {
	work, nodes := t.Work(), t.Nodes
	err := t.Dive()
	t.forecast.note(t.Work(), t.DualBound())
	s.nodes += t.Nodes - nodes
	return t.Work() - work, err
}
