package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tiebreak/tiebreak/experiments"
	"github.com/tiebreak/tiebreak/experiments/report"
	"github.com/tiebreak/tiebreak/internal/testenv"
	"github.com/tiebreak/tiebreak/solver"
	"github.com/tiebreak/tiebreak/solver/behaviour"
	"github.com/tiebreak/tiebreak/solver/instance"
)

// The slice has an instance of each of the study's 17 families, and a behaviour of each
// of its 12. Sampling is too slow for CI on the instances that are only exact.
//
// It takes the first of each family but one. The best known gen-fragile values of
// denegre-milp_30_30_30_2310_10_1_mod are beyond the study's own optima, and ours; a
// slice this small has no room for the 1% of misses that the rule allows for that.
var (
	sampledInstances = strings.Fields(`denegre-miblp_20_15_50_0110_10_1_mod denegre-miblp_20_20_50_0110_10_1_mod
		denegre-miblp_20_20_50_0110_15_1_mod denegre-miblp_20_20_50_0110_5_1_mod denegre-miblp_20_20_50_0110_5_e1_1_mod
		denegre-milp_30_30_30_2310_10_2_mod denegre-milp_30_30_30_2310_10_e1_1_mod denegre-milp_30_30_30_2310_10_e2_1_mod
		xuwang-bmilplib_10_1_mod xuwang-bmilplib_60_1_mod`)
	exactInstances = strings.Fields(`denegre-milp_30_30_30_2310_5_1_mod denegre-milp_30_30_30_2310_5_e1_1_mod denegre-milp_30_30_30_2310_5_e2_1_mod
		xuwang-bmilplib_110_1_mod xuwang-bmilplib_160_1_mod xuwang-bmilplib_210_1_mod xuwang-bmilplib_260_1_mod`)

	sliceBehaviours = strings.Fields(`fixed:0 fixed:0.5 fixed:1 proportional threshold:5 sturdy:2 fragile:5 sturdy-poly:5 fragile-poly:2
		neutral gen-proportional gen-fragile:10 gen-fragile-poly:2 gen-sturdy:5`)
)

// solveInto adds an instance's cells to r, as a run that shares work would.
func solveInto(t *testing.T, r *experiments.Results, study, name string, sampled bool) {
	inst, err := instance.Read(filepath.Join(study, "instances", name+".txt"), instance.ReadOptions{})
	require.NoError(t, err)
	var behaviours []behaviour.Behaviour
	for _, b := range r.Behaviours {
		if sampled || b.Kind() != behaviour.Generalized {
			behaviours = append(behaviours, b)
		}
	}
	opts := solver.Options{Settings: solver.DefaultSettings()}
	opts.Prepared, err = solver.Prepare(t.Context(), inst, behaviours, opts)
	require.NoError(t, err, name)
	r.Instances = append(r.Instances, experiments.InstanceInfo{Name: name})
	for _, b := range behaviours {
		for _, opts.Method = range solver.Methods(b) {
			result, err := solver.Solve(t.Context(), inst, b, opts)
			require.NoError(t, err, "%s %s", name, b)
			require.Equal(t, solver.Optimal, result.Status, "%s %s", name, b)
			r.Records = append(r.Records, experiments.Record{Outcome: experiments.NewOutcome(name, b.String(), result)})
		}
	}
}

func resultsFile(t *testing.T, r *experiments.Results) string {
	files, err := report.Build(r)
	require.NoError(t, err)
	return write(t, t.TempDir(), "results.csv", string(files["results.csv"]))
}

func TestASliceOfEveryFamilyAgrees(t *testing.T) {
	study := testenv.Shared(t, "study")
	r := &experiments.Results{Name: "slice"}
	for _, name := range sliceBehaviours {
		b, err := behaviour.Parse(name)
		require.NoError(t, err)
		r.Behaviours = append(r.Behaviours, b)
	}
	for _, name := range sampledInstances {
		solveInto(t, r, study, name, true)
	}
	for _, name := range exactInstances {
		solveInto(t, r, study, name, false)
	}
	code, out := command(t, "--study", study, "--results", resultsFile(t, r), "--evaluations", "none")
	assert.Equal(t, 0, code, out)
	assert.Contains(t, out, "de values 153 153")
	assert.Contains(t, out, "generalized values 50 50")

	r.Records[0].Value *= 1.001
	code, out = command(t, "--study", study, "--results", resultsFile(t, r), "--evaluations", "none")
	assert.Equal(t, 1, code, "a value that is off by 0.1%% passed:\n%s", out)
}

func TestEveryDichotomousEvaluationAgrees(t *testing.T) {
	code, out := command(t, "--study", testenv.Shared(t, "study"), "--evaluations", "dichotomous")
	assert.Equal(t, 0, code, out)
	assert.Contains(t, out, "dichotomous evaluations 6672 6672")
}

func TestASliceOfGeneralizedEvaluationsAgrees(t *testing.T) {
	args := []string{"--study", testenv.Shared(t, "study")}
	for i := 0; i < len(sampledInstances); i += 3 { // both denegre sets, and xuwang
		args = append(args, "--instances", sampledInstances[i])
	}
	code, out := command(t, args...)
	assert.Equal(t, 0, code, out)
	assert.Regexp(t, `generalized evaluations \d{3} \d{3} 98% ok`, out)
}
