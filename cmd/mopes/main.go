// Mopes fits sparse and low-rank models, and proves how near each is to the best
// possible. Run "mopes help" for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/mopes-opt/mopes/internal/cli/report"
	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/distributed/mpi"
	"github.com/mopes-opt/mopes/internal/memory"
)

// The exit codes.
const (
	exitOK         = 0
	exitBadData    = 1
	exitBadUsage   = 2
	exitUnfinished = 3
	exitInfeasible = 4
)

// commands has a constructor for each subcommand, in the order of the help.
var commands = []func(*console) *cobra.Command{
	demoCommand,
	fitCommand,
	completeCommand,
	portfolioCommand,
	predictCommand,
	inspectCommand,
	compareCommand,
}

func main() {
	memory.Confine()
	preferHugePages()
	if rank, ok := mpi.Launched(); ok {
		os.Exit(runRank(rank, os.Args[1:]))
	}
	// The first signal ends the solve and saves its best point. A second kills.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	// A closed pipe must not kill the process before the model is saved.
	signal.Ignore(syscall.SIGPIPE)
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// run carries out one command line, and returns its exit code.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	c := &console{out: &checkedWriter{w: stdout}, err: stderr}
	root := rootCommand(c)
	root.SetArgs(append([]string{}, args...))
	cmd, err := root, agreeOnCommand(cluster.Of(ctx), args)
	if err == nil {
		cmd, err = root.ExecuteContextC(ctx)
	}
	c.bar.Clear()
	if err == nil && c.out.err != nil {
		err = fmt.Errorf("cannot write the results: %w", c.out.err)
	}
	switch _, usage := errors.AsType[usageError](err); {
	case err == nil, errors.Is(err, cluster.ErrServed):
		return c.exit
	case ctx.Err() != nil && errors.Is(err, ctx.Err()), ctx.Err() != nil && errors.Is(err, context.Cause(ctx)):
		fmt.Fprintln(stderr, "mopes: interrupted; nothing was written")
		return exitUnfinished
	case usage || !c.started:
		// Cobra's own errors, which come before a command starts, are all of usage.
		for line := range strings.Lines("mopes: " + strings.TrimSpace(err.Error())) {
			fmt.Fprintln(stderr, report.Safe(strings.TrimSpace(line)))
		}
		fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
		return exitBadUsage
	}
	fmt.Fprintln(stderr, "mopes:", report.Safe(err.Error()))
	return exitBadData
}

func init() { cobra.EnableCommandSorting = false }

func rootCommand(c *console) *cobra.Command {
	root := &cobra.Command{
		Use:   "mopes",
		Short: "Fit sparse and low-rank models, with a proof of how near each is to the best possible",
		Example: `  mopes demo
  mopes fit photos/ --out dogs.mopes
  mopes predict dogs.mopes new-photos/`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			c.started, c.group = true, cluster.Of(cmd.Context())
			if c.quiet = c.quiet || !c.group.Root(); c.group != nil && cmd.Name() != "fit" && cmd.Name() != "help" {
				return usagef("only fit can use several ranks; run %s without mpirun", cmd.Name())
			}
			return nil
		},
	}
	root.SetOut(c.out)
	root.SetErr(c.err)
	for _, command := range commands {
		cmd := command(c)
		cmd.Flags().SortFlags = false
		root.AddCommand(cmd)
	}
	return root
}

// version returns the module's version, which the go command records.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// A usageError is a fault in the command line itself.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// asUsage marks err, if there is one, as a fault in the command line.
func asUsage(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err}
}

// arguments accepts the named arguments. The last may repeat if it ends in "...".
func arguments(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < len(names) {
			return usagef("%s needs %s", cmd.Name(), strings.TrimSuffix(strings.Join(names[len(args):], " and "), "..."))
		}
		if len(args) > len(names) && (len(names) == 0 || !strings.HasSuffix(names[len(names)-1], "...")) {
			return usagef("%s has no use for the argument %q", cmd.Name(), args[len(names)])
		}
		return nil
	}
}
