package bilevel

import (
	"math/rand/v2"
	"slices"

	"github.com/tiebreak/tiebreak/solver/internal/mip"
)

// faceRest is the tree's other work for each unit spent on faces, and flatRest that once
// splitting has long failed to raise the bound.
const faceRest, flatRest = 4.0, 0.5

// faceRounding looks for decisions on a flat optimum. The greatest φ is often reached on a
// whole face of the relaxation, once the follower's optimum is held to its active bounds.
//
// As a branching rule it only takes note of those bounds, at a node whose pairs hold.
type faceRounding struct {
	*kkt
	active []pair // at the best such node of this dive; nil if there is none
	bound  float64
	due    int64 // the tree's work at which to try next
	flat   func() bool
	rng    *rand.Rand
}

// newFaceRounding returns the heuristic. It is never due unless the leader is all integer
// and has no costs of its own, as when the range of φ is sought: they would tilt the face.
func newFaceRounding(k *kkt, flat func() bool) *faceRounding {
	f, x := &faceRounding{kkt: k, flat: flat, due: latticeWork, rng: rand.New(rand.NewPCG(1, 1))}, &k.problem.Leader
	if k.follower == nil || slices.ContainsFunc(k.problem.C, func(c float64) bool { return c != 0 }) || len(x.Integers) < x.Len() || x.Len() > mip.MaxLattice {
		f.due = never
	}
	return f
}

func (f *faceRounding) Branch(t *mip.Tree) (children [2]mip.Branch, v mip.Verdict, err error) {
	if t.Node.Solved && t.Work() >= f.due && (f.active == nil || t.Node.Bound < f.bound) {
		f.active, f.bound = append([]pair{}, f.follower.active()...), t.Node.Bound
	}
	return children, mip.Pass, nil
}

func (f *faceRounding) Search(t *mip.Tree) error {
	if f.active == nil {
		return nil
	}
	before := t.Work()
	for _, p := range f.active {
		t.Domain.Set(p.tight())
	}
	err := mip.RoundOnFace(t, f.rng)
	t.LP.SetWeights(f.weights)
	rest := faceRest
	if f.flat() {
		rest = flatRest
	}
	f.active, f.due = nil, t.Work()+int64(rest*float64(t.Work()-before))
	return err
}
