package main

import (
	"fmt"
	"iter"
	"os"
	"slices"
	"strings"

	"github.com/hcpinn/hcpinn/internal/command/points"
	"github.com/hcpinn/hcpinn/solver"
	"github.com/hcpinn/hcpinn/solver/problemfile"
)

type evalCommand struct {
	Model  string `arg:"" help:"A directory that solve wrote, or its model.json."`
	Points string `placeholder:"FILE.csv" xor:"where" required:"" help:"A table with the columns x1[,x2][,x3][,t]; - for standard input."`
	Grid   int    `placeholder:"N" xor:"where" required:"" help:"N points along each axis, and in time."`

	Gradient bool `help:"Add the gradient of the state, state_x1..., and the flux, flux_x1..., which is -beta times that."`
}

func (cmd *evalCommand) Run(c *console) error {
	return c.abandonable(func() error { return cmd.eval(c) })
}

func (cmd *evalCommand) eval(c *console) error {
	solution, err := problemfile.LoadModel(cmd.Model)
	if err != nil {
		return unreadable(err)
	}
	lists, err := cmd.points(c, points.SpaceOf(solution))
	if err != nil {
		return err
	}
	table := points.NewTable(solution, points.Extras{Gradient: cmd.Gradient, Flux: cmd.Gradient})
	if err := table.WriteAll(c.ctx, c.out, lists); err != nil {
		return err
	}
	gaps := table.Gaps
	var empty []string
	if gaps.OutsideDomain > 0 {
		empty = append(empty, fmt.Sprintf("the values at %s outside the domain", count(gaps.OutsideDomain, "point")))
	}
	if gaps.OffControl > 0 {
		empty = append(empty, fmt.Sprintf("the control at %s away from where it acts on the %s", count(gaps.OffControl, "point"), points.ControlSurface(solution)))
	}
	if empty != nil {
		c.warn("left empty: %s", strings.Join(empty, ", and "))
	}
	if !solution.Report.Trusted {
		fmt.Fprintln(c.log, "note: this model is unfinished, or did not pass its checks; see its report")
	}
	return nil
}

func (cmd *evalCommand) points(c *console, space points.Space) (iter.Seq[[]solver.Point], error) {
	if cmd.Points == "" {
		if err := space.CheckGrid(cmd.Grid); err != nil {
			return nil, badInput("--grid: %v", err)
		}
		return space.GridInParts(cmd.Grid), nil
	}
	table := c.in
	if cmd.Points != "-" {
		file, err := os.Open(cmd.Points)
		if err != nil {
			return nil, unreadable(err)
		}
		defer file.Close()
		table = file
	}
	list, err := points.Read(table, space)
	if err != nil {
		return nil, badInput("%s: %v", cmd.Points, err)
	}
	return slices.Values([][]solver.Point{list}), nil
}
