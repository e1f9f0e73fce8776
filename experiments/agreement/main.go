// Agreement checks tiebreak against the results that Bazotte, Carvalho and Vidal
// published. docs/reproduction.md gives the rules and the study's files.
//
//	go run ./experiments/agreement --study DIR --results results.csv
//
// It exits with 0 on agreement, 1 on disagreement and 2 if it could not compare.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"

	"github.com/spf13/pflag"
)

type options struct {
	study, results string
	evaluations    string
	instances      []string
}

// wants reports whether --instances lets an instance through.
func (o options) wants(instance string) bool {
	return len(o.instances) == 0 || slices.ContainsFunc(o.instances, func(pattern string) bool {
		matched, _ := path.Match(pattern, instance) // parse has checked the pattern
		return matched
	})
}

func main() { os.Exit(run(context.Background(), os.Args[1:], os.Stdout, os.Stderr)) }

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	opts, err := parse(args, stderr)
	if errors.Is(err, pflag.ErrHelp) {
		return 0
	}
	var v verdict
	if err == nil {
		err = compare(ctx, opts, &v, stderr)
	}
	if err != nil {
		fmt.Fprintln(stderr, "agreement:", err)
		return 2
	}
	v.print(stdout)
	if !v.agrees() {
		return 1
	}
	return 0
}

func parse(args []string, stderr io.Writer) (options, error) {
	var o options
	flags := pflag.NewFlagSet("agreement", pflag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.StringVar(&o.study, "study", "", "the `folder` with published.csv, evaluations.csv and instances/")
	flags.StringVar(&o.results, "results", "", "the results.csv `file` of a run with the study's settings")
	flags.StringVar(&o.evaluations, "evaluations", "all", "which published evaluations to repeat: all, dichotomous or none")
	flags.StringArrayVar(&o.instances, "instances", nil, "check only the instances whose names match this `pattern`; may be repeated")
	if err := flags.Parse(args); err != nil {
		return o, err
	}
	for _, pattern := range o.instances {
		if _, err := path.Match(pattern, ""); err != nil {
			return o, fmt.Errorf("--instances %q: %w", pattern, err)
		}
	}
	switch {
	case flags.NArg() > 0:
		return o, fmt.Errorf("unexpected argument %q; name a run's file with --results", flags.Arg(0))
	case o.study == "":
		return o, errors.New("--study is needed: the folder with published.csv, evaluations.csv and instances/")
	case !slices.Contains([]string{"all", "dichotomous", "none"}, o.evaluations):
		return o, fmt.Errorf("--evaluations %q: choose all, dichotomous or none", o.evaluations)
	case o.results == "" && o.evaluations == "none":
		return o, errors.New("nothing to check: give --results, or leave out --evaluations none")
	}
	return o, nil
}

func compare(ctx context.Context, opts options, v *verdict, progress io.Writer) error {
	if opts.results != "" {
		if err := checkSolves(opts, v); err != nil {
			return err
		}
	}
	if opts.evaluations == "none" {
		return nil
	}
	return checkEvaluations(ctx, opts, v, progress)
}
