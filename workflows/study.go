// Package workflows describes a run to Temporal: a study starts a child for each
// instance, and the child runs one activity for each cell.
//
// A run in flight must replay under every later release. Guard any change to the
// order or kind of commands with workflow.GetVersion; the histories in testdata fail
// their test otherwise.
package workflows

import (
	"fmt"
	"slices"
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"github.com/tiebreak/tiebreak/activities"
	"github.com/tiebreak/tiebreak/internal/summary"
)

// Temporal ends a history at 51,200 events. An instance adds about 10 to the study's,
// and a cell up to 8 to its instance's.
const (
	instancesInHistory = 2000
	cellsInHistory     = 1000
)

// The bounds on an instance's cells in flight. The first holds the study's 62, and
// Temporal allows 2,000.
const (
	leastInFlight = 64
	mostInFlight  = 500
)

// ProgressMemo is the key of the memo in which a workflow shows its input as it stands,
// for a client to read without a worker's help.
const ProgressMemo = "progress"

// a names the activities; its methods are never called here.
var a *activities.Activities

// Tally counts the cells that a pass has dealt with.
type Tally struct {
	Found  int `json:"found"` // in the store
	Solved int `json:"solved"`
	Failed int `json:"failed"`
}

// Plus returns the sum of two tallies.
func (t Tally) Plus(other Tally) Tally {
	return Tally{t.Found + other.Found, t.Solved + other.Solved, t.Failed + other.Failed}
}

// StudyState is a pass over a run, and how far it has come.
type StudyState struct {
	activities.Pass
	Instances        int           `json:"instances"`
	CellsEach        int           `json:"cells_each"`
	HeartbeatTimeout time.Duration `json:"heartbeat_timeout"`

	// These describe the launch to those who watch it.
	Began  time.Time `json:"began"`
	Stored int       `json:"stored"` // cells that were done by then
	// Attended marks a pass whose launcher is its worker, and that ends with it.
	Attended bool `json:"attended,omitempty"`

	Finished int   `json:"finished"`            // instances
	Tally    Tally `json:"tally"`               // of those
	InFlight []int `json:"in_flight,omitempty"` // the instances begun and not yet tallied
}

// Study works through a run's instances, as many at a time as keep the workers busy,
// and then writes the report.
func Study(ctx workflow.Context, s StudyState) (*summary.Summary, error) {
	end := min(s.Finished+instancesInHistory, s.Instances)
	if err := runInstances(ctx, &s, end); err != nil {
		return nil, err
	}
	if end < s.Instances {
		return nil, workflow.NewContinueAsNewError(ctx, Study, s)
	}
	var result *summary.Summary
	err := workflow.ExecuteActivity(step(ctx, "report", s.HeartbeatTimeout), a.Aggregate, s.Pass).Get(ctx, &result)
	return result, err
}

// runInstances returns when the instances before end are finished.
func runInstances(ctx workflow.Context, s *StudyState, end int) (err error) {
	timers, stopTimers := workflow.WithCancel(ctx)
	defer stopTimers()
	events := workflow.NewSelector(ctx)
	slots, recount, began := 1, true, workflow.Now(ctx)
	for next := s.Finished; s.Finished < end && err == nil; events.Select(ctx) {
		if recount && next < end {
			// Workers come and go. The pauses grow, to bound the history of a long run.
			slots, recount = countSlots(ctx, slots), false
			pause := max(10*time.Second, workflow.Now(ctx).Sub(began)/20)
			events.AddFuture(workflow.NewTimer(timers, pause), func(workflow.Future) { recount = true })
		}
		for ; next < end && len(s.InFlight) < activities.InstancesInFlight(slots); next++ {
			instance := next
			s.InFlight = append(s.InFlight, instance)
			events.AddFuture(startInstance(ctx, s, instance, slots), func(child workflow.Future) {
				var tally Tally
				err = child.Get(ctx, &tally)
				s.Finished++
				s.Tally = s.Tally.Plus(tally)
				s.InFlight = slices.DeleteFunc(s.InFlight, func(i int) bool { return i == instance })
			})
		}
		if !events.HasPending() {
			if err := workflow.UpsertMemo(ctx, map[string]any{ProgressMemo: s}); err != nil {
				return err
			}
		}
	}
	if err != nil {
		return err
	}
	return workflow.UpsertMemo(ctx, map[string]any{ProgressMemo: s})
}

// InstanceID returns the workflow ID of a study's child.
func (s *StudyState) InstanceID(studyID string, instance int) string {
	return fmt.Sprintf("%s/%s/%d", studyID, s.ID, instance)
}

func startInstance(ctx workflow.Context, s *StudyState, instance, slots int) workflow.Future {
	ctx = workflow.WithChildOptions(ctx, workflow.ChildWorkflowOptions{
		WorkflowID: s.InstanceID(workflow.GetInfo(ctx).WorkflowExecution.ID, instance),
	})
	return workflow.ExecuteChildWorkflow(ctx, Instance, InstanceState{
		Pass: s.Pass, Instance: instance, Cells: s.CellsEach,
		InFlight: min(max(2*slots, leastInFlight), mostInFlight), HeartbeatTimeout: s.HeartbeatTimeout,
	})
}

// countSlots returns the workers' slots, or known if they cannot be counted.
func countSlots(ctx workflow.Context, known int) int {
	var slots int
	if err := workflow.ExecuteLocalActivity(once(ctx, 5*time.Second), a.CountSlots).Get(ctx, &slots); err != nil {
		return known
	}
	return slots
}

// Probe has a worker show that it can serve a run. It fails with the reason if not.
func Probe(ctx workflow.Context, trial activities.Trial) error {
	return workflow.ExecuteLocalActivity(once(ctx, 10*time.Second), a.Check, trial).Get(ctx, nil)
}

func once(ctx workflow.Context, timeout time.Duration) workflow.Context {
	return workflow.WithLocalActivityOptions(ctx, workflow.LocalActivityOptions{
		StartToCloseTimeout: timeout,
		RetryPolicy:         &temporal.RetryPolicy{MaximumAttempts: 1},
	})
}

// step sets up an activity. No timeout runs while it is queued, and only its
// heartbeat while it works. It is retried without end: the activity itself tells
// which errors are final, and bounds its crashes.
func step(ctx workflow.Context, id string, heartbeatTimeout time.Duration) workflow.Context {
	return workflow.WithActivityOptions(ctx, workflow.ActivityOptions{
		ActivityID:          id,
		StartToCloseTimeout: 10 * 365 * 24 * time.Hour, // Temporal insists on one
		HeartbeatTimeout:    heartbeatTimeout,
		RetryPolicy: &temporal.RetryPolicy{
			InitialInterval: 250 * time.Millisecond, BackoffCoefficient: 2, MaximumInterval: 10 * time.Second,
		},
	})
}
