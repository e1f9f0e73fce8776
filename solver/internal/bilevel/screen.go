package bilevel

import (
	"context"

	"github.com/tiebreak/tiebreak/solver/internal/mip"
)

const (
	// offerInterval is the number of nodes between decisions that are evaluated all the same.
	offerInterval = 32
	// greatRoomShare of the room below the cut-off makes an error in the worst response or its
	// weight come before that in the best response.
	greatRoomShare = 0.1
	// weightPreference favours a split on φ over one on a pair of the worst response.
	weightPreference = 2
	// leastWeightError is the least difference in the weight that the screen splits for. Each range
	// of φ repeats the work on the pairs, so the fine splits wait until those hold.
	leastWeightError = 0.03
)

// screen splits a continuous leader's node before its point is refined and evaluated. It chooses
// among the best response, the worst response and the weight.
type screen struct {
	*kkt
	best, worst mip.BranchingRule // nil for a response that the goal does not weigh
}

// addScreen gives a KKT tree its screen, and the cuts that go with that.
func addScreen(ctx context.Context, t *mip.Tree, k *kkt) {
	s := screen{kkt: k}
	if k.near >= 0 {
		cut := newGapCut(k, t)
		s.best, t.Propagators = &multiplierBranching{gapCut: cut, ctx: ctx}, append(t.Propagators, cut)
	} else if k.follower != nil {
		s.best = &stepBranching{kkt: k, ctx: ctx, in: k.follower}
	}
	if k.adversary != nil {
		s.worst = &stepBranching{kkt: k, ctx: ctx, in: k.adversary}
	}
	t.Screen = s
}

func (s screen) Branch(t *mip.Tree) (children [2]mip.Branch, v mip.Verdict, err error) {
	if !s.goal.long() {
		return children, mip.Pass, nil
	}
	if t.Nodes%offerInterval == 0 {
		if _, err := t.Offer(t.Node.X); err != nil {
			return children, mip.Pass, err
		}
	}
	rules := [2]mip.BranchingRule{s.best, s.worst}
	if s.best != nil && s.worst != nil {
		violation, ok, err := s.adversary.check(t, false)
		if !ok && err == nil {
			return children, mip.Prune, nil
		}
		phi, great := s.phiAt(t), greatRoomShare*(t.Cutoff()-t.Node.Bound)
		byPair, byWeight := s.worstErrors(t, violation.gap, phi)
		if s.weightOf(phi)-s.weight < leastWeightError {
			byWeight = 0
		}
		switch byWeight *= weightPreference; {
		case byWeight > max(byPair, great) && !s.shape.worstCase:
			return s.branchOnPhi(t, phi)
		case byPair > great:
			rules = [2]mip.BranchingRule{s.worst, s.best}
		case byWeight > byPair:
			rules[1] = nil
		}
	}
	for _, rule := range rules {
		if rule != nil && err == nil && v == mip.Pass {
			children, v, err = rule.Branch(t)
		}
	}
	return children, v, err
}
