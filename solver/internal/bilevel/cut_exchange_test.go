package bilevel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tiebreak/tiebreak/solver/instance"
)

// depotProgram has a leader who opens depots, and a follower who ships from them at costs with
// many ties. With unit 0 those costs have all their digits instead.
func depotProgram(rng *rand.Rand, depots, customers int, unit float64, sense instance.Sense) *instance.Instance {
	inst := &instance.Instance{}
	newRow := func(sense instance.Sense, rhs float64) instance.Row {
		return instance.Row{Sense: sense, RHS: rhs, X: make([]float64, depots), Y: make([]float64, depots*customers)}
	}
	for range customers {
		inst.FollowerRows = append(inst.FollowerRows, newRow(sense, float64(5+rng.IntN(300))/10))
	}
	for a := range depots {
		inst.Leader = append(inst.Leader, instance.LeaderVariable{Name: fmt.Sprint("x", a), Upper: 1, Integer: true, Cost: float64(30 + rng.IntN(40))})
		capacity := newRow(instance.AtMost, 0)
		capacity.X[a] = -float64((30 + rng.IntN(30)) * customers / depots)
		for i := range customers {
			j := len(inst.Follower)
			y := instance.FollowerVariable{Name: fmt.Sprint("y", j), Upper: inf, Cost: float64(1+rng.IntN(6)) / unit, LeaderCost: float64(rng.IntN(30)) / 10}
			if unit == 0 {
				y.Cost = math.Sqrt(float64(1 + rng.IntN(6)))
			}
			if sense == instance.AtMost {
				y.Cost -= 4
			}
			if rng.IntN(10) == 0 {
				y.Upper = 8
			}
			inst.Follower, inst.FollowerRows[i].Y[j], capacity.Y[j] = append(inst.Follower, y), 1, 1
		}
		inst.FollowerRows = append(inst.FollowerRows, capacity)
	}
	return inst
}

func TestExchangeCutsKeepTheOptimum(t *testing.T) {
	for seed := range uint64(*trials / 6) {
		rng := rand.New(rand.NewPCG(7, seed))
		inst := depotProgram(rng, 6, 7, []float64{1, 10, 0}[seed%3], instance.Sense("=><"[rng.IntN(3)]))
		p := problemOf(inst, 0, Range{})
		require.NotNil(t, findTransport(p))
		want, oracle := [2]float64{inf, inf}, NewOracle(t.Context(), p)
		for _, x := range decisions(inst) {
			if r, err := oracle.Respond(x); err == nil {
				want = [2]float64{min(want[0], r.Optimistic), min(want[1], r.Pessimistic)}
			} else {
				require.ErrorIs(t, err, ErrNoResponse)
			}
		}
		for weight, cost := range want {
			got := Run(t.Context(), p, []Goal{{Weight: constant(float64(weight))}}, Options{trees: leaderOnly}).Outcomes[0]
			require.True(t, got.Closed)
			require.InDelta(t, cost, got.Cost, 1e-6, "seed %d, weight %d", seed, weight)
		}
	}
}

// A trace of ε turns the cuts off.
func TestExchangeCutsSaveNodes(t *testing.T) {
	inst := depotProgram(rand.New(rand.NewPCG(8, 1)), 14, 20, 1, instance.Equal)
	nodes := func(epsilon float64) int64 {
		return Run(t.Context(), problemOf(inst, epsilon, Range{}), []Goal{Optimistic()}, Options{trees: leaderOnly}).Nodes
	}
	assert.Less(t, 2*nodes(0), nodes(1e-9))
}
