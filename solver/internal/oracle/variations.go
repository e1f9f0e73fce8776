package oracle

import (
	"math"

	"github.com/tiebreak/tiebreak/solver/instance"
)

// variations apply to a program of any family, in this order. Each reports whether it
// changed anything.
var variations = []struct {
	name   string
	chance float64
	apply  func(*generator) bool
}{
	{"large budget", 0.25, (*generator).largeBudget},
	{"constant", 0.12, (*generator).constant},
	{"fixed follower variable", 0.15, (*generator).fixedFollower},
	{"fixed leader variable", 0.06, (*generator).fixedLeader},
	{"rescaled follower column", 0.2, (*generator).rescaleFollower},
	{"rescaled leader column", 0.4, (*generator).rescaleLeader},
	{"free follower variable", 0.15, (*generator).freeFollower},
	{"free leader variable", 0.08, (*generator).freeLeader},
	{"leader's sense reversed", 0.2, (*generator).reverseLeader},
	{"follower's sense reversed", 0.2, (*generator).reverseFollower},
}

// largeBudget adds a leader row in large whole numbers, which some decision meets
// exactly or misses by a few units.
func (g *generator) largeBudget() bool {
	if g.kind == continuousLeader {
		return false
	}
	base := math.Pow10(g.between(6, 9))
	x, rhs := terms{}, pick(g, 0.0, 0, 0, -1, 1, -2)
	for j := range g.inst.Leader {
		x[j] = pick(g, base, base-g.small(1, 3), math.Ceil(base*g.rng.Float64()), g.small(1, 100))
		rhs += x[j] * pick(g, 0.0, 1, 1)
	}
	g.addLeaderRow(x, pick(g, instance.AtMost, instance.AtMost, instance.AtLeast, instance.Equal), rhs)
	return true
}

func (g *generator) offset() float64 {
	return pick(g, 1.0, -1) * sum(math.Pow10(g.between(3, 9)), pick(g, 0, 0, 0.1, 17.25))
}

func (g *generator) constant() bool {
	g.inst.Constant = g.offset()
	return true
}

// fixedFollower puts a constant in either objective, or both.
func (g *generator) fixedFollower() bool {
	v, costs := g.offset(), pick(g, [2]float64{0, 1}, [2]float64{0, 1}, [2]float64{1, 0}, [2]float64{1, 1})
	if g.chance(0.5) {
		g.addFollower(v, v, costs[0], costs[1])
	} else {
		g.addFollower(1, 1, costs[0]*v, costs[1]*v)
	}
	return true
}

func (g *generator) fixedLeader() bool {
	g.addLeader(1, 1, g.offset())
	return true
}

// rescale changes one variable's unit by a power of ten, unless that takes a number out
// of the range from 10⁻⁶ to 10¹⁰.
func (g *generator) rescale(bounds, coefficients []*float64) bool {
	exponent := pick(g, -6, -4, -3, -2, 2, 3, 4, 6)
	changed := map[*float64]float64{}
	for _, v := range bounds {
		changed[v] = shifted(*v, -exponent)
	}
	for _, v := range coefficients {
		changed[v] = shifted(*v, exponent)
	}
	for _, v := range changed {
		if size := math.Abs(v); size != 0 && size != inf && (size < 1e-6 || size > 1e10) {
			return false
		}
	}
	for place, v := range changed {
		*place = v
	}
	return true
}

func (g *generator) rescaleFollower() bool {
	j := g.rng.IntN(len(g.inst.Follower))
	v := &g.inst.Follower[j]
	coefficients := []*float64{&v.Cost, &v.LeaderCost}
	for _, r := range g.inst.FollowerRows {
		coefficients = append(coefficients, &r.Y[j])
	}
	return g.rescale([]*float64{&v.Lower, &v.Upper}, coefficients)
}

func (g *generator) rescaleLeader() bool {
	v := &g.inst.Leader[0]
	coefficients := []*float64{&v.Cost}
	for _, r := range g.rows() {
		coefficients = append(coefficients, &r.X[0])
	}
	return !v.Integer && g.rescale([]*float64{&v.Lower, &v.Upper, &g.box[0][0], &g.box[0][1]}, coefficients)
}

// freeFollower turns a variable's bounds into rows, or moves the cost of two variables
// to a free one that a row defines.
func (g *generator) freeFollower() bool {
	order := g.rng.Perm(len(g.inst.Follower))
	if g.chance(0.5) {
		total := terms{g.addFollower(-inf, inf, 0, 1): -1}
		for _, j := range order[:min(2, len(order))] {
			total[j], g.inst.Follower[j].Cost = g.inst.Follower[j].Cost, 0
		}
		g.addFollowerRow(nil, total, instance.Equal, 0)
		return true
	}
	v := &g.inst.Follower[order[0]]
	g.addFollowerRow(nil, terms{order[0]: 1}, instance.AtLeast, v.Lower)
	if v.Upper < inf {
		g.addFollowerRow(nil, terms{order[0]: 1}, instance.AtMost, v.Upper)
	}
	v.Lower, v.Upper = -inf, inf
	return true
}

func (g *generator) freeLeader() bool {
	j := g.rng.IntN(len(g.inst.Leader))
	v := &g.inst.Leader[j]
	g.addLeaderRow(terms{j: 1}, instance.AtLeast, v.Lower)
	g.addLeaderRow(terms{j: 1}, instance.AtMost, v.Upper)
	v.Lower, v.Upper = -inf, inf
	return true
}

// reverseLeader has the leader maximise the negated objective.
func (g *generator) reverseLeader() bool {
	g.inst.LeaderMaximises = true
	for j := range g.inst.Leader {
		g.inst.Leader[j].Cost *= -1
	}
	for j := range g.inst.Follower {
		g.inst.Follower[j].LeaderCost *= -1
	}
	return true
}

func (g *generator) reverseFollower() bool {
	g.inst.FollowerMaximises = !g.inst.FollowerMaximises
	for j := range g.inst.Follower {
		g.inst.Follower[j].Cost *= -1
	}
	return true
}
