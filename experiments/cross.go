package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tiebreak/tiebreak/internal/object"
	"github.com/tiebreak/tiebreak/solver"
	"github.com/tiebreak/tiebreak/solver/behaviour"
	"github.com/tiebreak/tiebreak/solver/instance"
)

// CrossEvaluate prices each distinct decision of an instance's cells under every
// behaviour of the run. It goes on past a decision that the solver cannot price, and
// then returns the first such error.
func (w *Workbench) CrossEvaluate(ctx context.Context, r *Run, instance int) error {
	s, records, err := r.records(ctx, instance)
	if err != nil {
		return err
	}
	_, unpriced, err := s.prices(ctx, records)
	if err != nil || len(unpriced) == 0 {
		return err
	}
	inst, opts, err := w.load(ctx, r, instance)
	if err != nil {
		return err
	}
	var fault error
	for _, x := range unpriced {
		prices := r.recordedPrices(records, x)
		err := completePrices(ctx, prices, inst, x, r.behaviours, opts)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			fault = cmp.Or(fault, fmt.Errorf("pricing x = %v: %w", x, err))
			continue
		}
		if err := object.Ensure(ctx, r.store, r.pricesKey(s.current(), x), storedPrices{X: x, Prices: prices}); err != nil {
			return err
		}
	}
	return fault
}

// recordedPrices returns x's price under each behaviour whose own cell chose x, and nil
// under the others. Another worker may have solved those cells, so this one's memory
// would not spare it their sampling.
func (r *Run) recordedPrices(records []*storedRecord, x []float64) []*Price {
	prices := make([]*Price, len(r.behaviours))
	for cell, record := range records {
		if record == nil || !record.Value.Defined() || record.Provenance.SolverRevision != r.revision || !slices.Equal(record.X, x) {
			continue
		}
		prices[r.variants[cell].behaviour] = &Price{
			Behaviour: record.Behaviour, Value: record.Value, StdErr: record.StdErr, Phi: record.Phi,
			FollowerValue: record.FollowerValue, RHat: record.RHat, ESS: record.ESS, PoorlyMixed: record.PoorlyMixed,
		}
	}
	return prices
}

// completePrices evaluates x under the behaviours that have no price yet, and leaves nil
// the price under one that is undefined there.
func completePrices(ctx context.Context, prices []*Price, inst *instance.Instance, x []float64, behaviours []behaviour.Behaviour, opts solver.Options) error {
	var places []int
	var wanted []behaviour.Behaviour
	for i, b := range behaviours {
		if prices[i] == nil {
			places, wanted = append(places, i), append(wanted, b)
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	evaluations, err := solver.Evaluate(ctx, inst, x, wanted, opts)
	switch {
	case err == nil:
		for k, i := range places {
			prices[i] = new(NewPrice(behaviours[i].String(), evaluations[k]))
		}
	case !errors.Is(err, solver.ErrUnsupported):
		return err
	case len(wanted) > 1:
		for _, i := range places {
			if err := completePrices(ctx, prices[i:i+1], inst, x, behaviours[i:i+1], opts); err != nil {
				return err
			}
		}
	}
	return nil
}
