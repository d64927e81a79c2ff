package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/solver"
)

var stopReasons = map[solver.Stop]string{
	solver.StopConverged:   "the goal was reached",
	solver.StopCompleted:   "every stage has run",
	solver.StopSteps:       "--steps was reached",
	solver.StopTime:        "--time was reached",
	solver.StopEffort:      "the default budget is spent; --time allows more",
	solver.StopMemory:      "finer cells would not fit",
	solver.StopStalled:     "more work no longer helps",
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
	fmt.Fprintf(table, "trusted\t%v\n", r.Trusted)
	if e := r.Estimate; e != nil && e.Control != nil {
		fmt.Fprintf(table, "estimate\trelative error %.1e in the state, %.1e in the adjoint, %.1e in the control\n", e.State, *e.Adjoint, *e.Control)
	} else if e != nil {
		fmt.Fprintf(table, "estimate\trelative error %.1e\n", e.State)
	}
	printFlows(table, r)
	if r.Cost != nil {
		fmt.Fprintf(table, "cost\t%.9g\n", *r.Cost)
	}
	if r.Method == solver.Patches {
		fmt.Fprintf(table, "method\tpatches: %d of them, after %s\n", r.Patches, count(r.Steps, "level"))
	} else {
		fmt.Fprintf(table, "method\t%s, after %s\n", r.Method, count(r.Steps, "step"))
	}
	fmt.Fprintf(table, "stop\t%s: %s\n", r.Stop, stopReasons[r.Stop])
	fmt.Fprintf(table, "time\t%.3g s (back end %s, threads %d)\n", r.Seconds, r.Backend, r.Threads)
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

func count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}

func printFlows(table io.Writer, r *solver.Report) {
	faces, width, when := slices.Sorted(maps.Keys(r.Flows)), 0, ""
	if h := r.FlowHistory; h != nil {
		when = fmt.Sprintf(" at t = %g", h.Times[len(h.Times)-1])
	}
	var largest float64
	for _, flow := range r.Flows {
		largest = max(largest, math.Abs(flow))
	}
	number := func(face solver.Face) string {
		const rounding = 1e-10 // as through an insulated face
		if math.Abs(r.Flows[face]) <= rounding*largest {
			return "0"
		}
		return fmt.Sprintf("%.7g", r.Flows[face])
	}
	for _, face := range faces {
		width = max(width, len(number(face)))
	}
	for i, face := range faces {
		topic, through := "", string(face)
		if i == 0 {
			topic = "flows"
		}
		if face == solver.AllFaces && len(faces) > 1 {
			through += " (the other faces)"
		}
		fmt.Fprintf(table, "%s\t%*s in through %s%s\n", topic, width, number(face), through, when)
	}
}

func printDetails(table io.Writer, r *solver.Report) {
	// Patches estimate the error as a whole, and do not share it among the terms.
	patches, heading := r.Method == solver.Patches, "scaled\t"
	if patches {
		fmt.Fprintf(table, "\nmodel\thidden layer %v on each patch, %d parameters, %d points\n", r.Hidden, r.Parameters, r.Points)
		fmt.Fprintf(table, "strict\t%.1e, the estimate by which the cells are refined\n", r.Residual)
		heading = ""
	} else {
		fmt.Fprintf(table, "\nmodel\thidden layers %v, %d parameters, %d points\n", r.Hidden, r.Parameters, r.Points)
		fmt.Fprintf(table, "loss\t%.3e, and on fresh points the residual is %.1e\n", r.Loss, r.Residual)
	}

	fmt.Fprintf(table, "\nresidual\t%srms in its own units\n", heading)
	for _, term := range stateFirst(r.Terms) {
		misfit, scaled, note := r.Terms[term], "", ""
		if misfit.Exact {
			note = "  holds exactly"
		}
		if !patches {
			scaled = fmt.Sprintf("%.1e\t", misfit.Scaled)
		}
		fmt.Fprintf(table, "%s\t%s%.1e%s\n", term, scaled, misfit.RMS, note)
	}
	fmt.Fprint(table, "\nflux balance\toff by\n")
	for _, key := range stateFirst(r.Balance) {
		fmt.Fprintf(table, "%s\t%.1e\n", key, r.Balance[key])
	}
}
