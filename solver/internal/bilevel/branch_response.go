package bilevel

import (
	"errors"
	"math"

	"github.com/tiebreak/tiebreak/solver/internal/dd"
	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/mip"
)

const (
	// pairTol is the relative duality gap that is put down to rounding error.
	pairTol = 1e-10
	// The error in the worst response is worth a split once it exceeds a share of the room
	// below the cut-off. With a fractional integer to split instead, it must also exceed what
	// such a split usually gains, unless it is enough to close the node with some to spare.
	leastRoomShare, closingRoomShare = 0.005, 1.5
	// At a whole-number point, an error of this share all but closes the node.
	wholeRoomShare = 0.9
	// A continuous decision has been evaluated, so the true error is the whole room. One below
	// this share has another cause, which the precise check finds.
	hiddenRoomShare = 0.5
	// pairPreference favours a pair over φ under a continuous leader. Once the pairs hold,
	// raisePhi closes a range of φ in a few nodes.
	pairPreference = 1000
)

// responseBranching splits a node where the relaxation's copies of y most understate the
// cost of its decision: on a complementary pair, or on φ.
type responseBranching struct {
	*kkt
	shortlist *shortlist
	// precise lets no violation pass. It is for a continuous leader's refined point.
	precise bool
}

func (r responseBranching) Branch(t *mip.Tree) (children [2]mip.Branch, v mip.Verdict, err error) {
	d := &t.Domain
	var violations [2]violation
	for i, in := range [2]*innerProgram{r.follower, r.adversary} {
		if in == nil {
			continue
		}
		var ok bool
		violations[i], ok, err = in.check(t, r.precise || !t.Node.Solved)
		if errors.Is(err, lp.ErrNumerical) {
			if p, ok := r.anyUndecided(d); ok {
				return p.split(d), mip.Split, nil
			}
		}
		if !ok {
			return children, mip.Prune, err
		}
		if in == r.follower && t.Node.Solved && violations[i].gap < r.spareEpsilon(t) {
			violations[i] = violation{}
		}
		if r.precise && violations[i].program != nil {
			return violations[i].split(d), mip.Split, nil
		}
	}
	if !t.Node.Solved {
		if p, ok := r.anyUndecided(d); ok {
			return p.split(d), mip.Split, nil
		}
		return children, mip.Pass, nil
	}
	phi := r.phiAt(t)
	if violations[0].gap > pairTol*(math.Abs(phi)+r.shortlist.followerUnit) {
		return violations[0].split(d), mip.Split, nil
	}
	if children, v, err = r.branchOnReach(t); err != nil || v != mip.Pass || !r.shape.worst {
		return children, v, err
	}
	return r.branchOnWorst(t, violations[1], phi)
}

// spareEpsilon returns how far from optimal yO may be while yS is still a response.
func (k *kkt) spareEpsilon(t *mip.Tree) float64 {
	if k.near < 0 {
		return 0
	}
	return dd.Decimal(k.problem.Epsilon).Sub(t.LP.PreciseValue(k.near)).Hi
}

// branchOnReach splits on a pair of a copy that meets its coupling row only because it is
// not the response that goes furthest.
func (r responseBranching) branchOnReach(t *mip.Tree) (children [2]mip.Branch, v mip.Verdict, err error) {
	for _, c := range r.reaches {
		worst, ok, err := c.program.check(t, r.precise)
		if !ok {
			return children, mip.Prune, err
		}
		limit := t.Program.Upper[c.row]
		slack := dd.Decimal(limit).Sub(t.LP.PreciseValue(c.row)).Hi
		if !r.precise {
			slack += pairTol * (1 + math.Abs(limit))
		}
		if worst.program != nil && worst.gap > slack {
			return worst.split(&t.Domain), mip.Split, nil
		}
	}
	return children, mip.Pass, nil
}

// phiAt returns the relaxation's φ. The node's greatest φ belongs to its neighbour too, which
// answers for a step there.
func (k *kkt) phiAt(t *mip.Tree) float64 {
	return max(min(t.LP.Value(k.phi), math.Nextafter(t.Domain.Upper[k.phi], -inf)), t.Domain.Lower[k.phi])
}

// worstErrors returns by how much the relaxation understates its point's cost through the worst
// response's duality gap, and through that response's weight.
func (k *kkt) worstErrors(t *mip.Tree, gap, phi float64) (byPair, byWeight float64) {
	spread := gap
	for j, d := range k.problem.D {
		spread += float64(d * (t.LP.Value(k.worst.Column+j) - t.LP.Value(k.best.Column+j)))
	}
	return k.weight * gap, (k.weightOf(phi) - k.weight) * spread
}

// branchOnWorst weighs the error in F_W against that in its weight.
func (r responseBranching) branchOnWorst(t *mip.Tree, worst violation, phi float64) (children [2]mip.Branch, v mip.Verdict, err error) {
	byPair, byWeight := r.worstErrors(t, worst.gap, phi)
	byTerm, leading := 0.0, r.term
	if r.shape.worstCase {
		byPair, byTerm, byWeight, leading = r.worstCaseErrors(t, worst.gap, phi)
	}
	discrete := r.shortlist.discrete
	switch {
	case byPair+byTerm+byWeight <= r.negligibleError(t):
		return children, mip.Pass, nil
	case byTerm > 0 && byTerm >= max(byPair, byWeight):
		return r.splitSpread(t), mip.Split, nil
	case byPair >= byWeight, !discrete && pairPreference*byPair >= byWeight:
		return worst.split(&t.Domain), mip.Split, nil
	case leading.Allowance != r.term.Allowance || leading.Weight(r.problem.t(phi)) != r.weightOf(phi):
		r.term = leading // whose weight the split follows
	case !discrete:
		return r.branchOnPhi(t, phi)
	}
	return r.splitPhi(&t.Domain, phi), mip.Split, nil
}

func (r responseBranching) negligibleError(t *mip.Tree) float64 {
	least, room := r.shortlist.tolerance(t.Node.Bound)/4, t.Cutoff()-t.Node.Bound
	switch {
	case len(t.Node.Fractional) > 0:
		return max(least, leastRoomShare*room, min(t.Costs.Typical(), closingRoomShare*room))
	case r.shortlist.discrete:
		return max(least, min(t.Costs.Typical(), wholeRoomShare*room))
	case !r.precise:
		return max(least, hiddenRoomShare*room)
	}
	return least
}
