package activities

import (
	"context"
	"math"
	"sync"
	"time"

	"go.temporal.io/sdk/activity"

	"github.com/tiebreak/tiebreak/experiments"
	"github.com/tiebreak/tiebreak/solver"
)

// Heartbeat is what a running step says of itself.
type Heartbeat struct {
	Objective experiments.Number `json:"objective"`
	Bound     experiments.Number `json:"bound"`
	Gap       experiments.Number `json:"gap"`
	Nodes     int64              `json:"nodes"`
	// Waiting is the store's error, while the step waits for the store to come back.
	Waiting string `json:"waiting,omitempty"`
}

// NoHeartbeat returns the state of a step that has said nothing.
func NoHeartbeat() Heartbeat {
	unknown := experiments.Number(math.NaN())
	return Heartbeat{Objective: unknown, Bound: unknown, Gap: unknown}
}

// pulse beats for one activity, whatever the activity is busy with.
type pulse struct {
	began time.Time
	mutex sync.Mutex
	state Heartbeat
}

type pulseKey struct{}

// pulseOf returns the pulse of ctx's activity, or an idle one.
func pulseOf(ctx context.Context) *pulse {
	if p, ok := ctx.Value(pulseKey{}).(*pulse); ok {
		return p
	}
	return &pulse{began: time.Now()}
}

// startPulse returns a context that also ends when the worker stops. The first beat
// is delayed, so that a quick step costs the server no request.
func startPulse(parent context.Context) (context.Context, context.CancelFunc) {
	p := &pulse{began: time.Now(), state: NoHeartbeat()}
	ctx, cancel := context.WithCancel(context.WithValue(parent, pulseKey{}, p))
	interval := time.Second
	if timeout := activity.GetInfo(ctx).HeartbeatTimeout; timeout > 0 {
		interval = min(interval, timeout/4)
	}
	stopping := activity.GetWorkerStopChannel(ctx)
	go func() {
		ticker := time.NewTicker(interval)
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-stopping:
				cancel()
			case <-ticker.C:
				p.mutex.Lock()
				state := p.state
				p.mutex.Unlock()
				activity.RecordHeartbeat(parent, state)
			}
		}
	}()
	return ctx, cancel
}

func (p *pulse) search(s solver.Progress) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.state = Heartbeat{
		Objective: experiments.Number(s.Objective), Bound: experiments.Number(s.Bound), Gap: experiments.Number(s.Gap), Nodes: s.Nodes,
	}
}

func (p *pulse) waitFor(cause string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.state.Waiting = cause
}
