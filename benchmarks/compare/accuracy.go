package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/hcpinn/hcpinn/internal/command/figure"
	"github.com/hcpinn/hcpinn/internal/text/textfile"
	"github.com/hcpinn/hcpinn/solver"
)

func measureProblems(p *page) { p.problems(knownCases()) }

func (p *page) problems(cases []knownCase) {
	var rows []string
	var claims []claim
	for _, c := range cases {
		t := c.try(2, 0)
		rows, claims = append(rows, c.row(t)), append(claims, c.claims(t, false)...)
		if t.plain { // the rest would take too long
			for _, tol := range []float64{1e-3, 1e-5} {
				claims = append(claims, c.claims(c.try(2, tol), true)...)
			}
		}
	}
	p.table("Problem | Method | Time | Peak memory | State: estimate | Error | Control: estimate | Error | Flows: error", rows...)
	p.say("≤ marks an error that is within the reference's own.")
	p.judge(claims)
}

func (c knownCase) row(t trial) string {
	method := string(t.Method)
	if t.Stop != solver.StopConverged {
		method += " (" + string(t.Stop) + ")"
	}
	if !t.Trusted {
		method += ", **not trusted**"
	}
	cells := []string{c.Name, method, duration(t.Seconds), fmt.Sprintf("%.0f MB", t.megabytes)}
	for _, field := range []string{"state", "control"} {
		estimate, estimated := t.estimates()[field]
		e, known := t.errors[field]
		cells = append(cells, shown(estimate, 0, estimated), shown(e, c.Accuracy, known))
	}
	var worst float64
	for face, want := range c.Flows {
		worst = max(worst, math.Abs(t.Flows[face]/want-1))
	}
	return strings.Join(append(cells, shown(worst, c.Accuracy, len(c.Flows) > 0)), " | ")
}

func shown(e, floor float64, known bool) string {
	switch {
	case !known:
		return ""
	case e < floor:
		return fmt.Sprintf("≤ %.0e", floor)
	}
	return fmt.Sprintf("%.1e", e)
}

// A claim is a field's estimated error and its true one, each raised to the reference's accuracy.
type claim struct {
	of              string
	estimate, error float64
	loose           bool // the run had a looser tolerance than the default
}

// claims leaves out what the reference cannot judge: an estimate and an error that are both below its accuracy.
func (c knownCase) claims(t trial, loose bool) (claims []claim) {
	for _, field := range []string{"state", "adjoint", "control"} {
		estimate := t.estimates()[field]
		if e, known := t.errors[field]; known && !(max(e, estimate) <= c.Accuracy) {
			claims = append(claims, claim{c.Name + "'s " + field, max(estimate, c.Accuracy), max(e, c.Accuracy), loose})
		}
	}
	return claims
}

// judge says how honest the estimates are, and plots them.
func (p *page) judge(claims []claim) {
	const near = 5
	chart := figure.Chart{Title: "The estimate against the true error", X: "true relative error", Y: "estimate", LogX: true, LogY: true}
	within, all, worst, least, most := map[bool]int{}, map[bool]int{}, claims[0], math.Inf(1), 0.0
	named := map[bool]bool{}
	for _, c := range claims {
		if all[c.loose]++; max(c.error/c.estimate, c.estimate/c.error) <= near {
			within[c.loose]++
		}
		if !(c.error/c.estimate <= worst.error/worst.estimate) {
			worst = c
		}
		least, most = min(least, c.error), max(most, c.error)
		dot := figure.Series{X: []float64{c.error}, Y: []float64{c.estimate}, Marked: true, Name: "no flags"}
		if c.loose {
			dot.Name, dot.Color = "--tol 1e-3 or 1e-5", 1
		}
		if named[c.loose] {
			dot.Name = ""
		}
		chart.Series, named[c.loose] = append(chart.Series, dot), true
	}
	for _, factor := range []float64{1.0 / near, 1, near} {
		chart.Series = append(chart.Series, figure.Series{X: []float64{least, most}, Y: []float64{factor * least, factor * most}, Color: 6, Dashed: factor != 1})
	}
	check(textfile.Write("../docs/images/estimate.png", figure.Charts(1, chart).WritePNG))
	share := func(loose bool) string { return fmt.Sprintf("%.0f%%", 100*float64(within[loose])/float64(all[loose])) }
	p.values["estimate-share"] = share(false)
	p.values["estimate-worst"] = times(worst.error / worst.estimate)
	p.say("Of the %d estimates from these runs that the references can judge, %s are within %d× of the true error; of %d from looser runs, %s are. At worst the error is %s the estimate, for %s.",
		all[false], share(false), near, all[true], share(true), p.values["estimate-worst"], worst.of)
}
