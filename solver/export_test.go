package solver_test

import (
	"bytes"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/tiebreak/tiebreak/internal/testenv"
	"github.com/tiebreak/tiebreak/solver"
	"github.com/tiebreak/tiebreak/solver/instance"
)

var reportedOptimum = regexp.MustCompile(`(?s)(?:Optimal solution found\s+Objective value:|Status +Optimal\s+Primal bound)\s+(\S+)`)

// exportedOptimum solves an export as a user would: SOS1 with CBC, and big-M with HiGHS.
func exportedOptimum(t *testing.T, inst *instance.Instance, name string, opts solver.ExportOptions) float64 {
	t.Helper()
	var model bytes.Buffer
	condition, err := solver.Export(t.Context(), &model, inst, named(t, name), opts)
	if err != nil || condition != "" {
		t.Fatalf("got the condition %q and the error %v", condition, err)
	}
	for line := range strings.Lines(model.String()) {
		if len(line) > 255 {
			t.Errorf("this line is too long for some readers: %s", line)
		}
	}
	dir, file := t.TempDir(), "model."+string(opts.Format)
	if err := os.WriteFile(filepath.Join(dir, file), model.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	program, arguments := "cbc", strings.Fields(file+" preprocess off heuristics off strong 0 cuts off solve")
	if opts.BigM {
		program, arguments = "highs", []string{file}
	}
	cmd := exec.CommandContext(t.Context(), testenv.Program(t, program), arguments...)
	cmd.Dir = dir
	output, err := cmd.CombinedOutput()
	match := reportedOptimum.FindSubmatch(output)
	if err != nil || match == nil || bytes.Contains(output, []byte("###")) { // CBC's mark for a name that it rejects
		t.Fatalf("%s: %v\n%s\n%s", program, err, output, &model)
	}
	optimum, err := strconv.ParseFloat(string(match[1]), 64)
	if err != nil {
		t.Fatal(err)
	}
	return optimum
}

// awkwardCase maximises, and has a constant, every kind of bound, variables in no row,
// a row with no variable, and names that no format can hold.
func awkwardCase() *instance.Instance {
	inf := math.Inf(1)
	return &instance.Instance{
		Name: "two\nlines", LeaderMaximises: true, Constant: 7.5, Phi: &instance.Range{Lower: 2, Upper: 8},
		Leader: []instance.LeaderVariable{
			{Name: "e1", Lower: -3, Upper: -1, Cost: -1, Integer: true},
			{Name: "x[1]", Upper: inf, Cost: 2, Integer: true},
			{Name: "x(1)", Lower: -inf, Upper: 2, Cost: -0.5},
			{Name: "free", Lower: -inf, Upper: inf},
			{Name: strings.Repeat("größe", 60), Lower: 2, Upper: 2, Cost: 1},
		},
		Follower: []instance.FollowerVariable{
			{Name: "End", Lower: -inf, Upper: inf, LeaderCost: -1, Cost: 1},
			{Name: "a b", Upper: 3, LeaderCost: 1},
			{Name: "", Lower: -2, Upper: inf, LeaderCost: 2},
		},
		LeaderRows: []instance.Row{
			{Name: "RHS", Sense: instance.AtMost, RHS: 4.5, X: []float64{0, 1, 0, 0, 0}},
			{Name: "obj", Sense: instance.AtLeast, RHS: -4, X: []float64{0, 0, 1, 0, 0}},
			{Name: "1st", Sense: instance.AtMost, RHS: 1, X: []float64{0, 0, 0, 0, 0}},
		},
		FollowerRows: []instance.Row{
			{Name: "r", Sense: instance.AtLeast, RHS: 1, X: []float64{1, -1, 0, 0, 0}, Y: []float64{1, 0, 0}},
			{Name: "r", Sense: instance.AtMost, RHS: 3, X: []float64{0, 1, 0, 0, 0}, Y: []float64{0, 0, 1}},
		},
	}
}

func TestExportsHaveTheNativeOptimum(t *testing.T) {
	inst := awkwardCase()
	for _, c := range []engineCell{{"fixed:0.3", solver.DE}, {"threshold:5", solver.SAA}, {"proportional", solver.DE}} {
		want := solved(t, inst, named(t, c.behaviour), solver.Options{Settings: solver.DefaultSettings(), Method: c.method})
		for format, sign := range map[solver.Format]float64{solver.LP: 1, solver.MPS: -1} {
			for _, bigM := range []bool{false, true} {
				opts := solver.ExportOptions{Settings: solver.DefaultSettings(), Method: c.method, Format: format, BigM: bigM}
				got := sign * exportedOptimum(t, inst, c.behaviour, opts)
				if math.Abs(got-want.Objective) > 1e-4*math.Abs(want.Objective) {
					t.Errorf("%v as %s, big-M %t: got %g, want %g", c, format, bigM, got, want.Objective)
				}
			}
		}
	}
}

func TestExportedMasterRisesWithItsCuts(t *testing.T) {
	inst, opts := knownCase(t, "example-tenths"), solver.ExportOptions{Format: solver.LP}
	if got := exportedOptimum(t, inst, "neutral", opts); got != 30 {
		t.Errorf("with no cut: got %g, want the optimistic 30", got)
	}
	for x := 0.0; x <= inst.Leader[0].Upper; x++ {
		opts.Cuts = append(opts.Cuts, []float64{x})
	}
	want := solved(t, inst, named(t, "neutral"), solver.Options{}).Objective
	if got := exportedOptimum(t, inst, "neutral", opts); math.Abs(got-want) > 1e-6 {
		t.Errorf("with every cut: got %g, want %g", got, want)
	}
}

func TestExportRefusals(t *testing.T) {
	for _, c := range []struct {
		file, behaviour string
		opts            solver.ExportOptions
		want            error
	}{
		{"example", "fixed:1", solver.ExportOptions{Format: "gams"}, solver.ErrUnsupported},
		{"example", "fixed:1", solver.ExportOptions{Method: solver.SAA}, solver.ErrUnsupported},
		{"example", "fixed:1", solver.ExportOptions{Cuts: [][]float64{{1}}}, solver.ErrUnsupported},
		{"example", "proportional", solver.ExportOptions{BetaError: 1e-9}, solver.ErrUnsupported},
		{"example", "neutral", solver.ExportOptions{}, solver.ErrUnsupported},
		{"unbounded-responses", "fixed:0", solver.ExportOptions{}, solver.ErrUnsupported},
		{"example-tenths", "neutral", solver.ExportOptions{Cuts: [][]float64{{0.5}}}, solver.ErrDecision},
	} {
		var model bytes.Buffer
		if _, err := solver.Export(t.Context(), &model, knownCase(t, c.file), named(t, c.behaviour), c.opts); !errors.Is(err, c.want) || model.Len() > 0 {
			t.Errorf("%+v: got %v and %d bytes", c, err, model.Len())
		}
	}
}
