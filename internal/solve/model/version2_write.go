package model

import (
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/patches"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
)

func toVersion2(s *patches.Solution) *version2 {
	weights, e := s.Layer.Weights, s.Estimate
	file := &version2{
		Header: Header{Version: 2},
		Layer:  layer1{Weight: slices.Collect(slices.Chunk(weights.Data, weights.Cols)), Bias: s.Layer.Bias},
		Resume: resume2{s.Degree, s.Points, s.Exact, s.Strict, [3]float64{e.State, e.Adjoint, e.Control}, s.Flows.Times, s.Flows.ByFace},
	}
	if h := s.History; h != nil {
		file.History = &history2{h.Times, h.Terms, each(h.Amounts, func(m dense.Matrix) numbers2 { return toNumbers2(m.Data) })}
	}
	numbers := map[*geometry.Surface]int{}
	s.Tree.Root.Visit(func(c *mesh.Cell) {
		if c.Children != nil {
			file.Cells = append(file.Cells, cell2{Split: &split2{c.Axis, c.Children[0].Max[c.Axis]}})
			return
		}
		number := func(surface *geometry.Surface) int {
			if _, known := numbers[surface]; !known {
				numbers[surface] = len(file.Surfaces)
				file.Surfaces = append(file.Surfaces, describeSurface(surface, c.At(geometry.Vec{0.37, 0.41, 0.43})))
			}
			return numbers[surface]
		}
		file.Cells = append(file.Cells, cell2{Patches: each(s.Patches[c], func(p *patchwork.Patch) patch2 {
			return patch2{
				Region: p.Subdomain, Center: p.Frame.Center, Axes: p.Frame.Axes, Shift: p.Lift.Constant, Outputs: toNumbers2(p.Outputs.Data),
				Sides:      each(p.Sides, func(side patchwork.Side) side2 { return side2{number(side.Surface), side.Negative} }),
				Mask:       each(p.Mask, func(f patchwork.Factor) factor2 { return factor2{number(f.Surface), f.Scale} }),
				Polynomial: each(p.Lift.Polynomial, toTensor1),
			}
		})})
	})
	return file
}
