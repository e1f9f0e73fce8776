package bilevel

import (
	"math/rand/v2"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/mip"
)

// faceRest is the tree's other work for each unit spent on faces.
const faceRest = 4

// faceRounding looks for decisions on a flat optimum. The greatest φ is often reached on a
// whole face of the relaxation, once the follower's optimum is held to its active bounds.
//
// As a branching rule it only takes note of those bounds, at a node whose pairs hold.
type faceRounding struct {
	*kkt
	active []mip.Change // at the best such node of this dive; nil if there is none
	bound  float64
	due    int64 // the tree's work at which to try next
	rng    *rand.Rand
}

// newFaceRounding returns the heuristic. It is never due unless the leader is all integer
// and has no costs of its own, as when the range of φ is sought: they would tilt the face.
func newFaceRounding(k *kkt) *faceRounding {
	f, x := &faceRounding{kkt: k, due: latticeWork, rng: rand.New(rand.NewPCG(1, 1))}, &k.problem.Leader
	if k.follower == nil || slices.ContainsFunc(k.problem.C, func(c float64) bool { return c != 0 }) || len(x.Integers) < x.Len() || x.Len() > mip.MaxLattice {
		f.due = never
	}
	return f
}

func (f *faceRounding) Branch(t *mip.Tree) (children [2]mip.Branch, v mip.Verdict, err error) {
	if t.Node.Solved && t.Work() >= f.due && (f.active == nil || t.Node.Bound < f.bound) {
		f.active, f.bound = []mip.Change{}, t.Node.Bound
		in := f.follower
		for j, v := range in.variables {
			if d := in.lp.ReducedCost(j); d > 0 {
				f.active = append(f.active, mip.Change{Variable: v, Lower: in.lower[j], Upper: in.lower[j]})
			} else if d < 0 {
				f.active = append(f.active, mip.Change{Variable: v, Lower: in.upper[j], Upper: in.upper[j]})
			}
		}
	}
	return children, mip.Pass, nil
}

func (f *faceRounding) Search(t *mip.Tree) error {
	if f.active == nil {
		return nil
	}
	before := t.Work()
	for _, c := range f.active {
		t.Domain.Set(c)
	}
	err := mip.RoundOnFace(t, f.rng)
	t.LP.SetWeights(f.weights)
	f.active, f.due = nil, t.Work()+faceRest*(t.Work()-before)
	return err
}
