package paper

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/hcpinn/hcpinn/solver"
)

// Write prints each table of which a row was run. Its other rows show only what was published.
func (p *Paper) Write(w io.Writer) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, table := range p.Tables {
		if !slices.ContainsFunc(table.Runs, func(run *Run) bool { return run.Ours != nil }) {
			continue
		}
		fmt.Fprintf(out, "%s\n\n", table.Title)
		for _, row := range p.Rows(table) {
			fmt.Fprintln(out, strings.Join(row, "\t"))
		}
		fmt.Fprintln(out)
	}
	return out.Flush()
}

// Rows returns a table's cells, after a row of headings.
func (p *Paper) Rows(table *Table) [][]string {
	if table.Measures == nil {
		return p.gridRows(table)
	}
	rows := [][]string{slices.Concat([]string{"run", "source"}, table.Measures, []string{"time"})}
	add := func(run *Run, source string, measures map[string]float64, time string) {
		row := []string{run.Name, source}
		for _, name := range table.Measures {
			switch value, ok := measures[name]; {
			case !ok:
				row = append(row, "-")
			case name == "cost":
				row = append(row, fmt.Sprintf("%.7g", value))
			default:
				row = append(row, fmt.Sprintf("%.2e", value))
			}
		}
		rows = append(rows, append(row, time))
	}
	for _, run := range table.Runs {
		if run.Published != nil {
			add(run, "published", run.Published, "")
		}
		if run.Ours != nil {
			add(run, run.source(), run.Ours.Measures, run.Ours.time())
		} else if run.Takes != "" {
			add(run, "not run", nil, run.Takes)
		}
	}
	return rows
}

func (run *Run) source() string {
	if run.Method == "" {
		return "auto: " + string(run.Ours.Method)
	}
	return "reproduced"
}

func (o *Outcome) time() string {
	unit := "steps"
	if o.Method == solver.Patches {
		unit = "levels"
	}
	return fmt.Sprintf("%.1f s, %d %s (%s)", o.Seconds, o.Steps, unit, o.Stop)
}

func (p *Paper) gridRows(table *Table) [][]string {
	heading := []string{"field", "run", "source"}
	for _, n := range p.Grids {
		heading = append(heading, fmt.Sprint("N = ", n))
	}
	rows := [][]string{append(heading, "time")}
	for i, field := range []string{"control", "adjoint", "state"} {
		add := func(name, source string, errors []float64, time string) {
			row := []string{field, name, source}
			for _, e := range errors {
				row = append(row, fmt.Sprintf("%.2e", e))
			}
			if i > 0 {
				time = ""
			}
			rows = append(rows, append(row, time))
		}
		add("IFEM", "published", p.IFEM[field], "")
		for _, run := range table.Runs {
			if run.OnGrids != nil {
				add(run.Name, "published", run.OnGrids[field], "")
			}
			if run.Ours != nil {
				add(run.Name, run.source(), run.Ours.OnGrids[field], run.Ours.time())
			}
		}
	}
	return rows
}
