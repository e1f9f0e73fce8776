// Package report turns the results of a run into a page, figures, tables and data
// files.
package report

import (
	"encoding/json"
	"fmt"

	"github.com/tiebreak/tiebreak/experiments"
	"github.com/tiebreak/tiebreak/experiments/report/internal/analysis"
)

// Build returns the report's files by slash-separated relative path. The same
// results give the same bytes. Where cells are missing the report says that it is
// partial.
func Build(r *experiments.Results) (map[string][]byte, error) {
	run, err := analysis.NewRun(r)
	if err != nil {
		return nil, fmt.Errorf("report of %q: %w", r.Name, err)
	}
	m := run.Misspecification()
	type gap struct {
		Mean   experiments.Number `json:"mean"`
		Median experiments.Number `json:"median"`
		N      int                `json:"n"`
	}
	gaps := map[string]gap{}
	for b, g := range run.ReferenceGaps(analysis.Leader, analysis.AllBins) {
		gaps[r.Behaviours[b].String()] = gap{experiments.Number(g.Mean), experiments.Number(g.Median), g.N}
	}
	bins, _ := run.Bins()
	summary, err := json.MarshalIndent(map[string]any{
		"version": 1, "name": r.Name, "partial": len(r.Missing) > 0, "cells": run.Counts(), "alignment_bins": bins, "leader_gap": gaps,
	}, "", "  ")
	if err != nil {
		return nil, fmt.Errorf("report of %q: %w", r.Name, err)
	}
	return map[string][]byte{
		"results.csv":          resultsSheet(run),
		"misspecification.csv": misspecificationSheet(m, listedAssumptions(run, m)),
		"summary.json":         append(summary, '\n'),
	}, nil
}
