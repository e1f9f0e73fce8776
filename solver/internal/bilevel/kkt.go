package bilevel

import (
	"context"
	"math"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/mip"
	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

// kkt is the relaxation of a KKT tree. With copies yO, yS and yW of y for the follower's
// optimum and for the best and the worst response, it is
//
//	min  c·x + (1 − w) d·yS + w d·yW
//	     x within the leader's rows;  yO, yS, yW in Y(x)
//	     0 ≤ e·yS − e·yO ≤ ε,   d·yS ≤ d·yO
//	     0 ≤ e·yW − e·yO ≤ ε,   d·yW ≥ d·yO
//	     φ = e·yO within the node's range,
//
// where w is the goal's weight at the low end of that range. A copy that the goal does not
// weigh is left out, and at ε = 0 yO serves as yS.
//
// The minimisation makes yS the best response. What is relaxed is that yO must minimise
// e·y over Y(x), and that yW must maximise d·y over S(x). For each of these two inner
// programs, the KKT conditions ask for multipliers with
//
//	cost = Σ multiplier × (the gradient of its constraint),   multiplier × slack = 0.
//
// The first condition does not involve x, so the multipliers stay out of the relaxation:
// a separate LP checks that some exist. The second is enforced by branching, so no big-M
// is needed. The weight rises with φ, so the tree branches on φ as well.
//
// Only yS gains from a yO that is not optimal: it widens the set over which yW maximises, and
// raises the weight. So yO's conditions are enforced only as far as yS needs them.
//
// For a cooperative goal only yS must meet the coupling rows, and so it may cost more than
// yO. For any other goal all copies must. That is not yet all of S(x): a discrete leader's
// decisions are checked one by one, and a continuous leader's relaxation gets one more
// copy for each limit of a coupling row, which must come as near that limit as S(x) allows.
type kkt struct {
	*relaxation
	goal        *goal
	shape       shape
	best, worst model.Copy
	phi         int // the variable φ − φ_lb
	spread      int // the variable d·yW − d·yS, for a worst case
	near        int // the variable e·yS − e·yO, or −1 if they are one copy
	reaches     []reach

	follower, adversary *innerProgram   // of yO and of yW; nil where the goal does not need them solved
	inner               []*innerProgram // these and those of the reaches

	term     Other     // of the goal, by which the node is bounded
	weights  []float64 // of each column's cost
	weight   float64   // w
	weightAt float64   // the low end of φ for which w was set
}

// reach is a copy that must maximise the terms in y of one side of a coupling row.
type reach struct {
	copy        model.Copy
	cost        []float64
	within, row int // the variables of its ε row and of that side
	program     *innerProgram
}

// shape says which responses a goal weighs.
type shape struct {
	best, worst bool
	worstCase   bool // the goal has Others
	allCoupled  bool // there are coupling rows, and all responses must meet them
}

func (g *Goal) shape(p *Problem) shape {
	s := shape{best: g.Weight(0) < 1, worst: g.Weight(p.MaxT()) > 0, allCoupled: len(p.CouplingRows) > 0 && !g.Cooperative}
	for _, o := range g.Others {
		other := o.shape(p)
		s.best, s.worst = s.best || other.best, s.worst || other.worst
	}
	s.worstCase = len(g.Others) > 0 && s.best && s.worst
	return s
}

// newKKT returns the relaxation for goals of one shape, and a tree on it that lacks its parts.
func newKKT(ctx context.Context, p *Problem, s shape) (*kkt, *mip.Tree) {
	ownBest := s.best && p.Epsilon > 0
	var sides []model.Side
	if s.allCoupled && p.Leader.Continuous() != "" {
		sides = model.Sides(p.CouplingRows)
	}
	weighed := 1 + count(ownBest) + count(s.worst)
	r := newRelaxation(p, weighed+len(sides))
	optimum, e := r.Copies[0], model.Sparse(p.E)
	k := &kkt{relaxation: r, shape: s, near: -1, best: r.Copies[count(ownBest)], worst: r.Copies[weighed-1]}
	k.phi = r.AddRow(objectiveRow, -inf, inf, optimum.Terms(model.Vector{}, e))
	// link ties a copy to the optimum, and returns the row that keeps it within ε.
	link := func(y model.Copy, cost []float64) int {
		r.limitWaste(y, p.Epsilon)
		r.fixDominated(y, cost)
		if s.allCoupled || len(p.CouplingRows) == 0 {
			r.AddRow(objectiveRow, -inf, 0, y.Less(optimum, model.Sparse(cost)))
		}
		return r.AddRow(objectiveRow, 0, p.Epsilon, y.Less(optimum, e))
	}
	within, harm := -1, vec.Times(-1, p.D)
	if ownBest {
		k.near = link(k.best, p.D)
	}
	if s.worst {
		within = link(k.worst, harm)
	}
	for _, y := range r.Copies[:weighed] {
		if s.allCoupled || y == k.best {
			r.couple(y)
		}
	}
	for i, side := range sides {
		y, cost := r.Copies[weighed+i], side.Y.Negated().Dense(p.Follower.Len())
		k.reaches = append(k.reaches, reach{copy: y, cost: cost, within: link(y, cost), row: r.AddRow(side.Name, -inf, side.Limit, y.Terms(side.X, side.Y))})
	}
	if s.best && !ownBest {
		r.limitWaste(optimum, 0)
		r.fixDominated(optimum, p.D)
	} else {
		r.fixDominated(optimum, p.E)
	}
	if s.worstCase {
		k.spread = r.AddRow(objectiveRow, 0, inf, k.worst.Less(k.best, model.Sparse(p.D)))
	}
	copy(r.Cost[k.best.Column:], p.D)
	copy(r.Cost[k.worst.Column:], p.D)
	k.weights = slices.Repeat([]float64{1}, r.Columns())

	t := mip.NewTree(ctx, &r.Linear)
	origin, parts := model.Vector{Index: []int32{int32(k.phi - r.Columns())}, Value: []float64{-1}}, p.Phi.Lower.Decimals()
	t.LP.DefineParameters([]model.Vector{origin, origin})
	t.LP.SetParameters(parts[:])
	add := func(y model.Copy, cost []float64, within int) *innerProgram {
		k.inner = append(k.inner, newInnerProgram(ctx, p, t, y, cost, within))
		return k.inner[len(k.inner)-1]
	}
	if s.best {
		k.follower = add(optimum, p.E, -1)
	}
	if s.worst {
		k.adversary = add(k.worst, harm, within)
	}
	for i, c := range k.reaches {
		k.reaches[i].program = add(c.copy, c.cost, c.within)
	}
	return k, t
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

// serve has the next node set the relaxation's costs anew, for g.
func (k *kkt) serve(g *goal) {
	k.goal, k.term, k.weight, k.weightAt = g, Other{Goal: g.Goal}, math.NaN(), math.NaN()
}

// Propagate gives F_W the least weight that it has in the node.
func (k *kkt) Propagate(t *mip.Tree) (open bool, err error) {
	if k.shape.worstCase {
		k.chooseTerm(t)
	}
	if lower := t.Domain.Lower[k.phi]; lower != k.weightAt {
		k.weighAt(t, lower)
	}
	return true, nil
}

func (k *kkt) weightOf(phi float64) float64 { return k.term.Weight(k.problem.t(phi)) }

func (k *kkt) weighAt(t *mip.Tree, phi float64) {
	w, was := k.weightOf(phi), k.weight
	if k.weight, k.weightAt = w, phi; w != was && k.best != k.worst {
		for j := range k.problem.D {
			k.weights[k.best.Column+j], k.weights[k.worst.Column+j] = 1-w, w
		}
		t.LP.SetWeights(k.weights)
	}
}
