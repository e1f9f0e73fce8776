package launch

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"sync"
	"time"

	"go.temporal.io/sdk/client"

	"github.com/tiebreak/tiebreak/experiments"
	"github.com/tiebreak/tiebreak/internal/roster"
	"github.com/tiebreak/tiebreak/internal/summary"
)

// Request asks for a run to be finished.
type Request struct {
	// Run has the time limit to work under.
	Run *experiments.Run
	// Plan, if set, is submitted once the launch is known to be possible.
	Plan *experiments.Plan
	// Detach returns as soon as the workers have the run.
	Detach bool
	// HeartbeatTimeout is how long a worker may be out of touch before its cells go to others.
	HeartbeatTimeout time.Duration
	// CheckpointInterval is how often a long search is stored.
	CheckpointInterval time.Duration

	// Say is told what happens, and Show how far the run has come.
	Say  func(string)
	Show func(*Status)
}

// launcher carries out one request.
type launcher struct {
	Target
	Request
	storeID   string
	inProcess bool
	// stored is the number of cells done, while no execution can have changed it, or −1.
	stored int
	// serverStarted is when this process started the embedded server, if it has.
	serverStarted time.Time
	// limitSet is whether an execution has had the request's time limit. From then on
	// another launcher's prevails, or the two would take turns for ever.
	limitSet bool
	started  *execution // the last execution that this launcher started
}

// Launch solves what a run lacks and has its report written. It joins an execution that is
// under way. The summary is nil if the run was left to go on by itself.
func (t Target) Launch(ctx context.Context, req Request) (*summary.Summary, error) {
	l := &launcher{Target: t, Request: req, inProcess: !t.Remote() && !req.Detach}
	var err error
	if l.storeID, err = roster.EnsureStoreID(ctx, t.Store); err != nil {
		return nil, err
	}
	now, err := summarise(ctx, l.Run)
	if err != nil {
		return nil, err
	}
	l.stored = now.Done
	if now.Complete() {
		reported, _, err := summary.Fetch(ctx, t.Store, l.Run.Folder())
		if err != nil {
			return nil, err
		}
		if reflect.DeepEqual(reported, now) {
			l.Say(fmt.Sprintf("Run %s is finished: all %d cells are stored, and nothing is left to solve.", l.Run.Name(), now.Total))
			return now, l.submit(ctx)
		}
	}
	if l.inProcess {
		return l.runEmbedded(ctx)
	}

	conn, err := t.Connect(ctx)
	if errors.Is(err, ErrNoServer) {
		err = fmt.Errorf("--detach needs a server and workers that outlive this command: %w", err)
	}
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	return l.finish(ctx, conn)
}

func summarise(ctx context.Context, run *experiments.Run) (*summary.Summary, error) {
	results, err := run.Results(ctx)
	if err != nil {
		return nil, err
	}
	return summary.Of(results), nil
}

func (l *launcher) submit(ctx context.Context) error {
	if l.Plan == nil {
		return nil
	}
	run, err := l.Plan.Submit(ctx, l.Store)
	if err == nil {
		l.Run, l.Plan = run.WithTimeLimit(l.Run.TimeLimit()), nil
	}
	return err
}

// finish follows executions until one has tried every cell.
func (l *launcher) finish(ctx context.Context, c client.Client) (*summary.Summary, error) {
	for again := true; ; {
		e, err := l.ensureExecution(ctx, c)
		if err != nil || l.Detach {
			return nil, err
		}
		result, err := l.follow(ctx, c, e)
		if errors.Is(err, errReplaced) {
			continue
		}
		if err != nil {
			return nil, err
		}
		// Another's execution may have failed cells before this launch asked for them again,
		// and a record may be damaged while an execution goes on.
		retry := e != l.started && !result.Complete() || result.Done+result.Failed < result.Total
		if !retry || !again {
			return result, nil
		}
		again = false
	}
}

// follow shows an execution's progress until it ends.
func (l *launcher) follow(ctx context.Context, c client.Client, e *execution) (*summary.Summary, error) {
	var watching sync.WaitGroup
	defer watching.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	watching.Go(func() {
		const soonest, latest = time.Second, 10 * time.Second
		for delay := soonest / 4; sleep(ctx, delay); {
			began := time.Now()
			switch status, err := progressOf(ctx, c, e.id, l.Run); {
			case ctx.Err() != nil:
			case err != nil:
				l.Show(&Status{Waiting: err.Error()})
			case status != nil:
				l.Show(status)
			}
			delay = min(max(soonest, 5*time.Since(began)), latest) // a large run is asked less often
		}
	})
	return e.wait(ctx, c)
}
