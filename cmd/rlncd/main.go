// Command rlncd is a random linear network coding daemon and its tools.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

// Exit statuses that scripts rely on.
const (
	exitFailed = 1
	exitUsage  = 2
)

// usageError marks bad usage or input, as opposed to a job that failed.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// badInput makes err end the program with exitUsage. It keeps nil.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err}
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "rlncd",
		Short:         "Move files over lossy, multi-hop and hostile networks with network coding",
		Version:       versionLine(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetVersionTemplate("{{.Version}}\n")
	root.AddCommand(
		newIDCommand(), newRunCommand(), newSendCommand(), newRecvCommand(), newStatusCommand(), newCancelCommand(),
		newInitCommand(), newCheckCommand(), newDemoCommand(), newTestnetCommand(),
		newCodeCommand(), newBenchCommand(), newSoakCommand(), newVersionCommand(),
	)
	return root
}

// watchJobs sets *started once a command's own work begins. An error before
// that comes from parsing the command line.
func watchJobs(cmd *cobra.Command, started *bool) {
	if job := cmd.RunE; job != nil {
		cmd.RunE = func(c *cobra.Command, args []string) error {
			*started = true
			return job(c, args)
		}
	}
	for _, sub := range cmd.Commands() {
		watchJobs(sub, started)
	}
}

// execute runs root and returns the exit status.
func execute(ctx context.Context, root *cobra.Command) int {
	var started bool
	watchJobs(root, &started)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	root.PrintErrln("rlncd:", err)
	if !started {
		root.PrintErrln(fmt.Sprintf("Run '%s --help' for usage.", cmd.CommandPath()))
		return exitUsage
	}
	if errors.As(err, new(usageError)) {
		return exitUsage
	}
	return exitFailed
}

func main() {
	abortOnCrash()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the program at once.
	context.AfterFunc(ctx, stop)
	os.Exit(execute(ctx, newRoot()))
}
