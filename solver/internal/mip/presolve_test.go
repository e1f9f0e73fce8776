package mip

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

// contains checks a point's bounds and rows exactly.
func contains(p *model.Linear, x []float64) bool {
	for j, v := range x {
		if v < p.Lower[j] || v > p.Upper[j] {
			return false
		}
	}
	for i, row := range p.Rows {
		if !satisfies(row, p.Lower[len(x)+i], p.Upper[len(x)+i], x) {
			return false
		}
	}
	return true
}

func TestPresolveKeepsExactlyTheSolutions(t *testing.T) {
	dropped, narrowed, tightened := 0, 0, 0
	for trial := range uint64(400) {
		rng := rand.New(rand.NewPCG(9, trial))
		plain := generateSmall(rng)
		p := disguise(rng, plain)
		q, box := p.Presolved(), &model.Linear{Variables: plain.Variables, Cost: plain.Cost}
		for _, x := range feasiblePoints(box, nil) {
			if want := enumerate(plain, x) < inf; contains(q, x) != want {
				t.Fatalf("trial %d: %v is feasible: %t", trial, x, want)
			}
		}
		dropped += len(p.Rows) - len(q.Rows)
		if n := p.Columns(); !slices.Equal(p.Upper[:n], q.Upper[:n]) {
			narrowed++
		} else if len(p.Rows) == len(q.Rows) && vec.Largest(q.Rows[0].Value) < vec.Largest(p.Rows[0].Value) {
			tightened++
		}
	}
	require.Greater(t, min(dropped, narrowed, tightened), 10)
}

// generateInterdiction returns the dual of a network, whose arcs the integers lengthen. With
// a flaw, its vertices need not be whole.
func generateInterdiction(rng *rand.Rand, flaw int) *model.Linear {
	const integers, nodes, arcs = 3, 5, 9
	p := generate(rng, integers, nodes, 0, 3)
	for range arcs {
		ends, dense := rng.Perm(nodes), make([]float64, p.Columns())
		dense[rng.IntN(integers)], dense[integers+ends[0]], dense[integers+ends[1]] = float64(rng.IntN(7)-3), 1, -1
		limit := float64(rng.IntN(6))
		switch flaw * rng.IntN(2) {
		case 1:
			dense[integers+ends[1]] = 1
		case 2:
			dense[integers+ends[2]] = 1
		case 3:
			dense[integers+ends[0]] = 2
		case 4:
			limit += 0.5
		case 5:
			dense[0] += 0.5
		}
		p.AddRow("arc", -inf, limit, model.Sparse(dense))
	}
	return p
}

func TestTheObjectiveStepHoldsAtEveryChoiceOfTheIntegers(t *testing.T) {
	stepped, checked := 0, 0
	for trial := range uint64(600) {
		rng := rand.New(rand.NewPCG(10, trial))
		p := generateInterdiction(rng, int(trial%6))
		for j := range p.Cost {
			p.Cost[j] = p.Cost[j] * 3 / 10
		}
		step := p.ObjectiveStep(p.Integral())
		if trial%6 == 0 {
			require.Positive(t, step, "trial %d", trial)
		}
		if step == 0 {
			continue
		}
		stepped++
		relaxation := NewTree(t.Context(), p).LP
		for range 10 {
			for _, j := range p.Integers {
				v := p.Lower[j] + float64(rng.IntN(int(p.Upper[j]-p.Lower[j])+1))
				relaxation.SetBounds(j, v, v)
			}
			status, err := relaxation.Refine(inf)
			require.NoError(t, err)
			if steps := relaxation.Objective() / step; status == lp.Optimal {
				require.InDelta(t, math.Round(steps), steps, 1e-9, "trial %d", trial)
				checked++
			}
		}
	}
	require.Less(t, stepped, 200)
	require.Greater(t, checked, 200)
}

// Implied integers take part in cuts and in the step. A tree without either is the reference.
func TestNetworksHaveTheSameOptimumWithoutImpliedIntegers(t *testing.T) {
	for trial := range uint64(300) {
		p := generateInterdiction(rand.New(rand.NewPCG(11, trial)), int(trial%2))
		plain, want := assemble(t.Context(), p)
		plain.Step, plain.Heuristics = 0, nil
		require.NoError(t, plain.Run())
		tree, got := assemble(t.Context(), p)
		tree.Effort.StartNodes = -hardNodes
		require.NoError(t, rootCuts{tree.Program.Integral(), []cutFamily{gomoryCuts}}.Search(tree))
		require.NoError(t, tree.Run())
		require.Equal(t, want.cost, got.cost, "trial %d", trial)
	}
}
