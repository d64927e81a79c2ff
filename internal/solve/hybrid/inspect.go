package hybrid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
	"github.com/hcpinn/hcpinn/kernels"
)

// Energy returns the root of Σ ∫ β|∇u|², over the functions u whose amounts are the contiguous columns of x.
func (e *Element) Energy(w *frontal.Worker, x dense.Matrix) float64 {
	stiffened := dense.Packed(make([]float64, x.Rows*x.Cols), x.Rows, x.Cols)
	w.Multiply(stiffened, e.stiffness, x, kernels.Assign)
	return math.Sqrt(max(floats.Dot(stiffened.Data, x.Data[:len(stiffened.Data)]), 0))
}

// Peak returns the node at which some amounts of an element's outputs are largest, and the
// centroid of their square in the element's frame.
func (s *Space) Peak(e *Element, amounts []float64) (peak, centroid geometry.Vec) {
	net := e.Network
	net.Outputs = dense.Row(make([]float64, net.Features()))
	for j, amount := range amounts {
		floats.AddScaled(net.Outputs.Data, amount, e.Network.Outputs.Row(j))
	}
	var largest, total float64
	weights := e.Piece.Weights
	for points := range slices.Chunk(e.Piece.Points, patchwork.Tile) {
		for p, value := range s.builders[0].Values(&net, points).Data[:len(points)] {
			square := weights[p] * value * value
			centroid, total = geometry.AddScaled(centroid, square, net.Frame.Inputs(points[p])), total+square
			if math.Abs(value) >= largest {
				peak, largest = points[p], math.Abs(value)
			}
		}
		weights = weights[len(points):]
	}
	if total == 0 {
		return peak, centroid
	}
	return peak, geometry.AddScaled(geometry.Vec{}, 1/total, centroid)
}
