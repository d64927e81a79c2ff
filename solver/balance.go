package solver

import (
	"fmt"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
)

// integrate finds the cost, and balances each side's sources against the flux through its surface.
// That needs no second derivative, so it also catches a kink in β or in the ansatz, which no
// point's residual can see.
func (r *run) integrate(sizes []magnitude) (balance map[string]float64, controlCost *float64) {
	// Even orders put no node in the middle of a cell, where data such as sin(r)/r may have no value.
	cells, order, times := 14, 6, 1
	switch {
	case r.variables() == 4:
		cells, order, times = 4, 4, 8
	case r.region.Dim == 3:
		cells, order = 5, 6
	case r.parabolic():
		cells, order, times = 8, 6, 12
	case r.trial.hasKinks(): // across which only small cells help
		cells, order = 71, 4
	}
	rule := r.region.Quadrature(cells, order, spotsOf(r.trial.foci()))
	var cost float64
	var lost, flowing [2][2]float64
	nodes, weights := r.gaussTimes(times)
	for k, t := range nodes {
		set := r.quadrature(rule, t)
		for _, s := range r.region.Sides {
			net, gross, sideCost := r.integrateSide(set, s)
			cost += weights[k] * sideCost
			for _, f := range r.fields() {
				typical := r.conduction.beta[s] * sizes[f].Variation[s] * r.region.Volume[s] / r.conduction.reach2[s]
				lost[f][s] += weights[k] * math.Abs(net[f])
				flowing[f][s] += weights[k] * max(gross[f], typical)
			}
		}
	}
	balance = map[string]float64{}
	for _, f := range r.fields() {
		for _, s := range r.region.Sides {
			balance[fmt.Sprintf("%v_%v", f, s)] = reportable(lost[f][s] / flowing[f][s])
		}
	}
	if r.parabolic() {
		cost *= r.FinalTime
	}
	if r.Control != nil {
		controlCost = new(reportable(cost))
	}
	return balance, controlCost
}

// integrateSide returns, at one time, each field's net and gross flow out of a side, and its part of the cost.
func (r *run) integrateSide(set *pointSet, s side) (net, gross [2]float64, cost float64) {
	add := func(f field, flow float64) { net[f], gross[f] = net[f]+flow, gross[f]+math.Abs(flow) }
	addFluxes := func(nodes []node, outward float64) {
		b := batch{nodes: nodes}
		for _, f := range r.fields() {
			b.residuals = append(b.residuals, residual{condition: fluxFaces, operands: []operand{fluxOf(f, s, -outward)}})
		}
		for f, fluxes := range r.evaluate(r.Machine, b) {
			for p, flux := range fluxes {
				add(field(f), nodes[p].Weight*flux)
			}
		}
	}
	addFluxes(slices.Concat(set.valueWalls[s], set.fluxWalls[s]), 1)
	addFluxes(set.surface, -label(s).Value)

	// The rows are each field's equation without its diffusion, then y − target and p.
	b := batch{nodes: set.interior[s]}
	for _, f := range r.fields() {
		rest := r.equationResidual(f, s)
		rest.condition, rest.scale = start, func(at *site) float64 { return at.beta(s).Value }
		rest.operands[0].applied = r.parabolic()
		rest.operands[0].op = func(at *site) (op derivs.Operator) {
			op.B[derivs.Time] = r.equationOperator(f, derivs.Jet{}).B[derivs.Time] / at.beta(s).Value
			return op
		}
		b.residuals = append(b.residuals, rest)
	}
	if r.Control != nil {
		b.residuals = append(b.residuals, valueResidual(state, start, s, r.target), valueResidual(adjoint, start, s, nil))
	}
	rows := r.evaluate(r.Machine, b)
	price := func(nodes []node, adjoints []float64) {
		for p := range nodes {
			cost += nodes[p].Weight * r.Control.Alpha / 2 * math.Pow(r.control(adjoints[p], &nodes[p]), 2)
		}
	}
	for p, n := range b.nodes {
		for _, f := range r.fields() {
			add(f, n.Weight*rows[f][p])
		}
		if r.Control != nil {
			cost += n.Weight / 2 * rows[2][p] * rows[2][p]
		}
	}
	if r.controlledIn(false) {
		price(b.nodes, rows[3])
	} else if r.controlledIn(true) && s == outside {
		price(set.surface, r.values(r.Machine, outside, set.surface)[adjoint])
	}
	return net, gross, cost
}
