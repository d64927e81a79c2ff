// Package paper repeats the paper's runs, and sets their errors beside the published ones.
// What to run and what was published are data, in published.toml.
package paper

import (
	"context"
	_ "embed"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/hcpinn/hcpinn/examples"
	"github.com/hcpinn/hcpinn/internal/command/points"
	"github.com/hcpinn/hcpinn/internal/text/spelling"
	"github.com/hcpinn/hcpinn/solver"
	"github.com/hcpinn/hcpinn/solver/problemfile"
)

//go:embed published.toml
var published []byte

// A Paper is tables of runs.
type Paper struct {
	Grids  []int                `json:"grids"`
	IFEM   map[string][]float64 `json:"ifem"` // by field and grid
	Tables []*Table             `json:"tables"`
}

// A Table is runs on one problem. With no Measures it gives errors on the grids.
type Table struct {
	Title    string   `json:"title"`
	Problem  string   `json:"problem"`
	Measures []string `json:"-"`
	Runs     []*Run   `json:"runs"`
}

// A Run is one row.
type Run struct {
	Name      string               `json:"name"`
	Method    solver.Method        `json:"method,omitempty"` // under the paper's recipe; empty for auto
	Takes     string               `json:"-"`                // how long, if it is long
	Published map[string]float64   `json:"published,omitempty"`
	OnGrids   map[string][]float64 `json:"published_on_grids,omitempty" toml:"on_grids"`
	Ours      *Outcome             `json:"ours,omitempty"` // nil unless it was run

	table *Table
}

// An Outcome is what a run gave here.
type Outcome struct {
	Method   solver.Method        `json:"method"` // that auto chose, or else the run's
	Seconds  float64              `json:"seconds"`
	Steps    int                  `json:"steps"`
	Stop     solver.Stop          `json:"stop"`
	Measures map[string]float64   `json:"measures,omitempty"`
	OnGrids  map[string][]float64 `json:"on_grids,omitempty"`
}

// Load returns the paper, with nothing run yet.
func Load() (*Paper, error) {
	p := new(Paper)
	err := toml.Unmarshal(published, p)
	for _, table := range p.Tables {
		for _, run := range table.Runs {
			run.table = table
		}
	}
	return p, err
}

// Select returns the runs that have one of the names, or a name that starts or ends with
// one: "1", "auto" or "1-hard". With none it returns all. Only its full name or long selects a long run.
func (p *Paper) Select(names []string, long bool) (runs []*Run, err error) {
	var all []*Run
	var known []string
	for _, table := range p.Tables {
		for _, run := range table.Runs {
			all, known = append(all, run), append(known, run.Name)
		}
	}
	matches := func(run *Run, name string) bool {
		problem, method, _ := strings.Cut(run.Name, "-")
		return name == run.Name || name == problem || name == method
	}
	for _, name := range names {
		if !slices.ContainsFunc(all, func(run *Run) bool { return matches(run, name) }) {
			return nil, fmt.Errorf("there is no row %q; %s", name, spelling.Hint(name, known))
		}
	}
	return slices.DeleteFunc(all, func(run *Run) bool {
		wanted := len(names) == 0 || slices.ContainsFunc(names, func(name string) bool { return matches(run, name) })
		return !wanted || (run.Takes != "" && !long && !slices.Contains(names, run.Name))
	}), nil
}

// Solve makes a run, and records its outcome if there is a solution.
func (p *Paper) Solve(ctx context.Context, run *Run, options solver.Options) (*solver.Solution, error) {
	text, err := examples.Text(run.table.Problem)
	if err != nil {
		return nil, err
	}
	file, err := problemfile.Parse(run.table.Problem, text, nil)
	if err != nil {
		return nil, err
	}
	recipe := "paper"
	if run.Method == "" {
		recipe = "auto"
	}
	problem, training, err := file.Problem(recipe, run.Method)
	if err != nil {
		return nil, err
	}
	options.Training = training
	solution, err := solver.Solve(ctx, problem, options)
	if solution == nil {
		return nil, err
	}
	report := &solution.Report
	run.Ours = &Outcome{report.Method, report.Seconds, report.Steps, report.Stop, measuresOf(report), nil}
	if run.table.Measures == nil {
		run.Ours.OnGrids = errorsOnGrids(solution, p.Grids)
	}
	return solution, err
}

func measuresOf(report *solver.Report) map[string]float64 {
	measures := map[string]float64{"residual": report.Residual}
	if e := report.Estimate; e != nil { // a run that met faulty data has neither
		measures["cost"], measures["state estimate"], measures["control estimate"] = *report.Cost, e.State, *e.Control
	}
	if report.Errors != nil {
		for field, e := range map[string]*solver.Error{"state": report.Errors.State, "control": report.Errors.Control} {
			measures[field+" RMS"], measures[field+" relative"], measures[field+" max"] = e.Abs, e.Rel, e.Max
		}
	}
	return measures
}

// errorsOnGrids returns √(area × mean square) over grids that include the boundary.
func errorsOnGrids(s *solver.Solution, grids []int) map[string][]float64 {
	space, errors := points.SpaceOf(s), map[string][]float64{}
	area := (space.Max[0] - space.Min[0]) * (space.Max[1] - space.Min[1])
	for _, n := range grids {
		grid := space.Grid(n, 0)
		computed, exact := s.Eval(grid), s.EvalExact(grid)
		for _, field := range points.FieldsOf(s) {
			var squares float64
			for i := range grid {
				squares += math.Pow(field.Of(computed[i])-field.Of(exact[i]), 2)
			}
			errors[field.Name] = append(errors[field.Name], math.Sqrt(area*squares/float64(len(grid))))
		}
	}
	return errors
}
