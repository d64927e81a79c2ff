package engine

import (
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/kernels"
)

// seedAdjoint returns the gradient in the outputs as [output][row], cleared. It has the rows of all
// channels, or of the values alone.
func (l *LayeredRows[T]) seedAdjoint(channels bool) *kernels.Matrix[T] {
	output, rows := &l.layers[len(l.layers)-1], l.points
	if channels {
		rows = l.out.Cols
	}
	shape(&output.g, &output.gBuffer, output.neurons, rows)
	clear(output.g.Data)
	return &output.g
}

// adjointOf returns the gradient in a layer's sums, and the elements between its rows and between its neurons.
func (l *LayeredRows[T]) adjointOf(n int) (g []T, rowStride, neuronStride int) {
	layer := &l.layers[n]
	if n == len(l.layers)-1 {
		return layer.g.Data, 1, layer.g.Stride
	}
	return layer.g.Data, layer.g.Stride, 1
}

// sweepBack carries the seeded gradient to the sums of every hidden layer.
func (l *LayeredRows[T]) sweepBack(rows int) {
	for n := len(l.layers) - 1; n > 0; n-- {
		layer, previous := &l.layers[n], &l.layers[n-1]
		if previous.g.Rows != rows {
			previous.g = previous.gBuffer.Matrix(rows, previous.h.Cols)
		}
		g, rowStride, neuronStride := l.adjointOf(n)
		setStrided(&l.left, g, rows, layer.neurons, rowStride, neuronStride)
		l.kernels.Combine(&previous.g, &l.left, &layer.weights)
		l.kernels.ExciteBack(&previous.g, &previous.h, &l.lambda)
	}
}

// Gradient returns [input][point], the gradient of an output's value in the last Run or,
// if ofApplied, of its operator with the coefficients held fixed.
func (l *LayeredRows[T]) Gradient(output int, ofApplied bool) (gradient []T, stride int) {
	inputs := l.layout.Inputs()
	if !ofApplied && len(l.axes) == inputs {
		return l.out.Row(output)[2*l.points:], l.points
	}
	g := l.seedAdjoint(ofApplied)
	weights := g.Data[output*g.Cols:]
	if ofApplied {
		weights = weights[l.points:]
	}
	dense.Fill(weights[:l.points], 1)
	l.sweepBack(g.Cols)
	first := &l.layers[0].g
	shape(&l.dst, &l.gradient, inputs, l.points)
	setMatrix(&l.firstRows, first.Data, l.points, first.Cols, first.Stride)
	l.kernels.Project(&l.dst, l.firstWeights(), &l.firstRows)
	return l.dst.Data, l.points
}

// Backward assigns to grad what Layered.BackwardWithTangents would add.
func (l *LayeredRows[T]) Backward(grad, valueWeight, tangentWeight, appliedWeight []T) {
	g := l.seedAdjoint(true)
	for o, each := 0, len(tangentWeight)/g.Rows; o < g.Rows; o++ {
		row := g.Data[o*g.Cols:][:g.Cols]
		if copy(row, valueWeight[o*l.points:][:l.points]); g.Cols > l.points {
			copy(row[l.points:], appliedWeight[o*l.points:][:l.points])
			copy(row[2*l.points:], tangentWeight[o*each:][:each])
		}
	}
	l.loadSeed()
	l.sweepBack(g.Cols)
	l.writeGradient(grad, 0, 1)
}

// Jacobian writes the parameter gradient of c·N plus the operator, for each point and output.
// c may have no data.
func (l *LayeredRows[T]) Jacobian(dst, c *kernels.Matrix[T]) {
	l.loadSeed()
	valueWeight, params := l.gradient.Slice(l.points), l.layout.Params()
	for p := range valueWeight {
		valueWeight[p] = entryOf(c, p, 0)
	}
	for o := range l.layout.Outputs() {
		g := l.seedAdjoint(true)
		if copy(g.Row(o), valueWeight); g.Cols > l.points {
			dense.Fill(g.Row(o)[l.points:2*l.points], 1)
		}
		l.sweepBack(g.Cols)
		for p := range l.points {
			l.writeGradient(dst.Data[p*dst.Stride+o*params:][:params], p, l.points)
		}
	}
}

// writeGradient assigns the parameter gradient of the rows first, first+step, and so on.
// It goes in the order of the parameters, so each product may spill into what follows.
func (l *LayeredRows[T]) writeGradient(grad []T, first, step int) {
	h := &l.seed
	for n := range l.layers {
		layer := &l.layers[n]
		g, rowStride, neuronStride := l.adjointOf(n)
		g, depth := g[first*rowStride:], h.Rows/step
		setStrided(&l.left, g, layer.neurons, depth, neuronStride, step*rowStride)
		setMatrix(&l.right, h.Data[first*h.Stride:], depth, h.Cols, step*h.Stride)
		l.combineInto(grad, layer.inputs)
		if n == 0 {
			l.addAxes(grad, first, step)
		}
		grad, h = grad[layer.neurons*layer.inputs:], &layer.h

		switch points := l.points / step; {
		case n == len(l.layers)-1:
			for o := range layer.neurons {
				grad[o] = total(g[o*neuronStride:][:points])
			}
		case points == 1:
			copy(grad, g[:layer.neurons])
		default:
			setStrided(&l.left, dense.Fill(l.ones.Slice(1), 1), 1, points, 0, 0)
			setMatrix(&l.right, g, points, layer.g.Cols, rowStride)
			l.combineInto(grad, layer.neurons)
		}
		grad = grad[layer.neurons:]
	}
	l.dst.Data = nil // lets go of the caller's memory
}

// combineInto writes left·right to the start of dst, as contiguous rows of cols elements.
func (l *LayeredRows[T]) combineInto(dst []T, cols int) {
	rows, room := l.left.Rows, dst
	reach := (rows-1)*cols + l.right.Cols
	if reach > len(dst) {
		room = l.spill.Slice(reach)
	}
	setMatrix(&l.dst, room, rows, l.right.Cols, cols)
	if l.kernels.Combine(&l.dst, &l.left, &l.right); reach > len(dst) {
		copy(dst, room[:rows*cols])
	}
}

// addAxes adds the tangents along the axes to the gradient in the first layer's weights.
func (l *LayeredRows[T]) addAxes(grad []T, first, step int) {
	layer := &l.layers[0]
	for k, i := range l.axes {
		for p := first; p < l.points; p += step {
			for j, g := range layer.g.Row((2+k)*l.points + p)[:layer.neurons] {
				grad[j*layer.inputs+i] += g
			}
		}
	}
}
