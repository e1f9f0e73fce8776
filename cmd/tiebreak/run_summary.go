package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/tiebreak/tiebreak/cmd/tiebreak/internal/launch"
	"github.com/tiebreak/tiebreak/experiments"
	"github.com/tiebreak/tiebreak/internal/summary"
)

// summaryTable returns tab-separated rows, and the notes that go under them.
func summaryTable(s *summary.Summary) string {
	var text strings.Builder
	row := func(r summary.Row) {
		fmt.Fprintf(&text, "%s\t%s\t%s\t%d\t%d\t%d\t%d\t%d\t%.2f\t%.2f\n",
			r.Kind, r.Method, r.Engine, r.Cells, r.Optimal, r.TimeLimit, r.Infeasible, r.Failed, r.SolveSeconds, r.EvalSeconds)
	}
	text.WriteString("behaviours\tmethod\tengine\tcells\toptimal\ttime limit\tinfeasible\tfailed\tsolve (s)\teval (s)\n")
	all := summary.Row{Kind: "all"}
	for _, r := range s.Rows {
		row(r)
		all.Cells += r.Cells
		all.Tally = all.Plus(r.Tally)
		all.SolveSeconds += r.SolveSeconds
		all.EvalSeconds += r.EvalSeconds
	}
	if len(s.Rows) > 1 {
		row(all)
	}
	fmt.Fprintf(&text, "\nPreparing the instances took another %.2f s.\n", s.PrepareSeconds)
	if all.TimeLimit > 0 {
		fmt.Fprintf(&text, "%s ran out of time; `tiebreak resume` with a longer --time-limit goes on from there.\n",
			summary.Count(all.TimeLimit, "cell"))
	}
	if s.PoorlyMixed > 0 {
		fmt.Fprintf(&text, "In %s, marked poorly_mixed, %s.\n", summary.Count(s.PoorlyMixed, "cell"), poorMixing)
	}
	return text.String()
}

// failureLines lists failures, which are the first of so many failed cells.
func failureLines(failures []experiments.Failure, failed int) string {
	if len(failures) == 0 {
		return ""
	}
	var text strings.Builder
	text.WriteString("\nFailures:\n")
	previous := ""
	for _, f := range failures {
		what := f.Instance + ", cross-evaluation"
		if f.Behaviour != "" {
			what = cellName(f.Cell)
		}
		cause := strings.NewReplacer("\n", "\n      ", "\t", "  ").Replace(strings.TrimSpace(f.Cause))
		if f.Cause == previous && strings.Contains(cause, "\n") {
			cause = "the same"
		}
		previous = f.Cause
		fmt.Fprintf(&text, "  %s: %s\n", what, cause)
	}
	if more := failed - len(failures); more > 0 {
		fmt.Fprintf(&text, "  and %d more, which the report lists\n", more)
	}
	return text.String()
}

func cellName(c experiments.Cell) string {
	return fmt.Sprintf("%s %s %s %s", c.Instance, c.Behaviour, c.Method, c.Engine)
}

func (f *targetFlags) whereResultsAre(target launch.Target, run *experiments.Run) string {
	folder := target.Store.String() + "/" + summary.ReportFolder(run.Folder())
	if filepath.IsAbs(target.Store.String()) {
		folder = filepath.Clean(folder)
	}
	return fmt.Sprintf("Results and report:\t%s\nTo copy them out:\t%s\n", folder, f.command("report", run.Name(), "--out", run.Name()+"-report"))
}
