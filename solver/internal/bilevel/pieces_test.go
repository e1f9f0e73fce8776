package bilevel

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tiebreak/tiebreak/solver/internal/dd"
)

// The searches are resumed from a level just short of the optimum, with work enough behind them
// for the next level to be taken in pieces.
func TestPiecesHoldTheGreatestPhi(t *testing.T) {
	several := 0
	for trial := range 3 * *trials {
		inst := smallInstance(rand.New(rand.NewPCG(9, uint64(trial))), false)
		want := inf
		for _, x := range decisions(inst) {
			if r, ok := bruteResponse(inst, 0, x); ok {
				want = min(want, -r.Phi.Hi)
			}
		}
		if want == inf {
			continue
		}
		p := problemOf(inst, 0, Range{}).forPhi(-1, dd.Number{})
		stored := after(0, p, 1)
		state := stored.Searches[searchKey(p, "", 1)]
		state.Turns.LeaderWork, state.Turns.Reduced = 1e10, true
		state.Turns.Aspiration = Aspiration{Active: true, Root: want - 2, Level: want - 1, Stride: 8, LevelWork: 5e9}
		stored.Searches[searchKey(p, "", 1)] = state
		pieces := 0
		stored.Due, stored.Store = func(bool) bool { return true }, func() {
			pieces = max(pieces, len(stored.Searches[searchKey(p, "", 1)].Turns.Aspiration.Pieces))
		}
		got := Run(t.Context(), p, []Goal{Optimistic()}, Options{trees: leaderOnly, forRange: true, Checkpoint: stored}).Outcomes[0]
		require.True(t, got.Closed, "trial %d", trial)
		require.InDelta(t, want, got.Cost, 1e-8, "trial %d", trial)
		several += count(pieces > 1)
	}
	assert.Greater(t, several, *trials/20)
}
