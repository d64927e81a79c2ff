package solver

import (
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
)

// A residual is an expression to be evaluated at each of some nodes:
//
//	scale·(Σ operators on fields − load + controlFactor·u)
//
// Its functions are nil for 1, 0 and no control.
type residual struct {
	field     field
	condition condition
	operands  []operand

	scale, load, controlFactor func(*site) float64

	total int // as in loss.Row
}

// An operand is an operator on one field on one side. Among the residuals at some
// nodes, at most one may differentiate a given field and side.
type operand struct {
	field   field
	side    side
	applied bool // the operator has derivatives
	op      func(*site) derivs.Operator
}

func valueOf(f field, s side, factor func(*site) float64) operand {
	return operand{f, s, false, func(at *site) derivs.Operator { return derivs.Operator{C: factor(at)} }}
}

func plusOne(*site) float64  { return 1 }
func minusOne(*site) float64 { return -1 }

// A batch is residuals that share their nodes.
type batch struct {
	nodes     []node
	residuals []residual
}

// A site is a node, with what is computed there once and used several times.
type site struct {
	*node
	data  *data
	betas [2]derivs.Jet
	known [2]bool
}

func (at *site) beta(s side) *derivs.Jet {
	if !at.known[s] {
		at.betas[s], at.known[s] = at.data.beta(s, at.node), true
	}
	return &at.betas[s]
}

// batches returns every condition of the problem on a point set, unweighted.
func (d *data) batches(set *pointSet) []batch {
	surface := batch{nodes: set.surface}
	for _, f := range d.fields() {
		surface.residuals = append(surface.residuals, d.fluxResidual(f), d.jumpResidual(f))
	}
	batches := []batch{surface}
	for _, s := range d.region.Sides {
		interior, fixed, free := batch{nodes: set.interior[s]}, batch{nodes: set.valueWalls[s]}, batch{nodes: set.fluxWalls[s]}
		for _, f := range d.fields() {
			interior.residuals = append(interior.residuals, d.equationResidual(f, s))
			fixed.residuals = append(fixed.residuals, valueResidual(f, valueFaces, s, d.wallValue))
			free.residuals = append(free.residuals, d.wallResidual(f, s))

			starts := slices.Clone(set.starts[s])
			for i := range starts {
				starts[i].t = float64(f) * d.FinalTime
			}
			batches = append(batches, batch{starts, []residual{valueResidual(f, start, s, d.initial)}})
		}
		batches = append(batches, interior, fixed, free)
	}
	return slices.DeleteFunc(batches, func(b batch) bool { return len(b.nodes) == 0 })
}

// stateLoad returns data that the state has and the adjoint does not.
func stateLoad(f field, read func(*node) float64) func(*site) float64 {
	if f == adjoint {
		return nil
	}
	return func(at *site) float64 { return read(at.node) }
}

// equationResidual is (∂t y − ∇·(β∇y) − f − u)/β or (−∂t p − ∇·(β∇p) − y + target)/β.
func (d *data) equationResidual(f field, s side) residual {
	minusOverBeta := func(at *site) float64 { return -1 / at.beta(s).Value }
	r := residual{field: f, condition: equation, operands: []operand{{f, s, true, func(at *site) derivs.Operator {
		return d.equationOperator(f, *at.beta(s)).Scale(1 / at.beta(s).Value)
	}}}}
	if f == adjoint {
		r.operands = append(r.operands, valueOf(state, s, minusOverBeta))
		r.load = func(at *site) float64 { return -d.target(at.node) / at.beta(s).Value }
		return r
	}
	r.load = func(at *site) float64 { return d.source(at.node) / at.beta(s).Value }
	if d.controlledIn(false) {
		r.controlFactor = minusOverBeta
	}
	return r
}

// fluxOf is sign·β ∂n on one side.
func fluxOf(f field, s side, sign float64) operand {
	return operand{f, s, true, func(at *site) derivs.Operator { return normalOperator(sign*at.beta(s).Value, at.node) }}
}

func (d *data) fluxResidual(f field) residual {
	r := residual{field: f, condition: fluxJump, operands: []operand{fluxOf(f, outside, 1), fluxOf(f, inside, -1)}, load: stateLoad(f, d.fluxJump)}
	if f == state && d.controlledIn(true) {
		r.controlFactor = minusOne
	}
	return r
}

func (d *data) jumpResidual(f field) residual {
	return residual{field: f, condition: valueJump, operands: []operand{valueOf(f, outside, plusOne), valueOf(f, inside, minusOne)}, load: stateLoad(f, d.jump)}
}

func valueResidual(f field, c condition, s side, read func(*node) float64) residual {
	return residual{field: f, condition: c, operands: []operand{valueOf(f, s, plusOne)}, load: stateLoad(f, read)}
}

func (d *data) wallResidual(f field, s side) residual {
	transfer := valueOf(f, s, func(at *site) float64 { return d.transfer(at.node) })
	return residual{field: f, condition: fluxFaces, operands: []operand{fluxOf(f, s, 1), transfer}, load: stateLoad(f, d.wallLoad)}
}
