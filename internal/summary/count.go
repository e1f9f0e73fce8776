package summary

import (
	"cmp"
	"slices"

	"github.com/tiebreak/tiebreak/experiments"
	"github.com/tiebreak/tiebreak/solver/behaviour"
)

var kindNames = []string{behaviour.Fixed: "fixed", behaviour.Dependent: "decision-dependent", behaviour.Generalized: "generalized"}

// Of counts the cells by status, for each kind of behaviour, method and engine.
// It is the table that `tiebreak run` and `tiebreak status` print.
func Of(r *experiments.Results) *Summary {
	s := &Summary{
		Total: len(r.Records) + len(r.Failures) + len(r.Missing), Done: len(r.Records) - r.Extendable,
		Failed: len(r.Failures), Unpriced: r.Unpriced,
	}
	kindOf := map[string]string{}
	for _, b := range r.Behaviours {
		kindOf[b.String()] = kindNames[b.Kind()]
	}
	count := func(c experiments.Cell) *Row {
		kind, method, engine := kindOf[c.Behaviour], c.Method, c.Engine
		i := slices.IndexFunc(s.Rows, func(row Row) bool { return row.Kind == kind && row.Method == method && row.Engine == engine })
		if i < 0 {
			i, s.Rows = len(s.Rows), append(s.Rows, Row{Kind: kind, Method: method, Engine: engine})
		}
		s.Rows[i].Cells++
		return &s.Rows[i]
	}
	for i := range r.Records {
		record := &r.Records[i]
		row := count(record.Cell)
		row.Add(string(record.Status))
		row.SolveSeconds += record.SolveSeconds
		row.EvalSeconds += record.EvalSeconds
		if record.PoorlyMixed {
			s.PoorlyMixed++
		}
	}
	for _, failure := range r.Failures {
		count(failure.Cell).Add(Failed)
	}
	for _, cell := range r.Missing {
		count(cell)
	}
	slices.SortStableFunc(s.Rows, func(a, b Row) int {
		return cmp.Or(slices.Index(kindNames, a.Kind)-slices.Index(kindNames, b.Kind), cmp.Compare(a.Method, b.Method))
	})
	for _, info := range r.Instances {
		s.PrepareSeconds += r.PrepareSeconds[info.Name]
	}
	failures := slices.Concat(r.Failures, r.CrossFailures)
	s.Failures = failures[:min(len(failures), ShownFailures)]
	return s
}
