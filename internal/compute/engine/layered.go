package engine

import (
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/kernels"
)

// Layered is the forward-Laplacian pass of a network of any depth: one matrix
// product a layer carries the value, the tangents and the second-order channel.
type Layered[T kernels.Float] struct {
	set    *kernels.Set[T]
	layout Layout

	params []T
	tile   *Tile[T]
	inputs []kernels.Matrix[T] // of each layer, and last the network's output

	activations    []dense.Buffer[T]
	adjoints       [2]dense.Buffer[T]
	zeros, results dense.Buffer[T]
	ones           []T
}

// NewLayered returns a pass for any layout.
func NewLayered[T kernels.Float](set *kernels.Set[T], layout Layout) *Layered[T] {
	return &Layered[T]{
		set: set, layout: layout,
		inputs:      make([]kernels.Matrix[T], layout.Layers()+1),
		activations: make([]dense.Buffer[T], layout.Layers()),
		ones:        dense.Fill(new(dense.Buffer[T]).Slice(kernels.MaxPoints), 1),
	}
}

// Load implements Pass.
func (l *Layered[T]) Load(tile *Tile[T], in Points[T]) { tile.LoadChannels(l.set.Block(), in) }

// Forward implements Pass.
func (l *Layered[T]) Forward(params []T, tile *Tile[T]) (value, applied []T) {
	l.params, l.tile, l.inputs[0] = params, tile, tile.seed
	lanes, last := tile.lambda.Cols, l.layout.Layers()-1
	for layer := range l.layout.Layers() {
		weights, bias := Layer(l.layout, params, layer)
		h := l.activations[layer].Matrix(weights.Rows, tile.seed.Cols)
		l.set.Product(h, weights.Strided(), l.inputs[layer], kernels.Assign)
		if layer < last {
			l.set.Activate(h, bias, tile.lambda)
		}
		l.inputs[layer+1] = h
	}
	_, bias := Layer(l.layout, params, last)
	results := l.results.Matrix(2, len(bias)*lanes)
	value, applied = results.Row(0), results.Row(1)
	for o, b := range bias {
		channels, values := l.inputs[last+1].Row(o), value[o*lanes:][:lanes]
		for p, sum := range channels[:lanes] {
			values[p] = sum + b
		}
		if len(channels) == lanes {
			clear(applied[o*lanes:][:lanes])
		} else {
			copy(applied[o*lanes:], channels[len(channels)-lanes:])
		}
	}
	return value, applied
}

// seedAdjoint returns the gradient in the outputs' channels, from the weights on those from
// the first on. With no appliedWeight, only the value channel is carried back.
func (l *Layered[T]) seedAdjoint(first int, valueWeight, appliedWeight []T) kernels.Matrix[T] {
	lanes, cols := l.tile.lambda.Cols, l.tile.seed.Cols
	if appliedWeight == nil {
		cols = lanes
	}
	g := l.adjoints[l.layout.Layers()%2].Zeros(l.layout.Outputs(), cols)
	for at := 0; at < len(valueWeight); at += lanes {
		row := g.Row(first + at/lanes)
		if appliedWeight != nil {
			copy(row[cols-lanes:], appliedWeight[at:])
		}
		copy(row[:lanes], valueWeight[at:])
	}
	return g
}

// input returns what a layer read, in the channels that g carries.
func (l *Layered[T]) input(layer int, g kernels.Matrix[T]) kernels.Matrix[T] {
	return l.inputs[layer].View(0, 0, l.layout[layer], g.Cols)
}

// stepBack turns the gradient in a layer's sums into that in the previous layer's,
// or in the network's inputs.
func (l *Layered[T]) stepBack(layer int, g kernels.Matrix[T]) kernels.Matrix[T] {
	weights, _ := Layer(l.layout, l.params, layer)
	previous := l.adjoints[layer%2].Matrix(weights.Cols, g.Cols)
	l.set.Product(previous, weights.Transposed(), g, kernels.Assign)
	if layer > 0 {
		lambda := l.tile.lambda
		if g.Cols == lambda.Cols {
			lambda.Rows = 0
		}
		l.set.ActivateBack(previous, l.input(layer, g), lambda)
	}
	return previous
}

// Backward implements Pass.
func (l *Layered[T]) Backward(grad, valueWeight, appliedWeight []T) {
	l.BackwardWithTangents(grad, valueWeight, nil, appliedWeight)
}

// BackwardWithTangents is Backward with weights on the outputs' tangents too, as [output][tangent][lane].
func (l *Layered[T]) BackwardWithTangents(grad, valueWeight, tangentWeight, appliedWeight []T) {
	g, lanes := l.seedAdjoint(0, valueWeight, appliedWeight), l.tile.lambda.Cols
	for o, each := 0, len(tangentWeight)/g.Rows; o < g.Rows; o++ {
		copy(g.Row(o)[lanes:], tangentWeight[o*each:][:each])
	}
	for layer := l.layout.Layers() - 1; ; layer-- {
		weights, bias := Layer(l.layout, grad, layer)
		l.set.Dots(weights, g, l.input(layer, g))
		l.set.Dots(dense.Row(bias), dense.Row(l.ones[:lanes]), g.View(0, 0, g.Rows, lanes))
		if layer == 0 {
			return
		}
		g = l.stepBack(layer, g)
	}
}

// Jacobian is Backward without the sum over points: it adds to dst[parameter][lane].
// appliedWeight may be nil.
func (l *Layered[T]) Jacobian(dst kernels.Matrix[T], valueWeight, appliedWeight []T) {
	g, lanes := l.seedAdjoint(0, valueWeight, appliedWeight), l.tile.lambda.Cols
	for layer := l.layout.Layers() - 1; ; layer-- {
		h, first := l.input(layer, g), l.layout.offset(layer)
		for j := range g.Rows {
			l.set.Outer(dst.View(first+j*h.Rows, 0, h.Rows, lanes), g.Row(j), h)
		}
		l.set.Outer(dst.View(first+g.Rows*h.Rows, 0, g.Rows, lanes), l.ones[:lanes], g.View(0, 0, g.Rows, lanes))
		if layer == 0 {
			return
		}
		g = l.stepBack(layer, g)
	}
}

// InputGradient returns [input][lane], the gradient of the last Forward's value or,
// if ofApplied, of its operator with the coefficients held fixed.
func (l *Layered[T]) InputGradient(ofApplied bool) kernels.Matrix[T] {
	return l.InputGradientOf(0, ofApplied)
}

// InputGradientOf is InputGradient for any output.
func (l *Layered[T]) InputGradientOf(output int, ofApplied bool) kernels.Matrix[T] {
	lanes := l.tile.lambda.Cols
	if inputs := l.layout.Inputs(); !ofApplied && len(l.tile.axes) == inputs {
		return dense.Packed(l.inputs[l.layout.Layers()].Row(output)[lanes:], inputs, lanes)
	}
	valueWeight, appliedWeight := l.ones[:lanes], []T(nil)
	if ofApplied {
		valueWeight, appliedWeight = l.zeros.Slice(lanes), valueWeight
	}
	g := l.seedAdjoint(output, valueWeight, appliedWeight)
	for layer := l.layout.Layers() - 1; layer >= 0; layer-- {
		g = l.stepBack(layer, g)
	}
	return g.View(0, 0, g.Rows, lanes)
}
