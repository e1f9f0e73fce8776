package solver_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/tiebreak/tiebreak/solver"
	"github.com/tiebreak/tiebreak/solver/behaviour"
	"github.com/tiebreak/tiebreak/solver/instance"
)

func generated(tb testing.TB, family instance.Family, leader, follower int, seed uint64) *instance.Instance {
	tb.Helper()
	inst, err := instance.Generate(instance.Shape{Family: family, Leader: leader, Follower: follower, Seed: seed})
	if err != nil {
		tb.Fatal(err)
	}
	return inst
}

// brief has the default search and a short evaluation.
func brief() solver.Options {
	settings := solver.DefaultSettings()
	settings.EvalSamples, settings.EvalThinning = 1000, 10
	return solver.Options{Settings: settings}
}

func near(a, b, tol float64) bool { return math.Abs(a-b) <= tol*max(1, math.Abs(b)) }

var butForTimes = cmp.Options{cmpopts.EquateNaNs(), cmpopts.IgnoreFields(solver.Result{}, "SolveTime", "EvalTime")}

func TestSharingChangesNoOptimum(t *testing.T) {
	for _, inst := range []*instance.Instance{
		generated(t, instance.Packing, 5, 8, 1), generated(t, instance.Packing, 8, 4, 2), generated(t, instance.MixedSign, 2, 4, 3),
	} {
		first, err := solver.Prepare(t.Context(), inst, behaviour.Study(), brief())
		if err != nil {
			t.Fatal(err)
		}
		text, err := json.Marshal(first)
		if err != nil {
			t.Fatal(err)
		}
		shared := brief()
		if err := json.Unmarshal(text, &shared.Prepared); err != nil {
			t.Fatal(err)
		}
		for _, b := range behaviour.Study() {
			for _, method := range solver.Methods(b) {
				alone := brief()
				alone.Method, shared.Method = method, method
				want, got := solved(t, inst, b, alone), solved(t, inst, b, shared)
				if want.Shared || !got.Shared || got.Status != solver.Optimal || !near(got.Objective, want.Objective, 1e-8) {
					t.Errorf("%s, %s by %s: alone %+v, shared %+v", inst.Name, b, method, want, got)
				}
				priced, err := solver.Evaluate(t.Context(), inst, got.X, []behaviour.Behaviour{named(t, "gen-sturdy:2"), b}, alone)
				if err != nil {
					t.Fatal(err)
				}
				if diff := cmp.Diff(got.Evaluation, priced[1], butForTimes); diff != "" {
					t.Errorf("%s, %s: Solve and Evaluate differ:\n%s", inst.Name, b, diff)
				}
			}
		}
	}
}

func TestPreparedWorkServesOnlyWhatItWasMadeFor(t *testing.T) {
	inst := knownCase(t, "tie-moves-leader")
	constant := func(beta float64) behaviour.Behaviour {
		b, err := behaviour.NewDichotomous("mine", func(float64) float64 { return beta })
		if err != nil {
			t.Fatal(err)
		}
		return b
	}
	prepared, err := solver.Prepare(t.Context(), inst, []behaviour.Behaviour{constant(1)}, solver.Options{})
	if err != nil {
		t.Fatal(err)
	}
	opts := solver.Options{Prepared: prepared}
	if r := solved(t, inst, constant(1), opts); !r.Shared || r.Value != -2 {
		t.Errorf("the prepared behaviour: %+v", r)
	}
	if r := solved(t, inst, constant(0), opts); r.Shared || r.Value != -1 {
		t.Errorf("another of the same name: %+v", r)
	}
	if _, err := solver.Solve(t.Context(), knownCase(t, "flat"), constant(1), opts); !errors.Is(err, solver.ErrUnsupported) {
		t.Errorf("another instance: %v", err)
	}
	opts.Epsilon = 0.5
	if _, err := solver.Solve(t.Context(), inst, constant(1), opts); !errors.Is(err, solver.ErrUnsupported) {
		t.Errorf("another ε: %v", err)
	}
}

func TestTheSeedAloneDecidesTheAnswer(t *testing.T) {
	inst, b, opts := generated(t, instance.Packing, 5, 8, 1), named(t, "gen-fragile:5"), brief()
	first := solved(t, inst, b, opts)
	if diff := cmp.Diff(first, solved(t, inst, b, opts), butForTimes); diff != "" {
		t.Error(diff)
	}
	opts.Seed++
	if other := solved(t, inst, b, opts); other.Value == first.Value || math.Abs(other.Value-first.Value) > 8*first.StdErr {
		t.Errorf("seeds gave %g and %g, with a standard error of %g", first.Value, other.Value, first.StdErr)
	}
}

func TestAStoppedSearchKeepsItsDecisionAndBound(t *testing.T) {
	inst := generated(t, instance.MixedSign, 60, 5, 1) // far too hard to close
	inst.Phi = &instance.Range{Lower: -5000, Upper: 5000}
	for _, name := range []string{"sturdy:2", "neutral"} {
		ctx, cancel := context.WithCancel(t.Context())
		opts := brief()
		opts.Progress = func(p solver.Progress) {
			if p.X != nil {
				cancel()
			}
		}
		first, err := solver.Solve(ctx, inst, named(t, name), opts)
		cancel()
		if !errors.Is(err, context.Canceled) || first.Status != solver.TimeLimit || first.X == nil || !(first.Bound < first.Objective) || !(first.Gap > 0) {
			t.Fatalf("%s, cancelled: %+v, %v", name, first, err)
		}
		opts.Progress, opts.Start, opts.TimeLimit = nil, first.X, 300*time.Millisecond
		second := solved(t, inst, named(t, name), opts)
		if second.Status != solver.TimeLimit || second.Objective > first.Objective+1e-6 || second.Objective < first.Bound || math.IsNaN(second.Value) {
			t.Errorf("%s: first %+v, then from its decision %+v", name, first, second)
		}
	}
}

func TestMaximisersSeeTheirOwnSense(t *testing.T) {
	inst := generated(t, instance.Packing, 5, 8, 1)
	mirror := *inst
	mirror.Leader, mirror.Follower = slices.Clone(inst.Leader), slices.Clone(inst.Follower)
	mirror.LeaderMaximises, mirror.FollowerMaximises, mirror.Constant = true, true, 7
	inst.Phi, mirror.Phi = nil, nil
	for j := range mirror.Leader {
		mirror.Leader[j].Cost *= -1
	}
	for j := range mirror.Follower {
		mirror.Follower[j].Cost *= -1
		mirror.Follower[j].LeaderCost *= -1
	}
	for _, name := range []string{"fragile:2", "gen-proportional"} {
		want, got := solved(t, inst, named(t, name), brief()), solved(t, &mirror, named(t, name), brief())
		for _, v := range []*float64{&want.Value, &want.Objective, &want.Bound, &want.OptimisticValue, &want.PessimisticValue} {
			*v = 7 - *v
		}
		want.Phi, want.FollowerValue = -want.Phi, -want.FollowerValue
		if diff := cmp.Diff(want, got, butForTimes); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

// tied has y1 + y2 ≥ 1 in the unit square, and a follower who pays for y2 alone.
func tied(d1, d2 float64) *instance.Instance {
	return &instance.Instance{
		Leader:       []instance.LeaderVariable{{Name: "x", Upper: 1, Cost: 1, Integer: true}},
		Follower:     []instance.FollowerVariable{{Name: "y1", Upper: 1, LeaderCost: d1}, {Name: "y2", Upper: 1, LeaderCost: d2, Cost: 1}},
		LeaderRows:   []instance.Row{{Name: "budget", Sense: instance.AtMost, RHS: 0.5, X: []float64{1}}},
		FollowerRows: []instance.Row{{Name: "cover", Sense: instance.AtLeast, RHS: 1, X: []float64{0}, Y: []float64{1, 1}}},
	}
}

func TestFollowerValueAmongEqualResponses(t *testing.T) {
	opts := solver.Options{Settings: solver.Settings{Epsilon: 0.6, AbsoluteEpsilon: true}}
	for _, c := range []struct {
		behaviour       string
		d1, want, slack float64
	}{
		{"fixed:0", 1, 0, 1e-12},   // the side y1 = 1 is worst; the follower takes its end y2 = 0
		{"fixed:1", 1, 0.6, 1e-12}, // the corner (0.4, 0.6) alone is best
		{"fixed:0.25", 1, 0.15, 1e-12},
		{"gen-fragile:5", 0, 0.4, 0.01}, // the leader is indifferent, so y is uniform on the triangle
	} {
		if got := solved(t, tied(c.d1, 0), named(t, c.behaviour), opts).FollowerValue; !(math.Abs(got-c.want) <= c.slack) {
			t.Errorf("%s: got %g, want %g", c.behaviour, got, c.want)
		}
	}
}

func TestEvaluateSaysWhyADecisionIsInvalid(t *testing.T) {
	for cause, c := range map[string]struct {
		inst *instance.Instance
		x    []float64
	}{
		"2 values":             {tied(1, 0), []float64{0, 0}},
		"outside its bounds":   {tied(1, 0), []float64{math.NaN()}},
		"whole number":         {tied(1, 0), []float64{0.25}},
		"row budget":           {tied(1, 0), []float64{1}},
		"no feasible response": {knownCase(t, "follower-disagrees"), []float64{10}},
	} {
		_, err := solver.Evaluate(t.Context(), c.inst, c.x, behaviour.Study(), solver.Options{})
		if !errors.Is(err, solver.ErrDecision) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want a mention of %q", err, cause)
		}
	}
}

func TestUnboundedLeaders(t *testing.T) {
	for _, integer := range []bool{false, true} {
		// The follower answers y = |x − 3|, so only its optimality bounds the leader's gain.
		inst := &instance.Instance{
			Leader:   []instance.LeaderVariable{{Name: "x", Lower: math.Inf(-1), Upper: 10, Cost: -2, Integer: integer}},
			Follower: []instance.FollowerVariable{{Name: "y", Upper: math.Inf(1), LeaderCost: -1, Cost: 1}},
			FollowerRows: []instance.Row{
				{Sense: instance.AtLeast, RHS: -3, X: []float64{-1}, Y: []float64{1}},
				{Sense: instance.AtLeast, RHS: 3, X: []float64{1}, Y: []float64{1}},
			},
		}
		if r := solved(t, inst, named(t, "fixed:0.5"), solver.Options{}); r.Status != solver.Optimal || !near(r.Value, -27, 1e-9) {
			t.Errorf("integer %v: %+v, want −27", integer, r)
		}
		if _, err := solver.PhiRange(t.Context(), inst); !errors.Is(err, solver.ErrUnsupported) {
			t.Errorf("integer %v: φ has no upper limit, but got %v", integer, err)
		}
		inst.Leader[0].Cost = 0
		if _, err := solver.Solve(t.Context(), inst, named(t, "fixed:1"), solver.Options{}); !errors.Is(err, solver.ErrUnsupported) {
			t.Errorf("integer %v: the gain has no limit, but got %v", integer, err)
		}
	}
}
