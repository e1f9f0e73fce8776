package workflows

import (
	"errors"
	"strconv"
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"github.com/tiebreak/tiebreak/activities"
)

// InstanceState is a pass over one instance, and how far it has come.
type InstanceState struct {
	activities.Pass
	Instance         int           `json:"instance"`
	Cells            int           `json:"cells"`
	InFlight         int           `json:"in_flight"` // the most cells at a time
	HeartbeatTimeout time.Duration `json:"heartbeat_timeout"`

	From int `json:"from"` // the first cell of this history
	// Tally counts a cell as solved from when it is scheduled, which spares an update
	// for each. A client subtracts the activities that are pending.
	Tally Tally `json:"tally"`
}

// Instance prepares an instance, solves those of its cells that are not stored, and
// cross-evaluates their decisions. A cell's activity has the cell's number as its ID.
func Instance(ctx workflow.Context, s InstanceState) (Tally, error) {
	page := activities.Page{Pass: s.Pass, Instance: s.Instance, From: s.From, To: min(s.From+cellsInHistory, s.Cells)}
	var pending []int
	if err := workflow.ExecuteActivity(step(ctx, "prepare", s.HeartbeatTimeout), a.Prepare, page).Get(ctx, &pending); err != nil {
		return s.Tally, err
	}
	s.Tally.Found += page.To - page.From - len(pending)
	if err := runCells(ctx, &s, pending); err != nil {
		return s.Tally, err
	}
	if s.From = page.To; s.From < s.Cells {
		return s.Tally, workflow.NewContinueAsNewError(ctx, Instance, s)
	}
	err := workflow.ExecuteActivity(step(ctx, "cross-evaluate", s.HeartbeatTimeout), a.CrossEvaluate, s.Pass, s.Instance).Get(ctx, nil)
	if failedAlone(err) {
		err = nil
	}
	return s.Tally, err
}

// runCells schedules cells in batches, whenever half of those in flight have ended.
func runCells(ctx workflow.Context, s *InstanceState, pending []int) (err error) {
	ended := workflow.NewSelector(ctx)
	inFlight, shown := 0, s.Tally
	for err == nil && inFlight+len(pending) > 0 {
		if inFlight <= s.InFlight/2 && len(pending) > 0 {
			for ; inFlight < s.InFlight && len(pending) > 0; inFlight, pending = inFlight+1, pending[1:] {
				cell := activities.Cell{Pass: s.Pass, Instance: s.Instance, Cell: pending[0]}
				s.Tally.Solved++
				solving := workflow.ExecuteActivity(step(ctx, strconv.Itoa(cell.Cell), s.HeartbeatTimeout), a.Solve, cell)
				ended.AddFuture(solving, func(workflow.Future) {
					inFlight--
					if err = solving.Get(ctx, nil); failedAlone(err) {
						s.Tally.Solved--
						s.Tally.Failed++
						err = nil
					}
				})
			}
		} else if inFlight <= leastInFlight && !ended.HasPending() {
			linger(ctx)
		}
		if shown != s.Tally && !ended.HasPending() {
			shown = s.Tally
			if err := workflow.UpsertMemo(ctx, map[string]any{ProgressMemo: s}); err != nil {
				return err
			}
		}
		ended.Select(ctx)
	}
	if err == nil && shown != s.Tally {
		err = workflow.UpsertMemo(ctx, map[string]any{ProgressMemo: s})
	}
	return err
}

// linger keeps the workflow task open for a moment. The cells that end meanwhile then
// share the next one, where each would cost the server a task of its own. Temporal holds
// back only 100 events in this way, so it does not suit many cells in flight.
func linger(ctx workflow.Context) {
	_ = workflow.ExecuteLocalActivity(once(ctx, time.Minute), a.Linger).Get(ctx, nil) // nothing hangs on it
}

// failedAlone reports whether err is that of a step which has stored its own failure.
func failedAlone(err error) bool {
	var failure *temporal.ApplicationError
	return errors.As(err, &failure) && failure.Type() == activities.Failed
}
