package bilevel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tiebreak/tiebreak/solver/instance"
	"github.com/tiebreak/tiebreak/solver/internal/oracle"
)

func TestHardSubproblemsAgreeWithExactArithmetic(t *testing.T) {
	defer func(nodes int64) { easyNodes = nodes }(easyNodes)
	easyNodes = 0
	compared := 0
	for seed := range uint64(*trials) {
		c := oracle.GenerateSmall(seed)
		if seed%4 == 1 {
			c = oracle.GenerateExtended(seed / 4)
		}
		if !c.Feasible() || c.Continuous() {
			continue
		}
		epsilon, sign := c.Epsilon.Value, 1.0
		if _, _, width := c.PhiRange(); !c.Epsilon.Absolute {
			epsilon *= width
		}
		if c.Instance.LeaderMaximises {
			sign = -1
		}
		o := NewOracle(t.Context(), problemOf(c.Instance.Minimised(), epsilon, Range{}))
		for _, b := range []oracle.Behaviour{oracle.Optimistic, oracle.Pessimistic} {
			want, x := c.Optimum(b)
			if x == nil {
				continue
			}
			r, err := o.Respond(x)
			require.NoError(t, err, "seed %d", seed)
			got := map[string]float64{oracle.Optimistic.Name: r.Optimistic, oracle.Pessimistic.Name: r.Pessimistic}[b.Name]
			require.InDelta(t, want.Lower, sign*got+c.Instance.Constant, 1e-9*(1+want.Terms), "seed %d, %s", seed, b.Name)
			compared += count(o.optimal.hardWork > 0)
		}
	}
	require.Greater(t, compared, *trials/2)
}

// lotSizing has a follower who meets each period's demand from stock or by setting up. Its
// costs are coarse, so that it has ties. wagnerWhitin gives its least cost e·y + weight × d·y.
func lotSizing(rng *rand.Rand, periods int) (inst *instance.Instance, wagnerWhitin func(weight float64) float64) {
	inst = &instance.Instance{}
	demand, left := make([]float64, periods), 0.0
	for p := range demand {
		demand[p] = float64(10 * (1 + rng.IntN(5)))
		left += demand[p]
	}
	for p := range periods {
		setUp, made, stored := 3*p, 3*p+1, 3*p+2
		inst.Follower = append(inst.Follower,
			instance.FollowerVariable{Upper: 1, Integer: true, Cost: float64(50 * (2 + rng.IntN(2))), LeaderCost: float64(rng.IntN(40))},
			instance.FollowerVariable{Upper: inf, Cost: float64(1 + rng.IntN(2)), LeaderCost: float64(rng.IntN(3))},
			instance.FollowerVariable{Upper: inf, Cost: 1},
		)
		balance, bigM := make([]float64, 3*periods), make([]float64, 3*periods)
		balance[made], balance[stored], bigM[made], bigM[setUp] = 1, -1, 1, -left
		if left -= demand[p]; p > 0 {
			balance[stored-3] = 1
		}
		inst.FollowerRows = append(inst.FollowerRows, instance.Row{Sense: instance.Equal, RHS: demand[p], Y: balance}, instance.Row{Sense: instance.AtMost, Y: bigM})
	}
	return inst, func(weight float64) float64 {
		cost := func(j int) float64 { return inst.Follower[j].Cost + weight*inst.Follower[j].LeaderCost }
		least := make([]float64, periods+1) // from a period on, with no stock
		for p := periods - 1; p >= 0; p-- {
			least[p] = inf
			for last, lot, unit := p, cost(3*p), cost(3*p+1); last < periods; last++ {
				lot, unit = lot+unit*demand[last], unit+cost(3*last+2)
				least[p] = math.Min(least[p], lot+least[last+1])
			}
		}
		return least[0]
	}
}

func TestLotSizingFollowersAgreeWithDynamicProgramming(t *testing.T) {
	const weight = 1.0 / (1 << 16) // small enough only to break ties
	tied := 0
	for seed := range uint64(8) {
		inst, wagnerWhitin := lotSizing(rand.New(rand.NewPCG(9, seed)), 36)
		o := NewOracle(t.Context(), problemOf(inst, 0, Range{}))
		r, err := o.Respond(nil)
		require.NoError(t, err)
		phi := wagnerWhitin(0)
		want := []float64{phi, (wagnerWhitin(weight) - phi) / weight, (phi - wagnerWhitin(-weight)) / weight}
		require.InDeltaSlice(t, want, []float64{r.Phi.Hi, r.Optimistic, r.Pessimistic}, 1e-9, "seed %d", seed)
		tied += count(r.Spread > 0)
	}
	require.Greater(t, tied, 1)
}

// BenchmarkLotSizingFollower counts the work of finding φ, F_S and F_W, where a period can make
// any amount and where it has a capacity.
func BenchmarkLotSizingFollower(b *testing.B) {
	const programs = 12
	for _, capacity := range []float64{inf, 100} {
		b.Run(fmt.Sprint(capacity), func(b *testing.B) {
			for b.Loop() {
				logs := 0.0
				for seed := range uint64(programs) {
					inst, _ := lotSizing(rand.New(rand.NewPCG(10, seed)), 60)
					for made := 1; made < len(inst.Follower); made += 3 {
						inst.Follower[made].Upper = capacity
					}
					o := NewOracle(b.Context(), problemOf(inst, 0, Range{}))
					_, err := o.Respond(nil)
					require.NoError(b, err)
					logs += math.Log(float64(o.work()) / 1e6)
				}
				b.ReportMetric(math.Exp(logs/programs), "geomean-Mwork")
			}
		})
	}
}
