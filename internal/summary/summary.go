// Package summary defines the counts that sum up a run, and keeps them in the store
// beside the run's report. They are also the result of the Study workflow, so
// programs depend on their types and on this package's path.
package summary

import (
	"strconv"

	"github.com/tiebreak/tiebreak/experiments"
	"github.com/tiebreak/tiebreak/solver"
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
	Kind   string        `json:"kind"`
	Method solver.Method `json:"method"`
	Engine solver.Engine `json:"engine"`
	Cells  int           `json:"cells"`
	Tally
	SolveSeconds float64 `json:"solve_seconds"`
	EvalSeconds  float64 `json:"eval_seconds"`
}

// Complete reports whether nothing is left to solve or to cross-evaluate.
func (s *Summary) Complete() bool { return s.Done == s.Total && s.Unpriced == 0 }

// Count returns a phrase such as "1 cell" or "2 cells".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
