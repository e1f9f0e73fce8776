package bilevel

import (
	"context"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/tiebreak/tiebreak/solver/instance"
	"github.com/tiebreak/tiebreak/solver/internal/dd"
	"github.com/tiebreak/tiebreak/solver/internal/model"
)

var trials = flag.Int("trials", 300, "random programs for each property")

func problemOf(inst *instance.Instance, epsilon float64, phi Range) *Problem {
	return &Problem{Program: model.New(inst), Epsilon: epsilon, Phi: phi}
}

func testGoals() []Goal {
	return []Goal{
		{Weight: constant(0)},
		{Weight: constant(1)},
		{Weight: constant(0.3)},
		{Weight: func(t float64) float64 { return t }},
		{Weight: func(t float64) float64 { return t * t * t }},
		{Weight: func(t float64) float64 { return math.Floor(t*3.3+0.07) / 3 }},
	}
}

// erratic is a weight in [0.2, 0.8] that no bound can foresee, as a sampled one is.
func erratic(r Response) float64 { return 0.5 + 0.3*math.Sin(7*r.Phi.Hi+3*r.Spread) }

func TestEachTreeAgreesWithEnumeration(t *testing.T) {
	feasible := 0
	for trial := range *trials {
		rng := rand.New(rand.NewPCG(1, uint64(trial)))
		inst := smallInstance(rng, trial%3 == 0)
		epsilon := []float64{0, 0.5, 3}[rng.IntN(3)]
		m := problemOf(inst, epsilon, Range{dd.Float(-6), dd.Float(5)})
		goals, plans := testGoals(), []treeChoice{kktOnly, byProgress} // a continuous leader is screened under the second
		discrete := m.Leader.Continuous() == ""
		if discrete {
			goals = append(goals, Goal{Weight: func(float64) float64 { return 0.2 }, MaxWeight: func(float64) float64 { return 0.8 }})
			plans = append(plans, leaderOnly)
		}
		cost := func(g Goal, r Response) float64 {
			if g.MaxWeight != nil {
				return r.Cost(erratic(r))
			}
			return r.Cost(g.Weight(m.T(r.Phi)))
		}
		sample := func(_ context.Context, x, costs []float64) error {
			r, _ := bruteResponse(inst, epsilon, x)
			for i := range costs {
				if !math.IsNaN(costs[i]) {
					costs[i] = r.Cost(erratic(r))
				}
			}
			return nil
		}
		want := make([]float64, len(goals))
		for i := range want {
			want[i] = inf
		}
		for _, x := range decisions(inst) {
			if r, ok := bruteResponse(inst, epsilon, x); ok {
				for i, g := range goals {
					want[i] = min(want[i], cost(g, r))
				}
			}
		}
		feasible += count(want[0] < inf)

		for _, plan := range plans {
			ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second) // turns a hang into a failure
			opts := Options{Sample: sample, trees: plan}
			if !discrete && plan == byProgress {
				opts.Checkpoint = after(longNodes+1, m, len(goals))
			}
			result := Run(ctx, m, goals, opts)
			cancel()
			for i, got := range result.Outcomes {
				where := fmt.Sprintf("trial %d, plan %d, goal %d, ε %g, %+v: got %+v", trial, plan, i, epsilon, *inst, got)
				if !got.Closed || got.Bound > want[i]+1e-8 || got.Cost > want[i]+1e-8+float64(count(!discrete))*2e-6*(1+math.Abs(want[i])) {
					t.Fatalf("%s; enumeration finds %g", where, want[i])
				}
				if got.X == nil {
					continue
				}
				if r, ok := bruteResponse(inst, epsilon, got.X); !ok || math.Abs(cost(goals[i], r)-got.Cost) > 1e-7 {
					t.Fatalf("%s, but that decision has response %+v (feasible: %v)", where, r, ok)
				}
			}
		}
	}
	if feasible < *trials/2 || feasible == *trials {
		t.Errorf("%d of %d programs were feasible; the test needs both kinds", feasible, *trials)
	}
}

func TestRangeOfPhiAgreesWithEnumeration(t *testing.T) {
	for trial := range *trials {
		inst := smallInstance(rand.New(rand.NewPCG(2, uint64(trial))), false)
		want := map[float64]float64{1: inf, -1: inf}
		for _, x := range decisions(inst) {
			if r, ok := bruteResponse(inst, 0, x); ok {
				want[1], want[-1] = min(want[1], r.Phi.Hi), min(want[-1], -r.Phi.Hi)
			}
		}
		for sign, least := range want {
			for _, plan := range []treeChoice{leaderOnly, kktOnly} {
				result := Run(t.Context(), problemOf(inst, 0, Range{}).forPhi(sign, dd.Number{}), []Goal{Optimistic()}, Options{trees: plan})
				if got := result.Outcomes[0]; !got.Closed || got.Cost != least && math.Abs(got.Cost-least) > 1e-8 {
					t.Fatalf("trial %d, sign %g, plan %d: got %+v; want %g", trial, sign, plan, got, least)
				}
			}
		}
		if got, err := Feasible(t.Context(), problemOf(inst, 0, Range{})); err != nil || got != (want[1] < inf) {
			t.Fatalf("trial %d: Feasible gave %v, %v", trial, got, err)
		}
	}
}
