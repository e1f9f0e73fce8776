package activities

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/temporal"

	"github.com/tiebreak/tiebreak/experiments"
	"github.com/tiebreak/tiebreak/infra/store"
	"github.com/tiebreak/tiebreak/internal/object"
)

// Failed is the type of the error of a step that has failed by itself, so that the
// run can go on without it. Any other error that is not retried ends the run.
const Failed = "Failed"

const (
	// mostCrashes is how many attempts at a step may panic or vanish. A first attempt
	// that vanishes is not counted.
	mostCrashes = 4
	// From this many crashes a step runs apart from other such steps.
	suspectCrashes = 2
	// maxCauseBytes keeps an engine's last output from swelling histories.
	maxCauseBytes = 2000
)

// failure is a step's own fault, which another attempt would meet again.
type failure string

func (f failure) Error() string { return string(f) }

// newFailure cuts a long cause in the middle, since its end often says the most.
func newFailure(cause string) failure {
	if half := maxCauseBytes / 2; len(cause) > maxCauseBytes {
		cause = cause[:half] + " … " + cause[len(cause)-half:]
	}
	return failure(strings.ToValidUTF8(cause, ""))
}

// crash is a recovered panic.
type crash string

func (c crash) Error() string { return string(c) }

// mark is left in the store by an attempt that did not end in order.
type mark struct {
	Cause string `json:"cause"`
}

// AttemptsFolder returns the prefix of the marks that a run's crashes leave.
func AttemptsFolder(run *experiments.Run) string { return run.Folder() + "attempts/" }

// attend runs an activity's body with a heartbeat, ends it when the worker stops, and
// tells Temporal whether to try again.
func (a *Activities) attend(ctx context.Context, pass Pass, body func(context.Context, *experiments.Run) error) error {
	ctx, stop := startPulse(ctx)
	defer stop()
	run, err := a.open(ctx, pass)
	if err == nil {
		err = body(ctx, run)
	}
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return temporal.NewApplicationErrorWithOptions("handed back by worker "+a.self.Name, "HandedBack",
			temporal.ApplicationErrorOptions{NextRetryDelay: time.Millisecond, Category: temporal.ApplicationErrorCategoryBenign})
	case is[failure](err):
		return temporal.NewNonRetryableApplicationError(err.Error(), Failed, nil)
	case is[outage](err), is[crash](err):
		return temporal.NewApplicationError(err.Error(), "Passing")
	}
	a.log.Error("cannot go on with a run", "run", pass.Run, "cause", err)
	return temporal.NewNonRetryableApplicationError(fmt.Sprintf("worker %s: %v", a.self.Name, err), "Halted", nil)
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

// try makes one attempt at a step, unless too many have crashed.
//
// Temporal's own count of attempts cannot bound crashes, since it also counts
// hand-backs and outages of the server. So a repeated attempt leaves a mark in the
// store and removes it however it returns: the marks that remain are the crashes.
func (a *Activities) try(ctx context.Context, run *experiments.Run, pass Pass, step string, work func() error) error {
	folder := AttemptsFolder(run) + pass.ID + "/" + step + "/"
	attempt := int(activity.GetInfo(ctx).Attempt)
	key := folder + strconv.Itoa(attempt) + ".json"
	if attempt > 1 {
		crashes, err := a.store.List(ctx, folder)
		if err != nil {
			return err
		}
		if len(crashes) >= mostCrashes {
			last := mark{Cause: "it crashed"}
			if err := object.Get(ctx, a.store, crashes[len(crashes)-1], &last); err != nil && !object.Absent(err) {
				return err
			}
			return newFailure(fmt.Sprintf("gave up after %d crashes: %s", len(crashes), last.Cause))
		}
		if len(crashes) >= suspectCrashes {
			if err := a.dock.Acquire(ctx, 1); err != nil {
				return err
			}
			defer a.dock.Release(1)
		}
		cause := "worker " + a.self.Name + " died while on it, perhaps out of memory"
		if err := object.Put(ctx, a.store, key, mark{cause}); err != nil {
			return errors.Join(err, a.unmark(ctx, key))
		}
	}

	err := a.contain(work)
	if is[crash](err) {
		if err := object.Put(ctx, a.store, key, mark{err.Error()}); err != nil {
			return err
		}
		return err
	}
	if attempt > 1 {
		if err := a.unmark(ctx, key); err != nil {
			a.log.Warn("cannot remove the mark of an attempt", "key", key, "cause", err)
		}
	}
	if err == nil || ctx.Err() != nil || is[outage](err) || errors.Is(err, store.ErrUnusable) {
		return err
	}
	return newFailure(err.Error())
}

// unmark outlasts the attempt's context, whose end is no crash.
func (a *Activities) unmark(ctx context.Context, key string) error {
	return a.store.Delete(context.WithoutCancel(ctx), key)
}

// contain turns a panic into a crash.
func (a *Activities) contain(work func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = crash(newFailure(fmt.Sprintf("panic: %v\n%s", value, debug.Stack())))
			a.log.Error("a step panicked", "cause", err)
		}
	}()
	return work()
}
