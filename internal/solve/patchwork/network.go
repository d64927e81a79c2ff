// Package patchwork is a solution made of patches: on each piece of a mesh, a tanh network with
// one hidden layer. All share that layer, and each has its own frame and output weights.
package patchwork

import (
	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/chebyshev"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/kernels"
)

// A Layer is fixed hidden neurons. Its features are 1, the inputs ξ, and then tanh(w·ξ + b) for each neuron.
type Layer struct {
	Weights dense.Matrix // neurons × inputs
	Bias    []float64
}

// Features returns how many there are.
func (l *Layer) Features() int { return 1 + l.Weights.Cols + l.Weights.Rows }

// A Frame makes the inputs ξ[i] = Axes[i]·(x − Center), which run from about −1 to 1 over a patch.
type Frame struct {
	Center geometry.Vec
	Axes   [3]geometry.Vec
}

// Inputs returns ξ at x.
func (f *Frame) Inputs(x geometry.Vec) geometry.Vec {
	return f.turn(geometry.AddScaled(x, -1, f.Center))
}

func (f *Frame) turn(v geometry.Vec) geometry.Vec {
	return geometry.Vec{geometry.Dot(f.Axes[0], v), geometry.Dot(f.Axes[1], v), geometry.Dot(f.Axes[2], v)}
}

// A Mask is a product of factors, each zero on one surface. With none it is 1.
type Mask []Factor

// A Factor is Scale times a surface's function.
type Factor struct {
	Surface *geometry.Surface
	Scale   float64
}

// Value returns the mask at x.
func (m Mask) Value(x geometry.Vec) float64 {
	product := 1.0
	for _, f := range m {
		product *= f.Scale * f.Surface.Value(x)
	}
	return product
}

// Jet returns the mask, which must have a factor, with its derivatives.
func (m Mask) Jet(x geometry.Vec) derivs.Jet {
	product := m[0].Surface.Jet(x).Scale(m[0].Scale)
	for _, f := range m[1:] {
		product = product.Mul(f.Surface.Jet(x).Scale(f.Scale))
	}
	return product
}

// A Lift has the state's values on the faces where a mask is zero.
type Lift struct {
	Constant   float64
	Polynomial chebyshev.Sum
}

// Zero reports whether the lift is 0 everywhere.
func (l *Lift) Zero() bool { return l.Constant == 0 && l.Polynomial == nil }

// Jet returns the lift with its derivatives.
func (l *Lift) Jet(x geometry.Vec) derivs.Jet {
	if l.Polynomial == nil {
		return derivs.Const(l.Constant)
	}
	return l.Polynomial.Jet(chebyshev.Point{x[0], x[1], x[2]}).Shift(l.Constant)
}

// A Network is the functions Mask·(Outputs·features), one for each row of Outputs.
type Network struct {
	*Layer
	Frame   Frame
	Mask    Mask
	Outputs dense.Matrix
}

// A Probe is a point with an operator there: C + B·∇ − Σ (Roots[k]·∇)².
type Probe struct {
	X     geometry.Vec
	C     float64
	B     geometry.Vec
	Roots [3]geometry.Vec
}

// Tile is the most points that an Evaluator takes at once. Its channels then stay in the L2 cache.
const Tile = 256

// An Evaluator runs networks on one thread. What it returns is valid until its next call.
type Evaluator struct {
	Set *kernels.Set[float64]

	features, outputs, mixed, factors dense.Buffer[float64]
}

// Lanes returns the columns that n points take.
func (e *Evaluator) Lanes(n int) int { return dense.RoundUp(n, e.Set.Block()) }

// Values returns a row for each output, with a column for each point and then finite padding.
func (e *Evaluator) Values(net *Network, points []geometry.Vec) dense.Matrix {
	dim, lanes := net.Weights.Cols, e.Lanes(len(points))
	features := e.features.Matrix(net.Features(), lanes)
	inputs := features.View(1, 0, dim, lanes)
	dense.Fill(features.Row(0), 1)
	for i := range dim {
		row := inputs.Row(i)
		for p, x := range points {
			row[p] = geometry.Dot(net.Frame.Axes[i], geometry.AddScaled(x, -1, net.Frame.Center))
		}
		clear(row[len(points):])
	}
	e.Set.Hidden(features.View(1+dim, 0, net.Weights.Rows, lanes), net.Weights, net.Bias, inputs)
	values := e.outputs.Matrix(net.Outputs.Rows, lanes)
	e.Set.Product(values, net.Outputs.Strided(), features, kernels.Assign)
	if net.Mask == nil {
		return values
	}
	mask, masked := e.factors.Zeros(1, lanes).Row(0), e.mixed.Zeros(values.Rows, lanes)
	for p, x := range points {
		mask[p] = net.Mask.Value(x)
	}
	e.Set.Outer(masked, mask, values)
	return masked
}

// Channels are a row for each output, at probes. Beyond the probes, only Values is not zero.
type Channels struct {
	Values   dense.Matrix
	Tangents dense.Matrix // Roots[k]·∇ for each k in turn, side by side
	Applied  dense.Matrix
}

// Apply takes a network through probes that have so many roots, in closed form.
func (e *Evaluator) Apply(net *Network, probes []Probe, roots int) Channels {
	dim, lanes := net.Weights.Cols, e.Lanes(len(probes))
	width := (roots + 2) * lanes
	features := e.features.Matrix(net.Features(), width)
	clear(features.Data[:(1+dim)*features.Stride])
	dense.Fill(features.Row(0)[:lanes], 1)
	inputs, hidden := features.View(1, 0, dim, width), features.View(1+dim, 0, net.Weights.Rows, width)
	mixes := net.Mask != nil
	for i, axis := range net.Frame.Axes[:dim] {
		row := inputs.Row(i)
		for p := range probes {
			probe := &probes[p]
			row[p], row[width-lanes+p] = geometry.Dot(axis, geometry.AddScaled(probe.X, -1, net.Frame.Center)), geometry.Dot(axis, probe.B)
			for k := range roots {
				row[(1+k)*lanes+p] = geometry.Dot(axis, probe.Roots[k])
			}
			mixes = mixes || probe.C != 0
		}
	}
	e.Set.Product(hidden, net.Weights.Strided(), inputs, kernels.Assign)
	e.Set.Activate(hidden, net.Bias, dense.Packed(dense.Fill(e.factors.Slice(roots*lanes), -1), roots, lanes))
	all := e.outputs.Matrix(net.Outputs.Rows, width)
	e.Set.Product(all, net.Outputs.Strided(), features, kernels.Assign)
	if mixes {
		all = e.mix(all, net.Mask, probes, roots)
	}
	return Channels{all.View(0, 0, all.Rows, lanes), all.View(0, lanes, all.Rows, roots*lanes), all.View(0, width-lanes, all.Rows, lanes)}
}

// mix brings in the probes' C and the mask h, by the product rule. With ∂k for Roots[k]·∇,
//
//	∂k(hN) = h ∂k N + N ∂k h,   L(hN) = h (L − C) N − 2 Σ ∂k h ∂k N + N L h
func (e *Evaluator) mix(channels dense.Matrix, mask Mask, probes []Probe, roots int) dense.Matrix {
	lanes, last := channels.Cols/(roots+2), roots+1
	factors, mixed := e.factors.Zeros(roots+2, channels.Cols), e.mixed.Zeros(channels.Rows, channels.Cols)
	h := derivs.Const(1)
	for p := range probes {
		probe := &probes[p]
		if mask != nil {
			h = mask.Jet(probe.X)
		}
		slope := geometry.Vec(h.Grad[:3])
		applied := probe.C*h.Value + geometry.Dot(probe.B, slope)
		for k, root := range probe.Roots[:roots] {
			factors.Row(1 + k)[p] = geometry.Dot(root, slope)
			factors.Row(last)[(1+k)*lanes+p] = -2 * geometry.Dot(root, slope)
			for i, component := range root {
				applied -= component * geometry.Dot(root, geometry.Vec(h.Hess[i][:3]))
			}
		}
		factors.Row(last)[p] = applied
		for c := range factors.Rows {
			factors.Row(c)[c*lanes+p] = h.Value
		}
	}
	for c := range factors.Rows {
		used := (c + 1) * lanes
		e.Set.Outer(mixed.View(0, c*lanes, mixed.Rows, lanes), factors.Row(c)[:used], channels.View(0, 0, channels.Rows, used))
	}
	return mixed
}
