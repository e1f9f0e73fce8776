package external

import (
	"context"
	"errors"
	"flag"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/tiebreak/tiebreak/internal/testenv"
	"github.com/tiebreak/tiebreak/solver/instance"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

var randomProblems = flag.Uint64("problems", 14, "how many random problems HiGHS solves; CBC solves ten times as many")

func near(got, want, tolerance float64) bool {
	return got == want || math.Abs(got-want) <= tolerance*max(1, math.Abs(want))
}

// randomCell is a random problem under one of seven behaviours and methods.
func randomCell(t *testing.T, seed uint64) Problem {
	p := randomProblem(seed)
	p.Behaviour = named(t, []string{"fixed:1", "fixed:0", "fixed:0.3", "threshold:10", "fragile-poly:2", "threshold:2", "neutral"}[seed%7])
	if seed%7 == 5 {
		p.Draws = randomDraws(seed, 20)
	}
	return p
}

func TestSolveMatchesEnumeration(t *testing.T) {
	engines(t, func(t *testing.T, e Engine) {
		count := *randomProblems
		if !e.bigM {
			count *= 10
		}
		for seed := range count {
			p := randomCell(t, seed)
			want := enumerate(t, p)
			got, err := Solve(t.Context(), p, e, oracle(p), Options{TimeLimit: time.Minute})
			switch {
			case err != nil:
				t.Errorf("seed %d: %v", seed, err)
			case want == inf:
				if got.Status != Infeasible || got.X != nil {
					t.Errorf("seed %d: got %+v, want infeasible", seed, got)
				}
			case got.Status != Optimal || strings.Contains(got.Condition, "big-M") || got.Bound > want+1e-6,
				!near(got.Objective, want, 1e-6) && !p.linearised(), got.Objective-got.Bound > 0.02:
				t.Errorf("seed %d: got %+v, want the optimum %g", seed, got, want)
			}
		}
	})
}

// example is the paper's Example 1, whose leader is continuous.
const example = `1 0 10 60
2 1 1 3
x 0 2 19 C
y1 0 inf 10 1 C
y2 0 inf 20 1 C
demand > 3 1 1 1
`

func exampleProblem(t *testing.T, name string) Problem {
	inst := parse(t, example)
	return Problem{Instance: inst, Phi: *inst.Phi, Behaviour: named(t, name), BetaError: DefaultBetaError}
}

// A continuous optimum of the SAA lies right on a step of β.
func TestContinuousLeaderOnAStep(t *testing.T) {
	engines(t, func(t *testing.T, e Engine) {
		for seed := range uint64(3) {
			p := exampleProblem(t, "proportional")
			p.Draws = randomDraws(seed, 30)
			// β is x/2, so i draws cooperate from x = 2ζ_i on.
			want := inf
			for i, zeta := range p.Draws {
				want = min(want, 19*2*zeta+(3-2*zeta)*(20-10*float64(i+1)/30))
			}
			got, err := Solve(t.Context(), p, e, oracle(p), Options{TimeLimit: time.Minute})
			if err != nil || got.Status != Optimal || got.Condition != "" || !near(got.Objective, want, 1e-6) {
				t.Errorf("seed %d: got %+v, %v; want %g", seed, got, err, want)
			}
		}
	})
}

func TestUnitsDoNotMatter(t *testing.T) {
	engines(t, func(t *testing.T, e Engine) {
		for _, unit := range []float64{1e-9, 1e9} {
			p := exampleProblem(t, "proportional")
			p.BetaError = 1e-2
			inst := p.Instance
			inst.Leader[0].Cost *= unit
			for j := range inst.Follower {
				inst.Follower[j].LeaderCost *= unit
				inst.Follower[j].Cost /= unit
			}
			r := &inst.FollowerRows[0]
			r.X, r.Y, r.RHS = vec.Times(unit, r.X), vec.Times(unit, r.Y), unit*r.RHS
			p.Phi = instance.Range{Lower: 1 / unit, Upper: 3 / unit}

			plain := oracle(exampleProblem(t, "proportional"))
			evaluator := Evaluator{
				Objective: func(ctx context.Context, x []float64) (float64, error) {
					v, err := plain.Objective(ctx, x)
					return unit * v, err
				},
				Extreme: func(ctx context.Context, x []float64, worst bool) (float64, error) {
					v, err := plain.Extreme(ctx, x, worst)
					return unit * v, err
				},
			}
			got, err := Solve(t.Context(), p, e, evaluator, Options{})
			if err != nil || got.Status != Optimal || !near(got.Objective/unit, 47.2, 3e-3) || got.Bound/unit > 47.2 {
				t.Errorf("unit %g: got %+v, %v; want 47.2 units", unit, got, err)
			}
		}
	})
}

func TestGuessesAreStated(t *testing.T) {
	// Nothing bounds x from above, so nothing bounds the slack of y ≥ 0.
	const unboundedLeader = "1 0 -inf inf\n1 1 0 1\nx 0 inf 1 I\ny 0 inf 1 1 C\nr > 2 -1 1\n"
	// No integer x satisfies 2x = 1 + 2w.
	const infeasible = "2 1 -inf inf\n1 1 0 1\nx 0 3 1 I\nw 0 3 1 I\ny 0 inf 1 0 C\nodd = 1 2 -2\nr > 2 -1 0 1\n"
	highs, cbc := HiGHS(testenv.Program(t, "highs")), CBC(testenv.Program(t, "cbc"))
	for _, test := range []struct {
		text, behaviour string
		engine          Engine
		status          Status
		conditional     bool
	}{
		{unboundedLeader, "optimistic", highs, Optimal, true},
		{unboundedLeader, "optimistic", cbc, Optimal, false},
		{unboundedLeader, "neutral", cbc, Optimal, true},
		{infeasible, "optimistic", cbc, Infeasible, false},
		{infeasible, "neutral", cbc, Infeasible, false},
		{infeasible, "proportional", cbc, Infeasible, true},
	} {
		p := Problem{Instance: parse(t, test.text), Phi: instance.Range{Upper: 1}, Behaviour: named(t, test.behaviour), BetaError: DefaultBetaError}
		got, err := Solve(t.Context(), p, test.engine, oracle(p), Options{})
		if err != nil || got.Status != test.status || strings.Contains(got.Condition, "guessed big-M") != test.conditional ||
			got.Status == Optimal && !near(got.Objective, 2, 1e-9) {
			t.Errorf("%s, %s: got %+v, %v", test.engine.name, test.behaviour, got, err)
		}
	}
}

// The optimum is at x = 1000, beyond the first guess of 100. A known decision shows that.
func TestRefutedGuessIsWidened(t *testing.T) {
	const text = "2 1 -inf inf\n1 1 0 1\nx 0 inf 0 I\nw 0 1 -5 I\ny 0 1 1 1 C\nlink > 0 1 -1000\nr < 1 0 0 1\n"
	p := Problem{Instance: parse(t, text), Behaviour: named(t, "neutral")}
	got, err := Solve(t.Context(), p, CBC(testenv.Program(t, "cbc")), oracle(p), Options{Start: []float64{1000, 1}})
	if err != nil || got.Status != Optimal || got.Objective != -5 || !strings.Contains(got.Condition, "10000") {
		t.Errorf("got %+v, %v; want -5 under a guess of 10000", got, err)
	}
}

func TestDisagreementIsAnError(t *testing.T) {
	cbc := CBC(testenv.Program(t, "cbc"))
	for _, name := range []string{"pessimistic", "proportional", "neutral"} {
		for _, test := range []struct {
			shift float64
			err   error
		}{{shift: 0.02}, {shift: -0.02}, {err: errNoResponse}} {
			p := exampleProblem(t, name)
			p.Instance.Leader[0].Integer = true
			honest, evaluator := oracle(p), oracle(p)
			evaluator.Objective = func(ctx context.Context, x []float64) (float64, error) {
				v, err := honest.Objective(ctx, x)
				return v + test.shift, errors.Join(err, test.err)
			}
			evaluator.Extreme = func(ctx context.Context, x []float64, worst bool) (float64, error) {
				v, err := honest.Extreme(ctx, x, worst)
				return v + test.shift, err
			}
			got, err := Solve(t.Context(), p, cbc, evaluator, Options{})
			if !errors.As(err, new(*Disagreement)) || errors.Is(err, errNoResponse) || got.Status != Stopped {
				t.Errorf("%s, %+v: got %+v, %v; want a disagreement", name, test, got, err)
			}
		}
	}
}

// A large program takes its big-M values from the variables' bounds, and not from LPs.
func TestManyVariablesLeaveTheOptimum(t *testing.T) {
	engines(t, func(t *testing.T, e Engine) {
		for _, seed := range []uint64{1, 5, 6, 9} {
			small, large := randomCell(t, seed), randomCell(t, seed)
			inst := large.Instance
			inst.Leader = append(inst.Leader, make([]instance.LeaderVariable, manyVariables)...)
			for _, rows := range [][]instance.Row{inst.LeaderRows, inst.FollowerRows} {
				for i := range rows {
					rows[i].X = append(rows[i].X, make([]float64, manyVariables)...)
				}
			}
			want := enumerate(t, small)
			got, err := Solve(t.Context(), large, e, oracle(large), Options{})
			if err != nil || got.Status != Optimal || got.Condition != "" || !near(got.Objective, want, 1e-6) {
				t.Errorf("seed %d: got %g with the condition %q and the error %v; want %g", seed, got.Objective, got.Condition, err, want)
			}
		}
	})
}
