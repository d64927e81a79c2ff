package patches

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// flows reads them off the gauges of the state's residual, and tallies the control.
//
// The modes leave a residual in the other rows too. Most of that would flow out through the nearest
// face, so it is solved for first, by the factor of the blend of the operator and shift·mass.
func (r *reduced) flows(factor *frontal.Factor, shift float64, blend []float64, tally controlTally) Flows {
	space, state := r.space, r.amounts[pde.State]
	flows, solved := Flows{append(slices.Clone(r.times), space.Problem.FinalTime), map[string][]float64{}}, space.Vectors(lanes)
	gauge := func(residuals dense.Matrix) map[string][]float64 {
		copy(solved.Data, residuals.Data[:space.Unknowns*lanes])
		factor.Solve(solved)
		floats.Scale(-1, solved.Data)
		space.AddMass(residuals, shift, solved)
		for snapshot, share := range blend {
			space.AddGauges(residuals, share, snapshot, solved)
		}
		return space.Flows(residuals)
	}
	// add takes vectors, of which the residual has some amounts at each node.
	add := func(vectors, amounts dense.Matrix, first int, sign float64) {
		count := min(lanes, amounts.Cols-first)
		for face, each := range gauge(vectors) {
			if flows.ByFace[face] == nil {
				flows.ByFace[face] = make([]float64, len(flows.Times))
			}
			for node := range r.times {
				flows.ByFace[face][node] += sign * floats.Dot(each[:count], amounts.Row(node)[first:][:count])
			}
		}
	}
	for first, block := range r.modes.blocks {
		stored := r.blank(&r.loads)
		space.AddMass(stored, 1, block)
		add(stored, r.rates(pde.State, state), first, 1)
		for snapshot := range space.Snapshots {
			passed := r.blank(&r.loads)
			space.AddOperator(passed, 1, pde.State, snapshot, block)
			add(passed, scaled(state, func(node int) float64 { return r.blender.at(r.times[node])[snapshot] }), first, 1)
		}
	}
	forced := r.forced[pde.State]
	for first := 0; first < forced.Cols; first += lanes {
		loads, picks := r.blank(&r.loads), zeros(forced.Cols, lanes)
		for k := range min(lanes, forced.Cols-first) {
			picks.Row(first + k)[k] = 1
		}
		r.forcings[pde.State].add(loads, picks)
		add(loads, forced, first, -1)
	}
	if space.Problem.Control != nil {
		for first, loads := range r.controlLoads(r.modes.vectors(), r.amounts[pde.Adjoint], tally) {
			for face, each := range gauge(loads) {
				count := min(lanes, len(r.times)-first)
				floats.Sub(flows.ByFace[face][first:][:count], each[:count])
			}
		}
	}
	for _, series := range flows.ByFace {
		series[len(r.times)] = floats.Dot(stepScheme().outflow[:], series[len(r.times)-stepNodes:len(r.times)])
	}
	return flows.without(func(t float64) bool { return t < space.Problem.FinalTime && r.line.age(t) < r.line.early })
}

// without drops the times at which the flows are not resolved.
func (f Flows) without(unresolved func(t float64) bool) Flows {
	kept := Flows{ByFace: map[string][]float64{}}
	for i, t := range f.Times {
		if unresolved(t) {
			continue
		}
		kept.Times = append(kept.Times, t)
		for face, series := range f.ByFace {
			kept.ByFace[face] = append(kept.ByFace[face], series[i])
		}
	}
	return kept
}
