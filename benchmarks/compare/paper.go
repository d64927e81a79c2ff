package main

import (
	"context"
	"log"
	"os"
	"slices"
	"strings"

	"github.com/hcpinn/hcpinn/internal/command/paper"
	"github.com/hcpinn/hcpinn/solver"
	"github.com/hcpinn/hcpinn/solver/problemfile"
)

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
	s := solve("example2 --recipe paper --steps %d --out %s", steps, dir)
	errors := findCase("example2").errors(must(problemfile.LoadModel(dir)))
	p.say("Example 2's recipe takes %s a step on two threads. After %d of its %d steps the loss is %.2g, and the relative errors against finite elements are %.1e for the state and %.1e for the control.",
		duration(s.stepSeconds()), steps, paperSteps, s.Loss, errors["state"], errors["control"])
}
