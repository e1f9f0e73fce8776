//go:build unix

package external

import (
	"context"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tiebreak/tiebreak/internal/testenv"
	"github.com/tiebreak/tiebreak/solver/instance"
	"github.com/tiebreak/tiebreak/solver/internal/vec"
)

// emptyTemp points temporary files at a folder that must be empty when the test ends.
func emptyTemp(t *testing.T) string {
	dir := filepath.Join(t.TempDir(), "a folder's name")
	if err := os.Mkdir(dir, 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("TMPDIR", dir)
	t.Cleanup(func() {
		if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
			t.Errorf("left behind: %v, %v", left, err)
		}
	})
	return dir
}

func script(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "engine")
	if err := os.WriteFile(path, []byte("#!/bin/sh\n"+text+"\n"), 0o700); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestFailureShowsLastOutput(t *testing.T) {
	emptyTemp(t)
	p := exampleProblem(t, "pessimistic")
	for _, test := range []struct {
		engine       func(string) Engine
		script, want string
	}{
		{CBC, "seq 1000; printf 'bad pivot' >&2; kill -s KILL $$", "killed; its last output was:\n986\n"},
		{CBC, "printf 'bad pivot' >&2; exit 3", "exit status 3; its last output was:\nbad pivot"},
		{CBC, "echo 'Current model not valid'", "no solution file (exit status 0); its last output was:\nCurrent model"},
		{CBC, "echo 'Optimal - objective value 1' >solution.txt; head -c 40 /dev/zero >solution.bin", "does not have the model's"},
		{CBC, "echo 'Stopped on difficulties (no integer solution - continuous used) - objective value 1' >solution.txt", `status "Stopped on difficulties`},
		{CBC, "echo 'Infeasible - objective value 0' >solution.txt", "finds no feasible decision, but there is one"},
		{HiGHS, "exit 1", "no solution file (exit status 1); it printed nothing"},
		{HiGHS, `printf 'Model status\nSolve error\n' >solution.txt`, `status "Solve error"`},
		{HiGHS, `printf 'Model status\nTime limit reached\n' >solution.txt`, "with no time limit"},
		{HiGHS, `printf 'Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 1\n# Columns 1\nx 0\n' >solution.txt`, "no feasible solution"},
	} {
		got, err := Solve(t.Context(), p, test.engine(script(t, test.script)), oracle(p), Options{})
		if err == nil || !strings.Contains(err.Error(), test.want) || got.Status != Stopped {
			t.Errorf("%s: got %+v, %v; want an error with %q", test.script, got, err, test.want)
		}
	}
}

// unresponsive returns an engine that ignores interrupts and has a child of its own. Both
// hold a pipe open, so awaitEnd returns once they have run and are gone.
func unresponsive(t *testing.T) (path string, awaitStart, awaitEnd func()) {
	fifo := filepath.Join(t.TempDir(), "fifo")
	if err := syscall.Mkfifo(fifo, 0o600); err != nil {
		t.Fatal(err)
	}
	started, ended := make(chan struct{}), make(chan struct{})
	go func() {
		if f, err := os.Open(fifo); err == nil {
			_, _ = f.Read(make([]byte, 1))
			close(started)
			_, _ = f.Read(make([]byte, 1))
			_ = f.Close()
			close(ended)
		}
	}()
	await := func(event chan struct{}, failure string) func() {
		return func() {
			select {
			case <-event:
			case <-time.After(time.Minute):
				t.Error(failure)
			}
		}
	}
	path = script(t, "trap '' INT TERM; exec 3>'"+fifo+"'; sleep 100 & echo >&3; wait")
	return path, await(started, "the engine never started"), await(ended, "the engine is still running")
}

func TestUnresponsiveEngineIsKilled(t *testing.T) {
	emptyTemp(t)
	path, _, awaitEnd := unresponsive(t)
	p := exampleProblem(t, "pessimistic")
	got, err := Solve(t.Context(), p, CBC(path), oracle(p), Options{TimeLimit: time.Second, Start: []float64{1}})
	if err != nil || got.Status != Stopped || got.Objective != 59 || got.Bound != -inf {
		t.Errorf("got %+v, %v; want the start, with no bound", got, err)
	}
	awaitEnd()
}

func TestNothingOutlivesOurProcess(t *testing.T) {
	if path := os.Getenv("TIEBREAK_TEST_ENGINE"); path != "" {
		p := exampleProblem(t, "pessimistic")
		_, err := Solve(t.Context(), p, CBC(path), oracle(p), Options{})
		t.Fatal("not killed: ", err)
	}
	path, awaitStart, awaitEnd := unresponsive(t)
	dir := emptyTemp(t)
	cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), "TIEBREAK_TEST_ENGINE="+path)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	awaitStart()
	if files, _ := filepath.Glob(filepath.Join(dir, "*", modelFile)); len(files) != 1 {
		t.Errorf("the running engine's models are %v", files)
	}
	if err := cmd.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	_ = cmd.Wait() // it was killed
	awaitEnd()     // the folder goes before the unresponsive engine does
}

// splitProblem is a market split: any x is feasible, but proving one optimal takes
// hours. The follower reports by how much each row misses its target.
func splitProblem(t *testing.T) Problem {
	const rows, columns = 6, 50
	inst := &instance.Instance{}
	for range columns {
		inst.Leader = append(inst.Leader, instance.LeaderVariable{Name: "x", Upper: 1, Integer: true})
	}
	for i := range rows {
		inst.Follower = append(inst.Follower, instance.FollowerVariable{Name: "y", Upper: 5000, LeaderCost: 1})
		row := instance.Row{Sense: instance.AtLeast, Y: make([]float64, rows)}
		row.Y[i] = 1
		for j := range columns {
			row.X = append(row.X, math.Floor(100*math.Abs(math.Sin(float64((i*columns+j)*(j+3))))))
			row.RHS += row.X[j] / 2
		}
		mirror := row
		mirror.X, mirror.RHS = vec.Times(-1, row.X), -row.RHS
		inst.FollowerRows = append(inst.FollowerRows, row, mirror)
	}
	return Problem{Instance: inst, Behaviour: named(t, "optimistic")}
}

func TestStoppedSearchKeepsWhatItFound(t *testing.T) {
	engines(t, func(t *testing.T, e Engine) {
		emptyTemp(t)
		p := splitProblem(t)
		check := func(r Result) {
			t.Helper()
			if r.Status != Stopped || r.X == nil || !(r.Bound > -1 && r.Bound < r.Objective) {
				t.Errorf("got %+v, want a decision and a bound", r)
			}
		}
		// On a busy machine an engine may need more than a second to find anything.
		var got Result
		limit := time.Second
		for ; (got.X == nil || got.Bound == -inf) && limit < time.Minute; limit *= 3 {
			var err error
			if got, err = Solve(t.Context(), p, e, oracle(p), Options{TimeLimit: limit}); err != nil {
				t.Fatal(err)
			}
		}
		check(got)

		// CBC's log comes late, in blocks, so it is given a time and not watched.
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		if e.bigM {
			limit = time.Minute
		}
		defer time.AfterFunc(limit, cancel).Stop()
		claims := false
		got, err := Solve(ctx, p, e, oracle(p), Options{Progress: func(state Result, claimed float64) {
			if claimed < inf && state.Bound > -inf {
				claims = true
				time.AfterFunc(watchInterval, cancel)
			}
		}})
		if !errors.Is(err, context.Canceled) || e.bigM && !claims {
			t.Errorf("got %v; the log showed a solution: %t", err, claims)
		}
		check(got)
	})
}

func TestCutShortIncumbentIsPassedOver(t *testing.T) {
	m := &Model{}
	m.addVariable("x", 0, 9)
	m.variables[0].cost = 2
	m.addVariable("y", 0, 99)
	var a answer
	err := readHighsSolutions("Objective 8\n# Columns 2\nx 4\ny 11\nObjective 6\n# Columns 2\nx 3\ny 12\nObjective 2\n# Columns 2\nx 1\ny 1", m, &a)
	if err != nil || a.objective != 6 || a.values[1] != 12 {
		t.Errorf("got %+v, %v; want the second solution", a, err)
	}
}

func TestMisstatedObjectiveIsAnError(t *testing.T) {
	engines(t, func(t *testing.T, e Engine) {
		p := exampleProblem(t, "pessimistic")
		e.path = script(t, "'"+e.path+`' "$@"; sed '/bjective/s/58/57/' solution.txt >edited; mv edited solution.txt`)
		if _, err := Solve(t.Context(), p, e, oracle(p), Options{}); err == nil || !strings.Contains(err.Error(), "57 for a solution that costs 58") {
			t.Errorf("got %v", err)
		}
	})
}

func TestHiGHSThatLacksAnOption(t *testing.T) {
	p := exampleProblem(t, "pessimistic")
	old := script(t, `if grep -q mip_improving options.txt; then
	echo 'ERROR:   getOptionIndex: Option "mip_improving_solution_file" is unknown'; exit 255
fi
exec '`+testenv.Program(t, "highs")+`' "$@"`)
	if got, err := Solve(t.Context(), p, HiGHS(old), oracle(p), Options{}); err != nil || got.Status != Optimal || got.Objective != 58 {
		t.Errorf("got %+v, %v; want 58", got, err)
	}
}

func TestOptimalWithinGapToleranceIsOptimal(t *testing.T) {
	p := exampleProblem(t, "pessimistic")
	path := script(t, "'"+testenv.Program(t, "cbc")+`' "$@"; sed '1s/^Optimal/& (within gap tolerance)/' solution.txt >edited; mv edited solution.txt`)
	if got, err := Solve(t.Context(), p, CBC(path), oracle(p), Options{}); err != nil || got.Status != Optimal || got.Objective != 58 {
		t.Errorf("got %+v, %v; want 58", got, err)
	}
}
