package hybrid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/kernels"
)

// The stabilisation. With exact integrals any η ≥ 1 and τ > 0 would do.
const (
	liftingWeight = 1.5 // η, with a margin for the quadrature
	jumpWeight    = 1   // τ over n·βn × surface/volume
)

// An assembly is one form of an element, while it is made.
type assembly struct {
	*builder
	*Element
	field pde.Field
	time  float64

	matrix dense.Matrix
	load   load
	energy dense.Matrix // ∫ β∇u·∇v
}

// assemble also fills values with 1 and then each output, at the piece's nodes.
func (b *builder) assemble(e *Element, field pde.Field, time float64, values dense.Matrix) form {
	a := assembly{builder: b, Element: e, field: field, time: time}
	a.matrix, a.energy = b.local.Zeros(e.rows, e.rows-e.gauges), b.square.Zeros(len(e.Modes), len(e.Modes))
	if field == pde.State {
		a.load.steady = make([]float64, e.rows)
	}
	a.addEquation(values)
	if e.stiffness.Data == nil {
		e.stiffness = frontal.Compact(a.energy)
	}
	a.addFaces()
	for i, t := range e.traces {
		if t.Pieces[0] == e.Piece {
			a.addExchange(t, e.firstRows[i])
		}
	}
	return form{frontal.Compact(a.matrix), a.load}
}

func (a *assembly) lifts() bool { return a.field == pde.State && !a.Lift.Zero() }

// addEquation adds ∫ v L u. Each probe carries its node's weight.
func (a *assembly) addEquation(values dense.Matrix) {
	piece, dim, outputs := a.Piece, a.Problem.Dim, len(a.Modes)
	dense.Fill(values.Row(0), 1)
	var last pde.Coefficients
	var op derivs.Operator
	var roots [3]vec
	for first := 0; first < len(piece.Points); first += patchwork.Tile {
		count := min(patchwork.Tile, len(piece.Points)-first)
		a.probes, a.data = slices.Grow(a.probes[:0], count)[:count], a.data[:0]
		for p := range a.probes {
			at, weight := pde.Point{X: piece.Points[first+p], T: a.time}, piece.Weights[first+p]
			if c := a.Problem.Coefficients(piece.Subdomain, &at); c != last {
				last, op = c, c.Operator(a.field)
				roots, _ = c.Beta.Roots(dim)
			}
			probe, root := &a.probes[p], math.Sqrt(weight)
			probe.X, probe.C, probe.B = at.X, weight*op.C, geometry.AddScaled(vec{}, weight, vec(op.B[:3]))
			for k := range dim {
				probe.Roots[k] = geometry.AddScaled(vec{}, root, roots[k])
			}
			if a.lifts() {
				a.data = append(a.data, -weight*op.Apply(a.Lift.Jet(at.X)))
			}
		}
		channels := a.Apply(&a.Network, a.probes, dim)
		tests := values.View(0, first, 1+outputs, channels.Values.Cols)
		frontal.CopyRows(frontal.Rows(tests, 1, outputs), channels.Values)
		a.set.Dots(a.matrix.View(a.balanceRow(), 0, 1+outputs, outputs), tests, channels.Applied)
		a.set.Dots(a.energy, channels.Tangents, channels.Tangents)
		if a.lifts() {
			addTested(a.load.steady[a.balanceRow():], tests, a.data)
		}
	}
}

// addTested adds Σ tests[i][node]·data[node] to dst[i].
func addTested(dst []float64, tests dense.Matrix, data []float64) {
	for i := range tests.Rows {
		dst[i] += floats.Dot(tests.Row(i)[:len(data)], data)
	}
}

// traceRows returns the gauges of the faces, and the rows of the traces: those that test a flux.
func (e *Element) traceRows() [2]dense.Span {
	first := e.gauges + len(e.Modes)
	return [2]dense.Span{{Len: e.balanceRow()}, {Start: first, Len: e.rows - first}}
}

// addFaces adds every term on the faces that the element's own network has a part in.
func (a *assembly) addFaces() {
	r, outputs := a.newRim(), len(a.Modes)
	overlaps := a.overlaps.Zeros(a.rows, outputs) // ∮ j n·β∇u
	a.set.Dots(overlaps, r.jumps, r.fluxes)

	// tests[i][node] is what a unit of j at a node adds to equation i.
	tests := a.tests.Zeros(a.rows, r.jumps.Cols)
	penalize := func(rows dense.Span, factors []float64) {
		for first := 0; first < tests.Cols && rows.Len > 0; first += kernels.MaxPoints {
			count := min(kernels.MaxPoints, tests.Cols-first)
			a.set.Outer(tests.View(rows.Start, first, rows.Len, count), factors[first:first+count], r.jumps.View(rows.Start, first, rows.Len, count))
		}
	}
	penalize(dense.Span{Start: a.balanceRow(), Len: 1 + outputs}, r.inward)
	frontal.AddRows(frontal.Rows(tests, a.gauges, outputs), -1, r.fluxes)
	for _, rows := range a.traceRows() {
		penalize(rows, r.outward)
		block, jumps := a.matrix.View(rows.Start, 0, rows.Len, outputs), frontal.Rows(r.jumps, rows.Start, rows.Len)
		frontal.AddRows(block, -1, frontal.Rows(overlaps, rows.Start, rows.Len))
		if a.field == pde.Adjoint && rows.Len > 0 {
			a.addProducts(block, jumps, frontal.Rows(r.jumps, a.gauges, outputs), func(node int) float64 { return -r.carried[node] }, r.nodes)
		}
		if a.lifts() {
			addTested(a.load.steady[rows.Start:], jumps, r.liftFlux)
		}
	}
	if inverse := a.liftingInverse(); inverse.Data != nil {
		lifted := a.lifted.Matrix(outputs, tests.Cols)
		a.set.Product(lifted, inverse.Strided(), r.fluxes, kernels.Assign)
		a.set.Product(tests, overlaps.Strided(), lifted, kernels.Add)
	}
	a.set.Dots(a.matrix, tests, frontal.Rows(r.jumps, a.gauges, a.rows-a.gauges))
	if a.field == pde.State {
		a.addOffsets(tests)
	}
}

// liftingInverse returns η over the stiffness. A constant has no stiffness, and no flux for it to meet.
func (a *assembly) liftingInverse() dense.Matrix {
	const regularisation = 1e-9
	for i := range a.energy.Rows {
		row := a.energy.Row(i)
		floats.Scale(1/liftingWeight, row)
		if row[i] *= 1 + regularisation; row[i] == 0 {
			row[i] = 1
		}
	}
	return a.Invert(a.energy)
}

// addOffsets brings in the known parts of j: the lift, a Dirichlet value, and a contact's jump.
func (a *assembly) addOffsets(tests dense.Matrix) {
	first, problem := 0, a.Problem
	for _, t := range a.Element.traces {
		on := port{tests: tests.View(0, first, tests.Rows, len(t.Points))}
		first += len(t.Points)
		if a.lifts() {
			on.read = func(node int, _ float64) float64 { return -a.Lift.Jet(t.Points[node]).Value }
			a.add(&a.load, on, true)
		}
		switch {
		case t.dirichlet() && problem.HasData(&t.boundary.Value):
			on.read = func(node int, time float64) float64 {
				at := t.point(node, time)
				return problem.BoundaryValue(t.boundary.Condition, &at)
			}
			a.add(&a.load, on, problem.Steady(&t.boundary.Value))
		case t.sides == 1 && t.sideOf(a.Piece) == 1 && problem.HasData(&t.contact.Jump):
			on.read = func(node int, time float64) float64 {
				at := t.point(node, time)
				return problem.Jump(t.contact, &at)
			}
			a.add(&a.load, on, problem.Steady(&t.contact.Jump))
		}
	}
}

// addExchange adds the flux that a face's own values drive: through a Robin face, or a contact's resistance.
func (a *assembly) addExchange(t *trace, first int) {
	if t.sides == 1 && (t.boundary.Condition == nil || t.boundary.Kind != pde.Robin) {
		return
	}
	n, rates, weighted := t.functions.Rows, make([]float64, len(t.Points)), make([]float64, len(t.Points))
	for node, weight := range t.Weights {
		if at := t.point(node, a.time); t.sides == 2 {
			rates[node] = weight * Conductance(a.Problem, t.contact, t.Face, &at)
		} else {
			rates[node] = weight * a.Problem.Transfer(t.boundary.Condition, &at)
		}
	}
	for i := range n {
		floats.MulTo(weighted, rates, t.functions.Row(i))
		for k := range n {
			rate := floats.Dot(weighted, t.functions.Row(k))
			for to := range t.sides {
				for from := range t.sides {
					a.matrix.Row(first + to*n + i)[first-a.gauges+from*n+k] += float64(1-2*(to^from)) * rate
				}
			}
		}
	}
}

// Conductance is 1 over a contact's resistance. Where that is 0, a film of 1e-9 of the domain stands in.
func Conductance(problem *pde.Problem, contact *pde.Contact, face *mesh.Face, at *pde.Point) float64 {
	const thinnest = 1e-9
	var beta float64
	for _, piece := range face.Pieces {
		c := problem.Coefficients(piece.Subdomain, at)
		beta = max(beta, geometry.Dot(at.Normal, c.Beta.Times(at.Normal)))
	}
	return 1 / max(problem.Resistance(contact, at), thinnest*problem.Size()/beta)
}
