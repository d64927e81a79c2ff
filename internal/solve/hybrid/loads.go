package hybrid

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// add reads steady data at once, and keeps a port for any other.
func (b *builder) add(l *load, p port, steady bool) {
	if !steady {
		if p.tests.Stride != p.tests.Cols {
			p.tests = frontal.Compact(p.tests)
		}
		l.ports = append(l.ports, p)
		return
	}
	b.data = slices.Grow(b.data[:0], p.tests.Cols)[:p.tests.Cols]
	for node := range b.data {
		b.data[node] = p.read(node, 0)
	}
	addTested(l.steady[p.first:], p.tests, b.data)
}

func (b *builder) addVolumeData(e *Element) {
	problem, piece, material, tests := b.Problem, e.Piece, &b.Problem.Materials[e.Piece.Subdomain], e.values
	for _, field := range problem.Fields() {
		e.loads[field].steady = make([]float64, e.rows)
	}
	point := func(node int, time float64) pde.Point { return pde.Point{X: piece.Points[node], T: time} }
	add := func(l *load, d *pde.Datum, read func(at *pde.Point) float64) {
		at := new(pde.Point) // one thread reads an element's data at a time
		b.add(l, port{tests, e.balanceRow(), func(node int, time float64) float64 {
			at.X, at.T = piece.Points[node], time
			return piece.Weights[node] * read(at)
		}, pieceCrossing(e, b.seamsOf(d), read)}, problem.Steady(d))
	}
	lift := b.measureLift(e, tests)

	if problem.HasData(&material.Source) {
		add(&e.loads[pde.State], &material.Source, func(at *pde.Point) float64 { return problem.Source(piece.Subdomain, at) })
	}
	if problem.Timed() {
		start := load{steady: make([]float64, tests.Rows)}
		b.add(&start, port{tests, 0, func(node int, _ float64) float64 {
			at := point(node, 0)
			return piece.Weights[node] * problem.Capacity(piece.Subdomain, at.X) * (problem.Initial(piece.Subdomain, &at) - lift[node])
		}, nil}, true)
		e.initial = start.steady
	}
	if problem.Control != nil && material.Observed {
		add(&e.loads[pde.Adjoint], &material.Target, func(at *pde.Point) float64 { return -problem.Target(piece.Subdomain, at) })
		b.add(&e.loads[pde.Adjoint], port{tests, e.balanceRow(), func(node int, _ float64) float64 { return piece.Weights[node] * lift[node] }, nil}, true)
	}
	if problem.Controlled(pde.InDomain) && material.Controlled {
		b.addControl(e, &ControlSite{Tests: tests, First: e.balanceRow(), Weights: piece.Weights, Subdomain: piece.Subdomain, Point: point}, piece.Points, &material.Source)
	}
}

// measureLift projects the lift on the outputs, and returns it at the piece's nodes.
func (b *builder) measureLift(e *Element, tests dense.Matrix) []float64 {
	lift := make([]float64, tests.Cols)
	if e.LiftPart = make([]float64, len(e.Modes)); e.Lift.Zero() {
		return lift
	}
	weighted := make([]float64, tests.Cols)
	for node, x := range e.Piece.Points {
		lift[node] = e.Lift.Jet(x).Value
		weighted[node] = lift[node] * e.Piece.Weights[node] / e.Volume
	}
	addTested(e.LiftPart, frontal.Rows(tests, 1, len(e.Modes)), weighted)
	e.LiftRest = floats.Dot(lift, weighted) - floats.Dot(e.LiftPart, e.LiftPart)
	return lift
}

// addControl completes a site, at which the control is added to some data, and gives it to an element.
func (b *builder) addControl(e *Element, site *ControlSite, points []vec, beside *pde.Datum) {
	material := &b.Problem.Materials[site.Subdomain]
	for node := 0; node < len(site.Weights) && (!b.Problem.Timed() || (material.Lower.Steady() && material.Upper.Steady())); node++ {
		at := site.Point(node, 0)
		lower, upper := b.Problem.ControlBounds(site.Subdomain, &at)
		site.Lower, site.Upper = append(site.Lower, lower), append(site.Upper, upper)
	}
	// Problems in time or in three dimensions get too few digits to need fine nodes. And data
	// that are made for a known solution have the control's own kinks, which cancel only at the same nodes.
	if b.Problem.Dim < 3 && !b.Problem.Timed() && !b.Problem.Opaque(beside) && !slices.Equal(site.Lower, site.Upper) {
		site.grid = b.oversampler.gridOf(points)
	}
	e.Controls = append(e.Controls, site)
}

// addFaceData adds the fluxes that are given on the faces of which the element is the first piece.
func (b *builder) addFaceData(e *Element) {
	problem := b.Problem
	for i, t := range e.traces {
		if t.Pieces[0] != e.Piece || t.dirichlet() || (t.contact == nil && t.boundary.Condition == nil) {
			continue
		}
		// A coefficient is in the operator too, which has only the face's own nodes, so its seams are not followed.
		add := func(tests dense.Matrix, read func(at *pde.Point) float64, coefficient *pde.Datum, data ...*pde.Datum) {
			b.add(&e.loads[pde.State], port{tests, e.firstRows[i], func(node int, time float64) float64 {
				at := t.point(node, time)
				return t.Weights[node] * read(&at)
			}, faceCrossing(t, tests, b.seamsOf(data...), read)}, problem.Steady(append(data, coefficient)...))
		}
		site := &ControlSite{Tests: t.functions, First: e.firstRows[i], Weights: t.Weights, Subdomain: e.Piece.Subdomain, Point: t.point}
		if on := &t.boundary; t.contact == nil {
			if problem.HasData(&on.Flux, &on.Ambient) {
				add(t.functions, func(at *pde.Point) float64 { return problem.BoundaryLoad(on, at) }, &on.Transfer, &on.Flux, &on.Ambient)
			}
			if on.Controlled {
				b.addControl(e, site, t.Points, &on.Flux)
			}
			continue
		}
		c := t.contact
		if t.sides == 2 {
			site.Tests = t.bothSides(0.5, 0.5)
		}
		if problem.HasData(&c.FluxJump) {
			add(site.Tests, func(at *pde.Point) float64 { return -problem.FluxJump(c, at) }, new(pde.Datum), &c.FluxJump)
		}
		if t.sides == 2 && problem.HasData(&c.Jump) {
			add(t.bothSides(-1, 1), func(at *pde.Point) float64 { return problem.Jump(c, at) * Conductance(problem, c, t.Face, at) }, &c.Resistance, &c.Jump)
		}
		if site.Subdomain = max(c.Between[0], c.Between[1]); problem.ControlsContact(c) {
			b.addControl(e, site, t.Points, &c.FluxJump)
		}
	}
}

// bothSides returns the functions of a trace with two sides, each times a factor.
func (t *trace) bothSides(first, second float64) dense.Matrix {
	count := len(t.functions.Data)
	both := dense.Packed(make([]float64, 2*count), 2*t.functions.Rows, t.functions.Cols)
	floats.ScaleTo(both.Data[:count], first, t.functions.Data)
	floats.ScaleTo(both.Data[count:], second, t.functions.Data)
	return both
}
