package external

import (
	"math"
	"slices"
	"sort"
	"testing"

	"github.com/tiebreak/tiebreak/solver/behaviour"
	"github.com/tiebreak/tiebreak/solver/instance"
	"github.com/tiebreak/tiebreak/solver/internal/lp"
	"github.com/tiebreak/tiebreak/solver/internal/model"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

// reachesOptimum reports whether multipliers within the bounds prove the value
// optimum for min g·y over the constraints at x.
func reachesOptimum(t *testing.T, constraints []constraint, bounds, g, x []float64, optimum float64) bool {
	var columns []vector
	var cost []float64
	var ranges []instance.Range
	for k, c := range constraints {
		columns = append(columns, c.y)
		slack := c.rhs - c.x.Dot(x)
		within := instance.Range{Upper: bounds[k] * (1 + 1e-9)}
		if c.equal {
			within.Lower = -within.Upper
		}
		cost, ranges = append(cost, slack), append(ranges, within)
	}
	for _, v := range g {
		ranges = append(ranges, instance.Range{Lower: -v, Upper: -v})
	}
	dual := newLP(t.Context(), len(cost), model.Transpose(columns, len(g)), ranges)
	dual.SetCost(cost)
	status, err := dual.Solve()
	if err != nil {
		t.Fatal(err)
	}
	return status == lp.Optimal && near(-dual.Objective(), optimum, 1e-7)
}

func TestDerivedBoundsAreValid(t *testing.T) {
	ctx, bySign, refuted := t.Context(), 0, 0
	for seed := range uint64(600) {
		p := randomProblem(seed)
		c, d, e := costs(p.Instance)
		r := newRelaxation(ctx, newProgram(p))
		constraints := r.followerConstraints()
		spread := r.spread(ctx, p.Epsilon)
		follower := followerMultipliers(ctx, r, constraints)
		pessimist := pessimisticMultipliers(ctx, r, constraints, p.Epsilon, spread)
		if slices.Contains(slices.Concat(follower, pessimist), inf) {
			t.Fatalf("seed %d: a multiplier of a small follower has no bound: %v, %v", seed, follower, pessimist)
		}
		mostPhi := phiUpperBound(ctx, r, constraints, follower)
		var cost []instance.Range
		for _, v := range e {
			cost = append(cost, instance.Range{Lower: v, Upper: v})
		}
		signs := boundsBySign(constraints, cost)
		if !slices.Contains(signs, inf) {
			bySign++
		}
		for _, x := range decisions(p.Instance) {
			phi, best, worst, err := extremes(p, x)
			if err != nil {
				continue
			}
			if phi > mostPhi || worst-best > spread {
				t.Errorf("seed %d, x = %v: φ = %g and Δ = %g, but their bounds are %g and %g", seed, x, phi, worst-best, mostPhi, spread)
			}
			for j := range x {
				worst -= c[j] * x[j]
			}
			responses := append(slices.Clip(constraints), constraint{y: r.e, rhs: phi + p.Epsilon})
			if !reachesOptimum(t, constraints, follower, e, x, phi) || !reachesOptimum(t, constraints, signs, e, x, phi) ||
				!reachesOptimum(t, responses, pessimist, vec.Times(-1, d), x, -worst) {
				t.Fatalf("seed %d, x = %v: the bounds cut off every optimal multiplier", seed, x)
			}
			if !reachesOptimum(t, constraints, vec.Times(0.5, follower), e, x, phi) {
				refuted++
			}
		}
	}
	if bySign < 100 || refuted < 100 {
		t.Errorf("signs bounded %d problems and halved bounds failed %d times; the test has lost its power", bySign, refuted)
	}
}

func TestWhichBigMIsAGuess(t *testing.T) {
	for _, test := range []struct {
		shape instance.Shape
		guess bool
	}{
		{instance.Shape{Family: instance.Packing, Leader: 60, Follower: 60}, false},
		{instance.Shape{Family: instance.MixedSign, Leader: 10, Follower: 4}, false},
		{instance.Shape{Family: instance.MixedSign, Leader: 20, Follower: 20}, true},
	} {
		inst, err := instance.Generate(test.shape)
		if err != nil {
			t.Fatal(err)
		}
		m, err := Build(t.Context(), Problem{Instance: inst, Epsilon: 1, Behaviour: named(t, "pessimistic")}, true, nil)
		if err != nil {
			t.Fatal(err)
		}
		if (m.Condition != "") != test.guess {
			t.Errorf("%s: the condition is %q", inst.Name, m.Condition)
		}
	}
}

func TestEnvelopeKeepsItsError(t *testing.T) {
	table, err := behaviour.NewTable("kinked", [][2]float64{{0.1, 0.9}, {0.3, 0.2}, {0.6, 0.2}, {0.601, 0}})
	if err != nil {
		t.Fatal(err)
	}
	step, err := behaviour.NewDichotomous("step", func(t float64) float64 { return 0.9 - math.Floor(t/0.7)/2 - t/5 })
	if err != nil {
		t.Fatal(err)
	}
	behaviours := append(behaviour.Study(), table, step, named(t, "threshold:1000"), named(t, "sturdy-poly:0.5"))
	const tolerance, points = 7e-5, 20011
	for _, b := range behaviours {
		if b.Kind() != behaviour.Dependent {
			continue
		}
		corners := envelope(b.Beta, tolerance)
		if len(corners) > 250 || b.Family() == "proportional" && len(corners) != 2 {
			t.Errorf("%s: %d corners", b, len(corners))
		}
		for i := range points + 1 {
			at := float64(i) / points
			k := max(1, sort.Search(len(corners), func(k int) bool { return corners[k].t >= at }))
			a, z := corners[k-1], corners[k]
			if excess := a.beta + (z.beta-a.beta)*(at-a.t)/(z.t-a.t) - b.Beta(at); excess < -1e-12 || excess > tolerance {
				t.Fatalf("%s: the envelope is %g above β at t = %g", b, excess, at)
			}
		}
	}
}
