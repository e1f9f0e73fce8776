package bilevel

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tiebreak/tiebreak/solver/instance"
	"github.com/tiebreak/tiebreak/solver/internal/dd"
	"github.com/tiebreak/tiebreak/solver/internal/mip"
)

// after returns a checkpoint from which each goal's search goes on as if it had taken so many nodes.
func after(nodes int64, p *Problem, goals int) *Checkpoint {
	state := SearchState{Turns: newSchedule(p).Turns}
	for range goals {
		state.Goals = append(state.Goals, GoalState{Cost: inf, PrimalBound: inf, DualBound: -inf, UnresolvedBound: inf, Nodes: nodes})
	}
	return &Checkpoint{Searches: map[string]SearchState{searchKey(p, "", goals): state}, Due: func(bool) bool { return false }}
}

// sparseProgram has n continuous variables a level and n rows of about eight decimals each.
func sparseProgram(rng *rand.Rand, n int) *instance.Instance {
	number := func() float64 { return float64(rng.IntN(201)-100) / 10 }
	inst := &instance.Instance{}
	for j := range n {
		inst.Leader = append(inst.Leader, instance.LeaderVariable{Name: fmt.Sprint("x", j), Upper: 10, Cost: number()})
		inst.Follower = append(inst.Follower, instance.FollowerVariable{Name: fmt.Sprint("y", j), Lower: -1, Upper: 10, LeaderCost: number(), Cost: number() * float64(min(j%4, 1))})
		terms := make([]float64, 2*n)
		for _, k := range rng.Perm(2 * n)[:8] {
			terms[k] = number()
		}
		inst.FollowerRows = append(inst.FollowerRows, instance.Row{Sense: instance.AtMost, RHS: float64(20 + rng.IntN(80)), X: terms[:n], Y: terms[n:]})
	}
	return inst
}

func screenedAndPlain(t *testing.T, p *Problem, g Goal) (screened, plain int64) {
	a := Run(t.Context(), p, []Goal{g}, Options{Checkpoint: after(longNodes+1, p, 1)})
	b := Run(t.Context(), p, []Goal{g}, Options{Checkpoint: after(math.MinInt64, p, 1)})
	require.True(t, a.Outcomes[0].Closed && b.Outcomes[0].Closed, "%+v, %+v", a, b)
	require.InEpsilon(t, b.Outcomes[0].Cost, a.Outcomes[0].Cost, 1e-6)
	return a.Nodes, b.Nodes
}

func TestTheScreenKeepsTheOptimum(t *testing.T) {
	for seed := range uint64(*trials / 50) {
		p := problemOf(sparseProgram(rand.New(rand.NewPCG(4, seed)), 7), float64(seed%3), Range{dd.Float(-150), dd.Float(50)})
		for _, g := range testGoals() {
			screenedAndPlain(t, p, g)
		}
	}
}

// The optimum here is near the relaxation's, and yet yO has many pairs to choose among.
func TestSplitsOnMultipliersSaveNodes(t *testing.T) {
	screened, plain := screenedAndPlain(t, problemOf(sparseProgram(rand.New(rand.NewPCG(5, 7)), 17), 4, Range{}), Optimistic())
	assert.Less(t, 10*screened, plain)
}

// The rounded cut must be no tighter than the exact one at any corner of the box.
func TestTheGapCutHoldsExactly(t *testing.T) {
	for seed := range uint64(*trials) {
		rng := rand.New(rand.NewPCG(6, seed))
		p := problemOf(sparseProgram(rng, 5), 0.1, Range{})
		k, tree := newKKT(t.Context(), p, shape{best: true})
		c := newGapCut(k, tree)
		exact, limit := make([]big.Rat, k.Columns()), dd.Rat(p.Epsilon)
		for _, pair := range c.pairs {
			least := math.Pow(10, 12*rng.Float64()-6)
			tree.Domain.Set(mip.Change{Variable: pair.multiplier(), Lower: least, Upper: inf})
			factor, row := dd.Rat(math.Copysign(least, 0.5-float64(count(pair.upper)))), c.row(pair)
			for i, j := range row.Index {
				exact[j].Add(&exact[j], new(big.Rat).Mul(factor, dd.Rat(row.Value[i])))
			}
			limit.Add(limit, new(big.Rat).Mul(factor, dd.Rat(pair.bound())))
		}
		cut := c.cut(&tree.Domain)
		room := new(big.Rat).Sub(dd.Rat(cut.Upper), limit)
		for j, a := range cut.Row.Dense(k.Columns()) {
			excess, at := new(big.Rat).Sub(dd.Rat(a), &exact[j]), k.Lower[j]
			if excess.Sign() > 0 {
				at = k.Upper[j]
			}
			room.Sub(room, excess.Mul(excess, dd.Rat(at)))
		}
		require.GreaterOrEqual(t, room.Sign(), 0, "seed %d", seed)
	}
}
