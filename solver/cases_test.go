package solver_test

import (
	"errors"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tiebreak/tiebreak/solver"
	"github.com/tiebreak/tiebreak/solver/behaviour"
	"github.com/tiebreak/tiebreak/solver/instance"
)

func knownCase(tb testing.TB, name string) *instance.Instance {
	tb.Helper()
	inst, err := instance.Read(filepath.Join("testdata", "cases", name+".txt"), instance.ReadOptions{})
	if err != nil {
		tb.Fatal(err)
	}
	return inst
}

func named(tb testing.TB, name string) behaviour.Behaviour {
	tb.Helper()
	b, err := behaviour.Parse(name)
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func solved(tb testing.TB, inst *instance.Instance, b behaviour.Behaviour, opts solver.Options) solver.Result {
	tb.Helper()
	r, err := solver.Solve(tb.Context(), inst, b, opts)
	if err != nil {
		tb.Fatalf("%s under %s: %v", inst.Name, b, err)
	}
	return r
}

func TestKnownAnswers(t *testing.T) {
	for _, c := range []struct {
		file, behaviour string
		value, x        float64
	}{
		{"example", "fixed:1", 30, 0},
		{"example", "fixed:0", 58, 2},
		{"example", "proportional", 47.2, 1.6},
		{"example", "threshold:6", 46.231477, 1.478967},
		{"example", "sturdy:5", 40.047466, 0.791822},
		{"example", "fragile:0.5", 47.674767, 1.750079},
		{"example", "sturdy-poly:1.5", 45.206790, 1.343400},
		{"example", "fragile-poly:1.5", 47.912688, 1.882460},
		{"example-tenths", "neutral", 45, 0},
		{"example-tenths", "gen-proportional", 48.9333, 8},
		{"tie-moves-leader", "fixed:1", -2, 0},
		{"tie-moves-leader", "fixed:0", -1, 1},
		{"follower-disagrees", "fixed:1", -12, 4},
		{"follower-disagrees", "proportional", -12, 4},
		{"follower-disagrees", "neutral", -12, 4},
		{"slack-bound", "fixed:1", 7, 2},
		{"slack-bound", "fixed:0", 7, 2},
		{"large-multiplier", "fixed:1", -100002, 2},
		{"large-multiplier", "fixed:0", -100002, 2},
		{"large-multiplier", "sturdy:2", -100002, 2},
		{"large-multiplier", "neutral", -100002, 2},
		{"flat", "neutral", 7.5, 0},
		{"thin", "neutral", 1, 0},
		{"unbounded-responses", "fixed:1", 0, 0},
	} {
		r := solved(t, knownCase(t, c.file), named(t, c.behaviour), solver.Options{Settings: solver.Settings{Seed: 1}})
		if r.Status != solver.Optimal || math.Abs(r.Value-c.value) > 1e-6+4*r.StdErr || math.Abs(r.X[0]-c.x) > 1e-5 {
			t.Errorf("%s under %s: %s, %.7f ± %g at %v; want %g at %g", c.file, c.behaviour, r.Status, r.Value, r.StdErr, r.X, c.value, c.x)
		}
		if r.Bound > r.Objective || r.Gap > 1.1e-6 {
			t.Errorf("%s under %s: objective %g, bound %g, gap %g", c.file, c.behaviour, r.Objective, r.Bound, r.Gap)
		}
	}
}

func TestInfeasibleIsAResult(t *testing.T) {
	for _, name := range []string{"fixed:1", "proportional", "neutral"} {
		r := solved(t, knownCase(t, "infeasible"), named(t, name), solver.Options{})
		if r.Status != solver.Infeasible || r.X != nil || !math.IsNaN(r.Value) {
			t.Errorf("%s: got %+v", name, r)
		}
	}
}

func TestRefusalsNameTheVariable(t *testing.T) {
	for _, c := range []struct{ file, behaviour, mention string }{
		{"unbounded-responses", "fixed:0", "y2"},
		{"unbounded-responses", "fixed:0.99", "y2"},
		{"unbounded-responses", "sturdy:2", "y2"},
		{"unbounded-responses", "neutral", "y2"},
		{"example", "neutral", "continuous leader variable x"},
	} {
		_, err := solver.Solve(t.Context(), knownCase(t, c.file), named(t, c.behaviour), solver.Options{})
		if !errors.Is(err, solver.ErrUnsupported) || !strings.Contains(err.Error(), c.mention) {
			t.Errorf("%s under %s: got %v, want a refusal that mentions %q", c.file, c.behaviour, err, c.mention)
		}
	}
}

func TestPhiRangeWhereTheRelaxationIsUnbounded(t *testing.T) {
	inst, err := instance.Parse("ray", []byte("2 0 -inf inf\n1 1 -inf inf\nx 0 4 1 I\nw 0 1 1 C\ny 0 inf 1 1 C\nr > 1 -1 0 1\n"))
	if err != nil {
		t.Fatal(err)
	}
	if got, err := solver.PhiRange(t.Context(), inst); err != nil || got != (instance.Range{Lower: 1, Upper: 5}) {
		t.Errorf("got %v, %v; want 1 to 5", got, err)
	}
}

func TestPhiRangeOfACaseWithoutOne(t *testing.T) {
	got, err := solver.PhiRange(t.Context(), knownCase(t, "follower-disagrees"))
	if err != nil || math.Abs(got.Lower-1) > 1e-9 || math.Abs(got.Upper-4) > 1e-9 {
		t.Errorf("got %v, %v; want 1 to 4", got, err)
	}
}
