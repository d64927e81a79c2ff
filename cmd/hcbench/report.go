package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/hcpinn/hcpinn/solver"
)

var stopReasons = map[solver.Stop]string{
	solver.StopConverged:   "the residual on fresh points reached its goal",
	solver.StopCompleted:   "every stage has run",
	solver.StopSteps:       "--steps was reached",
	solver.StopTime:        "--time was reached",
	solver.StopEffort:      "the default budget is spent; --time allows more",
	solver.StopStalled:     "more training no longer helps",
	solver.StopInterrupted: "this is the best model so far",
	solver.StopDiverged:    "this is the best model before that",
	solver.StopFailed:      "this is the model at that moment",
}

func warnOf(c *console, report *solver.Report, outcome error) {
	for _, warning := range report.Warnings {
		c.warn("%s", warning)
	}
	for i, doubt := range report.Doubts {
		if i > 0 || !errors.Is(outcome, solver.ErrUntrusted) { // that error gives the first itself
			c.warn("not trusted: %s", doubt)
		}
	}
	for _, advice := range report.Advice {
		fmt.Fprintln(c.log, "advice:", advice)
	}
}

// stateFirst returns the keys in order, with the state's before the adjoint's.
func stateFirst[K ~string, V solver.Misfit | float64](byField map[K]V) []K {
	return slices.SortedFunc(maps.Keys(byField), func(a, b K) int { return cmp.Or(cmp.Compare(b[0], a[0]), cmp.Compare(a, b)) })
}

// printReport leads with how far to trust the result. The details are for finding out why not.
func printReport(c *console, r *solver.Report, verbose bool) error {
	table := newTable(c)
	fmt.Fprintf(table, "trusted\t%v: the residual on fresh points is %.1e\n", r.Trusted, r.Residual)
	if r.Cost != nil {
		fmt.Fprintf(table, "cost\t%.9g\n", *r.Cost)
	}
	fmt.Fprintf(table, "stop\t%s: %s\n", r.Stop, stopReasons[r.Stop])
	fmt.Fprintf(table, "time\t%.3g s for %d steps (back end %s, threads %d)\n", r.Seconds, r.Steps, r.Backend, r.Threads)
	if r.Errors != nil {
		fmt.Fprint(table, "\nerror\tabs\trel\tmax\n")
		for i, e := range []*solver.Error{r.Errors.State, r.Errors.Adjoint, r.Errors.Control} {
			if e != nil {
				fmt.Fprintf(table, "%s\t%.2e\t%.2e\t%.2e\n", []string{"state", "adjoint", "control"}[i], e.Abs, e.Rel, e.Max)
			}
		}
	}
	if verbose {
		printDetails(table, r)
	}
	return table.Flush()
}

func printDetails(table io.Writer, r *solver.Report) {
	fmt.Fprintf(table, "\nmodel\tmethod %s, hidden layers %v, %d parameters, %d points\n", r.Method, r.Hidden, r.Parameters, r.Points)
	fmt.Fprintf(table, "loss\t%.3e\n", r.Loss)

	fmt.Fprint(table, "\nresidual\tscaled\trms in its own units\n")
	for _, term := range stateFirst(r.Terms) {
		misfit, note := r.Terms[term], ""
		if misfit.Exact {
			note = "  holds exactly"
		}
		fmt.Fprintf(table, "%s\t%.1e\t%.1e%s\n", term, misfit.Scaled, misfit.RMS, note)
	}
	fmt.Fprint(table, "\nflux balance\toff by\n")
	for _, key := range stateFirst(r.Balance) {
		fmt.Fprintf(table, "%s\t%.1e\n", key, r.Balance[key])
	}
}
