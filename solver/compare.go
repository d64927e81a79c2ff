package solver

import (
	"math"

	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// A comparison accumulates the difference between computed and exact values.
type comparison struct{ weight, squares, exactSquares, largest float64 }

func (c *comparison) add(weight, got, want float64) {
	c.weight, c.largest = c.weight+weight, max(c.largest, math.Abs(got-want))
	c.squares, c.exactSquares = c.squares+weight*(got-want)*(got-want), c.exactSquares+weight*want*want
}

func (c *comparison) result(known bool) *Error {
	if !known {
		return nil
	}
	e := Error{Abs: reportable(math.Sqrt(c.squares / c.weight)), Max: reportable(c.largest)}
	if e.Rel = e.Abs; c.exactSquares > 0 {
		e.Rel = reportable(math.Sqrt(c.squares / c.exactSquares))
	}
	return &e
}

// compare measures the errors, if there is an exact solution.
func (r *run) compare() {
	if !r.hasExact(state) && !r.hasExact(adjoint) {
		return
	}
	set := r.draw(Points{Interior: 1 << 14, Interface: 1 << 11}, false, quasi.Sobol(r.resume.Seed, errorStream))
	var fields [2]comparison
	var control comparison
	for i, nodes := range [][]node{set.interior[inside], set.interior[outside], set.surface} {
		onInterface := i == 2
		if len(nodes) == 0 || (onInterface && !r.controlledIn(true)) {
			continue
		}
		// Each field, then the exact one, as a residual so that it is computed in parallel.
		s, b := nodes[0].Side, batch{nodes: nodes}
		for _, f := range r.fields() {
			value := residual{operands: []operand{valueOf(f, s, plusOne)}}
			exact := residual{operands: []operand{valueOf(f, s, func(*site) float64 { return 0 })}}
			exact.load = func(at *site) float64 { return -r.exact(f, s, at.node, 0).Value }
			b.residuals = append(b.residuals, value, exact)
		}
		rows := r.evaluate(r.Machine, b)
		for p := range nodes {
			n := &nodes[p]
			for f := 0; f < len(rows)/2 && !onInterface; f++ {
				fields[f].add(n.Weight, rows[2*f][p], rows[2*f+1][p])
			}
			if r.controlledIn(onInterface) {
				control.add(n.Weight, r.control(rows[2][p], n), r.control(rows[3][p], n))
			}
		}
	}
	hasAdjoint := r.hasExact(adjoint)
	r.Report.Errors = &Errors{fields[state].result(r.hasExact(state)), fields[adjoint].result(hasAdjoint), control.result(hasAdjoint)}
}
