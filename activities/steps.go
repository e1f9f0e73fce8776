package activities

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/tiebreak/tiebreak/experiments"
	"github.com/tiebreak/tiebreak/experiments/report"
	"github.com/tiebreak/tiebreak/internal/summary"
	"github.com/tiebreak/tiebreak/solver"
)

// Prepare returns the cells of a page that have to be solved. If there are any, it
// first does the work that they share.
func (a *Activities) Prepare(ctx context.Context, page Page) ([]int, error) {
	var pending []int
	err := a.withHeartbeat(ctx, page.Pass, func(ctx context.Context, run *experiments.Run) (err error) {
		if pending, err = run.Pending(ctx, page.Instance, page.From, page.To); err != nil || len(pending) == 0 {
			return err
		}
		err = a.try(ctx, run, page.Pass, strconv.Itoa(page.Instance)+"-prepare", func(run *experiments.Run) error {
			return a.workbench.Prepare(ctx, run, page.Instance, progressOf(ctx).setSearch)
		})
		if failure, ok := errors.AsType[failure](err); ok {
			a.log.Warn("cannot prepare an instance, so each of its cells is on its own",
				"run", page.Run, "instance", run.Cell(page.Instance, 0).Instance, "cause", failure)
			return nil
		}
		return err
	})
	return pending, err
}

// Solve solves a cell and stores its record. Where it cannot, it stores the cause and
// returns an error of type Failed.
func (a *Activities) Solve(ctx context.Context, cell Cell) error {
	return a.withHeartbeat(ctx, cell.Pass, func(ctx context.Context, run *experiments.Run) error {
		name := run.Cell(cell.Instance, cell.Cell)
		if err := solver.CheckEngine(name.Engine); err != nil {
			return missingEngine{err} // the launch has checked that some worker has it
		}
		err := a.try(ctx, run, cell.Pass, fmt.Sprintf("%d-%d", cell.Instance, cell.Cell), func(run *experiments.Run) error {
			return a.workbench.Solve(ctx, run, cell.Instance, cell.Cell, progressOf(ctx).setSearch)
		})
		if failure, ok := errors.AsType[failure](err); ok {
			a.log.Warn("a cell failed", "run", cell.Run, "instance", name.Instance, "behaviour", name.Behaviour,
				"method", name.Method, "engine", name.Engine, "cause", failure)
			if err := run.Fail(ctx, cell.Instance, cell.Cell, failure.Error()); err != nil {
				return err
			}
		}
		return err
	})
}

// CrossEvaluate evaluates each distinct decision of an instance under every behaviour
// of the run. It fails as Solve does.
func (a *Activities) CrossEvaluate(ctx context.Context, pass Pass, instance int) error {
	return a.withHeartbeat(ctx, pass, func(ctx context.Context, run *experiments.Run) error {
		err := a.try(ctx, run, pass, strconv.Itoa(instance)+"-cross", func(run *experiments.Run) error {
			return a.workbench.CrossEvaluate(ctx, run, instance)
		})
		if failure, ok := errors.AsType[failure](err); ok {
			a.log.Warn("a cross-evaluation failed", "run", pass.Run, "instance", run.Cell(instance, 0).Instance, "cause", failure)
			if err := run.FailCrossEvaluation(ctx, instance, failure.Error()); err != nil {
				return err
			}
		}
		return err
	})
}

// Aggregate writes the run's report to the store.
func (a *Activities) Aggregate(ctx context.Context, pass Pass) (*summary.Summary, error) {
	var counts *summary.Summary
	err := a.withHeartbeat(ctx, pass, func(ctx context.Context, run *experiments.Run) error {
		err := a.try(ctx, run, pass, "report", func(run *experiments.Run) error {
			results, err := run.Results(ctx)
			if err != nil {
				return err
			}
			files, err := report.Build(results)
			if err != nil {
				return err
			}
			counts = summary.Of(results)
			return summary.Publish(ctx, a.store, run.Folder(), counts, files)
		})
		if err == nil || is[failure](err) {
			return errors.Join(err, a.forgetCrashes(ctx, run))
		}
		return err
	})
	if err == nil {
		a.log.Info("wrote the report", "run", pass.Run, "done", counts.Done, "failed", counts.Failed)
	}
	return counts, err
}
