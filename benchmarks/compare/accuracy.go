package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/hcpinn/hcpinn/examples"
	"github.com/hcpinn/hcpinn/internal/command/paper"
	"github.com/hcpinn/hcpinn/solver"
	"github.com/hcpinn/hcpinn/solver/problemfile"
)

// solveHere solves in this process, so that the solution can be evaluated.
func solveHere(name string, options solver.Options) *solver.Solution {
	text, err := examples.Text(name)
	if err != nil {
		text = must(os.ReadFile(name))
	}
	problem, training, err := must(problemfile.Parse(name, text, nil)).Problem("auto", "")
	check(err)
	options.Training = training
	return must(solver.Solve(context.Background(), problem, options))
}

// A reference is a solution at some points.
type reference struct {
	points []solver.Point
	values []solver.Values
}

func readReference(name string) (r reference) {
	text := must(os.ReadFile("../tests/testdata/" + name + "_fem.csv"))
	for _, row := range must(csv.NewReader(strings.NewReader(string(text))).ReadAll())[1:] {
		cell := func(i int) float64 { return must(strconv.ParseFloat(row[i], 64)) }
		r.points = append(r.points, solver.Point{X: [3]float64{cell(0), cell(1)}})
		r.values = append(r.values, solver.Values{State: cell(2), Control: cell(4)})
	}
	return r
}

// errors returns the RMS differences of the state and of the control.
func (r reference) errors(values []solver.Values) (state, control float64) {
	for i, v := range values {
		state, control = math.Hypot(state, v.State-r.values[i].State), math.Hypot(control, v.Control-r.values[i].Control)
	}
	return state / math.Sqrt(float64(len(values))), control / math.Sqrt(float64(len(values)))
}

func measureProblems(p *page) {
	var rows []string
	add := func(name string, report solver.Report, state, control string) {
		rows = append(rows, fmt.Sprintf("%s | %s | %s | %v | %.0e | %s | %s",
			strings.TrimSuffix(filepath.Base(name), ".toml"), duration(report.Seconds), report.Stop, report.Trusted, report.Residual, state, control))
	}
	describe := func(e *solver.Error) string {
		if e == nil {
			return ""
		}
		return fmt.Sprintf("%.1e (%.1e)", e.Rel, e.Abs)
	}
	for _, name := range []string{"example2", "../tests/testdata/box_control.toml"} {
		s, fem := solveHere(name, solver.Options{}), readReference(strings.TrimSuffix(filepath.Base(name), ".toml"))
		state, control := fem.errors(s.Eval(fem.points))
		stateSize, controlSize := fem.errors(make([]solver.Values, len(fem.points)))
		add(name, s.Report, describe(&solver.Error{Abs: state, Rel: state / stateSize}), describe(&solver.Error{Abs: control, Rel: control / controlSize}))
	}
	names := []string{"example3", "example4", "layered_wall", "ellipsoid_jump"}
	for _, name := range append(names, must(filepath.Glob("../tests/testdata/problems/*.toml"))...) {
		s := solve("%s", name)
		add(name, s.Report, describe(s.Errors.State), describe(s.Errors.Control))
	}
	p.table("Problem | Time | Stop | Trusted | Residual | State: relative (RMS) | Control: relative (RMS)", rows...)

	ring := solveHere("ring_control", solver.Options{})
	at := ring.Eval(append(ring.InterfacePoints(64), solver.Point{}))
	var control float64
	for _, v := range at[:len(at)-1] {
		control = max(control, math.Abs(v.Control/-4.14693182-1))
	}
	p.say("ring_control takes %s. Against the values in its header, the relative errors are %.0e for the control (the largest on Γ), %.0e for the state at the centre, and %.0e for the cost.",
		duration(ring.Report.Seconds), control, math.Abs(at[len(at)-1].State/0.71860853-1), math.Abs(*ring.Report.Cost/0.96011021-1))
}

// paperRows makes some rows of hcbench paper, and returns the tables.
func paperRows(options solver.Options, names ...string) *paper.Paper {
	tables := must(paper.Load())
	for _, run := range must(tables.Select(names, false)) {
		log.Println("row", run.Name)
		must(tables.Solve(context.Background(), run, options))
	}
	return tables
}

func (p *page) paperTables(tables *paper.Paper) {
	for _, table := range tables.Tables {
		if !slices.ContainsFunc(table.Runs, func(run *paper.Run) bool { return run.Ours != nil }) {
			continue
		}
		var rows []string
		for _, cells := range tables.Rows(table) {
			if !slices.Contains(cells, "not run") {
				rows = append(rows, strings.Join(cells, " | "))
			}
		}
		p.say("%s:", table.Title)
		p.table(rows[0], rows[1:]...)
	}
}

func measurePaper(p *page) {
	var errors []float64
	for seed := range 3 {
		errors = append(errors, solve("example1 --recipe paper --seed %d", seed).Errors.Control.Abs)
	}
	p.say("Example 1's hard recipe on seeds 0 to 2 gives control errors of %.2e, %.2e and %.2e: a median of %.2e, against the published 6.71e-05.",
		errors[0], errors[1], errors[2], median(errors))
	p.paperTables(paperRows(solver.Options{}, "1", "beta5", "3"))
}

func measureLong(p *page) {
	p.paperTables(paperRows(solver.Options{}, "4-hard", "4-auto"))
	const steps = 1000
	dir := must(os.MkdirTemp("", "example2"))
	defer os.RemoveAll(dir)
	s, fem := solve("example2 --recipe paper --steps %d --out %s", steps, dir), readReference("example2")
	state, control := fem.errors(must(problemfile.LoadModel(dir)).Eval(fem.points))
	p.say("Example 2's recipe takes %s a step on two threads. After %d of its %d steps the loss is %.2g, and the RMS errors against finite elements are %.1e for the state and %.1e for the control.",
		duration(s.stepSeconds()), steps, paperSteps, s.Loss, state, control)
}
