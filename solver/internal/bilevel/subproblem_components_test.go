package bilevel

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tiebreak/tiebreak/solver/instance"
)

// leastKnapsack returns the least cost e·y + weight × d·y of binary items within a capacity.
func leastKnapsack(items []instance.FollowerVariable, sizes []float64, capacity int, weight float64) float64 {
	least := make([]float64, capacity+1)
	for j, item := range items {
		for room := capacity; room >= int(sizes[j]); room-- {
			least[room] = min(least[room], least[room-int(sizes[j])]+item.Cost+weight*item.LeaderCost)
		}
	}
	return least[capacity]
}

// One search of all the knapsacks together would not end.
func TestIndependentKnapsacksAgreeWithDynamicProgramming(t *testing.T) {
	const knapsacks, items, capacity, weight = 30, 16, 130, 1.0 / (1 << 16)
	for seed := range uint64(4) {
		rng, inst, want := rand.New(rand.NewPCG(11, seed)), &instance.Instance{}, make([]float64, 3)
		for k := range knapsacks {
			row := instance.Row{Sense: instance.AtMost, RHS: capacity, Y: make([]float64, knapsacks*items)}
			sizes := row.Y[k*items:][:items]
			for j := range sizes {
				size := 10 + rng.IntN(30)
				sizes[j] = float64(size)
				inst.Follower = append(inst.Follower, instance.FollowerVariable{
					Upper: 1, Integer: true, Cost: -float64(size/3 + 1 + rng.IntN(3)), LeaderCost: float64(rng.IntN(30) - 20),
				})
			}
			inst.FollowerRows = append(inst.FollowerRows, row)
			least := func(weight float64) float64 { return leastKnapsack(inst.Follower[k*items:], sizes, capacity, weight) }
			want[0], want[1], want[2] = want[0]+least(0), want[1]+(least(weight)-least(0))/weight, want[2]+(least(0)-least(-weight))/weight
		}
		r, err := NewOracle(t.Context(), problemOf(inst, 0, Range{})).Respond(nil)
		require.NoError(t, err)
		require.Equal(t, want, []float64{r.Phi.Hi, r.Optimistic, r.Pessimistic}, "seed %d", seed)
		require.Positive(t, r.Spread)
	}
}
