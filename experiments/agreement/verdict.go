package main

import (
	"fmt"
	"io"
	"math"
	"text/tabwriter"
)

// rule is a way in which a result must agree.
type rule int

const (
	solved rule = iota
	exactSolve
	dichotomousSAA
	generalizedSolve
	dichotomousEvaluation
	generalizedEvaluation
)

// rules gives each rule's name and the percentage of its cases that must meet it.
// The sampled ones allow for chance, and for the study's own chains mixing poorly.
var rules = [...]struct {
	name   string
	needed int
}{
	solved:                {"cells neither failed nor infeasible", 100},
	exactSolve:            {"de values", 100},
	dichotomousSAA:        {"dichotomous saa objectives", 100},
	generalizedSolve:      {"generalized values", 99},
	dichotomousEvaluation: {"dichotomous evaluations", 100},
	generalizedEvaluation: {"generalized evaluations", 98},
}

// verdict collects the outcome of every comparison.
type verdict struct {
	checked [len(rules)]int
	misses  [len(rules)][]string
	notes   []string
	// better lists the cells that beat the published best known value.
	better []string
}

// check counts one case of a rule, and describes it if it is not met.
func (v *verdict) check(r rule, met bool, format string, args ...any) {
	v.checked[r]++
	if !met {
		v.misses[r] = append(v.misses[r], fmt.Sprintf(format, args...))
	}
}

func (v *verdict) note(n int, text string) {
	if n > 0 {
		v.notes = append(v.notes, fmt.Sprintf("%s: %d", text, n))
	}
}

func (v *verdict) holds(r rule) bool {
	return 100*(v.checked[r]-len(v.misses[r])) >= rules[r].needed*v.checked[r]
}

func (v *verdict) agrees() bool {
	for r := range rules {
		if !v.holds(rule(r)) {
			return false
		}
	}
	return true
}

func (v *verdict) print(out io.Writer) {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	list := func(title string, lines []string) {
		if len(lines) > 0 {
			fmt.Fprintf(w, "%s\n", title)
			for _, line := range lines {
				fmt.Fprintf(w, "  %s\n", line)
			}
			fmt.Fprintln(w)
		}
	}
	list(fmt.Sprintf("Better than the published best known value (%d):", len(v.better)), v.better)
	for r, rule := range rules {
		list(fmt.Sprintf("Outside the margin, %s (%d):", rule.name, len(v.misses[r])), v.misses[r])
	}
	list("Set aside:", v.notes)
	fmt.Fprintln(w, "Rule\tChecked\tAgree\tNeeded\tVerdict")
	for r, checked := range v.checked {
		outcome := "ok"
		if checked == 0 {
			outcome = "not checked"
		} else if !v.holds(rule(r)) {
			outcome = "DISAGREES"
		}
		fmt.Fprintf(w, "%s\t%d\t%d\t%d%%\t%s\n", rules[r].name, checked, checked-len(v.misses[r]), rules[r].needed, outcome)
	}
	_ = w.Flush() // the exit code carries the verdict even if nobody reads this
}

// relative is a margin that is a share of a value, or of 1 for a small one.
func relative(share, value float64) float64 { return share * max(1, math.Abs(value)) }

// orZero reads an absent standard error as that of an exact value.
func orZero(stderr float64) float64 {
	if math.IsNaN(stderr) {
		return 0
	}
	return stderr
}
