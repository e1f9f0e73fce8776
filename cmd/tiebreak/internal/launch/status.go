package launch

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"go.temporal.io/sdk/client"

	"github.com/tiebreak/tiebreak/experiments"
	"github.com/tiebreak/tiebreak/infra/embedded"
	"github.com/tiebreak/tiebreak/internal/roster"
	"github.com/tiebreak/tiebreak/internal/summary"
	"github.com/tiebreak/tiebreak/solver"
)

// State is where a run stands.
type State string

// The states.
const (
	Running     State = "running"
	Done        State = "done"        // every cell is stored, and so is the report
	Failed      State = "failed"      // all was tried and something failed, or an error stopped the run
	Cancelled   State = "cancelled"   // by `tiebreak cancel`
	Interrupted State = "interrupted" // work is left, and no execution is under way
	Unfinished  State = "unfinished"  // work is left, and its Temporal server was not named or did not answer
)

// Status describes a run, as `status --json` shows it.
type Status struct {
	Name    string    `json:"name"`
	State   State     `json:"state"`
	Total   int       `json:"total"`
	Done    int       `json:"done"`
	Failed  int       `json:"failed"`
	Created time.Time `json:"created"`
	// TimeLimit is zero for none.
	TimeLimit float64 `json:"time_limit_seconds"`
	// Remaining is an estimate, undefined unless cells are being finished.
	Remaining experiments.Number    `json:"remaining_seconds"`
	Running   []Step                `json:"running"`
	Failures  []experiments.Failure `json:"failures"` // the first few
	// Waiting says what holds the run up, if anything is known to.
	Waiting string `json:"waiting,omitempty"`
	// Error is what stopped the whole run, such as a full disk, while Temporal remembers it.
	Error string `json:"error,omitempty"`

	// Summary is nil while the run is running.
	Summary *summary.Summary `json:"-"`
}

func newStatus(run *experiments.Run) *Status {
	instances, each := run.Size()
	return &Status{
		Name: run.Name(), Total: instances * each, Created: run.Created(), TimeLimit: run.TimeLimit().Seconds(),
		Remaining: experiments.Number(math.NaN()), Running: []Step{}, Failures: []experiments.Failure{},
	}
}

// Status asks Temporal about a run that is under way, and otherwise checks every
// record. With a nil connection it goes by the store alone.
func (t Target) Status(ctx context.Context, conn *Connection, run *experiments.Run) (*Status, error) {
	return t.status(ctx, conn, run, true)
}

// QuickStatus is Status, but takes a finished run's counts from its report.
func (t Target) QuickStatus(ctx context.Context, conn *Connection, run *experiments.Run) (*Status, error) {
	return t.status(ctx, conn, run, false)
}

func (t Target) status(ctx context.Context, conn *Connection, run *experiments.Run, thorough bool) (*Status, error) {
	var fatal string
	if conn != nil {
		storeID, err := roster.StoreID(ctx, t.Store)
		if err != nil {
			return nil, err
		}
		if status, err := t.live(ctx, conn, storeID, run); status != nil || err != nil {
			return status, err
		}
		fatal = whyFailed(ctx, conn, workflowID(storeID, run.Name()))
	}
	reported, err := summary.Stored(ctx, t.Store, run.Folder())
	if err != nil {
		return nil, err
	}
	now := reported
	if thorough || reported == nil {
		if now, err = summarise(ctx, run); err != nil {
			return nil, err
		}
	}
	last, err := t.readLastLaunch(ctx, run)
	if err != nil {
		return nil, err
	}
	status := newStatus(run)
	status.Summary, status.Done, status.Failed = now, now.Done, now.Failed
	status.Failures = append(status.Failures, now.Failures...)
	switch {
	case reported != nil && now.Complete():
		status.State = Done
	case reported != nil && len(now.Failures) > 0 && now.Done+now.Failed == now.Total:
		status.State = Failed
	case last.Cancelled:
		status.State = Cancelled
	case reported == nil && fatal != "":
		status.State, status.Error = Failed, fatal
	case reported == nil && !last.Attended && (conn == nil || !t.Remote()):
		status.State = Unfinished
	case reported == nil && conn == nil && t.hasEmbeddedServer():
		status.State, status.Waiting = Unfinished, t.notAnswering().Error()
	default:
		status.State = Interrupted
	}
	return status, nil
}

func (t Target) hasEmbeddedServer() bool {
	_, running := embedded.Running(t.Dir)
	return running && !t.Remote()
}

// live returns the status of a run that is under way, or nil.
func (t Target) live(ctx context.Context, c client.Client, storeID string, run *experiments.Run) (*Status, error) {
	e, err := findExecution(ctx, c, workflowID(storeID, run.Name()))
	if e == nil || err != nil {
		return nil, err
	}
	status, err := e.progress(ctx, c, run)
	if err != nil {
		return nil, err
	}
	failures, err := run.Failures(ctx, summary.ShownFailures)
	if err != nil {
		return nil, err
	}
	status.Failures = append(status.Failures, failures...)
	switch {
	case len(status.Running) > 0 || status.Waiting != "":
	case e.queue != workQueue(storeID):
		status.Waiting = fmt.Sprintf("the run was launched for workers of another solver revision; "+
			"if those are gone, `tiebreak resume` moves it to workers of revision %d", solver.Revision)
	default:
		workers, err := roster.Workers(ctx, c)
		if err == nil && !slices.ContainsFunc(workers, func(w roster.Worker) bool { return w.Serves(workQueue(storeID)) }) {
			status.Waiting = t.unserved(workers, storeID).Error()
		}
	}
	return status, nil
}
