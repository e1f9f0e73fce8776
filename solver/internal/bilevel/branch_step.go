package bilevel

import (
	"context"
	"math"

	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/mip"
	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

const (
	// tightSlack is the slack below which a bound counts as tight. It only steers the search.
	tightSlack = 1e-7
	// ampleScale is the multiple of the costs from which the tight bounds count as explaining it.
	ampleScale = 1e6
	// childDecay is the logarithm of how much smaller a child is foreseen to be if it gains all
	// the room below the cut-off than if it gains nothing.
	childDecay = 6
	// stepRounds is how often the step is sought at one node. Each later round divides a weight
	// by the last step's rate of approach, plus leastRate, so that weights count once for each
	// bound and not by that rate (Candès, Wakin and Boyd, 2008).
	stepRounds, leastRate = 3, 0.1
)

// stepBranching splits a node whose copy does not solve an inner program, with costs e. Take any
// step that improves its objective: at every solution, one of the bounds that the step approaches
// is tight. So the node falls into one child for each such bound, and the art is to find a
// step that approaches few, each of which costs the leader much to reach.
//
// A bound's weight is the size foreseen for its child, from the pseudo-costs. The step of
// least total weight is the dual solution of
//
//	max λ   over   λe = Σ multiplier × (the gradient of its bound),   multiplier ≤ weight.
//
// The rule splits on one of its pairs, so the children come off one at a time.
type stepBranching struct {
	*kkt
	ctx    context.Context
	in     *innerProgram
	lp     *lp.LP    // its columns are the inner program's variables, and then λ
	norms  []float64 // of the gradients
	bounds []bound   // two for each variable
}

// bound is what is known of one bound at the relaxation's point.
type bound struct {
	slack float64 // 0 unless its pair is undecided, and it is not tight
	gain  float64 // by which the node's bound is foreseen to rise if it is made tight
	rate  float64 // at which the last step to approach it did so, against the mean
}

func (r *stepBranching) build() {
	n := r.problem.Follower.Len()
	var columns []model.Vector
	for j, v := range r.in.variables {
		if v >= 0 {
			gradient := r.gradient(j)
			columns, r.norms = append(columns, gradient), append(r.norms, vec.Largest(gradient.Value))
		}
	}
	columns = append(columns, model.Sparse(vec.Times(-1/smallest(r.in.cost), r.in.cost)))
	r.lp = lp.New(r.ctx, len(columns), model.Transpose(columns, n))
	for j := range n {
		r.lp.SetBounds(len(columns)+j, 0, 0)
	}
	r.lp.SetCost(append(make([]float64, len(r.norms)), -1))
	r.lp.SetBounds(len(r.norms), 0, ampleScale)
	r.bounds = make([]bound, 2*len(r.norms))
}

func (r *stepBranching) pair(i int) pair { return pair{r.in, i / 2, i%2 == 1} }

func (r *stepBranching) readPoint(t *mip.Tree) {
	for i := range r.bounds {
		p, v := r.pair(i), r.in.variables[i/2]
		slack := p.slack(t.LP.Value(v))
		if r.bounds[i] = (bound{}); p.undecided(&t.Domain) && slack > tightSlack {
			r.bounds[i] = bound{slack, slack * t.Costs.Gain(v, p.upper), 1}
		}
	}
}

// findStep returns the bound to split on, among the loose ones that the step of least weight
// approaches, or −1. It reports whether it found a step.
func (r *stepBranching) findStep(t *mip.Tree) (choice int, found bool) {
	room := t.Cutoff() - t.Node.Bound
	for j, norm := range r.norms {
		var limits [2]float64
		for k := range limits {
			if b := r.bounds[2*j+k]; b.slack > 0 {
				limits[k] = math.Exp(-childDecay*min(b.gain/room, 1)) / (norm * b.rate)
			} else if t.Domain.Upper[r.pair(2*j+k).multiplier()] > 0 {
				limits[k] = inf
			}
		}
		r.lp.SetBounds(j, -limits[1], limits[0])
	}
	before := r.lp.Work()
	status, err := r.lp.Estimate(inf, 0)
	if t.Charge(r.lp.Work() - before); err != nil || status != lp.Optimal || r.lp.Objective() < -ampleScale/2 {
		return -1, false
	}
	var approached []int
	total, best := 0.0, -inf
	for j, norm := range r.norms {
		d := r.lp.ReducedCost(j)
		if i := 2*j + count(d > 0); d != 0 && r.bounds[i].slack > 0 {
			r.bounds[i].rate = math.Abs(d) / norm
			approached, total = append(approached, i), total+r.bounds[i].rate
		}
	}
	choice = -1
	for _, i := range approached {
		b := &r.bounds[i]
		if b.rate = b.rate/total*float64(len(approached)) + leastRate; b.gain > best {
			choice, best = i, b.gain
		}
	}
	return choice, true
}

// Branch implements mip.BranchingRule. Any split of a pair is valid, so nothing rests on the step.
func (r *stepBranching) Branch(t *mip.Tree) (children [2]mip.Branch, v mip.Verdict, err error) {
	if r.lp == nil {
		r.build()
	}
	r.readPoint(t)
	choice, found := r.findStep(t)
	if choice < 0 {
		if found { // nothing may stop the step
			if _, ok, err := r.in.check(t, false); !ok && err == nil {
				return children, mip.Prune, nil
			}
		}
		return children, mip.Pass, nil
	}
	for range stepRounds - 1 {
		if next, _ := r.findStep(t); next >= 0 {
			choice = next
		}
	}
	children = r.pair(choice).split(&t.Domain)
	children[0].Distance, children[0].Up = r.bounds[choice].slack, r.pair(choice).upper
	return children, mip.Split, nil
}
