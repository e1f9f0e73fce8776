package launch

import (
	"context"
	"errors"
	"time"

	"github.com/tiebreak/tiebreak/infra/connect"
	"github.com/tiebreak/tiebreak/infra/embedded"
	"github.com/tiebreak/tiebreak/infra/store"
	"github.com/tiebreak/tiebreak/internal/roster"
	"github.com/tiebreak/tiebreak/internal/summary"
	"github.com/tiebreak/tiebreak/solver"
	"github.com/tiebreak/tiebreak/worker"
)

// runEmbedded finishes a run with a worker in this process, on the embedded server. If that
// server is another process's and goes away, this process takes it over.
func (l *launcher) runEmbedded(ctx context.Context) (*summary.Summary, error) {
	for _, engine := range l.Run.Engines() {
		if err := solver.CheckEngine(engine); err != nil {
			return nil, err
		}
	}
	// From here on a killed launch can be resumed.
	if err := l.submit(ctx); err != nil {
		return nil, err
	}
	for {
		result, err := l.runOnOneServer(ctx)
		if !errors.Is(err, ErrNoServer) {
			return result, err
		}
		l.Say("The process that ran the embedded server has ended; taking over.")
	}
}

func (l *launcher) runOnOneServer(ctx context.Context) (*summary.Summary, error) {
	opening := time.Now()
	server, err := embedded.Open(ctx, l.Dir)
	if err != nil {
		return nil, err
	}
	// The results are in the store, however the server stops.
	defer func() { _ = server.Close() }()
	conn := new(Connection)
	if server.Owned() {
		l.serverStarted = opening
		conn.Client, err = connect.Local(ctx, server.Address())
	} else {
		conn, err = l.attach(ctx, server.Address())
	}
	if err != nil {
		return nil, err
	}
	defer conn.Close()

	live, end := conn.WhileServerRuns(ctx)
	defer end(nil)
	if server.Owned() {
		go watchDisk(live, l.Dir, end)
		if err := l.terminateOrphans(live, conn, opening); err != nil {
			return nil, err
		}
	}
	result, err := l.runWorker(live, conn, end)
	switch {
	case err == nil:
		return result, nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case live.Err() != nil:
		return nil, context.Cause(live)
	case conn.serverGone():
		return nil, ErrNoServer
	}
	return nil, err
}

func (l *launcher) runWorker(ctx context.Context, conn *Connection, end context.CancelCauseFunc) (*summary.Summary, error) {
	w, err := worker.Start(ctx, conn.Client, l.Store, worker.Options{})
	if err != nil {
		return nil, err
	}
	defer w.Stop()
	go func() {
		select {
		case err := <-w.Failed():
			end(err)
		case <-ctx.Done():
		}
	}()
	result, err := l.finish(ctx, conn)
	if err != nil && l.started != nil && !conn.serverGone() {
		// The execution must not outlive its worker. If this fails, the next launch terminates it.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
		defer cancel()
		_ = l.started.terminate(ctx, conn, reasonReplaced)
	}
	return result, err
}

// watchDisk calls end when dir's disk is full. The embedded server would only stall,
// unable even to record that a cell has met the same fault.
func watchDisk(ctx context.Context, dir string, end context.CancelCauseFunc) {
	disk, err := store.Open(ctx, dir)
	if err != nil {
		return // the server has opened it, so it is a directory
	}
	key, pages := "space-"+roster.Token(), make([]byte, 64<<10)
	for sleep(ctx, 3*time.Second) {
		err := disk.Put(ctx, key, pages)
		_ = disk.Delete(context.WithoutCancel(ctx), key) // the next round tries again
		if errors.Is(err, store.ErrUnusable) {
			end(err)
		}
	}
}
