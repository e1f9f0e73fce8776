//go:build unix && !noembed

package main

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tiebreak/tiebreak/cmd/tiebreak/internal/launch"
	"github.com/tiebreak/tiebreak/experiments"
)

// twoEngines has four cells, two of them for whatever stands in for CBC.
const twoEngines = "instances: in\nbehaviours: optimistic\nengines: [native, cbc]\n"

// stalls is an engine that notes each start, and works until its worker has gone.
const stalls = `echo > started.$$; while kill -0 $PPID; do sleep 0.2; done`

func TestRunFromLaunchToReport(t *testing.T) {
	d := newWorkDir(t)
	const run = "run --name mine --instances in --behaviors pessimistic,proportional --epsilon 0.1"
	require.Contains(t, d.do(0, run+" --dry-run"), "2 instances × 3 = 6 cells, 0 stored, 6 to do")
	require.Contains(t, d.do(0, "list"), "holds no runs")
	require.NoDirExists(t, filepath.Join(d.dir, ".tiebreak"))

	require.Contains(t, d.do(0, run+" --time-limit 1ns --share=false --name hasty"), "6 cells ran out of time")
	require.Contains(t, d.do(0, "resume hasty"), "nothing is left to solve")
	require.Contains(t, d.do(0, "resume hasty --time-limit 1m"), "0 stored, 6 to do")
	require.Equal(t, slices.Repeat([]string{"optimal"}, 6), d.column("hasty", "status"))

	out := d.do(0, run)
	require.Regexp(t, `all +6 +6 +0 +0 +0`, out)
	require.Contains(t, out, filepath.Join(".tiebreak", "store", "runs", "mine", "report"))
	var alone experiments.Outcome
	require.NoError(t, json.Unmarshal([]byte(d.do(0, "solve in/packing-3x3-1.txt --behaviour pessimistic --epsilon 0.1 --json")), &alone))
	value, err := strconv.ParseFloat(d.column("mine", "value")[0], 64)
	require.NoError(t, err)
	require.InDelta(t, float64(alone.Value), value, 1e-6)

	s := d.status("mine")
	require.Equal(t, []any{"mine", launch.Done, 6, 6, 0}, []any{s.Name, s.State, s.Total, s.Done, s.Failed})
	require.Regexp(t, `hasty +done +6 +0 +6 .*\nmine +done +6 +0 +6 `, d.do(0, "list"))
	require.Contains(t, d.do(0, run), "nothing is left to solve")
	require.Contains(t, d.do(0, run+" --name more --behaviours optimistic --dry-run"), "8 cells, 6 stored, 2 to do")
	require.Contains(t, d.do(2, run+" --seed 2"), "different grid")
	require.Contains(t, d.do(0, "cancel mine"), "is not running")
	require.Equal(t, launch.Done, d.status("mine").State)

	d.write(".tiebreak/store/runs/mine/report/results.csv", "cut sho")
	require.Len(t, d.column("mine", "status"), 6)
}

func TestRunRefusesBeforeAnyWork(t *testing.T) {
	d := newWorkDir(t)
	d.write("typo.yaml", "instances: in\nbehavours: all\n")
	d.write("broken.txt", "2 0 0\n")
	for line, want := range map[string]string{
		"run typo.yaml":              `typo.yaml:2: unknown key "behavours"; did you mean "behaviours"?`,
		"run papr":                   `did you mean "paper"?`,
		"run in/packing-3x3-1.txt":   "instances go after --instances",
		"run --behaviours neutrl":    `did you mean "neutral"?`,
		"run --instances in/*.mps":   "matches no instance file",
		"run --instances broken.txt": "broken.txt:1:",
		"run --name ../escape":       "cannot name a run",
		"run --time-limit -1s":       "cannot be negative",
		"run --store gs://bucket":    "is not supported",
		"status ../../etc":           "cannot name a run",
		"resume nothing":             `no such run "nothing"`,
		"report":                     "takes the name of one run",
		"worker --slots 0":           "must be from 1",
		"worker":                     "no Temporal server is running",
	} {
		require.Contains(t, d.do(2, line), want)
	}
	require.NoDirExists(t, filepath.Join(d.dir, ".tiebreak"))

	d.write("g.yaml", twoEngines)
	d.env = append(d.env, "TIEBREAK_CBC=/no/such/program")
	require.Contains(t, d.do(2, "run g.yaml"), "install it with")
	require.Contains(t, d.do(1, "run --detach"), "--detach needs a server")
	require.Empty(t, d.files(".tiebreak/store/runs/*"))
}

func TestRunShowsWarningsAboutItsFiles(t *testing.T) {
	d := newWorkDir(t)
	d.write("odd.mps", "NAME odd\nROWS\n N obj\n L r\nCOLUMNS\n x obj 1 r 1\n y obj 1 r 1\nRHS\n rhs r 4\nENDATA\n")
	d.write("odd.aux", "@NUMVARS\n1\n@NUMCONSTRS\n1\n@OBJESENSE\nMAX\n@VARSBEGIN\ny 1\n@VARSEND\n@CONSTRSBEGIN\nr\n@CONSTRSEND\n")
	require.Regexp(t, `warning: odd.aux:\d+: .*@OBJESENSE`, d.do(0, "run --instances odd.aux --dry-run"))
}

func TestFailedCellsAreRecordedAndRetried(t *testing.T) {
	d := newWorkDir(t)
	d.write("g.yaml", twoEngines)
	d.engine("echo > started.$$; echo out of licences; exit 3")
	out := d.do(1, "run g.yaml")
	require.Contains(t, out, "out of licences")
	require.Contains(t, out, "2 of 4 cells failed; to try them again: tiebreak resume g")
	s := d.status("g")
	require.Equal(t, []any{launch.Failed, 2, 2}, []any{s.State, s.Done, s.Failed})
	require.Contains(t, s.Failures[0].Cause, "out of licences")
	require.Contains(t, d.do(0, "report g"), "partial")
	starts := len(d.files("started.*"))

	d.engine("echo > started.$$; echo another cause; exit 3")
	require.Contains(t, d.do(1, "resume g"), "2 stored, 2 to do")
	require.Contains(t, d.do(0, "status g"), "another cause")
	require.Len(t, d.files("started.*"), 2*starts)
}

func TestSecondTerminal(t *testing.T) {
	d := newWorkDir(t)
	d.write("g.yaml", "instances: in/packing-3x3-1.txt\nbehaviours: optimistic\nengines: [native, cbc]\n")
	d.engine(stalls)
	stalled := func() bool {
		s := d.status("g")
		return s.State == launch.Running && s.Done == 1 && len(s.Running) == 1 && s.Running[0].Engine == "cbc"
	}
	first := d.start("run g.yaml")
	first.awaitOutput("2 to do")
	d.await("a stalled cell", stalled)
	require.Contains(t, d.do(0, "status g"), "packing-3x3-1 fixed:1 de cbc")
	require.Contains(t, d.do(0, "report g"), "partial: 1 of 2 cells")

	// A second launch joins the first, and takes over when that is killed.
	second := d.start("run g.yaml")
	second.awaitOutput("already under way")
	first.kill()
	second.awaitOutput("1 stored, 1 to do")
	d.await("a stalled cell", stalled)

	require.Contains(t, d.do(0, "cancel g"), "Cancelled")
	require.Contains(t, second.wait(1), "was cancelled")
	require.Equal(t, launch.Cancelled, d.status("g").State)

	third := d.start("resume g")
	third.awaitOutput("1 to do")
	require.NoError(t, third.cmd.Process.Signal(os.Interrupt))
	require.Contains(t, third.wait(exitInterrupted), "tiebreak resume g")
	s := d.status("g")
	require.Equal(t, []any{launch.Interrupted, 1, 0, 1}, []any{s.State, s.Done, s.Failed, d.records()})
}

func TestStatusOfASuspendedRun(t *testing.T) {
	d := newWorkDir(t)
	d.write("g.yaml", "instances: in\nbehaviours: optimistic\nengines: cbc\n")
	d.engine(stalls)
	suspended := d.start("run g.yaml")
	d.await("the engine", func() bool { return len(d.files("started.*")) > 0 })
	require.NoError(t, suspended.cmd.Process.Signal(syscall.SIGSTOP))
	status, resume, cancel := d.start("status g"), d.start("resume g"), d.start("cancel g")
	for _, out := range []string{status.wait(0), resume.wait(1), cancel.wait(1)} {
		require.Contains(t, out, "if it is suspended")
		require.NotRegexp(t, "TLS|--temporal|To finish it", out)
	}
	require.Contains(t, status.output(), "Run g: unfinished")
	require.NoError(t, suspended.cmd.Process.Signal(syscall.SIGCONT))
	require.Equal(t, launch.Running, d.status("g").State)
}

func TestKilledRunStaysStoppedDuringAnother(t *testing.T) {
	d := newWorkDir(t)
	d.write("g.yaml", "instances: in\nbehaviours: optimistic\nengines: cbc\n")
	d.engine(stalls)
	d.env = append(d.env, heartbeatVariable+"=1s")
	killed := d.start("run g.yaml")
	d.await("the engine", func() bool { return len(d.files("started.*")) > 0 })
	killed.kill()
	// In a file of its own, since an engine that the killed run has just started may not have read the first yet.
	d.env = append(d.env, "TIEBREAK_CBC="+d.write("other.sh", "#!/bin/sh\necho > '"+filepath.Join(d.dir, "revived")+"'\n"))
	d.do(0, "run --name other --instances in --behaviours optimistic")
	require.Empty(t, d.files("revived"))
	require.Equal(t, launch.Interrupted, d.status("g").State)
}

func TestCellThatKillsItsWorkers(t *testing.T) {
	d := newWorkDir(t)
	const secret = "s3cr3t-n0t-t0-be-seen"
	d.env = append(d.env, heartbeatVariable+"=2s", "AWS_SECRET_ACCESS_KEY="+secret, "TEMPORAL_API_KEY="+secret, "TEMPORAL_TLS=false")
	target := " --temporal " + d.serve()
	d.write("g.yaml", "instances: in/packing-3x3-1.txt\nbehaviours: optimistic\nengines: cbc\n")

	d.env = append(d.env, "TIEBREAK_CBC=/no/such/program")
	worker := d.start("worker --slots 1" + target)
	worker.awaitOutput("polling")
	require.Regexp(t, `worker \S+ cannot serve the run: .*install it with`, d.do(1, "run g.yaml"+target))
	require.NoError(t, os.CopyFS(filepath.Join(d.dir, "copy"), os.DirFS(filepath.Join(d.dir, ".tiebreak", "store"))))
	require.Contains(t, d.do(1, "run g.yaml --store copy"+target), "began as a copy")
	require.NoError(t, worker.cmd.Process.Signal(syscall.SIGTERM))
	worker.wait(0)

	d.engine("echo > started.$$; kill -9 $PPID")
	worker = d.start("worker --slots 1" + target)
	worker.awaitOutput("polling")
	require.Contains(t, d.do(0, "run g.yaml --detach"+target), "is with the workers")
	require.Equal(t, launch.Unfinished, d.status("g").State)
	d.await("the report", func() bool {
		if !worker.running() {
			worker = d.start("worker --slots 1" + target)
		}
		return len(d.files(".tiebreak/store/runs/g/report.json")) > 0
	})
	s := d.status("g")
	require.Equal(t, launch.Failed, s.State)
	require.Contains(t, s.Failures[0].Cause, "died while on it")
	require.Contains(t, []int{4, 5}, len(d.files("started.*"))) // 4 if a killed worker's poll took the first attempt

	// The folder has the server's histories, the store and every log.
	require.NoError(t, filepath.WalkDir(d.dir, func(path string, _ fs.DirEntry, err error) error {
		if data, _ := os.ReadFile(path); bytes.Contains(data, []byte(secret)) {
			t.Errorf("%s holds the secret", path)
		}
		return err
	}))
}

func TestDetachedRunThatHaltsSaysWhy(t *testing.T) {
	d := newWorkDir(t)
	target := " --temporal " + d.serve()
	d.start("worker --slots 1" + target).awaitOutput("polling")
	require.NoError(t, os.MkdirAll(filepath.Join(d.dir, ".tiebreak", "store"), 0o777))
	obstacle := d.write(".tiebreak/store/results", "a file where a folder belongs")
	d.do(0, "run --name g --instances in --behaviours optimistic --detach"+target)
	d.await("the run to stop", func() bool { return d.status("g"+target).State != launch.Running })
	require.Regexp(t, `failed.*\nStopped by: worker \S+: the store cannot be used`, d.do(0, "status g"+target))
	require.NoError(t, os.Remove(obstacle))
	require.Contains(t, d.do(0, "resume g"+target), "2 of 2 cells done")
}

func TestProgress(t *testing.T) {
	status := &launch.Status{State: launch.Running, Total: 200, Done: 49, Failed: 1, Remaining: 7200}
	const want = "49/200 cells (25%), 1 failed, about 2.0 h left"
	var out strings.Builder
	lines := newRunProgress(&out)
	lines.show(status)
	require.Empty(t, out.String())
	lines.lastLine = time.Now().Add(-time.Minute)
	lines.show(status)
	lines.show(&launch.Status{Waiting: "the store"})
	lines.show(&launch.Status{Waiting: "the store"})
	lines.close()
	require.Equal(t, want+"\nWaiting: the store\n", out.String())
}
