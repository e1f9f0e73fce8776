package instance

import (
	"fmt"
	"math"
	"slices"
)

// Minimised returns the same program with both players minimising: a maximising
// leader's costs and Constant are negated, as are a maximising follower's costs and
// Phi. The result shares its rows with inst, and nothing else.
func (inst *Instance) Minimised() *Instance {
	m := *inst
	m.Leader, m.Follower = slices.Clone(inst.Leader), slices.Clone(inst.Follower)
	m.LeaderMaximises, m.FollowerMaximises = false, false
	if inst.Phi != nil {
		m.Phi = &Range{inst.Phi.Lower, inst.Phi.Upper}
	}
	if inst.LeaderMaximises {
		m.Constant = negated(m.Constant)
		for j, v := range m.Leader {
			m.Leader[j].Cost = negated(v.Cost)
		}
		for j, v := range m.Follower {
			m.Follower[j].LeaderCost = negated(v.LeaderCost)
		}
	}
	if inst.FollowerMaximises {
		for j, v := range m.Follower {
			m.Follower[j].Cost = negated(v.Cost)
		}
		if m.Phi != nil {
			m.Phi.Lower, m.Phi.Upper = negated(m.Phi.Upper), negated(m.Phi.Lower)
		}
	}
	return &m
}

// negated never yields −0.
func negated(v float64) float64 { return 0 - v }

// Alignment returns the cosine between d and e with both players minimising: 1 when
// they want the same of y, and −1 when they want the opposite. It is NaN when d or e
// is zero.
func (inst *Instance) Alignment() float64 {
	var dot, d, e float64
	for _, v := range inst.Follower {
		dot += v.LeaderCost * v.Cost
		d, e = math.Hypot(d, v.LeaderCost), math.Hypot(e, v.Cost)
	}
	if d == 0 || e == 0 {
		return math.NaN()
	}
	if inst.LeaderMaximises != inst.FollowerMaximises {
		dot = negated(dot)
	}
	return min(max(dot/d/e, -1), 1)
}

// ZeroFollowerCosts sets to zero the follower's costs of a share of its variables,
// rounded to the nearest count and chosen by seed. That makes ties. If a cost
// changes, Phi no longer holds and is set to nil.
func (inst *Instance) ZeroFollowerCosts(share float64, seed uint64) error {
	if !(share >= 0 && share <= 1) {
		return fmt.Errorf("the share of costs to zero is %g, but must lie between 0 and 1", share)
	}
	n := len(inst.Follower)
	for _, j := range newRandom(seed, 0).choose(int(math.Round(share*float64(n))), n) {
		if inst.Follower[j].Cost != 0 {
			inst.Follower[j].Cost, inst.Phi = 0, nil
		}
	}
	return nil
}
