package solver

import (
	"fmt"
	"math"

	"github.com/hcpinn/hcpinn/derivs"
)

// This file and the error report are the only readers of an exact solution.

func (d *data) exact(f field, s side, n *node, order int) derivs.Jet {
	if f == state {
		return d.jet("exact.state", d.Exact.State.on(s), n, order)
	}
	return d.jet("exact.adjoint", d.Exact.Adjoint.on(s), n, order)
}

func (d *data) hasExact(f field) bool {
	return [...]Sided[derivs.Func]{d.Exact.State, d.Exact.Adjoint}[f].given()
}

func (d *data) exactControl(n *node) float64 {
	return d.control(d.exact(adjoint, n.Side, n, 0).Value, n)
}

func (d *data) exactEquation(f field, n *node) float64 {
	return d.equationOperator(f, d.beta(n.Side, n)).Apply(d.exact(f, n.Side, n, 2))
}

func (d *data) exactFlux(f field, s side, n *node) float64 {
	return normalOperator(d.beta(s, n).Value, n).Apply(d.exact(f, s, n, 1))
}

func (d *data) exactJump(f field, n *node) float64 {
	return d.exact(f, outside, n, 0).Value - d.exact(f, inside, n, 0).Value
}

func (d *data) exactLoad(f field, n *node) float64 {
	return d.exactFlux(f, n.Side, n) + d.transfer(n)*d.exact(f, n.Side, n, 0).Value
}

func (d *data) derivedSource(n *node) float64 {
	if d.controlledIn(false) {
		return d.exactEquation(state, n) - d.exactControl(n)
	}
	return d.exactEquation(state, n)
}

func (d *data) derivedTarget(n *node) float64 {
	return d.exact(state, n.Side, n, 0).Value - d.exactEquation(adjoint, n)
}

func (d *data) derivedFluxJump(n *node) float64 {
	jump := d.exactFlux(state, outside, n) - d.exactFlux(state, inside, n)
	if d.controlledIn(true) {
		return jump - d.exactControl(n)
	}
	return jump
}

// checkDerivedAdjoint rejects an adjoint that no data could produce: its conditions have none.
func (d *data) checkDerivedAdjoint(probe *pointSet) {
	var size, flux float64
	for n := range all(probe.interior[inside], probe.interior[outside]) {
		p := d.exact(adjoint, n.Side, n, 1)
		size = max(size, math.Abs(p.Value))
		flux = max(flux, d.beta(n.Side, n).Value*(math.Abs(p.Grad[0])+math.Abs(p.Grad[1])+math.Abs(p.Grad[2])))
	}
	require := func(what string, n *node, value, scale float64) {
		if math.Abs(value) > 1e-7*scale {
			d.reject("exact.adjoint", n, "derive needs %s = 0, but it is %.3g", what, value)
		}
	}
	for n := range all(probe.surface) {
		require("[p]", n, d.exactJump(adjoint, n), size)
		require("[beta dp/dn]", n, d.exactFlux(adjoint, outside, n)-d.exactFlux(adjoint, inside, n), flux)
	}
	for n := range all(probe.valueWalls[:]...) {
		require("p on a value face", n, d.exact(adjoint, n.Side, n, 0).Value, size)
	}
	for n := range all(probe.fluxWalls[:]...) {
		require("beta dp/dn + transfer*p", n, d.exactLoad(adjoint, n), flux+d.transfer(n)*size)
	}
	for n := range all(probe.starts[:]...) {
		final := node{n.Sample, d.FinalTime}
		require("p at the final time", &final, d.exact(adjoint, n.Side, &final, 0).Value, size)
	}
}

// overriddenData warns of data that were given, and differ from what derive puts in their place.
func (d *data) overriddenData(probe *pointSet) (warnings []string) {
	problem := *d.Problem
	problem.Exact.Derive = false
	stated := d.lenient()
	stated.Problem = &problem
	compare := func(key string, given bool, read func(*data, *node) float64, nodes ...[]node) {
		var difference, size float64
		for n := range all(nodes...) {
			if given {
				difference, size = max(difference, math.Abs(read(d, n)-read(stated, n))), max(size, math.Abs(read(d, n)))
			}
		}
		if !(difference <= 1e-8*size+1e-12) {
			warnings = append(warnings, fmt.Sprintf("%s differs from what [exact] implies; derive = true replaces it", key))
		}
	}
	compare("equation.source", d.Source.given(), (*data).source, probe.interior[:]...)
	compare("equation.boundary", d.Boundary.given(), (*data).wallValue, probe.valueWalls[:]...)
	compare("equation.jump", d.Jump != nil, (*data).jump, probe.surface)
	compare("equation.flux_jump", d.FluxJump != nil, (*data).fluxJump, probe.surface)
	compare("equation.initial", d.Initial.given(), (*data).initial, probe.starts[:]...)
	compare("control.target", d.Control != nil && d.Control.Target.given(), (*data).target, probe.interior[:]...)
	return warnings
}
