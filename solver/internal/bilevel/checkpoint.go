package bilevel

import (
	"fmt"
	"slices"
	"time"

	"github.com/tiebreak/tiebreak/solver/internal/dd"
	"github.com/tiebreak/tiebreak/solver/internal/mip"
	"github.com/tiebreak/tiebreak/solver/internal/model"
)

// Checkpoint holds the searches of one request, such as those for the two ends of the range
// of φ and then that for x. When the request is made again, a finished search returns at
// once, and an unfinished one goes on.
type Checkpoint struct {
	Searches map[string]SearchState
	// Due is asked between dives whether to store the searches. stopped says that the
	// context has ended. If it answers true, Store is called with Searches up to date.
	Due   func(stopped bool) bool
	Store func()
}

// SearchState is a search between two dives, as plain data.
type SearchState struct {
	Goals   []GoalState
	Waiting []Candidate
	Trees   []TreeState
	Nodes   int64
	Turns   Turns
	// Spent is the time that the search has taken, in all its parts. ForRange says that it
	// is for an end of the range of φ.
	Spent    time.Duration
	ForRange bool
}

// GoalState is what is known of a goal.
type GoalState struct {
	X                                             []float64
	Phi                                           dd.Number
	Cost, PrimalBound, DualBound, UnresolvedBound float64
	Work, Nodes                                   int64
	Aspiration                                    Aspiration
}

// TreeState is the leader tree, or the KKT tree of a goal.
type TreeState struct {
	Tree       mip.State
	Goal       int            // −1 for the leader tree
	Running    bool           // it is the KKT tree that has the turn
	Directions []model.Vector // of the leader tree
	Forecast   forecast
}

// key tells the searches of one request apart.
func (s *search) key() string { return searchKey(s.problem, s.opts.Name, len(s.shortlist.goals)) }

func searchKey(p *Problem, name string, goals int) string {
	return fmt.Sprint(name, goals, p.offset, p.Epsilon, p.Phi)
}

// spent returns the time that a stored search has taken.
func (c *Checkpoint) spent(key string) time.Duration {
	if c == nil {
		return 0
	}
	return c.Searches[key].Spent
}

// checkpoint stores the search if that is due.
func (s *search) checkpoint(stopped bool) {
	switch c := s.opts.Checkpoint; {
	case c == nil:
	case c.Due(stopped):
		s.noteState()
		c.Store()
	case stopped && s.opts.forRange:
		s.noteState() // for the checkpoints of later searches
	}
}

func (s *search) noteState() {
	state := SearchState{
		Waiting: s.shortlist.candidates.waiting, Nodes: s.nodes, Turns: s.Turns,
		Spent: time.Since(s.began), ForRange: s.opts.forRange,
	}
	for i, g := range s.shortlist.goals {
		state.Goals = append(state.Goals, GoalState{g.x, g.phi, g.cost, g.primalBound, g.dualBound, g.unresolvedBound, g.work, g.nodes, g.aspiration})
		stored, ok := s.suspended[g]
		if t := s.kkt; t != nil && t.kkt.goal == g {
			stored, ok = TreeState{Tree: t.State(), Running: true, Forecast: t.forecast}, true
		}
		if stored.Goal = i; ok && g.open() {
			state.Trees = append(state.Trees, stored)
		}
	}
	if t := s.leader; t != nil && slices.ContainsFunc(s.shortlist.goals, (*goal).open) {
		state.Trees = append(state.Trees, TreeState{Tree: t.State(), Goal: -1, Directions: t.directions, Forecast: t.forecast})
	}
	s.opts.Checkpoint.Searches[s.key()] = state
}

// resume takes up the stored state of this search, if there is one.
func (s *search) resume() {
	if s.opts.Checkpoint == nil {
		return
	}
	state, ok := s.opts.Checkpoint.Searches[s.key()]
	if s.ctx.Err() != nil { // the trees may not be the stored ones, which must then stay as they are
		s.opts.Checkpoint, state.Trees = nil, nil
	}
	if !ok {
		return
	}
	list := s.shortlist
	for i, stored := range state.Goals {
		g := list.goals[i]
		list.improve(g, stored.X, stored.Cost, stored.Phi)
		list.lowerPrimalBound(g, stored.PrimalBound)
		g.dualBound, g.unresolvedBound, g.work = stored.DualBound, stored.UnresolvedBound, stored.Work
		g.nodes, g.aspiration = stored.Nodes, stored.Aspiration
	}
	for _, c := range state.Waiting {
		list.candidates.add(c.X, c.Response)
	}
	s.nodes, s.Turns, s.began = state.Nodes, state.Turns, s.began.Add(-state.Spent)
	for _, stored := range state.Trees {
		var t *tree
		switch {
		case stored.Goal < 0:
			t = s.newLeaderTree(stored.Directions)
			s.leader = t
		case stored.Running:
			t = s.newKKTTree(list.goals[stored.Goal])
			s.kkt = t
		default:
			s.suspend(list.goals[stored.Goal], stored)
			continue
		}
		t.Resume(stored.Tree)
		t.forecast = stored.Forecast
	}
}
