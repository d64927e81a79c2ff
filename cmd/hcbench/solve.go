package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"syscall"
	"time"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/command/outdir"
	"github.com/hcpinn/hcpinn/solver"
	"github.com/hcpinn/hcpinn/solver/problemfile"
)

// machineFlags choose what a solve runs on.
type machineFlags struct {
	Seed    uint64         `placeholder:"N" help:"Seed of the points and the starting weights."`
	Threads int            `placeholder:"N" help:"Threads to use; all cores if left out."`
	Backend hcpinn.Backend `placeholder:"auto" help:"auto, avx512, avx2, neon or go."`
}

func (m machineFlags) options() solver.Options {
	return solver.Options{Seed: m.Seed, Threads: m.Threads, Backend: m.Backend}
}

type solveCommand struct {
	problemFlags
	Steps *int           `placeholder:"N" help:"Stop after so many steps. A step of patches is one level of their mesh."`
	Time  *time.Duration `placeholder:"30s" help:"Stop after so long."`
	Tol   *float64       `placeholder:"1e-6" help:"A goal for the estimated relative error."`
	machineFlags
	Out     string `placeholder:"DIR" help:"Write the model, the report, the fields and plots there."`
	Resume  bool   `help:"Continue from the model in the --out directory."`
	JSON    bool   `name:"json" help:"Print the report as one JSON object."`
	Quiet   bool   `short:"q" help:"Show no progress."`
	Verbose bool   `short:"v" help:"Also print the model's size, and each residual and flux balance."`
}

// positive returns a flag's value, or zero if it was left out.
func positive[T int | float64 | time.Duration](name string, flag *T) (T, error) {
	switch {
	case flag == nil:
		return 0, nil
	case !(*flag > 0):
		return 0, badInput("--%s must be positive, but is %v", name, *flag)
	}
	return *flag, nil
}

func (cmd *solveCommand) Run(c *console) error {
	options := cmd.options()
	var faults [4]error
	options.Steps, faults[0] = positive("steps", cmd.Steps)
	options.Time, faults[1] = positive("time", cmd.Time)
	options.Tol, faults[2] = positive("tol", cmd.Tol)
	if cmd.Resume {
		options.Resume, faults[3] = cmd.earlierRun()
	}
	if err := cmp.Or(faults[:]...); err != nil {
		return err
	}
	return cmd.use(c, func(problem solver.Problem, training solver.Training) error {
		options.Training = training
		return cmd.solve(c, problem, options)
	})
}

// earlierRun loads the model to continue from. Its recipe, method and definitions are the defaults.
func (cmd *solveCommand) earlierRun() (*solver.Solution, error) {
	if cmd.Out == "" {
		return nil, badInput("--resume needs --out, the directory of the run to continue")
	}
	earlier, err := problemfile.LoadModel(outdir.Latest(cmd.Out))
	if err != nil {
		return nil, fmt.Errorf("--resume: %w", unreadable(err))
	}
	origin := earlier.Problem().Origin
	if cmd.Recipe != "" && cmd.Recipe != origin.Recipe {
		return nil, badInput("--resume: the model was trained by the recipe %s, not %s", origin.Recipe, cmd.Recipe)
	}
	cmd.Recipe, cmd.Method = origin.Recipe, cmp.Or(cmd.Method, origin.Method)
	set := map[string]string{}
	maps.Copy(set, origin.Set)
	maps.Copy(set, cmd.Set)
	cmd.Set, cmd.resumed = set, origin
	return earlier, nil
}

func (cmd *solveCommand) solve(c *console, problem solver.Problem, options solver.Options) (err error) {
	var dir *outdir.Dir
	if cmd.Out != "" {
		if dir, err = outdir.Open(cmd.Out, cmd.Resume); err != nil {
			return badInput("--out: %v", err)
		}
		options.Checkpoint = func(s *solver.Solution) error {
			_, err := dir.Checkpoint(s)
			return err
		}
	}
	progress := newProgress(c.log)
	if !cmd.Quiet {
		options.Progress = progress.show
	}
	solution, outcome := solver.Solve(c.ctx, problem, options)
	progress.close()
	if solution == nil {
		return outcome
	}
	// The model is saved first, since printing may fail.
	if dir != nil {
		if err := cmd.save(c, dir, solution, outcome); err != nil {
			outcome = fmt.Errorf("saving to %s: %w", cmd.Out, err)
		}
	}
	warnOf(c, &solution.Report, outcome)
	if cmd.JSON {
		err = outdir.WriteJSON(c.out, solution.Report)
	} else {
		err = printReport(c, &solution.Report, cmd.Verbose)
	}
	if errors.Is(err, syscall.EPIPE) && (dir != nil || outcome != nil) {
		return outcome // the report is saved, or there is worse news
	}
	return errors.Join(outcome, err)
}

func (cmd *solveCommand) save(c *console, dir *outdir.Dir, solution *solver.Solution, outcome error) error {
	if statusOf(outcome) == statusFailed {
		path, err := dir.Checkpoint(solution)
		if err == nil {
			fmt.Fprintf(c.log, "saved the best model so far as %s\n", path)
		}
		return err
	}
	err := dir.Finish(c.saving(), solution, outcome != nil || !solution.Report.Trusted)
	for _, warning := range dir.Warnings {
		c.warn("%s", warning)
	}
	if errors.Is(err, context.Canceled) {
		fmt.Fprintf(c.log, "saved the model and report in %s, but not all the fields and plots\n", cmd.Out)
	} else if err == nil && !cmd.Quiet {
		fmt.Fprintf(c.log, "saved the model, report, fields and plots in %s\n", cmd.Out)
	}
	return err
}
