package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/tiebreak/tiebreak/solver"
	"github.com/tiebreak/tiebreak/solver/behaviour"
	"github.com/tiebreak/tiebreak/solver/instance"
)

const (
	exactMargin = 1e-4
	// The margin of a sampled evaluation, beside standardErrors.
	evaluationBias, evaluationSlack = 0.01, 1e-3
	// mixedRHat is the greatest R̂ at which a published evaluation is trusted.
	mixedRHat = 1.01
)

// decision is a leader decision with its published costs.
type decision struct {
	place, instance, x string
	behaviours         []behaviour.Behaviour
	values, stderrs    []float64
}

func readDecisions(opts options, v *verdict) ([]*decision, error) {
	var all []*decision
	byKey := map[[2]string]*decision{}
	unmixed := 0
	columns := []string{"instance", "x", "behaviour", "value", "stderr", "rhat"}
	err := readSheet(filepath.Join(opts.study, "evaluations.csv"), columns, func(r *row) {
		key, b := [2]string{r.text("instance"), r.text("x")}, r.behaviour()
		sampled := b.Kind() == behaviour.Generalized
		if !opts.wants(key[0]) || sampled && opts.evaluations != "all" {
			return
		}
		if sampled && !(r.number("rhat") <= mixedRHat) {
			unmixed++
			return
		}
		d := byKey[key]
		if d == nil {
			d = &decision{place: r.place, instance: key[0], x: key[1]}
			byKey[key], all = d, append(all, d)
		}
		d.behaviours, d.values, d.stderrs = append(d.behaviours, b), append(d.values, r.number("value")), append(d.stderrs, orZero(r.number("stderr")))
	})
	v.note(unmixed, "published evaluations whose R-hat is above 1.01")
	if err == nil && len(all) == 0 {
		err = fmt.Errorf("evaluations.csv in %s has no decision for the selected instances; --evaluations none skips it", opts.study)
	}
	return all, err
}

func checkEvaluations(ctx context.Context, opts options, v *verdict, progress io.Writer) error {
	decisions, err := readDecisions(opts, v)
	if err != nil {
		return err
	}
	fmt.Fprintf(progress, "Evaluating %d published decisions…\n", len(decisions))
	outcomes := make([][]solver.Evaluation, len(decisions))
	failures := make([]error, len(decisions))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, d := range decisions {
		group.Go(func() error {
			inst, x, err := d.load(opts.study)
			if err == nil {
				outcomes[i], failures[i] = solver.Evaluate(ctx, inst, x, d.behaviours, solver.Options{Settings: solver.DefaultSettings()})
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	for i, d := range decisions {
		// A published decision that we cannot evaluate is a disagreement, not bad input.
		if failures[i] != nil {
			v.check(dichotomousEvaluation, false, "%s\t%s\t%v", d.instance, d.place, failures[i])
			continue
		}
		d.compare(outcomes[i], v)
	}
	return nil
}

// load reads the decision's instance, and its x, which lists index=value for each
// component that is not zero.
func (d *decision) load(study string) (*instance.Instance, []float64, error) {
	inst, err := instance.Read(filepath.Join(study, "instances", d.instance+".txt"), instance.ReadOptions{})
	if err != nil {
		return nil, nil, err
	}
	x := make([]float64, len(inst.Leader))
	for _, entry := range strings.Fields(d.x) {
		index, value, _ := strings.Cut(entry, "=")
		i, err := strconv.Atoi(index)
		if err != nil || i < 0 || i >= len(x) {
			return nil, nil, fmt.Errorf("%s: %q in x must be index=value, with an index from 0 to %d", d.place, entry, len(x)-1)
		}
		if x[i], err = strconv.ParseFloat(value, 64); err != nil {
			return nil, nil, fmt.Errorf("%s: %q in x must be index=value, with a number for its value", d.place, entry)
		}
	}
	return inst, x, nil
}

func (d *decision) compare(outcomes []solver.Evaluation, v *verdict) {
	for k, e := range outcomes {
		r, margin := dichotomousEvaluation, relative(exactMargin, d.values[k])
		if d.behaviours[k].Kind() == behaviour.Generalized {
			r = generalizedEvaluation
			margin = standardErrors*math.Hypot(e.StdErr, d.stderrs[k]) + evaluationBias*(e.PessimisticValue-e.OptimisticValue) + evaluationSlack
		}
		v.check(r, math.Abs(e.Value-d.values[k]) <= margin, "%s\t%s\tvalue %.8g, published %.8g, margin %.2g\tx from %s",
			d.instance, d.behaviours[k], e.Value, d.values[k], margin, filepath.Base(d.place))
	}
}
