package launch

import (
	"context"
	"errors"
	"fmt"
	"time"

	commonpb "go.temporal.io/api/common/v1"
	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/converter"
	"go.temporal.io/sdk/temporal"
	"golang.org/x/sync/errgroup"

	"github.com/tiebreak/tiebreak/experiments"
	"github.com/tiebreak/tiebreak/internal/roster"
	"github.com/tiebreak/tiebreak/internal/summary"
	"github.com/tiebreak/tiebreak/solver"
	"github.com/tiebreak/tiebreak/workflows"
)

// The reasons for terminating an execution. Launchers of every release read them: one that
// follows an execution which was replaced joins or starts the next.
const (
	reasonReplaced  = "to be resumed from the store"
	reasonCancelled = "cancelled"
)

// parallelRequests is how many children are asked or told something at a time.
const parallelRequests = 8

// errReplaced reports that an execution has ended, or is lost, without its run being over.
var errReplaced = errors.New("the execution was replaced")

// execution is an open Study workflow. Each launch or resumption of a run starts one,
// unless it joins one that is open.
type execution struct {
	workflows.StudyState
	id, runID string
	queue     string
}

func workflowID(storeID, run string) string { return "tiebreak/" + storeID + "/" + run }

// workQueue returns the task queue of this release's workers on a store.
func workQueue(storeID string) string { return roster.WorkQueue(storeID, solver.Revision) }

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

// findExecution returns the open execution with a workflow ID, or nil.
func findExecution(ctx context.Context, c client.Client, id string) (*execution, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	found, err := c.DescribeWorkflowExecution(ctx, id, "")
	if is[*serviceerror.NotFound](err) {
		return nil, nil
	}
	if err != nil {
		return nil, fmt.Errorf("asking Temporal about the run: %w", err)
	}
	info := found.GetWorkflowExecutionInfo()
	if info.GetStatus() != enums.WORKFLOW_EXECUTION_STATUS_RUNNING {
		return nil, nil
	}
	e := &execution{
		id: id, runID: info.GetExecution().GetRunId(),
		queue: found.GetExecutionConfig().GetTaskQueue().GetName(),
	}
	return e, readMemo(info.GetMemo(), &e.StudyState)
}

// readMemo leaves v as it is if the workflow has shown no progress yet.
func readMemo(memo *commonpb.Memo, v any) error {
	return converter.GetDefaultDataConverter().FromPayload(memo.GetFields()[workflows.ProgressMemo], v)
}

// terminate ends an execution and its children. Unlike Temporal's cancellation it needs no
// worker, and an execution has nothing to clean up. The children are named one by one, since
// the embedded server lacks the service that ends more than a few.
func (e *execution) terminate(ctx context.Context, c client.Client, reason string) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	runID := e.runID
	for {
		err := c.TerminateWorkflow(ctx, e.id, runID, reason)
		if err == nil {
			break
		}
		if !is[*serviceerror.NotFound](err) {
			return fmt.Errorf("stopping the run: %w", err)
		}
		now, err := findExecution(ctx, c, e.id) // it may have continued as new
		if err != nil || now == nil || now.ID != e.ID {
			return err
		}
		runID = now.runID
	}
	closed, err := c.DescribeWorkflowExecution(ctx, e.id, runID)
	if err != nil {
		return fmt.Errorf("stopping the run: %w", err)
	}
	var group errgroup.Group
	group.SetLimit(parallelRequests)
	for _, child := range closed.GetPendingChildren() {
		group.Go(func() error {
			if err := c.TerminateWorkflow(ctx, child.GetWorkflowId(), "", reason); err != nil && !is[*serviceerror.NotFound](err) {
				return fmt.Errorf("stopping the run: %w", err)
			}
			return nil
		})
	}
	return group.Wait()
}

// wait returns the execution's result, through any outage of the server.
func (e *execution) wait(ctx context.Context, c client.Client) (*summary.Summary, error) {
	for runID := e.runID; ; {
		var result *summary.Summary
		handle := c.GetWorkflow(ctx, e.id, runID)
		err := handle.Get(ctx, &result)
		runID = handle.GetRunID() // the last that it continued as
		ended := is[*temporal.WorkflowExecutionError](err)
		switch {
		case err == nil:
			return result, nil
		case is[*serviceerror.NotFound](err):
			return nil, errReplaced
		case is[*serviceerror.PermissionDenied](err), is[*serviceerror.NamespaceNotFound](err):
			return nil, fmt.Errorf("following the run: %w", err)
		case ended && is[*temporal.TerminatedError](err):
			// The error leaves out the reason, and a child's termination looks the same.
			last, asking := c.GetWorkflowHistory(ctx, e.id, runID, true, enums.HISTORY_EVENT_FILTER_TYPE_CLOSE_EVENT).Next()
			if asking != nil {
				break
			}
			if last.GetWorkflowExecutionTerminatedEventAttributes().GetReason() == reasonReplaced {
				return nil, errReplaced
			}
			fallthrough
		case ended && is[*temporal.CanceledError](err):
			return nil, fmt.Errorf("run %s was cancelled; what it has stored is kept, and `tiebreak resume` goes on from there", e.Run)
		case ended:
			return nil, fmt.Errorf("run %s has stopped: %s", e.Run, causeOf(err))
		}
		if !sleep(ctx, time.Second) {
			return nil, ctx.Err()
		}
	}
}

// whyFailed returns the error that ended the last execution with a workflow ID, or "".
func whyFailed(ctx context.Context, c client.Client, id string) string {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	last, err := c.DescribeWorkflowExecution(ctx, id, "")
	info := last.GetWorkflowExecutionInfo()
	if err != nil || info.GetStatus() != enums.WORKFLOW_EXECUTION_STATUS_FAILED {
		return ""
	}
	return causeOf(c.GetWorkflow(ctx, id, info.GetExecution().GetRunId()).Get(ctx, nil))
}

// causeOf strips a workflow's error of the workflows and activities that wrapped it.
func causeOf(err error) string {
	if cause, ok := errors.AsType[*temporal.ApplicationError](err); ok {
		return cause.Message()
	}
	return err.Error()
}

// terminateOrphans ends the executions whose worker was their launcher, and which began before
// the embedded server last started. Those launchers are gone, and this process's worker
// would take up their cells. Temporal's list can lag by seconds, so this store's runs are
// also asked for by name.
func (l *launcher) terminateOrphans(ctx context.Context, c client.Client, started time.Time) error {
	open, err := c.ListWorkflow(ctx, &workflowservice.ListWorkflowExecutionsRequest{
		Query: "WorkflowType = 'Study' AND ExecutionStatus = 'Running'",
	})
	if err != nil {
		return fmt.Errorf("listing the embedded server's runs: %w", err)
	}
	runs, err := experiments.Names(ctx, l.Store)
	if err != nil {
		return err
	}
	ids := map[string]bool{}
	for _, run := range runs {
		ids[workflowID(l.storeID, run)] = true
	}
	for _, info := range open.GetExecutions() {
		ids[info.GetExecution().GetWorkflowId()] = true
	}
	for id := range ids {
		e, err := findExecution(ctx, c, id)
		if err == nil && e != nil && e.Attended && e.Began.Before(started) {
			err = e.terminate(ctx, c, reasonReplaced)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
