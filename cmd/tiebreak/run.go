package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/tiebreak/tiebreak/cmd/tiebreak/internal/launch"
	"github.com/tiebreak/tiebreak/cmd/tiebreak/internal/studydata"
	"github.com/tiebreak/tiebreak/experiments"
	"github.com/tiebreak/tiebreak/infra/store"
	"github.com/tiebreak/tiebreak/internal/summary"
	"github.com/tiebreak/tiebreak/solver"
)

func init() { commands = append(commands, newRunCommand) }

type runFlags struct {
	*launchFlags
	settings              *settingsFlags
	read                  *readFlags
	name, from            string
	instances, behaviours []string
	share, dryRun         bool
}

func newRunCommand() *cobra.Command {
	f := &runFlags{}
	cmd := &cobra.Command{
		Use:   "run [demo|paper|GRID.yaml]",
		Short: "Solve a grid of instances and behaviours, and write its report",
		Long: `Solve every cell of a grid that the store lacks, and write the report.

"demo", the default, generates its instances and takes under a minute. "paper" is the
study's 10,540 cells, and downloads their instances unless --instances is given.
--from takes the grid and its instances from a run in the store, for example to solve
it again after an upgrade. Flags override what a grid says.

The run is solved in this process, unless a Temporal service is named: then its
workers solve it. After any interruption, "tiebreak resume" finishes it.`,
		Example: `  tiebreak run
  tiebreak run paper --time-limit 10s
  tiebreak run --name mine --instances models/ --behaviours optimistic,pessimistic,neutral
  tiebreak run --from paper
  tiebreak run grid.yaml --temporal head:7233 --store s3://lab/tiebreak --detach`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 && cmd.Flags().Changed("from") {
				return fmt.Errorf("%s and --from both name a grid; give one", args[0])
			}
			if len(args) > 1 {
				return fmt.Errorf("run takes one grid, but got %d arguments; put a glob for --instances in quotes", len(args))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, append(args, "demo")[0]) },
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return []string{"demo", "paper"}, cobra.ShellCompDirectiveDefault
		},
	}
	f.launchFlags, f.settings, f.read = addLaunchFlags(cmd), addSettingsFlags(cmd), addReadFlags(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.name, "name", "", "the run's `name` (default: the grid's)")
	flags.StringVar(&f.from, "from", "", "take the grid from the stored run of this `name`; the new run is NAME-r"+strconv.Itoa(solver.Revision)+" unless --name is given")
	flags.StringArrayVar(&f.instances, "instances", nil, "a file, folder or `glob` of instances; may be repeated")
	flags.StringSliceVar(&f.behaviours, "behaviours", nil, "behaviours' `names`, separated by commas, or all")
	flags.BoolVar(&f.share, "share", true, "share work among an instance's cells; --share=false times each from nothing")
	flags.BoolVar(&f.dryRun, "dry-run", false, "check the grid and count the cells to do and those stored, changing nothing")
	return cmd
}

func (f *runFlags) run(cmd *cobra.Command, which string) error {
	ctx := cmd.Context()
	grid, err := f.grid(cmd, which)
	if err != nil {
		return err
	}
	if err := f.override(cmd, grid); err != nil {
		return badInput(err)
	}
	target, err := f.open(cmd)
	if err != nil {
		return err
	}
	if which == "paper" && !grid.HasInstances() {
		folder, err := studydata.Fetch(ctx, filepath.Join(f.dir, "cache"), cmd.ErrOrStderr())
		if err != nil {
			return err
		}
		grid.SetInstances([]string{folder})
	}
	plan, err := grid.Plan(ctx)
	if err != nil {
		return badInput(err)
	}
	warn(cmd, plan.Warnings)
	if !f.dryRun {
		if err := store.Check(ctx, target.Store); err != nil {
			return err
		}
	}
	run, err := plan.Preview(ctx, target.Store)
	if err == nil {
		run = run.WithTimeLimit(grid.TimeLimit)
		if f.dryRun {
			return dryRun(cmd, run)
		}
		err = f.launch(cmd, target, run, plan)
	}
	if errors.Is(err, experiments.ErrOtherGrid) {
		return badInput(err)
	}
	return err
}

func dryRun(cmd *cobra.Command, run *experiments.Run) error {
	results, err := run.Results(cmd.Context())
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(cmd.OutOrStdout(), launch.Outline(run, summary.Of(results).Done))
	return err
}
