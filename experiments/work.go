package experiments

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/sync/semaphore"

	"github.com/tiebreak/tiebreak/internal/build"
	"github.com/tiebreak/tiebreak/internal/object"
	"github.com/tiebreak/tiebreak/solver"
	"github.com/tiebreak/tiebreak/solver/behaviour"
	"github.com/tiebreak/tiebreak/solver/instance"
)

const (
	// longestPreparation caps the time that shortlisting may take before an instance's
	// cells start, unless a single cell may take longer.
	longestPreparation = time.Hour
	// leastRangeTime is granted to the range of φ however short the time limit, since
	// no cell finds an x without it.
	leastRangeTime = time.Minute
)

// Workbench does the steps of runs and stores what they find. A step that is stored
// is not done again, and one whose context ends stores nothing. It keeps the
// instances in hand in memory, with the evaluations that their cells share, and is
// safe for concurrent use.
type Workbench struct {
	mutex  sync.Mutex
	inHand *lru.Cache[string, *workpiece]
}

// workpiece is an instance in memory.
type workpiece struct {
	loading  *semaphore.Weighted // guards the rest
	instance *instance.Instance
	prepared *solver.Prepared // nil while there is none
}

// storedPrepared is the work that an instance's cells share.
type storedPrepared struct {
	preparationTime
	Prepared json.RawMessage `json:"prepared"`
}

type preparationTime struct {
	Seconds float64 `json:"seconds"`
	// RanOutOf is the time limit that cut the shortlisting short, or zero.
	RanOutOf float64 `json:"ran_out_of_seconds"`
}

// NewWorkbench returns a workbench that keeps so many instances in memory.
func NewWorkbench(instances int) *Workbench {
	inHand, _ := lru.New[string, *workpiece](max(instances, 1)) // fails only on a size under 1
	return &Workbench{inHand: inHand}
}

// shortlists reports whether preparing an instance goes beyond the range of φ.
func (r *Run) shortlists() bool {
	return r.manifest.Share && slices.Contains(r.manifest.Engines, solver.Native)
}

// preparationLimit is the time that an instance's cells would have between them.
func (r *Run) preparationLimit() time.Duration {
	if r.timeLimit == 0 || r.timeLimit > longestPreparation/time.Duration(len(r.variants)) {
		return max(longestPreparation, r.timeLimit)
	}
	return r.timeLimit * time.Duration(len(r.variants))
}

func (w *Workbench) piece(r *Run, i int) *workpiece {
	// A longer time limit may have brought a longer shortlist.
	key := fmt.Sprintln(r.store, r.preparedKey(r.shelf(i).current()), r.behavioursDigest, r.preparationLimit())
	w.mutex.Lock()
	defer w.mutex.Unlock()
	piece, ok := w.inHand.Get(key)
	if !ok {
		piece = &workpiece{loading: semaphore.NewWeighted(1)}
		w.inHand.Add(key, piece)
	}
	return piece
}

// load returns an instance, and the options that hold its preparation if it has one.
func (w *Workbench) load(ctx context.Context, r *Run, i int) (*instance.Instance, solver.Options, error) {
	opts := solver.Options{Settings: r.manifest.Settings}
	piece := w.piece(r, i)
	if err := piece.loading.Acquire(ctx, 1); err != nil {
		return nil, opts, err
	}
	defer piece.loading.Release(1)
	var err error
	if piece.instance == nil {
		if piece.instance, err = r.instance(ctx, i); err != nil {
			return nil, opts, err
		}
	}
	if piece.prepared == nil {
		if piece.prepared, _, err = r.prepared(ctx, i); err != nil {
			return nil, opts, err
		}
	}
	opts.Prepared = piece.prepared
	return piece.instance, opts, nil
}

// prepared returns an instance's stored preparation. Where that is cut short by a
// shorter limit, or of no use to this solver, it returns only the time that it took.
func (r *Run) prepared(ctx context.Context, instance int) (*solver.Prepared, *preparationTime, error) {
	s := r.shelf(instance)
	var stored storedPrepared
	if found, err := s.get(ctx, r.preparedKey(s.current()), &stored); !found {
		return nil, nil, err
	}
	prepared := new(solver.Prepared)
	if stored.RanOutOf > 0 && fromSeconds(stored.RanOutOf) < r.preparationLimit() || json.Unmarshal(stored.Prepared, prepared) != nil {
		prepared = nil
	}
	return prepared, &stored.preparationTime, nil
}

// Prepare does the work that an instance's cells share. They can be solved without it.
// The search reports to progress, which may be nil.
func (w *Workbench) Prepare(ctx context.Context, r *Run, instance int, progress func(solver.Progress)) error {
	inst, opts, err := w.load(ctx, r, instance)
	if err != nil || opts.Prepared != nil {
		return err
	}
	var behaviours []behaviour.Behaviour
	if r.shortlists() {
		behaviours = r.behaviours
	}
	opts.TimeLimit, opts.Progress = r.preparationLimit(), progress
	limited := ctx
	if r.timeLimit > 0 { // the solver's limit leaves out the range of φ, which may be as hard
		var cancel context.CancelFunc
		limited, cancel = context.WithDeadline(ctx, time.Now().Add(opts.TimeLimit).Add(max(opts.TimeLimit, leastRangeTime)))
		defer cancel()
	}
	began := time.Now()
	prepared, err := solver.Prepare(limited, inst, behaviours, opts)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return err
	}
	stored := storedPrepared{preparationTime: preparationTime{Seconds: time.Since(began).Seconds()}}
	if r.shortlists() && time.Since(began) >= opts.TimeLimit {
		stored.RanOutOf = opts.TimeLimit.Seconds()
	}
	if stored.Prepared, err = json.Marshal(prepared); err != nil {
		return err
	}
	// Every worker goes by the stored one, this worker too, so that all agree.
	key := r.preparedKey(r.shelf(instance).current())
	switch usable, earlier, err := r.prepared(ctx, instance); {
	case err != nil || usable != nil:
		return err
	case earlier != nil:
		stored.Seconds += earlier.Seconds
		return object.Put(ctx, r.store, key, stored)
	}
	return object.Ensure(ctx, r.store, key, stored)
}

// Solve solves a cell, from the best decision of a record that ran out of a shorter
// time limit if there is one. The search reports to progress, which may be nil.
func (w *Workbench) Solve(ctx context.Context, r *Run, instance, cell int, progress func(solver.Progress)) error {
	earlier, key, err := r.shelf(instance).record(ctx, cell)
	if err != nil || earlier.settles(r.timeLimit) {
		return err
	}
	inst, opts, err := w.load(ctx, r, instance)
	if err != nil {
		return err
	}
	v := r.variants[cell]
	opts.Method, opts.Engine, opts.TimeLimit, opts.Progress = v.method, v.engine, r.timeLimit, progress
	if earlier != nil {
		opts.Start = earlier.X
	}
	result, err := solver.Solve(ctx, inst, r.behaviours[v.behaviour], opts)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return err
	}
	name := r.Cell(instance, cell)
	host, _ := os.Hostname() // a record may go without
	return object.Ensure(ctx, r.store, key, storedRecord{
		Record: Record{
			Outcome: NewOutcome(name.Instance, name.Behaviour, result),
			Provenance: Provenance{
				Build: build.Version(), SolverRevision: r.revision, Host: host, CPU: build.CPU(), Time: time.Now().UTC(),
			},
		},
		TimeLimit: r.timeLimit.Seconds(),
	})
}
