// Command tiebreak solves intermediate bilevel programs, one at a time or as
// resumable grids.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tiebreak/tiebreak/solver"
	"github.com/tiebreak/tiebreak/solver/behaviour"
)

const (
	exitFailed      = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

// commands holds a constructor for each subcommand. Each command's file adds its own.
var commands []func() *cobra.Command

// inputError is a fault in the user's arguments or files.
type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

// badInput marks err, if there is one, to end the program with exitBadInput.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

func main() { os.Exit(execute(os.Args[1:])) }

func execute(args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the program at once

	root := newRoot()
	root.SetArgs(args)
	started := false
	noteStart(root, &started)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		fmt.Fprintln(os.Stderr, "tiebreak: interrupted")
		return exitInterrupted
	}
	fmt.Fprintln(os.Stderr, "tiebreak:", err)
	switch {
	case !started:
		fmt.Fprintf(os.Stderr, "See '%s --help'.\n", cmd.CommandPath())
		return exitBadInput
	case ctx.Err() != nil:
		return exitInterrupted
	case errors.As(err, &inputError{}), errors.Is(err, behaviour.ErrInvalid),
		errors.Is(err, solver.ErrUnsupported), errors.Is(err, solver.ErrDecision):
		return exitBadInput
	default:
		return exitFailed
	}
}

// noteStart tells a command's own errors from cobra's, which are all about usage.
func noteStart(cmd *cobra.Command, started *bool) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return run(cmd, args)
		}
	}
	for _, sub := range cmd.Commands() {
		noteStart(sub, started)
	}
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "tiebreak",
		Short:         "Solve bilevel programs under models of how the follower breaks ties",
		Example:       "  tiebreak run\n  tiebreak solve model.txt --behaviour pessimistic",
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetGlobalNormalizationFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(strings.Replace(name, "behavior", "behaviour", 1))
	})
	for _, newCommand := range commands {
		root.AddCommand(newCommand())
	}
	return root
}
