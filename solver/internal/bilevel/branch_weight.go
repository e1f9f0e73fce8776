package bilevel

import (
	"errors"
	"math"

	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/mip"
)

// In this file φ is measured from the lower end of its range, as the relaxation has it.

const (
	// raiseSteps bounds the steps of raisePhi. Each costs one call of the weight; this
	// many cost as much as a few nodes.
	raiseSteps = 4096
	// lineError is the rounding error of mixing two lines and solving for φ, as a share of their terms.
	lineError = 1e-14
	// valleySteps narrow a minimum to the square root of the precision, which is all that
	// a function's values can tell.
	valleySteps = 48
	// bisectionSteps narrow a range of φ to neighbouring float64s.
	bisectionSteps = 64
)

// splitPhi splits the node's range of φ where the goal's weight passes halfway from its
// least to its value at phi. A step in the weight is thus met exactly.
func (k *kkt) splitPhi(d *mip.Domain, phi float64) [2]mip.Branch {
	below := max(d.Lower[k.phi], 0)
	above := max(min(phi, k.problem.Phi.Width()), below)
	weight := (k.weightOf(below) + k.weightOf(above)) / 2
	for range bisectionSteps {
		mid := below + (above-below)/2
		if mid == below || mid == above {
			break
		}
		if k.weightOf(mid) > weight {
			above = mid
		} else {
			below = mid
		}
	}
	// The children meet at one point, since any two float64s have values of φ between them.
	return [2]mip.Branch{
		{Change: mip.Change{Variable: k.phi, Lower: above, Upper: d.Upper[k.phi]}},
		{Change: mip.Change{Variable: k.phi, Lower: d.Lower[k.phi], Upper: above}},
	}
}

// branchOnPhi is splitPhi for a continuous leader. It first cuts off what it can of the range.
func (k *kkt) branchOnPhi(t *mip.Tree, phi float64) (children [2]mip.Branch, v mip.Verdict, err error) {
	if open, err := k.raisePhi(t); err != nil || !open {
		return children, mip.Prune, err
	}
	return k.splitPhi(&t.Domain, phi), mip.Split, nil
}

// line is a lower bound on the relaxation's value, as a function of φ.
type line struct{ intercept, slope float64 }

func (l line) at(phi float64) float64 { return l.intercept + float64(l.slope*phi) }

func (k *kkt) tangent(t *mip.Tree) line {
	slope, at := t.LP.ReducedCost(k.phi), 0.0
	if slope > 0 {
		at = t.Domain.Lower[k.phi]
	} else if slope < 0 {
		at = t.Domain.Upper[k.phi]
	}
	return line{t.LP.Bound() - slope*at - lineError*math.Abs(slope*at), slope}
}

// raisePhi cuts off the low end of the node's range of φ, and returns false if nothing
// is left. With the least weight alone, the bound is off by the width of that range,
// and a cost that is flat in φ would need a million nodes.
//
// Solved at the node's least and greatest weight, the relaxation gives two lines
// under its value as a function of φ. That value is concave in the weight, so a
// mixture of the lines bounds the cost from any φ onwards, and shows how much further
// φ must go before the cost can fall below the cut-off.
func (k *kkt) raisePhi(t *mip.Tree) (open bool, err error) {
	lower, upper := t.Domain.Lower[k.phi], t.Domain.Upper[k.phi]
	least, first := k.weight, k.tangent(t)
	k.weighAt(t, upper)
	if status, err := t.LP.Solve(); err != nil || status != lp.Optimal {
		if errors.Is(err, lp.ErrNumerical) {
			err = nil // the split goes ahead without the cut
		}
		return true, err
	}
	most, last := k.weight, k.tangent(t)
	from := func(phi float64) line {
		share := (k.weightOf(phi) - least) / (most - least)
		return line{first.intercept + share*(last.intercept-first.intercept), first.slope + share*(last.slope-first.slope)}
	}
	// Where the mixture is least, the decision is often the optimum to full precision.
	phi, cost := valley(max(lower, 0), min(upper, k.problem.Phi.Width()), func(phi float64) float64 { return from(phi).at(phi) })
	if cost < k.goal.cost {
		if err := k.offerBelow(t, phi); err != nil {
			return true, err
		}
	}
	phi = lower
	for range raiseSteps {
		l := from(phi)
		if !(l.at(phi) > t.Cutoff()) {
			break
		}
		if phi = (t.Cutoff() - l.intercept) / l.slope; l.slope >= 0 || phi > upper {
			return false, nil
		}
	}
	t.Domain.Set(mip.Change{Variable: k.phi, Lower: max(phi, lower), Upper: upper})
	return true, nil
}

// valley finds a local minimum of f between lo and hi.
func valley(lo, hi float64, f func(float64) float64) (at, value float64) {
	for range valleySteps {
		if third := (hi - lo) / 3; f(lo+third) <= f(hi-third) {
			hi -= third
		} else {
			lo += third
		}
	}
	return lo, f(lo)
}
