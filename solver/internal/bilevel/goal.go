package bilevel

import (
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/dd"
)

// Goal is one objective of a search.
type Goal struct {
	// Weight is the weight of F_W at t. It must never fall as t rises.
	Weight func(t float64) float64
	// MaxWeight is set when the weight must be found by sampling. It then lies between
	// Weight(t) and MaxWeight(t), and the leader must be discrete.
	MaxWeight func(t float64) float64
	// Others make the goal a worst case: its cost is the greatest of its own and theirs.
	Others []Other
	// Cooperative lets the leader pick a response that meets the coupling rows. For any other
	// goal, all responses must meet them.
	Cooperative bool
}

// Optimistic returns the goal that weighs F_S alone, and is cooperative.
func Optimistic() Goal {
	return Goal{Weight: func(float64) float64 { return 0 }, Cooperative: true}
}

// Other is a further term of a worst case: its goal's cost, less an allowance.
type Other struct {
	Goal
	Allowance float64
}

func (g *Goal) sampled() bool {
	return g.MaxWeight != nil || slices.ContainsFunc(g.Others, func(o Other) bool { return o.sampled() })
}

// leastCost is the cost of a response at t, or a lower bound on it if the goal is sampled.
func (g *Goal) leastCost(r Response, t float64) float64 {
	cost := r.Cost(g.Weight(t))
	for i := range g.Others {
		cost = max(cost, g.Others[i].leastCost(r, t)-g.Others[i].Allowance)
	}
	return cost
}

// mostCost is an upper bound likewise.
func (g *Goal) mostCost(r Response, t float64) float64 {
	weight := g.Weight
	if g.MaxWeight != nil {
		weight = g.MaxWeight
	}
	cost := r.Cost(weight(t))
	for i := range g.Others {
		cost = max(cost, g.Others[i].mostCost(r, t)-g.Others[i].Allowance)
	}
	return cost
}

// goal is a Goal and what is known of it.
type goal struct {
	Goal

	// The incumbent.
	x    []float64
	cost float64
	phi  dd.Number

	primalBound     float64 // no optimum costs more; below cost while candidates wait
	cutoff          float64 // primalBound less the gap
	dualBound       float64 // no decision that is yet to be seen costs less
	unresolvedBound float64 // of a node that could be neither pruned nor split

	aspiration  Aspiration // of its KKT tree
	work, nodes int64      // of its KKT tree
	err         error      // why it was given up
}

func newGoal(g Goal) *goal {
	return &goal{Goal: g, cost: inf, primalBound: inf, cutoff: inf, dualBound: -inf, unresolvedBound: inf}
}

// longNodes is the size from which a KKT tree counts as long. Most small programs, whose
// trouble is more often in their numbers, are solved sooner without a screen.
const longNodes = 3000

// long reports whether the goal's KKT tree has had enough nodes for a screen to pay.
func (g *goal) long() bool { return g.nodes > longNodes }

func (g *goal) open() bool { return g.dualBound < g.cutoff && g.err == nil }
