// Command hcbench solves interface problems, evaluates saved models, reproduces the
// paper and times the kernels. docs/command-line.md is its manual.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/hcpinn/hcpinn/internal/compute/memory"
	"github.com/hcpinn/hcpinn/solver"
)

type commands struct {
	Solve    solveCommand    `cmd:"" help:"Solve a problem."`
	Eval     evalCommand     `cmd:"" help:"Evaluate a saved model, as CSV on standard output."`
	Check    checkCommand    `cmd:"" help:"Validate a problem and say how it was understood, without solving."`
	Examples examplesCommand `cmd:"" help:"List the built-in problems, or print one to start from."`
	Paper    paperCommand    `cmd:"" help:"Print the paper's figures beside ours."`
	Kernels  kernelsCommand  `cmd:"" help:"Measure each kernel on each back end."`
	CPU      cpuCommand      `cmd:"" name:"cpu" help:"Show the CPU, its features, and the back end chosen."`
}

// A console is what a command runs in.
type console struct {
	ctx      context.Context
	in       io.Reader
	out, log io.Writer
}

func (c *console) warn(format string, args ...any) {
	fmt.Fprintf(c.log, "warning: "+format+"\n", args...)
}

// The exit statuses.
const (
	statusDone        = 0
	statusFailed      = 1
	statusBadInput    = 2
	statusUntrusted   = 3
	statusInterrupted = 130
	statusClosedPipe  = 141 // as a shell reports SIGPIPE
)

func badInput(format string, args ...any) error {
	return &solver.InputError{Message: fmt.Sprintf(format, args...)}
}

func statusOf(err error) int {
	_, isInput := errors.AsType[*solver.InputError](err)
	switch {
	case err == nil:
		return statusDone
	case isInput:
		return statusBadInput
	case errors.Is(err, context.Canceled):
		return statusInterrupted
	case errors.Is(err, solver.ErrUntrusted):
		return statusUntrusted
	case errors.Is(err, syscall.EPIPE):
		return statusClosedPipe
	}
	return statusFailed
}

func run(c *console, args []string) int {
	if len(args) == 0 || args[0] == "help" {
		args = append(args[min(len(args), 1):], "--help")
	}
	helped := false
	parser := kong.Must(new(commands), kong.Name("hcbench"), kong.Writers(c.out, c.log), kong.Exit(func(int) { helped = true }),
		kong.Description("Hard-constraint physics-informed networks for PDEs and optimal control across material interfaces."),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}))
	command, err := parser.Parse(args)
	switch {
	case helped:
		return statusDone
	case err != nil:
		err = badInput("%v (see hcbench --help)", err)
	default:
		err = command.Run(c)
	}
	if status := statusOf(err); status == statusInterrupted {
		fmt.Fprintln(c.log, "hcbench: interrupted")
	} else if err != nil && status != statusClosedPipe {
		fmt.Fprintln(c.log, "hcbench:", err)
	}
	return statusOf(err)
}

func main() {
	// On a heap of a few megabytes the collector runs every few steps, and takes a core from
	// training each time. This block is never touched, so it raises that floor and uses no memory.
	floor := make([]byte, 12<<20)
	if len(os.Args) > 1 && os.Args[1] == "solve" {
		memory.PreferHugePages()
	}
	status := run(&console{untilSignalled(), os.Stdin, os.Stdout, os.Stderr}, os.Args[1:])
	runtime.KeepAlive(floor)
	os.Exit(status)
}
