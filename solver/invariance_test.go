package solver_test

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tiebreak/tiebreak/solver"
	"github.com/tiebreak/tiebreak/solver/instance"
)

var disguises = flag.Int("disguises", 40, "instances in the test of scaling and permuting")

func permuted[T any](v []T, order []int) []T {
	out := make([]T, len(v))
	for i := range v {
		out[i] = v[order[i]]
	}
	return out
}

// disguised returns the same program with rows and objectives scaled by 10^±4 and
// everything in another order, and the factor on the leader's objective.
func disguised(rng *rand.Rand, inst *instance.Instance) (*instance.Instance, float64) {
	factor := func() float64 { return []float64{1e-4, 1, 1e4}[rng.IntN(3)] }
	xOrder, yOrder := rng.Perm(len(inst.Leader)), rng.Perm(len(inst.Follower))
	out := &instance.Instance{Name: inst.Name, Leader: permuted(inst.Leader, xOrder), Follower: permuted(inst.Follower, yOrder)}
	leader, follower := factor(), factor()
	for j := range out.Leader {
		out.Leader[j].Cost *= leader
	}
	for j := range out.Follower {
		out.Follower[j].LeaderCost *= leader
		out.Follower[j].Cost *= follower
	}
	rows := func(rows []instance.Row) []instance.Row {
		rows = permuted(rows, rng.Perm(len(rows)))
		for i, r := range rows {
			scale := factor()
			r.RHS, r.X, r.Y = r.RHS*scale, permuted(r.X, xOrder), permuted(r.Y, yOrder)
			for _, v := range [][]float64{r.X, r.Y} {
				for j := range v {
					v[j] *= scale
				}
			}
			rows[i] = r
		}
		return rows
	}
	out.LeaderRows, out.FollowerRows = rows(inst.LeaderRows), rows(inst.FollowerRows)
	return out, leader
}

func TestScalingAndPermutingLeaveTheOptimum(t *testing.T) {
	for trial := range uint64(*disguises) {
		rng := rand.New(rand.NewPCG(5, trial))
		inst := generated(t, []instance.Family{instance.Packing, instance.MixedSign}[trial%2], 2+rng.IntN(5), 2+rng.IntN(6), trial)
		inst.Phi = nil
		names, tol := []string{"fixed:1", "fixed:0", "sturdy:5", "neutral"}, 1e-7
		if trial%2 == 1 {
			names = names[:3] // the wide ranges of this family leave too many decisions to sample
		}
		if trial%3 == 0 {
			inst.Leader = slices.Clone(inst.Leader)
			inst.Leader[0].Integer, inst.Leader[1].Integer = false, false
			names, tol = names[:3], 3e-6
		}
		other, factor := disguised(rng, inst)
		opts := brief()
		opts.Epsilon = []float64{0, 0.01, 0.01}[rng.IntN(3)]
		for _, name := range names {
			want, got := solved(t, inst, named(t, name), opts), solved(t, other, named(t, name), opts)
			sampling := 6 * math.Hypot(want.StdErr, got.StdErr/factor)
			if got.Status != solver.Optimal || !(math.Abs(got.Value/factor-want.Value) <= tol*max(1, math.Abs(want.Value))+sampling) {
				t.Errorf("trial %d, %s, %s: %s at %.9g, want %.9g", trial, inst.Name, name, got.Status, got.Value/factor, want.Value)
			}
		}
	}
}
