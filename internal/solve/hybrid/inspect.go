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

// blend returns the element's network with one output, which has some amounts of its own.
func (e *Element) blend(amounts []float64) patchwork.Network {
	net := e.Network
	net.Outputs = dense.Row(make([]float64, net.Features()))
	for j, amount := range amounts {
		floats.AddScaled(net.Outputs.Data, amount, e.Network.Outputs.Row(j))
	}
	return net
}

// Slopes returns ∫ (length·∂u)² along each axis, for some amounts u of an element's outputs, and the lengths of its piece.
func (s *Space) Slopes(e *Element, amounts []float64) (squares geometry.Vec) {
	b, net, dim, weights := s.builders[0], e.blend(amounts), s.Problem.Dim, e.Piece.Weights
	_, radii := boxAround(e.Piece.Points, coordinateAxes, dim, 1)
	for points := range slices.Chunk(e.Piece.Points, patchwork.Tile) {
		b.probes = b.probes[:0]
		for _, x := range points {
			b.probes = append(b.probes, patchwork.Probe{X: x, Roots: coordinateAxes})
		}
		tangents := b.Apply(&net, b.probes, dim).Tangents
		for axis := range dim {
			for p, slope := range tangents.Data[axis*tangents.Cols/dim:][:len(points)] {
				squares[axis] += weights[p] * math.Pow(2*radii[axis]*slope, 2)
			}
		}
		weights = weights[len(points):]
	}
	return squares
}

// Peak returns the node at which some amounts of an element's outputs are largest, and the
// centroid of their square in the element's frame.
func (s *Space) Peak(e *Element, amounts []float64) (peak, centroid geometry.Vec) {
	var largest, total float64
	net, weights := e.blend(amounts), e.Piece.Weights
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
