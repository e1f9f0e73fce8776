package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/tiebreak/tiebreak/experiments/report"
	"github.com/tiebreak/tiebreak/internal/summary"
)

func init() { commands = append(commands, newReportCommand) }

func newReportCommand() *cobra.Command {
	var out string
	var rebuild bool
	cmd := &cobra.Command{
		Use:   "report NAME",
		Short: "Write a run's results and report to a folder",
		Long: `Write a run's report, with results.csv and misspecification.csv, to a folder. It needs
only the store. A run that has not finished gets a partial report of what is stored.`,
		Example: `  tiebreak report demo --out demo-report
  tiebreak report paper --store s3://lab/tiebreak --out paper-report`,
		Args: oneRunName,
	}
	f := addTargetFlags(cmd)
	cmd.Flags().StringVar(&out, "out", "", "the `folder` to write to (default: NAME-report)")
	cmd.Flags().BoolVar(&rebuild, "rebuild", false, "build it from the records with this release, even if the run has stored one")
	cmd.ValidArgsFunction = f.completeRunName
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		target, run, err := f.openRun(cmd, args[0])
		if err != nil {
			return err
		}
		var counts *summary.Summary
		var files map[string][]byte
		if !rebuild {
			if counts, files, err = summary.Fetch(cmd.Context(), target.Store, run.Folder()); err != nil {
				return err
			}
		}
		if _, outdated := reportWarnings(run.Name(), files[reportSummaryFile]); counts == nil || outdated {
			results, err := run.Results(cmd.Context())
			if err != nil {
				return err
			}
			// A stored report that has outlived some of its records is kept.
			if now := summary.Of(results); counts == nil || now.Done >= counts.Done && now.Unpriced <= counts.Unpriced {
				if files, err = report.Build(results); err != nil {
					return err
				}
				counts = now
			}
		}
		warnings, _ := reportWarnings(run.Name(), files[reportSummaryFile])
		warn(cmd, warnings)
		out := cmp.Or(out, run.Name()+"-report")
		if err := writeReport(out, files); err != nil {
			return err
		}
		if !counts.Complete() {
			fmt.Fprintf(cmd.ErrOrStderr(), "The report is partial: %d of %d cells done, %d failed, %s left to cross-evaluate.\n",
				counts.Done, counts.Total, counts.Failed, summary.Count(counts.Unpriced, "decision"))
		}
		text := fmt.Sprintf("Wrote %d files to %s\n", len(files), out)
		if _, ok := files["index.html"]; ok {
			text += "Open " + filepath.Join(out, "index.html") + "\n"
		}
		return printResult(cmd.OutOrStdout(), false, nil, text)
	}
	return cmd
}

func writeReport(folder string, files map[string][]byte) error {
	for name, data := range files {
		local, err := filepath.Localize(name)
		path := filepath.Join(folder, local)
		if err == nil {
			err = os.MkdirAll(filepath.Dir(path), 0o777)
		}
		if err == nil {
			err = os.WriteFile(path, data, 0o666)
		}
		if err != nil {
			return fmt.Errorf("writing the report's %s: %w", name, err)
		}
	}
	return nil
}
