package experiments

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/tiebreak/tiebreak/infra/store"
	"github.com/tiebreak/tiebreak/internal/object"
	"github.com/tiebreak/tiebreak/solver"
)

// storedRecord is a record with the time limit that it was solved under.
type storedRecord struct {
	Record
	TimeLimit float64 `json:"time_limit_seconds"`
}

// effort orders the records of one cell.
func (s *storedRecord) effort() float64 {
	if s.Status != solver.TimeLimit || s.TimeLimit == 0 {
		return math.Inf(1)
	}
	return s.TimeLimit
}

// settles reports whether solving again within limit would be no further effort.
func (s *storedRecord) settles(limit time.Duration) bool {
	return s != nil && (math.IsInf(s.effort(), 1) || limit > 0 && fromSeconds(s.effort()) >= limit)
}

// storedPrices holds a decision's price under each behaviour of a grid, in order.
// It is null under a behaviour that is undefined on the instance.
type storedPrices struct {
	X      []float64 `json:"x"`
	Prices []*Price  `json:"prices"`
}

// shelf reads what is stored for one instance of a run.
type shelf struct {
	run      *Run
	instance int
	// folders has one entry for each solver revision since the launch, so that an
	// upgrade keeps a run's results. The last takes new ones.
	folders []string
	listed  map[string]bool // nil unless listed
}

func (r *Run) shelf(instance int) *shelf {
	s := &shelf{run: r, instance: instance}
	for revision := r.manifest.Revision; revision <= max(r.revision, r.manifest.Revision); revision++ {
		s.folders = append(s.folders, r.resultsFolder(instance, revision))
	}
	return s
}

// listedShelf spares a request for each object that is not there.
func (r *Run) listedShelf(ctx context.Context, instance int) (*shelf, error) {
	s := r.shelf(instance)
	s.listed = map[string]bool{}
	for _, folder := range s.folders {
		keys, err := r.store.List(ctx, folder)
		if err != nil {
			return nil, err
		}
		for _, key := range keys {
			s.listed[key] = true
		}
	}
	return s, nil
}

func (s *shelf) current() string { return s.folders[len(s.folders)-1] }

// get reports whether a sound object was there to decode into v.
func (s *shelf) get(ctx context.Context, key string, v any) (bool, error) {
	if s.listed != nil && !s.listed[key] {
		return false, nil
	}
	err := object.Get(ctx, s.run.store, key, v)
	if object.Absent(err) {
		return false, nil
	}
	return err == nil, err
}

// record returns a cell's best record, or nil, and the key that its next would take.
func (s *shelf) record(ctx context.Context, cell int) (best *storedRecord, next string, err error) {
	for _, folder := range s.folders {
		for generation := 0; !best.settles(0); generation++ {
			next = s.run.recordKey(folder, s.run.variants[cell], generation)
			record := new(storedRecord)
			found, err := s.get(ctx, next, record)
			if err != nil {
				return nil, "", err
			}
			if !found {
				break
			}
			if best == nil || record.effort() > best.effort() {
				best = record
			}
		}
	}
	if best != nil {
		best.Cell = s.run.Cell(s.instance, cell) // another run, with other names, may have stored it
	}
	return best, next, nil
}

// records returns an instance's listed shelf, and the best record of every cell, or nil
// for one that has none.
func (r *Run) records(ctx context.Context, instance int) (*shelf, []*storedRecord, error) {
	s, err := r.listedShelf(ctx, instance)
	if err != nil {
		return nil, nil, err
	}
	records := make([]*storedRecord, len(r.variants))
	for cell := range records {
		if records[cell], _, err = s.record(ctx, cell); err != nil {
			return nil, nil, err
		}
	}
	return s, records, nil
}

// prices returns the cross-evaluations that are stored of the distinct decisions
// among records, and the decisions that have none.
func (s *shelf) prices(ctx context.Context, records []*storedRecord) (priced []CrossEvaluation, unpriced [][]float64, err error) {
	seen := map[string]bool{}
	for _, record := range records {
		if record == nil || record.X == nil {
			continue
		}
		text := decisionText(record.X)
		if seen[text] {
			continue
		}
		seen[text] = true
		var stored storedPrices
		found, err := s.first(ctx, func(folder string) string { return s.run.pricesKey(folder, record.X) }, &stored)
		if err != nil {
			return nil, nil, err
		}
		if !found {
			unpriced = append(unpriced, record.X)
			continue
		}
		if len(stored.Prices) != len(s.run.behaviours) {
			return nil, nil, fmt.Errorf("%w: %s prices other behaviours than its key says", store.ErrUnusable, s.run.pricesKey(s.current(), record.X))
		}
		cross := CrossEvaluation{Instance: record.Instance, X: record.X}
		for i, price := range stored.Prices {
			if price != nil {
				price.Behaviour = s.run.behaviours[i].String()
				cross.Prices = append(cross.Prices, *price)
			}
		}
		priced = append(priced, cross)
	}
	return priced, unpriced, nil
}

// first decodes into v the object of the oldest revision that has one.
func (s *shelf) first(ctx context.Context, key func(folder string) string, v any) (bool, error) {
	for _, folder := range s.folders {
		if found, err := s.get(ctx, key(folder), v); found || err != nil {
			return found, err
		}
	}
	return false, nil
}

// Pending returns those of an instance's cells from, …, to−1 that have to be solved:
// their record is missing or damaged, or ran out of a shorter time limit.
func (r *Run) Pending(ctx context.Context, instance, from, to int) ([]int, error) {
	s, err := r.listedShelf(ctx, instance)
	if err != nil {
		return nil, err
	}
	var pending []int
	for cell := from; cell < to; cell++ {
		record, _, err := s.record(ctx, cell)
		if err != nil {
			return nil, err
		}
		if !record.settles(r.timeLimit) {
			pending = append(pending, cell)
		}
	}
	return pending, nil
}

// crossEvaluation stands for a cell in the failure of an instance's cross-evaluation.
const crossEvaluation = -1

// Fail records why a cell could not be solved.
func (r *Run) Fail(ctx context.Context, instance, cell int, cause string) error {
	failure := Failure{Cell: r.Cell(instance, cell), Cause: cause}
	return object.Put(ctx, r.store, r.failureKey(instance, cell), failure)
}

// FailCrossEvaluation records why some of an instance's decisions could not be priced.
func (r *Run) FailCrossEvaluation(ctx context.Context, instance int, cause string) error {
	failure := Failure{Cell: Cell{Instance: r.manifest.Instances[instance].Name}, Cause: cause}
	return object.Put(ctx, r.store, r.failureKey(instance, crossEvaluation), failure)
}

// Failures returns up to limit of the failures recorded since the last Reopen. One
// without a behaviour is that of an instance's cross-evaluation.
func (r *Run) Failures(ctx context.Context, limit int) ([]Failure, error) {
	keys, err := r.store.List(ctx, r.failuresFolder())
	if err != nil {
		return nil, err
	}
	var failures []Failure
	for _, key := range keys[:min(limit, len(keys))] {
		var failure Failure
		switch err := object.Get(ctx, r.store, key, &failure); {
		case err == nil:
			failures = append(failures, failure)
		case !object.Absent(err):
			return nil, err
		}
	}
	return failures, nil
}
