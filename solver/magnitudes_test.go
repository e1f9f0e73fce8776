package solver_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"runtime/debug"
	"strings"
	"testing"
	"time"

	"github.com/tiebreak/tiebreak/solver"
	"github.com/tiebreak/tiebreak/solver/behaviour"
	"github.com/tiebreak/tiebreak/solver/instance"
	"github.com/tiebreak/tiebreak/solver/internal/oracle"
)

var (
	magnitudesCount = flag.Uint64("magnitudes", 400, "programs in the test against the exact oracle")
	magnitudesSeed  = flag.Uint64("magnitudes.seed", 0, "the seed of the first of those programs")
	magnitudesLimit = flag.Duration("magnitudes.limit", 30*time.Second, "the time for all calls on one of those programs")
	magnitudesBrief = flag.Bool("magnitudes.brief", false, "print one line for each of those programs that fails")
)

const (
	integerTolerance    = 1e-9  // relative
	continuousTolerance = 1e-6  // relative
	zeroTolerance       = 1e-9  // absolute, for a value near zero
	sumTolerance        = 1e-15 // of the terms of a value in which they cancel
	unansweredShare     = 0.001
)

// TestMagnitudesAgainstTheOracle solves generated programs with big-M rows, penalties
// and large numbers through the public API, and compares with exact arithmetic.
func TestMagnitudesAgainstTheOracle(t *testing.T) {
	compareWithOracle(t, *magnitudesCount, oracle.Generate)
}

// TestIntegerMagnitudesAgainstTheOracle does the same with integer followers and coupling rows.
func TestIntegerMagnitudesAgainstTheOracle(t *testing.T) {
	compareWithOracle(t, (*magnitudesCount+1)/2, oracle.GenerateExtended)
}

// TestIntegersAndCouplingAgainstEnumeration does the same on small programs with negative
// bounds and equations, under both kinds of behaviour.
func TestIntegersAndCouplingAgainstEnumeration(t *testing.T) {
	compareWithOracle(t, *magnitudesCount, oracle.GenerateSmall)
}

func compareWithOracle(t *testing.T, count uint64, generate func(seed uint64) oracle.Case) {
	var wrong, unanswered []uint64
	for seed := *magnitudesSeed; seed < *magnitudesSeed+count; seed++ {
		c := generate(seed)
		switch v := judge(t, c); {
		case len(v.wrong) > 0:
			wrong = append(wrong, seed)
			t.Errorf("seed %d is WRONG: %s", seed, describe(c, append(v.wrong, v.unanswered...)))
		case len(v.unanswered) > 0:
			unanswered = append(unanswered, seed)
			t.Logf("seed %d is UNANSWERED: %s", seed, describe(c, v.unanswered))
		}
	}
	t.Logf("%d programs: %d wrong, %d unanswered\nwrong: %v\nunanswered: %v", count, len(wrong), len(unanswered), wrong, unanswered)
	if float64(len(unanswered)) > unansweredShare*float64(count) {
		t.Errorf("more than %g%% of the programs are unanswered", 100*unansweredShare)
	}
}

func describe(c oracle.Case, faults []string) string {
	var text strings.Builder
	option := "--epsilon"
	if c.Epsilon.Absolute {
		option += "-abs"
	}
	fmt.Fprintf(&text, "%s; %s %v", c.Instance.Name, option, c.Epsilon.Value)
	if *magnitudesBrief {
		return text.String() + "; " + faults[0]
	}
	fmt.Fprintf(&text, "\n%s\n", strings.Join(faults, "\n"))
	if err := instance.Write(&text, c.Instance); err != nil {
		text.WriteString(err.Error())
	}
	return text.String()
}

// verdict lists the calls that gave a wrong answer, and those that gave none.
type verdict struct{ wrong, unanswered []string }

// judge makes all the calls on one program. It outlasts a call that panics or ignores
// its context, and counts either as wrong.
func judge(t *testing.T, c oracle.Case) verdict {
	ctx, cancel := context.WithTimeout(t.Context(), *magnitudesLimit)
	defer cancel()
	k := &comparison{Case: c, tolerance: integerTolerance}
	if c.Continuous() {
		k.tolerance = continuousTolerance
	}
	k.opts.Epsilon, k.opts.AbsoluteEpsilon = c.Epsilon.Value, c.Epsilon.Absolute
	for _, b := range c.Behaviours {
		k.behaviours = append(k.behaviours, named(t, b.Name))
	}
	done := make(chan verdict, 1)
	go func() {
		defer func() {
			if cause := recover(); cause != nil {
				k.wrongf("panic", "%v\n%s", cause, debug.Stack())
			}
			done <- k.verdict
		}()
		k.run(ctx)
	}()
	const grace = 30 * time.Second
	select {
	case v := <-done:
		return v
	case <-time.After(*magnitudesLimit + grace):
		return verdict{wrong: []string{"a call goes on after its context has ended"}}
	}
}

// comparison holds the solver's answers on one program against the oracle's.
type comparison struct {
	oracle.Case
	verdict
	behaviours []behaviour.Behaviour // as Case.Behaviours
	opts       solver.Options
	tolerance  float64
}

func (k *comparison) run(ctx context.Context) {
	k.phiRange(ctx)
	for _, x := range k.Decisions {
		k.evaluate(ctx, x)
	}
	for i := range k.behaviours {
		k.solve(ctx, "Solve", i, k.opts)
	}
	opts := k.opts
	var err error
	if opts.Prepared, err = solver.Prepare(ctx, k.Instance, k.behaviours, opts); k.answered("Prepare", err) {
		for i := range k.behaviours {
			k.solve(ctx, "Solve after Prepare", i, opts)
		}
	}
}

func (k *comparison) wrongf(call, format string, args ...any) {
	k.wrong = append(k.wrong, call+": "+fmt.Sprintf(format, args...))
}

func (k *comparison) answered(call string, err error) bool {
	if err != nil {
		k.unanswered = append(k.unanswered, call+": "+err.Error())
	}
	return err == nil
}

func (k *comparison) compare(call, what string, got float64, want oracle.Value) {
	slack := max(k.tolerance*max(math.Abs(want.Lower), math.Abs(want.Upper)), zeroTolerance) + sumTolerance*want.Terms
	if k.Continuous() && k.Coupled() {
		slack += 1e-7 // the oracle allows these rows some room
	}
	if !(got >= want.Lower-slack && got <= want.Upper+slack) {
		k.wrongf(call, "%s is %v, want %v", what, got, min(max(got, want.Lower), want.Upper))
	}
}

func (k *comparison) phiRange(ctx context.Context) {
	const call = "PhiRange"
	got, err := solver.PhiRange(ctx, k.Instance)
	if !k.answered(call, err) {
		return
	}
	if !k.Feasible() {
		if !math.IsNaN(got.Lower) || !math.IsNaN(got.Upper) {
			k.wrongf(call, "%v for an infeasible program", got)
		}
		return
	}
	lower, upper, width := k.PhiRange()
	within := func(got, want float64) bool {
		lastPlace := math.Nextafter(math.Abs(want), math.Inf(1)) - math.Abs(want)
		return math.Abs(got-want) <= k.tolerance*width+lastPlace
	}
	if !within(got.Lower, lower) || !within(got.Upper, upper) {
		k.wrongf(call, "%v to %v, want %v to %v", got.Lower, got.Upper, lower, upper)
	}
}

func (k *comparison) evaluate(ctx context.Context, x []float64) {
	call := fmt.Sprint("Evaluate at ", x)
	got, err := solver.Evaluate(ctx, k.Instance, x, k.behaviours, k.opts)
	want := k.Decide(x)
	switch {
	case errors.Is(err, solver.ErrDecision):
		if want != nil && want.Exact {
			k.wrongf(call, "a feasible decision is refused: %v", err)
		}
	case errors.Is(err, solver.ErrUnsupported) && !k.Feasible():
	case !k.answered(call, err):
	case want == nil:
		k.wrongf(call, "an infeasible decision has the value %v", got[0].Value)
	default:
		for i, b := range k.Behaviours {
			if got[i].Infeasible == want.Feasible(b) {
				k.wrongf(call, "under %s, Infeasible is %v", b.Name, got[i].Infeasible)
			} else if want.Feasible(b) {
				k.compare(call, "the value under "+b.Name, got[i].Value, want.Value(b))
				if mean, known := want.FollowerValue(b); known {
					k.compare(call, "the follower's value under "+b.Name, got[i].FollowerValue, mean)
				}
			}
		}
		k.compareResponses(call, got[0], want)
	}
}

func (k *comparison) compareResponses(call string, got solver.Evaluation, want *oracle.Decision) {
	k.compare(call, "φ", got.Phi, want.Phi())
	k.compare(call, "c·x + F_S", got.OptimisticValue, want.Value(oracle.Optimistic))
	k.compare(call, "c·x + F_W", got.PessimisticValue, want.Value(oracle.Pessimistic))
}

func (k *comparison) solve(ctx context.Context, call string, i int, opts solver.Options) {
	b := k.Behaviours[i]
	call += " under " + b.Name
	r, err := solver.Solve(ctx, k.Instance, k.behaviours[i], opts)
	if !k.answered(call, err) {
		return
	}
	if !k.Feasible() {
		if r.Status != solver.Infeasible {
			k.wrongf(call, "%s with %v at %v, want infeasible", r.Status, r.Value, r.X)
		}
		return
	}
	if k.Continuous() && k.Coupled() {
		k.compareWithGrid(call, b, r)
		return
	}
	optimum, x := k.Optimum(b)
	if x == nil {
		if r.Status != solver.Infeasible {
			k.wrongf(call, "%s with %v at %v, but no decision meets the coupling rows", r.Status, r.Value, r.X)
		}
		return
	}
	if r.Status != solver.Optimal {
		k.wrongf(call, "%s, want %v at %v", r.Status, optimum.Lower, x)
		return
	}
	call += fmt.Sprintf(", x = %v", r.X)
	chosen := k.Decide(r.X)
	if chosen == nil || !chosen.Feasible(b) {
		k.wrongf(call, "x is infeasible; want %v at %v", optimum.Lower, x)
		return
	}
	// Where the cost is steep, no double may come close enough to the optimal x.
	if nearest := k.Decide(x); nearest != nil {
		v := nearest.Value(b)
		optimum.Lower, optimum.Upper = min(optimum.Lower, v.Lower), max(optimum.Upper, v.Upper)
	}
	before := len(k.wrong)
	for _, check := range []func(){
		func() { k.compare(call, "the value of that x", r.Value, chosen.Value(b)) },
		func() { k.compare(call, fmt.Sprintf("the optimum (at %v)", x), r.Value, optimum) },
		func() { k.compare(call, "the objective", r.Objective, optimum) },
		func() { k.compareBound(call, r, optimum) },
		func() { k.compareResponses(call, r.Evaluation, chosen) },
	} {
		if check(); len(k.wrong) > before {
			return // the later faults follow from the first
		}
	}
}

// compareWithGrid is for a continuous leader with coupling rows, whose optimum the oracle cannot
// find. The decision must be feasible and have its value, and none on a grid may beat it.
func (k *comparison) compareWithGrid(call string, b oracle.Behaviour, r solver.Result) {
	sign, least := 1.0, math.Inf(1)
	if k.Instance.LeaderMaximises {
		sign = -1
	}
	if r.Status != solver.Infeasible {
		chosen := k.Decide(r.X)
		if r.Status != solver.Optimal || chosen == nil || !chosen.Feasible(b) {
			k.wrongf(call, "%s at %v, which is not feasible", r.Status, r.X)
			return
		}
		k.compare(call, fmt.Sprint("the value of ", r.X), r.Value, chosen.Value(b))
		least = sign * r.Value
	}
	for x, d := range k.Grid() {
		if d.Feasible(b) && sign*d.Value(b).Lower < least-k.tolerance*(1+math.Abs(r.Value)) || r.X == nil && d.Feasible(b) {
			k.wrongf(call, "%s with %v at %v, but %v has %v", r.Status, r.Value, r.X, x, d.Value(b).Lower)
			return
		}
	}
}

// compareBound checks that the bound is close to the objective, and on the right side.
func (k *comparison) compareBound(call string, r solver.Result, optimum oracle.Value) {
	// A search may stop at exactly its tolerance, so leave a little room for rounding.
	room := k.tolerance / 100 * math.Abs(r.Objective)
	k.compare(call, "the bound", r.Bound, oracle.Value{
		Lower: min(optimum.Lower, r.Objective) - room, Upper: max(optimum.Upper, r.Objective) + room, Terms: optimum.Terms,
	})
	if k.Instance.LeaderMaximises && r.Bound < r.Objective || !k.Instance.LeaderMaximises && r.Bound > r.Objective {
		k.wrongf(call, "the bound %v cuts off the objective %v", r.Bound, r.Objective)
	}
}

// At this seed's optimum the rounded x leaves the follower no response, beside a penalty of 10¹⁰.
func TestARoundedDecisionLetsNoPenaltyIn(t *testing.T) {
	if v := judge(t, oracle.Generate(18842)); len(v.wrong)+len(v.unanswered) > 0 {
		t.Errorf("%+v", v)
	}
}

// At this seed a penalty of 10⁸ leaves φ too low by 3·10⁻²⁸ of itself.
func TestTheErrorOfPhiLeavesAResponse(t *testing.T) {
	if v := judge(t, oracle.GenerateExtended(5609)); len(v.wrong)+len(v.unanswered) > 0 {
		t.Errorf("%+v", v)
	}
}
