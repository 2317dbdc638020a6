// Package cli is the shortfall command line.
package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/shortfall-risk/shortfall/internal/container"
	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/heap"
	"github.com/shortfall-risk/shortfall/internal/version"
)

const (
	exitFailure  = 1
	exitBadInput = 2
	exitRejected = 3
)

// The groups of commands in the help.
const (
	groupStart   = "start"
	groupCompute = "compute"
	groupCluster = "cluster"
)

// errRejected ends a command that was given --fail-on-reject.
var errRejected = errors.New("a model was rejected, and --fail-on-reject was given")

var commands []func() *cobra.Command

// register adds top-level commands. Call it from init.
func register(makers ...func() *cobra.Command) { commands = append(commands, makers...) }

// Main runs the command in os.Args and returns its exit status.
func Main() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal kills at once

	container.LimitHeap()
	heap.Pace()
	started := false
	root := newRoot()
	markStart(root, &started)
	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(os.Stderr, "shortfall:", err)
	switch {
	case !started:
		fmt.Fprintf(os.Stderr, "See %s --help.\n", command.CommandPath())
		return exitBadInput
	case errors.Is(err, errRejected):
		return exitRejected
	case fault.IsInput(err):
		return exitBadInput
	}
	return exitFailure
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "shortfall",
		Short: "Forecast Value-at-Risk and Expected Shortfall, and test the forecasts against history",
		Long: "Shortfall forecasts how much a portfolio can lose (Value-at-Risk, Expected Shortfall)\n" +
			"and tests those forecasts against history. Start with: shortfall demo\n\n" +
			"Any flag can come from a variable: --task-seconds from SHORTFALL_TASK_SECONDS.",
		Version:           version.Product,
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return flagsFromEnvironment(cmd.Flags()) },
	}
	root.AddGroup(
		&cobra.Group{ID: groupStart, Title: "Getting started:"},
		&cobra.Group{ID: groupCompute, Title: "Measuring risk:"},
		&cobra.Group{ID: groupCluster, Title: "Running a cluster:"})
	for _, newCommand := range commands {
		root.AddCommand(newCommand())
	}
	return root
}

// markStart notes when a command's own code begins: any error before that is bad usage.
func markStart(command *cobra.Command, started *bool) {
	if run := command.RunE; run != nil {
		command.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return run(cmd, args)
		}
	}
	for _, child := range command.Commands() {
		markStart(child, started)
	}
}

func flagsFromEnvironment(flags *pflag.FlagSet) error {
	// A secret on the command line comes before the variables of both its forms.
	given := map[string]bool{}
	flags.Visit(func(flag *pflag.Flag) { given[strings.TrimSuffix(flag.Name, "-file")] = true })
	var errs []error
	flags.VisitAll(func(flag *pflag.Flag) {
		name := "SHORTFALL_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		if value := os.Getenv(name); value != "" && !given[strings.TrimSuffix(flag.Name, "-file")] {
			if err := flags.Set(flag.Name, value); err != nil {
				errs = append(errs, fault.Input(name, "%w", err))
			}
		}
	})
	return errors.Join(errs...)
}

func printJSON(out io.Writer, value any) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
