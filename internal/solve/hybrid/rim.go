package hybrid

import (
	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/kernels"
)

// A rim is an element's rows at the nodes of all its faces, one face after another.
type rim struct {
	nodes  int
	jumps  dense.Matrix // each row's part of j = u − λ
	fluxes dense.Matrix // weight·n·β∇u, for the outputs

	// By node, with its weight: the penalty on j in the equations of the outputs and of the
	// traces, the factor on u in the field's flux, and the lift's flux.
	inward, outward, carried, liftFlux []float64
}

func (a *assembly) newRim() *rim {
	r, area := new(rim), 0.0
	for _, t := range a.Element.traces {
		r.nodes, area = r.nodes+len(t.Points), area+t.Measure()
	}
	lanes, outputs := a.Lanes(r.nodes), len(a.Modes)
	r.jumps, r.fluxes = a.jumps.Zeros(a.rows, lanes), a.builder.fluxes.Matrix(outputs, lanes)
	factors := a.penalties.Zeros(4, lanes)
	r.inward, r.outward, r.carried, r.liftFlux = factors.Row(0), factors.Row(1), factors.Row(2), factors.Row(3)
	dense.Fill(r.jumps.Row(a.balanceRow())[:r.nodes], 1)

	a.probes = a.probes[:0]
	gauge := 0
	for i, t := range a.Element.traces {
		first, row := len(a.probes), a.firstRows[i]
		if t.sides == 2 {
			row += t.sideOf(a.Piece) * t.functions.Rows
		}
		for k := range t.functions.Rows {
			floats.ScaleTo(r.jumps.Row(row + k)[first:][:len(t.Points)], -1, t.functions.Row(k))
		}
		if t.Pieces[1] == nil {
			dense.Fill(r.jumps.Row(gauge)[first:][:len(t.Points)], -1)
			gauge++
		}
		for node, weight := range t.Weights {
			at, p := pde.Point{X: t.Points[node], T: a.time, Normal: a.outward(t, node)}, first+node
			c := a.Problem.Coefficients(a.Piece.Subdomain, &at)
			flux := c.Flux(a.field, at.Normal)
			penalty := jumpWeight * geometry.Dot(at.Normal, vec(flux.B[:3])) * area / a.Volume
			r.inward[p] = weight * (penalty + max(-geometry.Dot(at.Normal, c.Convection(a.field)), 0))
			r.outward[p] = weight * (penalty + max(geometry.Dot(at.Normal, c.Velocity), 0))
			if r.carried[p] = weight * flux.C; a.lifts() {
				r.liftFlux[p] = weight * flux.Apply(a.Lift.Jet(at.X))
			}
			a.probes = append(a.probes, patchwork.Probe{X: at.X, B: geometry.AddScaled(vec{}, weight, vec(flux.B[:3]))})
		}
	}
	for first := 0; first < r.nodes; first += patchwork.Tile {
		channels := a.Apply(&a.Network, a.probes[first:min(first+patchwork.Tile, r.nodes)], 0)
		frontal.CopyRows(r.jumps.View(a.gauges, first, outputs, channels.Values.Cols), channels.Values)
		frontal.CopyRows(r.fluxes.View(0, first, outputs, channels.Values.Cols), channels.Applied)
	}
	first := 0
	for _, t := range a.Element.traces {
		if t.reduced {
			a.project(r.jumps.View(a.gauges, first, outputs, len(t.Points)), t, false)
			a.project(r.fluxes.View(0, first, outputs, len(t.Points)), t, true)
		}
		first += len(t.Points)
	}
	return r
}

// project keeps that part of each row which a trace can hold. Rows may carry the nodes' weights.
func (b *builder) project(rows dense.Matrix, t *trace, weighted bool) {
	count, nodes, measure := t.functions.Rows, len(t.Points), t.Measure()
	scratch := b.weighted.Zeros(2*count+rows.Rows, b.Lanes(nodes))
	analysis, synthesis, padded := frontal.Rows(scratch, 0, count), frontal.Rows(scratch, count, count), frontal.Rows(scratch, 2*count, rows.Rows)
	if weighted {
		analysis, synthesis = synthesis, analysis
	}
	for k := range count {
		floats.MulTo(scratch.Row(k)[:nodes], t.functions.Row(k), t.Weights)
		floats.ScaleTo(scratch.Row(count + k)[:nodes], 1/measure, t.functions.Row(k))
	}
	frontal.CopyRows(padded.View(0, 0, rows.Rows, nodes), rows)
	amounts := b.small.Zeros(rows.Rows, count)
	b.set.Dots(amounts, padded, analysis)
	b.set.Product(padded, amounts.Strided(), synthesis, kernels.Assign)
	frontal.CopyRows(rows, padded.View(0, 0, rows.Rows, nodes))
}
