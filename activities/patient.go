package activities

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"time"

	"github.com/tiebreak/tiebreak/infra/store"
)

const (
	// patience is how long a step waits for the store before another worker may try.
	// A step that has worked for longer waits as long again, to save its result.
	patience     = 2 * time.Minute
	firstPause   = 100 * time.Millisecond
	longestPause = 2 * time.Second
)

// outage is a fault of the store that has outlasted a step's patience, but may pass.
type outage struct{ error }

func (o outage) Unwrap() error { return o.error }

// patient is a store that waits out passing faults.
type patient struct {
	store.Store
	log *slog.Logger
}

func (p patient) retry(ctx context.Context, request func() error) error {
	began := time.Now()
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		err := request()
		if err == nil || ctx.Err() != nil ||
			errors.Is(err, store.ErrNotFound) || errors.Is(err, store.ErrExists) || errors.Is(err, store.ErrUnusable) {
			if pause > firstPause {
				pulseOf(ctx).waitFor("")
			}
			return err
		}
		pulse := pulseOf(ctx)
		if time.Since(began) > max(patience, began.Sub(pulse.began)) {
			return outage{err}
		}
		if pause == firstPause {
			p.log.Warn("waiting for the store", "cause", err)
		}
		pulse.waitFor(newFailure(err.Error()).Error())
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause/2 + rand.N(pause/2)):
		}
	}
}

func (p patient) Get(ctx context.Context, key string) (data []byte, err error) {
	err = p.retry(ctx, func() error { data, err = p.Store.Get(ctx, key); return err })
	return data, err
}

func (p patient) List(ctx context.Context, prefix string) (keys []string, err error) {
	err = p.retry(ctx, func() error { keys, err = p.Store.List(ctx, prefix); return err })
	return keys, err
}

func (p patient) Create(ctx context.Context, key string, data []byte) error {
	return p.retry(ctx, func() error { return p.Store.Create(ctx, key, data) })
}

func (p patient) Put(ctx context.Context, key string, data []byte) error {
	return p.retry(ctx, func() error { return p.Store.Put(ctx, key, data) })
}

func (p patient) Delete(ctx context.Context, key string) error {
	return p.retry(ctx, func() error { return p.Store.Delete(ctx, key) })
}
