package model

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/patches"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A reader2 converts a file, and keeps the first fault.
type reader2 struct {
	problem  *pde.Problem
	solution *patchwork.Solution
	surfaces []*geometry.Surface
	outputs  int // of each patch
	err      error
}

func (r *reader2) require(holds bool, otherwise string) bool {
	if !holds && r.err == nil {
		r.err = errors.New(otherwise)
	}
	return r.err == nil
}

func (file *version2) solution(problem *pde.Problem, machine Machine) (pde.Solution, error) {
	s := &patchwork.Solution{Tree: mesh.NewTree(problem.Layout), Patches: map[*mesh.Cell][]*patchwork.Patch{}, Set: machine.Kernels, Threads: machine.Threads}
	r := &reader2{problem: problem, solution: s, outputs: len(problem.Fields())}
	r.layer(file.Layer)
	r.history(file.History)
	r.surfaces = each(file.Surfaces, r.surface)
	r.cells(file.Cells)
	at := &file.Resume
	for _, series := range at.Flows {
		r.require(len(series) == len(at.Times) && len(series) > 0, "a flow does not have a value for each time")
	}
	if !r.require(at.Strict >= 0, "its estimate is negative") {
		return nil, Damaged(r.err)
	}
	return &patches.Solution{
		Solution: s, Degree: at.Degree, Points: at.Points, Exact: at.Exact, Strict: at.Strict, Flows: patches.Flows{Times: at.Times, ByFace: at.Flows},
		Estimate: patches.Estimate{State: at.Estimate[0], Adjoint: at.Estimate[1], Control: at.Estimate[2]},
	}, nil
}

func (r *reader2) layer(l layer1) {
	const mostNeurons = 4096
	dim := r.problem.Dim
	r.require(len(l.Bias) > 0 && len(l.Bias) <= mostNeurons && len(l.Weight) == len(l.Bias) &&
		!slices.ContainsFunc(l.Weight, func(row []float64) bool { return len(row) != dim }), "its hidden layer has the wrong shape")
	r.solution.Layer = &patchwork.Layer{Weights: dense.Packed(slices.Concat(l.Weight...), len(l.Weight), dim), Bias: l.Bias}
}

func (r *reader2) numbers(encoded numbers2) []float64 {
	values, err := encoded.values()
	r.err = cmp.Or(r.err, err)
	return values
}

func (r *reader2) history(h *history2) {
	const mostTerms, mostModes = 64, 4096
	if !r.require((h != nil) == r.problem.Timed(), "it does not vary in time as the problem does") || h == nil {
		return
	}
	rising := len(h.Times) > 1 && slices.IsSorted(h.Times) && len(slices.Compact(slices.Clone(h.Times))) == len(h.Times)
	if !r.require(rising && h.Terms > 0 && h.Terms <= mostTerms && len(h.Amounts) == len(r.problem.Fields()), "its steps in time are impossible") {
		return
	}
	const rounding = 1e-9
	end := r.problem.FinalTime
	r.require(math.Abs(h.Times[0])+math.Abs(h.Times[len(h.Times)-1]-end) <= rounding*end, "its steps in time do not run from 0 to the final time")
	rows := (len(h.Times) - 1) * h.Terms
	r.outputs = len(h.Amounts[0]) / 8 / rows
	r.solution.History = &patchwork.History{Times: h.Times, Terms: h.Terms, Amounts: each(h.Amounts, func(encoded numbers2) dense.Matrix {
		amounts := r.numbers(encoded)
		r.require(r.outputs > 0 && r.outputs <= mostModes && len(amounts) == rows*r.outputs, "its amounts do not fit its steps in time")
		return dense.Packed(amounts, rows, r.outputs)
	})}
}

func (r *reader2) surface(saved surface2) *geometry.Surface {
	slope := geometry.Distance(saved.Gradient, geometry.Vec{})
	if saved.Flat {
		if !r.require(math.Abs(slope-1) < 1e-9, "a plane has no normal") {
			return nil
		}
		return geometry.PlaneSurface(geometry.Plane{Point: saved.At, Normal: saved.Gradient})
	}
	const rounding = 1e-7 // which differs between architectures
	i := slices.IndexFunc(r.problem.Surfaces, func(s *geometry.Surface) bool {
		if s.Plane != nil || !(math.Abs(finiteOrZero(s.Value(saved.At))-saved.Value) <= rounding*(math.Abs(saved.Value)+slope*r.problem.Size()*1e-3)) {
			return false
		}
		return geometry.Distance(describeSurface(s, saved.At).Gradient, saved.Gradient) <= rounding*slope
	})
	if !r.require(i >= 0, "it has a surface that the problem does not") {
		return nil
	}
	return r.problem.Surfaces[i]
}

func (r *reader2) cells(cells []cell2) {
	const deepest = 10000
	tree := r.solution.Tree
	type place struct {
		cell  *mesh.Cell
		depth int
	}
	pending := []place{{tree.Root, 0}}
	for _, saved := range cells {
		if !r.require(len(pending) > 0, "it has more cells than its tree") {
			return
		}
		at := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		split := saved.Split
		if split == nil {
			if saved.Patches != nil {
				r.solution.Patches[at.cell] = each(saved.Patches, r.patch)
			}
			continue
		}
		if r.require(at.depth < deepest && split.Axis >= 0 && split.Axis < tree.Dim && at.cell.Min[split.Axis] < split.At && split.At < at.cell.Max[split.Axis], "a cell is split outside itself") {
			children := tree.Split(at.cell, split.Axis, split.At)
			pending = append(pending, place{children[1], at.depth + 1}, place{children[0], at.depth + 1})
		}
	}
	r.require(len(pending) == 0 && len(r.solution.Patches) > 0, "it lacks cells or patches")
}

func (r *reader2) patch(saved patch2) *patchwork.Patch {
	surface := func(number int) *geometry.Surface {
		if !r.require(number >= 0 && number < len(r.surfaces), "a patch names a surface that is not listed") {
			return nil
		}
		return r.surfaces[number]
	}
	layer, outputs := r.solution.Layer, r.numbers(saved.Outputs)
	p := &patchwork.Patch{
		Network: patchwork.Network{
			Layer: layer, Frame: patchwork.Frame{Center: saved.Center, Axes: saved.Axes}, Outputs: dense.Packed(outputs, r.outputs, layer.Features()),
		},
		Lift:      patchwork.Lift{Constant: saved.Shift, Polynomial: each(saved.Polynomial, fromTensor1)},
		Subdomain: saved.Region,
		Sides:     each(saved.Sides, func(s side2) patchwork.Side { return patchwork.Side{Surface: surface(s.Surface), Negative: s.Negative} }),
	}
	for _, f := range saved.Mask {
		p.Mask = append(p.Mask, patchwork.Factor{Surface: surface(f.Surface), Scale: f.Scale})
	}
	r.require(len(outputs) == r.outputs*layer.Features(), "a patch has the wrong number of weights")
	r.require(saved.Region >= 0 && saved.Region < len(r.problem.Materials), "a patch is in a region that the problem does not have")
	r.err = cmp.Or(r.err, p.Lift.Polynomial.Validate())
	return p
}
