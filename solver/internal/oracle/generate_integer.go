package oracle

import (
	"fmt"
	"math"
	"math/big"
	"strings"

	"github.com/tiebreak/tiebreak/solver/instance"
)

// GenerateSmall returns a program in small numbers, with an integer follower, coupling rows
// or both. It has negative bounds and equations, and its leader may be empty, or have a
// continuous first variable.
func GenerateSmall(seed uint64) Case {
	switch seed % 8 {
	case 0:
		return generate(seed, "interdiction", (*generator).smallInterdiction)
	case 4:
		return generate(seed, "weakening", (*generator).smallWeakening)
	}
	return generate(seed, "small", (*generator).smallProgram)
}

// GenerateExtended returns a case like those of Generate, with integer variables for the
// follower, coupling rows or both. Its leader is integer.
func GenerateExtended(seed uint64) Case {
	if seed%4 == 0 {
		return generate(seed, "all integer", func(g *generator) {
			g.integerLeader()
			g.largeLots()
		})
	}
	family := families[seed/4%uint64(len(families))]
	return generate(seed, family.name, func(g *generator) {
		g.integerLeader()
		family.build(g)
		g.vary()
		integer := g.chance(0.75)
		if integer {
			g.addFollowerIntegers()
		}
		if !integer || g.chance(0.4) {
			g.addLargeCoupling()
		}
	})
}

func (g *generator) integerLeader() {
	g.inst.Name = strings.Replace(g.inst.Name, string(g.kind)+" leader", "integer leader", 1)
	g.kind = integerLeader
}

func (g *generator) addInteger(lower, upper, leaderCost, cost float64) int {
	j := g.addFollower(lower, upper, leaderCost, cost)
	g.inst.Follower[j].Integer = true
	return j
}

func (g *generator) addCouplingRow(x, y terms, sense instance.Sense, rhs float64) {
	g.addLeaderRow(x, sense, rhs)
	g.inst.LeaderRows[len(g.inst.LeaderRows)-1].Y = y.dense(len(g.inst.Follower))
}

// smallTerms returns coefficients for the variables from first up to n, some of them zero.
func (g *generator) smallTerms(first, n int) terms {
	t := terms{}
	for j := first; j < n; j++ {
		t[j] = pick(g, 0, g.small(-3, 3), g.small(-3, 3), g.small(1, 4), g.small(-15, 15)/10)
	}
	return t
}

// limitNear returns a sense and a right-hand side that the point (x, y) meets.
func (g *generator) limitNear(onX, onY terms, x, y []float64, equations float64) (instance.Sense, float64) {
	activity := add(dot(exactAll(x), exactAll(onX.dense(len(x)))), dot(exactAll(y), exactAll(onY.dense(len(y)))))
	switch room := pick(g, 0, 0.5, 1, 2, 4); {
	case g.chance(equations):
		return instance.Equal, rounded(activity)
	case g.chance(0.5):
		return instance.AtMost, sum(rounded(activity), room)
	default:
		return instance.AtLeast, sum(rounded(activity), -room)
	}
}

func (g *generator) smallProgram() {
	kind := pick(g, "integer", "integer", "mixed", "mixed", "linear")
	g.inst.Name = fmt.Sprintf("%s, %s follower", g.inst.Name, kind)
	nx, ny := g.leaders(pick(g, 0, 1, 2, 2, 3)), g.between(2, 3)
	var x, y []float64 // a point that meets all rows
	for range nx {
		lower := g.small(-2, 0)
		g.addLeader(lower, lower+g.small(1, 3), g.small(-4, 4))
		x = append(x, lower+g.small(0, 1))
	}
	for j := range ny {
		lower := g.small(-2, 1)
		g.addFollower(lower, lower+g.small(1, 3), g.small(-5, 5), pick(g, 0, g.small(-3, 3), g.small(-9, 9)/10))
		g.inst.Follower[j].Integer = kind == "integer" || kind == "mixed" && j < ny-1
		y = append(y, lower+g.small(0, 1))
	}
	unseen := 0 // the first leader variables are in no row of the follower
	if nx > 0 && (kind != "linear" && g.kind != integerLeader || g.chance(0.2)) {
		unseen = 1
	}
	for range g.between(1, 3) {
		onX, onY := g.smallTerms(unseen, nx), g.smallTerms(0, ny)
		onY[g.rng.IntN(ny)] = pick(g, -2.0, -1, 1, 3)
		sense, rhs := g.limitNear(onX, onY, x, y, 0.15)
		g.addFollowerRow(onX, onY, sense, rhs)
	}
	if onX := g.smallTerms(0, nx); g.chance(0.4) {
		sense, rhs := g.limitNear(onX, nil, x, y, 0.1)
		g.addLeaderRow(onX, sense, rhs)
	}
	for i := 0; i < 2 && (kind == "linear" && i == 0 || g.chance(0.4)); i++ {
		onX, onY := g.smallTerms(0, nx), g.smallTerms(0, ny)
		sense, rhs := g.limitNear(onX, onY, x, y, 0.08)
		g.addCouplingRow(onX, onY, sense, rhs)
	}
	g.reverseNowAndThen()
}

func (g *generator) reverseNowAndThen() {
	if g.chance(0.2) {
		g.reverseLeader()
	}
	if g.chance(0.2) {
		g.reverseFollower()
	}
}

// smallInterdiction lets the leader strike items from a knapsack, which may have more rows, of
// which one may keep the follower from dropping an item.
func (g *generator) smallInterdiction() {
	g.integerLeader()
	n, zeroSum, own := g.between(3, 5), g.chance(0.7), pick(g, 0.0, 0, 1)
	exponent, budget := pick(g, 0, 0, -1), terms{}
	for j := range n {
		budget[g.addLeader(0, 1, own*g.small(0, 3))] = g.small(1, 4)
		profit := shifted(g.small(-1, 9), exponent)
		g.addInteger(0, pick(g, 1.0, 1, 1, 1, 2), profit, -profit)
		if !zeroSum {
			g.inst.Follower[j].LeaderCost = g.small(-3, 9)
		}
	}
	g.addLeaderRow(budget, instance.AtMost, g.small(1, 7))
	for i := range pick(g, 1, 1, 2) {
		weights := terms{}
		for j := range n {
			weights[j] = g.small(-i, 5)
		}
		g.addFollowerRow(nil, weights, pick(g, instance.AtMost, instance.AtMost, instance.AtMost, instance.AtLeast, instance.Equal), g.small(2, 9))
	}
	for j, v := range g.inst.Follower {
		if g.chance(0.95) {
			g.addFollowerRow(terms{j: v.Upper}, terms{j: 1}, instance.AtMost, v.Upper)
		}
	}
	g.reverseNowAndThen()
}

// smallWeakening lets the leader take some of the room in rows of several items, as when an edge
// is struck from a clique. A few items may be continuous.
func (g *generator) smallWeakening() {
	g.integerLeader()
	n, zeroSum, exponent, budget := g.between(3, 4), g.chance(0.7), pick(g, 0, 0, -1), terms{}
	for j := range n {
		profit := shifted(g.small(-1, 9), exponent)
		g.addInteger(0, pick(g, 1.0, 1, 2, 3), profit, -profit)
		if g.inst.Follower[j].Integer = j == 0 || g.chance(0.9); !zeroSum {
			g.inst.Follower[j].LeaderCost = g.small(-3, 9)
		}
	}
	for range g.between(2, 5) {
		x, weights := g.addLeader(0, 1, g.small(0, 1)), terms{}
		for _, j := range g.rng.Perm(n)[:g.between(1, 3)] {
			weights[j] = shifted(g.small(1, 4), exponent)
		}
		room, taken := shifted(g.small(0, 4), exponent), shifted(g.small(1, 5), exponent)
		if budget[x] = g.small(1, 3); g.chance(0.7) {
			g.addFollowerRow(terms{x: taken}, weights, instance.AtMost, sum(room, taken))
		} else {
			g.addFollowerRow(terms{x: -taken}, weights, instance.AtMost, room)
		}
	}
	g.addLeaderRow(budget, instance.AtMost, g.small(1, 5))
	g.reverseNowAndThen()
}

// largeLots has the follower meet a demand from lots of large decimal sizes, which the leader
// opens through big-M rows, or pay a penalty. Some choice meets each row exactly, or just misses it.
func (g *generator) largeLots() {
	n := g.between(2, 3)
	sizes, demand := terms{}, 0.0
	for j := range n {
		g.addLeader(0, 1, g.fixedCost())
		sizes[j] = pick(g, g.quantity(), g.quantity(), sum(sizes[0], 1))
		g.addInteger(0, g.small(1, 3), g.fixedCost(), pick(g, g.followerCost(), g.followerCost(), g.penalty(), 0))
		demand = sum(demand, sizes[j]*pick(g, 0.0, 1, 1))
	}
	miss := func() float64 { return shifted(pick(g, 0.0, 0, 1, -1), -g.places) }
	p := g.penalty()
	short := g.addInteger(0, 1, pick(g, p, g.penalty(), 0), p)
	if g.chance(0.4) {
		g.addCouplingRow(terms{0: g.small(-1, 1)}, terms{0: sizes[0], 1: sizes[1]}, instance.AtMost, sum(sizes[0], pick(g, 0, sizes[1]), miss()))
	}
	sizes[short] = g.bigM(demand)
	g.addFollowerRow(nil, sizes, instance.AtLeast, sum(demand, miss()))
	for j := range n {
		g.addFollowerRow(terms{j: -g.bigM(0)}, terms{j: 1}, instance.AtMost, pick(g, 0.0, 0, 1))
	}
	g.reverseNowAndThen()
}

// addFollowerIntegers gives some of the follower's variables a fixed charge through a big-M row,
// or lets them grow only in lots.
func (g *generator) addFollowerIntegers() {
	g.inst.Name += ", integer follower"
	for _, j := range g.rng.Perm(len(g.inst.Follower))[:min(len(g.inst.Follower), g.between(1, 2))] {
		charge := pick(g, 0, g.followerCost(), min(1e10, shifted(math.Ceil(g.quantity()), g.followerExponent)))
		if g.inst.FollowerMaximises {
			charge = -charge
		}
		if g.chance(0.6) {
			g.addFollowerRow(nil, terms{j: 1, g.addInteger(0, 1, pick(g, 0, g.fixedCost()), charge): -g.bigM(0)}, instance.AtMost, 0)
		} else {
			g.addFollowerRow(nil, terms{j: 1, g.addInteger(0, 3, pick(g, 0, g.fixedCost()), charge): -g.quantity()}, pick(g, instance.AtMost, instance.Equal), 0)
		}
	}
}

// addLargeCoupling limits one or two of the follower's variables by a quantity, or by a big-M
// times a leader's variable.
func (g *generator) addLargeCoupling() {
	g.inst.Name += ", coupling row"
	y := terms{g.rng.IntN(len(g.inst.Follower)): 1}
	y[g.rng.IntN(len(g.inst.Follower))] = 1
	j := g.rng.IntN(len(g.inst.Leader))
	if g.chance(0.5) {
		g.addCouplingRow(terms{j: -g.bigM(0)}, y, instance.AtMost, 0)
	} else {
		g.addCouplingRow(terms{j: pick(g, 0, -g.quantity())}, y, pick(g, instance.AtMost, instance.AtMost, instance.AtLeast), g.quantity())
	}
}

func exactAll(values []float64) (all []*big.Rat) {
	for _, v := range values {
		all = append(all, exact(v))
	}
	return all
}
