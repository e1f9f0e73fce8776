// Package summary counts up a run's results, and keeps the counts in the store
// beside the run's report.
package summary

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/tiebreak/tiebreak/experiments"
	"github.com/tiebreak/tiebreak/solver"
	"github.com/tiebreak/tiebreak/solver/behaviour"
)

// ShownFailures is how many failures a summary lists.
const ShownFailures = 20

// Summary is a run in a few numbers. It is small whatever the grid.
type Summary struct {
	Total  int `json:"total"`
	Done   int `json:"done"`
	Failed int `json:"failed"`
	// Unpriced counts the decisions that are not cross-evaluated.
	Unpriced       int                   `json:"unpriced"`
	PoorlyMixed    int                   `json:"poorly_mixed"`
	PrepareSeconds float64               `json:"prepare_seconds"`
	Rows           []Row                 `json:"rows"`
	Failures       []experiments.Failure `json:"failures"`
}

// Row counts the cells of one kind of behaviour, method and engine.
type Row struct {
	Kind         string        `json:"kind"`
	Method       solver.Method `json:"method"`
	Engine       solver.Engine `json:"engine"`
	Cells        int           `json:"cells"`
	Optimal      int           `json:"optimal"`
	TimeLimit    int           `json:"time_limit"`
	Infeasible   int           `json:"infeasible"`
	Failed       int           `json:"failed"`
	SolveSeconds float64       `json:"solve_seconds"`
	EvalSeconds  float64       `json:"eval_seconds"`
}

var kinds = []string{behaviour.Fixed: "fixed", behaviour.Dependent: "decision-dependent", behaviour.Generalized: "generalized"}

// Complete reports whether nothing is left to solve or to price.
func (s *Summary) Complete() bool { return s.Done == s.Total && s.Unpriced == 0 }

// Count returns a phrase such as "1 cell" or "2 cells".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// Of summarises results.
func Of(r *experiments.Results) *Summary {
	s := &Summary{
		Total: len(r.Records) + len(r.Failures) + len(r.Missing), Done: len(r.Records) - r.Extendable,
		Failed: len(r.Failures), Unpriced: r.Unpriced,
	}
	kindOf := map[string]string{}
	for _, b := range r.Behaviours {
		kindOf[b.String()] = kinds[b.Kind()]
	}
	count := func(c experiments.Cell) *Row {
		kind := kindOf[c.Behaviour]
		i := slices.IndexFunc(s.Rows, func(row Row) bool { return row.Kind == kind && row.Method == c.Method && row.Engine == c.Engine })
		if i < 0 {
			i, s.Rows = len(s.Rows), append(s.Rows, Row{Kind: kind, Method: c.Method, Engine: c.Engine})
		}
		s.Rows[i].Cells++
		return &s.Rows[i]
	}
	for i := range r.Records {
		record := &r.Records[i]
		row := count(record.Cell)
		row.SolveSeconds += record.SolveSeconds
		row.EvalSeconds += record.EvalSeconds
		switch record.Status {
		case solver.Optimal:
			row.Optimal++
		case solver.TimeLimit:
			row.TimeLimit++
		case solver.Infeasible:
			row.Infeasible++
		}
		if record.PoorlyMixed {
			s.PoorlyMixed++
		}
	}
	for _, failure := range r.Failures {
		count(failure.Cell).Failed++
	}
	for _, cell := range r.Missing {
		count(cell)
	}
	slices.SortStableFunc(s.Rows, func(a, b Row) int {
		return cmp.Or(slices.Index(kinds, a.Kind)-slices.Index(kinds, b.Kind), cmp.Compare(a.Method, b.Method))
	})
	for _, info := range r.Instances {
		s.PrepareSeconds += r.PrepareSeconds[info.Name]
	}
	s.Failures = slices.Concat(r.Failures, r.CrossFailures)
	s.Failures = s.Failures[:min(len(s.Failures), ShownFailures)]
	return s
}
