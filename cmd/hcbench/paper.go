package main

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/hcpinn/hcpinn/internal/command/outdir"
	"github.com/hcpinn/hcpinn/internal/command/paper"
	"github.com/hcpinn/hcpinn/internal/text/textfile"
	"github.com/hcpinn/hcpinn/solver"
)

type paperCommand struct {
	Rows  []string `arg:"" optional:"" help:"Rows to run, by name (1-hard), example (1, beta5, 2, 3, 4) or method (soft, hard, hard-learned, auto). Left out: all but the long ones."`
	Long  bool     `help:"Also run the paper's recipes for Examples 2 and 4, which together take well over an hour."`
	List  bool     `help:"List the rows that would be run."`
	Steps *int     `placeholder:"N" help:"Stop each run after so many steps."`
	machineFlags
	Out  string `placeholder:"DIR" help:"Draw the paper's figures there, and write the tables."`
	JSON bool   `name:"json" help:"Print the tables as one JSON object."`
}

func (cmd *paperCommand) Run(c *console) error {
	options := cmd.options()
	tables, err := paper.Load()
	if err == nil {
		options.Steps, err = positive("steps", cmd.Steps)
	}
	if err != nil {
		return err
	}
	runs, err := tables.Select(cmd.Rows, cmd.Long)
	if err == nil && cmd.Out != "" && !cmd.List {
		err = outdir.Prepare(cmd.Out)
	}
	if err != nil {
		return badInput("%v", err)
	}
	for _, run := range runs {
		if cmd.List {
			fmt.Fprintln(c.out, run.Name)
		}
		if run.Takes != "" && cmd.Steps == nil {
			c.warn("%s takes %s", run.Name, run.Takes)
		}
	}
	if cmd.List {
		return nil
	}
	for i := 0; i < len(runs) && err == nil; i++ {
		fmt.Fprintf(c.log, "%s, row %d of %d\n", runs[i].Name, i+1, len(runs))
		err = cmp.Or(cmd.solve(c, tables, runs[i], options), c.ctx.Err())
	}
	if cmd.Out != "" {
		err = errors.Join(err, textfile.Write(filepath.Join(cmd.Out, "tables.txt"), tables.Write))
	}
	if cmd.JSON {
		return cmp.Or(err, outdir.WriteJSON(c.out, tables))
	}
	return cmp.Or(err, tables.Write(c.out))
}

func (cmd *paperCommand) solve(c *console, tables *paper.Paper, run *paper.Run, options solver.Options) error {
	progress := newProgress(c.log)
	options.Progress = progress.show
	solution, err := tables.Solve(c.ctx, run, options)
	if progress.close(); errors.Is(err, solver.ErrUntrusted) {
		c.warn("%s: %v", run.Name, err)
		err = nil
	}
	if solution == nil || cmd.Out == "" {
		return err
	}
	dir, saveErr := outdir.Open(filepath.Join(cmd.Out, run.Name), false)
	if saveErr != nil {
		return errors.Join(err, saveErr)
	}
	return errors.Join(err, dir.WriteModel(solution), dir.WritePlots(c.saving(), solution))
}
