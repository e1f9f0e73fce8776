package solver

import (
	"math"

	"github.com/tiebreak/tiebreak/solver/instance"
)

// sense converts a program's values to those that the players see.
type sense struct{ leader, follower, constant float64 }

func senseOf(inst *instance.Instance) sense {
	s := sense{leader: 1, follower: 1, constant: inst.Constant}
	if inst.LeaderMaximises {
		s.leader = -1
	}
	if inst.FollowerMaximises {
		s.follower = -1
	}
	return s
}

func (s sense) ofLeader(v float64) float64 { return s.leader*v + s.constant + 0 }

// ofFollower adds 0 to turn −0 into 0.
func (s sense) ofFollower(v float64) float64 { return s.follower*v + 0 }

func (s sense) evaluation(e Evaluation) Evaluation {
	e.Value, e.OptimisticValue, e.PessimisticValue = s.ofLeader(e.Value), s.ofLeader(e.OptimisticValue), s.ofLeader(e.PessimisticValue)
	e.Phi, e.FollowerValue = s.ofFollower(e.Phi), s.ofFollower(e.FollowerValue)
	return e
}

// progress describes a search's state in the leader's sense.
func (s sense) progress(f found) Progress {
	out := Progress{X: f.x, Objective: math.NaN(), Bound: s.ofLeader(f.bound), Gap: math.NaN(), Nodes: f.nodes}
	if f.x != nil {
		out.Objective, out.Gap = s.ofLeader(f.objective), s.gap(f.objective, f.bound)
	}
	return out
}

// gap is Result.Gap for a program's objective and bound.
func (s sense) gap(objective, bound float64) float64 {
	if bound >= objective {
		return 0
	}
	if gap := (objective - bound) / math.Abs(s.ofLeader(objective)); gap < 1 {
		return gap
	}
	return 1
}
