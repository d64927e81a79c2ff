package pointwise

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/kernels"
)

// A worker takes one block at a time through the network, the residuals, and back.
type worker struct {
	Cursor
	set    *kernels.Set[float64]
	trial  *Trial
	passes []*pass
	sizes  []float64 // of the slots

	tableBuffer, scratch, weighted, residuals dense.Buffer[float64]
	_                                         [64]byte // keeps neighbours off each other's cache lines
}

// forward runs the passes of a block's plan.
func (w *worker) forward(b *block, params []float64) {
	w.block = b
	for n, tangents := range b.plan.passes {
		if n == len(w.passes) {
			w.passes = append(w.passes, newPass(w.set, w.trial.Layout))
		}
		w.passes[n].load(b.inputs, w.trial.Radius, tangents)
		w.passes[n].forward(params)
	}
}

func (w *worker) slots() int { return w.slot(len(w.block.plan.derivatives), 0) }

// tabulate fills the slots from the last forward.
func (w *worker) tabulate(params []float64) {
	b := w.block
	w.table, w.sizes = w.tableBuffer.Matrix(w.slots(), b.lanes), append(w.sizes[:0], w.trial.Units...)
	for i, unit := range w.trial.Units {
		dense.Fill(w.table.Row(i), unit*params[w.trial.Layout.Params()+i])
	}
	network := func(derivative, output int) []float64 {
		place := b.plan.places[derivative]
		return w.passes[place.pass].output(output, place.channel)
	}
	for n, d := range b.plan.derivatives {
		for o, out := range b.outputs {
			if w.sizes = append(w.sizes, out.size*d.size(w.trial.Radius)); out.forms == nil {
				copy(w.table.Row(w.slot(n, o)), network(n, o))
			} else {
				copy(w.table.Row(w.slot(n, o)), out.lifts[n])
			}
		}
	}
	for o, out := range b.outputs {
		for _, term := range out.terms {
			addProduct(w.table.Row(w.slot(term.to, o)), term.factor, network(term.from, o))
		}
	}
}

// evaluate returns a block's residuals as [residual][lane]. If linearizing, it writes the block's
// partials too. The plan grows until it has all that the residuals read.
func (w *worker) evaluate(b *block, params []float64, linearizing bool) dense.Matrix {
	residuals := w.residuals.Zeros(len(b.Residuals), b.lanes)
	for {
		w.missing = w.missing[:0]
		w.forward(b, params)
		w.tabulate(params)
		for r := range b.Residuals {
			w.sweep(residuals.Row(r), r, linearizing)
		}
		if len(w.missing) == 0 {
			return residuals
		}
		b.want(w.missing)
	}
}

// sweep takes one residual over the block's points, and stops at one that misses a derivative.
func (w *worker) sweep(dst []float64, r int, linearizing bool) {
	b, missed := w.block, len(w.missing)
	f, scales := b.Residuals[r], b.Scale[b.points.Start:][:b.points.Len]
	var partials dense.Matrix
	if linearizing {
		partials = w.scratch.Zeros(w.slots(), b.lanes)
	}
	for lane, scale := range scales {
		if w.lane = lane; linearizing {
			dst[lane] = scale * w.differentiate(f, partials, w.sizes, scale)
		} else {
			dst[lane] = scale * f(&w.Cursor)
		}
		if len(w.missing) > missed {
			return
		}
	}
	if linearizing {
		w.pullBack(r, partials)
	}
}

// pullBack keeps a residual's partials in the trial functions as partials in the network and the parameters.
func (w *worker) pullBack(r int, partials dense.Matrix) {
	b := w.block
	for len(b.partials) <= r {
		b.partials = append(b.partials, new(dense.Buffer[float64]).Matrix(w.slots(), b.lanes))
	}
	kept := b.partials[r]
	copy(kept.Data, partials.Data)
	for i, unit := range w.trial.Units {
		floats.Scale(unit, kept.Row(i))
	}
	for o, out := range b.outputs {
		for n := range out.lifts {
			clear(kept.Row(w.slot(n, o)))
		}
		for _, term := range out.terms {
			addProduct(kept.Row(w.slot(term.from, o)), term.factor, partials.Row(w.slot(term.to, o)))
		}
	}
}

// adjoints visits each pass on which some weights [slot][lane] bear, with those weights as its channels.
func (w *worker) adjoints(weights dense.Matrix, visit func(p *pass, g dense.Matrix)) {
	b := w.block
	for n, p := range w.passes[:len(b.plan.passes)] {
		g, bears := p.zeroAdjoint(), false
		for derivative, place := range b.plan.places {
			for o := 0; o < len(b.outputs) && place.pass == n; o++ {
				row := weights.Row(w.slot(derivative, o))
				copy(p.channel(g, o, place.channel), row)
				bears = bears || slices.ContainsFunc(row, func(x float64) bool { return x != 0 })
			}
		}
		if bears {
			visit(p, g)
		}
	}
}

// addTransposed adds Jᵀ·weights to sum, for the block of the last forward.
func (w *worker) addTransposed(sum []float64, weights func(residual int) []float64) {
	b := w.block
	weighted := w.weighted.Zeros(w.slots(), b.lanes)
	for r, partials := range b.partials {
		for slot := range weighted.Rows {
			addProduct(weighted.Row(slot), partials.Row(slot), weights(r))
		}
	}
	for i := range w.unknowns {
		sum[w.trial.Layout.Params()+i] += floats.Sum(weighted.Row(i))
	}
	w.adjoints(weighted, func(p *pass, g dense.Matrix) { p.addGradient(sum, g) })
}

// writeJacobian writes dst[parameter][residual][lane], for the block that was last linearized.
func (w *worker) writeJacobian(dst dense.Matrix) {
	b := w.block
	for k := range dst.Rows {
		clear(dst.Row(k))
	}
	for r, partials := range b.partials {
		columns := dst.View(0, r*b.lanes, dst.Rows, b.lanes)
		for i := range w.unknowns {
			copy(columns.Row(w.trial.Layout.Params()+i), partials.Row(i))
		}
		w.adjoints(partials, func(p *pass, g dense.Matrix) { p.addJacobian(columns, g) })
	}
}
