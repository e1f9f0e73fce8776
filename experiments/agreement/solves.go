package main

import (
	"fmt"
	"math"
	"path/filepath"

	"github.com/tiebreak/tiebreak/solver/behaviour"
)

const (
	// optimumMargin covers the study's relative gap and its linearised β, 10⁻⁴ each.
	optimumMargin = 2e-4
	// A sampled value may be off by this many standard errors, and by a share of
	// F_W − F_S for the bias of chains that have not quite mixed.
	standardErrors = 4
	solveBias      = 0.02
)

type cell struct{ instance, behaviour, method string }

func cellOf(r *row) cell {
	return cell{r.text("instance"), r.text("behaviour"), r.word("method", "de", "saa")}
}

type published struct {
	behaviour                   behaviour.Behaviour
	optimal                     bool
	value, objective, bestKnown float64
}

// ours is a row of results.csv.
type ours struct {
	label                            string
	status                           string
	value, stderr, objective, spread float64 // spread is F_W − F_S
}

func readPublished(opts options) (map[cell]published, error) {
	all := map[cell]published{}
	columns := []string{"instance", "behaviour", "method", "status", "value", "objective", "best_known"}
	err := readSheet(filepath.Join(opts.study, "published.csv"), columns, func(r *row) {
		if opts.wants(r.text("instance")) {
			all[cellOf(r)] = published{r.behaviour(), r.text("status") == "optimal", r.number("value"), r.number("objective"), r.number("best_known")}
		}
	})
	return all, err
}

// solveCheck holds a run's cells against the published ones.
type solveCheck struct {
	*verdict
	open, noOptimum, threshold int
}

func checkSolves(opts options, v *verdict) error {
	study, err := readPublished(opts)
	if err != nil {
		return err
	}
	check := solveCheck{verdict: v}
	unpublished, seen := 0, map[cell]bool{}
	columns := []string{"instance", "behaviour", "method", "engine", "status", "value", "stderr", "objective", "optimistic_value", "pessimistic_value"}
	err = readSheet(opts.results, columns, func(r *row) {
		if !opts.wants(r.text("instance")) {
			return
		}
		c := cellOf(r)
		o := ours{
			label:  fmt.Sprintf("%s\t%s\t%s\t%s", c.instance, c.behaviour, c.method, r.text("engine")),
			status: r.word("status", "optimal", "time_limit", "infeasible", "failed"),
			value:  r.number("value"), stderr: orZero(r.number("stderr")), objective: r.number("objective"),
			spread: r.number("pessimistic_value") - r.number("optimistic_value"),
		}
		if p, ok := study[c]; ok {
			seen[c] = true
			check.cell(c, o, p)
		} else {
			unpublished++
			v.check(solved, o.status != "failed", "%s\t%s", o.label, o.status)
		}
	})
	if err != nil {
		return err
	}
	if v.agrees() && v.checked[exactSolve]+v.checked[dichotomousSAA]+v.checked[generalizedSolve] == 0 {
		return fmt.Errorf("%s has no optimal cell to compare with the %d selected from published.csv", opts.results, len(study))
	}
	v.note(unpublished, "cells of the run that published.csv lacks")
	v.note(len(study)-len(seen), "published cells that the run lacks")
	v.note(check.open, "cells stopped by the time limit")
	v.note(check.noOptimum, "dichotomous saa cells with no published optimum")
	v.note(check.threshold, "threshold saa objectives above the published ones, which can be too low (counted as agreeing)")
	return nil
}

func (s *solveCheck) cell(c cell, o ours, p published) {
	s.check(solved, o.status == "optimal" || o.status == "time_limit", "%s\t%s", o.label, o.status)
	sampled := p.behaviour.Kind() == behaviour.Generalized
	margin := relative(optimumMargin, p.bestKnown)
	if sampled {
		margin = standardErrors*o.stderr + solveBias*o.spread + optimumMargin*math.Abs(p.bestKnown)
	}
	if o.value < p.bestKnown-max(margin, relative(optimumMargin, p.bestKnown)) {
		s.better = append(s.better, fmt.Sprintf("%s\t%.8g against %.8g\t%.2f%%", o.label, o.value, p.bestKnown, 100*(p.bestKnown-o.value)/math.Abs(p.bestKnown)))
	}
	// Each comparison is written so that NaN fails it.
	switch {
	case o.status == "time_limit":
		s.open++
	case o.status != "optimal":
	case sampled:
		s.check(generalizedSolve, o.value <= p.bestKnown+margin, "%s\tvalue %.8g, best known %.8g, margin %.2g", o.label, o.value, p.bestKnown, margin)
	case c.method == "de":
		s.check(exactSolve, o.value <= p.bestKnown+margin && (!p.optimal || o.value >= p.value-margin),
			"%s\tvalue %.8g, published %.8g, best known %.8g, margin %.2g", o.label, o.value, p.value, p.bestKnown, margin)
	case !p.optimal:
		s.noOptimum++
	default:
		// The study counts every draw as cooperative when φ = φ_lb, though a threshold β
		// is below 1 there.
		excused := p.behaviour.Family() == "threshold" && o.objective > p.objective+margin
		if excused {
			s.threshold++
		}
		s.check(dichotomousSAA, excused || math.Abs(o.objective-p.objective) <= margin,
			"%s\tobjective %.8g, published %.8g, margin %.2g", o.label, o.objective, p.objective, margin)
	}
}
