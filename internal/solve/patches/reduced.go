package patches

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/hybrid"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/kernels"
)

// A reduced model is a problem in time, projected on a few modes of a space. Its steps cost
// next to nothing, so a long run costs no more than a short one that has the same modes.
type reduced struct {
	space    *hybrid.Space
	modes    *subspace
	forcings []*forcing // by field
	sweeper

	observed, controlled dense.Matrix // the second only if the control has no bounds
	bounds               map[*hybrid.ControlSite]*[2]dense.Matrix

	times, spans, weights []float64      // of the nodes
	forced                []dense.Matrix // each forcing's amounts there
	amounts               []dense.Matrix // of the modes in each field there

	adjoints, loads dense.Buffer[float64]
}

// project follows the modes.
func (r *reduced) project() {
	space, problem := r.space, r.space.Problem
	of := func(apply func(dst, x dense.Matrix)) dense.Matrix {
		transposed := zeros(dense.RoundUp(r.modes.count, lanes), r.modes.count)
		for first, block := range r.modes.blocks {
			applied := r.blank(&r.loads)
			apply(applied, block)
			frontal.CopyRows(frontal.Rows(transposed, first, lanes), r.modes.products(applied))
		}
		r.work += float64(transposed.Rows) * float64(space.Rows) * float64(transposed.Rows+rowWork)
		return transpose(frontal.Rows(transposed, 0, r.modes.count))
	}
	r.mass, r.steps = of(func(dst, x dense.Matrix) { space.AddMass(dst, 1, x) }), map[stepKey]*frozenStep{}
	for _, f := range problem.Fields() {
		r.operators[f] = nil
		for k := range space.Snapshots {
			if f == pde.Adjoint && problem.SelfAdjoint() {
				r.operators[f] = r.operators[pde.State]
				break
			}
			r.operators[f] = append(r.operators[f], of(func(dst, x dense.Matrix) { space.AddOperator(dst, 1, f, k, x) }))
		}
	}
	if problem.Control == nil {
		return
	}
	r.observed = transpose(of(func(dst, x dense.Matrix) { space.AddObserved(dst, 1, x) }))
	if !slices.ContainsFunc(problem.Materials, func(m pde.Material) bool { return m.Lower.Given() || m.Upper.Given() }) {
		r.controlled = transpose(of(func(dst, x dense.Matrix) {
			space.VisitControls(dst, x, func(_ *hybrid.Element, _ *hybrid.ControlSite, values dense.Matrix) {
				floats.Scale(problem.Control.Gain(), values.Data)
			})
		}))
	}
}

// rowWork is about the multiply-adds that an operator takes for each row of a vector.
const rowWork = 150

func (r *reduced) blank(buffer *dense.Buffer[float64]) dense.Matrix {
	m := packed(buffer, r.space.Rows, lanes)
	clear(m.Data)
	return m
}

// follow follows the steps in time.
func (r *reduced) follow(ctx context.Context) {
	r.times, r.spans = r.line.nodes()
	r.weights, r.forced, r.bounds = r.line.weights(logShare), nil, map[*hybrid.ControlSite]*[2]dense.Matrix{}
	for _, g := range r.forcings {
		r.forced = append(r.forced, g.amounts(ctx, r.line))
	}
	for _, e := range r.space.Elements {
		for _, site := range e.Controls {
			r.bounds[site] = &[2]dense.Matrix{column(site.Lower), column(site.Upper)}
		}
	}
}

// boundsAt returns a site's bounds for some nodes in time.
func (r *reduced) boundsAt(site *hybrid.ControlSite, first, count int) (lower, upper dense.Matrix) {
	bounds := r.bounds[site]
	if site.Lower != nil {
		return bounds[0], bounds[1]
	}
	if bounds[0].Rows == 0 {
		bounds[0], bounds[1] = zeros(len(site.Weights), len(r.times)), zeros(len(site.Weights), len(r.times))
		for node := range site.Weights {
			for i, t := range r.times {
				at := site.Point(node, t)
				bounds[0].Row(node)[i], bounds[1].Row(node)[i] = r.space.Problem.ControlBounds(site.Subdomain, &at)
			}
		}
	}
	return bounds[0].View(0, first, bounds[0].Rows, count), bounds[1].View(0, first, bounds[1].Rows, count)
}

// controlLoads yields the load of the control that an adjoint gives, for some nodes at a time, with
// the number of the first. It adds to a tally, unless that is nil.
func (r *reduced) controlLoads(modes, adjoint dense.Matrix, tally controlTally) func(yield func(int, dense.Matrix) bool) {
	return func(yield func(int, dense.Matrix) bool) {
		for first := 0; first < adjoint.Rows; first += lanes {
			count, values, loads := min(lanes, adjoint.Rows-first), packed(&r.adjoints, r.controlRows(), lanes), r.blank(&r.loads)
			multiply(r.space.Machine, values, modes, widened(frontal.Rows(adjoint, first, count)), kernels.Assign)
			r.space.VisitControls(loads, values, func(e *hybrid.Element, site *hybrid.ControlSite, values dense.Matrix) {
				lower, upper := r.boundsAt(site, first, count)
				project(values, r.space.Problem.Control.Gain(), lower, upper, site, r.weights[first:][:count], tally[e])
			})
			r.work += lanes * float64(values.Rows) * float64(2*adjoint.Cols+3*rowWork)
			if !yield(first, loads) {
				return
			}
		}
	}
}

// controlRows returns how many of a vector's rows a control meets, gauges aside.
func (r *reduced) controlRows() int {
	if r.space.Problem.Controlled(pde.InDomain) {
		return r.space.Interior
	}
	return r.space.Unknowns
}

// size is the norm of a field with some amounts, as a mean over time.
func (r *reduced) size(amounts []float64) float64 {
	var square float64
	for i, weight := range r.weights {
		row := amounts[i*len(amounts)/len(r.weights):][:len(amounts)/len(r.weights)]
		square += weight * floats.Dot(row, row)
	}
	return math.Sqrt(square)
}

// solve finds the amounts, from those of the state so far, and returns the relative error that is left.
func (r *reduced) solve(ctx context.Context, tolerance float64) float64 {
	const stepMargin = 1e3 // since what steps leave adds up, and a control magnifies it
	machine, count, stepTolerance := r.space.Machine, r.modes.count, tolerance/stepMargin
	var sides []dense.Matrix
	for f, g := range r.forcings {
		sides = append(sides, times(machine, r.forced[f], g.tested(r.modes)))
	}
	if r.space.Problem.Control == nil {
		r.amounts = []dense.Matrix{r.sweep(pde.State, sides[pde.State], stepTolerance)}
		return 0
	}
	shaped := func(amounts []float64) dense.Matrix { return dense.Packed(amounts, len(r.times), count) }
	f := feedback{
		size: r.size, offset: liftNorm(r.space),
		observe: func(y []float64) []float64 {
			return scaled(times(machine, shaped(y), r.observed), func(i int) float64 { return r.spans[i] / r.space.Problem.FinalTime }).Data
		},
		adjoint: func(y []float64) []float64 {
			side := times(machine, shaped(y), r.observed)
			floats.Add(side.Data, sides[pde.Adjoint].Data)
			return r.sweep(pde.Adjoint, side, stepTolerance).Data
		},
		state: func(p []float64) []float64 {
			side := clone(sides[pde.State])
			if r.controlled.Data != nil {
				floats.Add(side.Data, times(machine, shaped(p), r.controlled).Data)
				return r.sweep(pde.State, side, stepTolerance).Data
			}
			for first, loads := range r.controlLoads(r.modes.vectors(), shaped(p), nil) {
				rows := min(lanes, side.Rows-first)
				frontal.AddRows(frontal.Rows(side, first, rows), 1, frontal.Rows(r.modes.products(frontal.Rows(loads, 0, r.controlRows())), 0, rows))
			}
			return r.sweep(pde.State, side, stepTolerance).Data
		},
	}
	start := zeros(len(r.times), count)
	if known := r.amounts[pde.State]; known.Cols > 0 {
		frontal.CopyRows(start.View(0, 0, start.Rows, known.Cols), known)
	}
	const mostSweeps = 400
	d := f.descend(ctx, start.Data, tolerance, mostSweeps)
	r.amounts = []dense.Matrix{shaped(d.state), shaped(d.adjoint)}
	return d.change
}

// sizes returns the norm of each field.
func (r *reduced) sizes() []float64 {
	sizes := []float64{math.Hypot(r.size(r.amounts[pde.State].Data), liftNorm(r.space))}
	if len(r.amounts) > 1 {
		sizes = append(sizes, max(r.size(r.amounts[pde.Adjoint].Data), math.Sqrt(adjointFloor(r.space))*sizes[pde.State]))
	}
	return sizes
}
