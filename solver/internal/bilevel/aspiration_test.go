package bilevel

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tiebreak/tiebreak/solver/instance"
	"github.com/tiebreak/tiebreak/solver/internal/dd"
)

func TestAspirationKeepsTheOptimum(t *testing.T) {
	aspired := 0
	for seed := range uint64(4) {
		inst, err := instance.Generate(instance.Shape{Family: instance.MixedSign, Leader: 15, Follower: 5, Seed: seed + 1})
		require.NoError(t, err)
		p := problemOf(inst, 0, Range{}).forPhi(-1, dd.Number{})
		stored := &Checkpoint{Searches: map[string]SearchState{}, Due: func(bool) bool { return false }}
		got := Run(t.Context(), p, []Goal{Optimistic()}, Options{forRange: true, Checkpoint: stored}).Outcomes[0]
		for _, state := range stored.Searches {
			if state.Turns.Aspiration.Active {
				aspired++
				want := Run(t.Context(), p, []Goal{Optimistic()}, Options{}).Outcomes[0]
				assert.True(t, got.Closed && want.Closed)
				assert.InEpsilon(t, want.Cost, got.Cost, 1e-8, "seed %d", seed)
			}
		}
	}
	assert.Positive(t, aspired)
}

// The searches are resumed from a state in which they aspire, since small ones never get there.
func TestAnAspiringKKTTreeKeepsTheOptimum(t *testing.T) {
	for trial := range *trials {
		rng := rand.New(rand.NewPCG(3, uint64(trial)))
		inst := smallInstance(rng, true)
		p, goals := problemOf(inst, []float64{0, 0.5}[rng.IntN(2)], Range{dd.Float(-6), dd.Float(5)}), testGoals()
		want := Run(t.Context(), p, goals, Options{}).Outcomes
		state := SearchState{Turns: newSchedule(p).Turns}
		for _, w := range want {
			known := min(w.Cost, 0)
			state.Goals = append(state.Goals, GoalState{
				Cost: inf, PrimalBound: inf, DualBound: -inf, UnresolvedBound: inf, Nodes: longNodes + 1, Aspiration: Aspiration{Active: true, Root: known - 20, Level: known - 5, Stride: kktGrowth},
			})
			if w.X == nil { // as in a real search, a cut-off ends the levels
				state.Goals[len(state.Goals)-1].PrimalBound = 1
			}
		}
		stored := &Checkpoint{Searches: map[string]SearchState{searchKey(p, "", len(goals)): state}, Due: func(bool) bool { return false }}
		for i, got := range Run(t.Context(), p, goals, Options{Checkpoint: stored}).Outcomes {
			require.True(t, got.Closed, "trial %d, goal %d: %+v", trial, i, got)
			if require.Equal(t, want[i].X == nil, got.X == nil); got.X != nil {
				require.InDelta(t, want[i].Cost, got.Cost, 2e-6*(1+math.Abs(got.Cost)), "trial %d, goal %d", trial, i)
			}
		}
	}
}
