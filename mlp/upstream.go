package mlp

import (
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
)

// backward adds one tile's share of a parameter gradient to sum.
func (w *worker[T]) backward(sum []T, rows dense.Span) {
	in, onGradient := w.points(rows), part(w.gradient, rows)
	switch {
	case w.gradient.Data == nil && w.hessian.Data == nil:
		w.prepare(in)
		valueWeight, appliedWeight := w.sharedWeights(rows)
		w.pass.Backward(sum, valueWeight, appliedWeight)
	case w.shallow == nil && w.hessian.Data == nil && w.axesAreCheaper():
		in.EveryAxis = true
		w.prepare(in)
		valueWeight, appliedWeight := w.sharedWeights(rows)
		w.layered.BackwardWithTangents(sum, valueWeight, w.toLanes(&w.copied, onGradient, onGradient.Cols, rows.Len), appliedWeight)
	default:
		for o := range w.net.outputs {
			w.backwardOf(o, sum, rows)
		}
	}
}

// axesAreCheaper reports whether one pass with a tangent along each input has fewer
// channels than a pass for each output along its own direction.
func (w *worker[T]) axesAreCheaper() bool {
	channels := 2
	for _, coefficient := range w.op.A.Data {
		if coefficient != 0 {
			channels++
		}
	}
	return w.net.inputs+2 <= w.net.outputs*channels
}

// toLanes returns the columns of m one after another, each padded with zeros to the lanes
// of a pass. They are all zero if m was left out.
func (w *worker[T]) toLanes(buffer *dense.Buffer[T], m Matrix[T], cols, points int) []T {
	lanes := dense.RoundUp(points, w.net.set.Block())
	columns := buffer.Slice(cols * lanes)
	clear(columns)
	for i := 0; i < cols && m.Data != nil; i++ {
		dense.Gather(columns[i*lanes:][:points], m.Data[i:], m.Stride)
	}
	return columns
}

// sharedWeights returns the weights on each output's value, and on the derivatives in
// the operator that the outputs share.
func (w *worker[T]) sharedWeights(rows dense.Span) (valueWeight, appliedWeight []T) {
	valueWeight = w.toLanes(&w.valueWeight, part(w.value, rows), w.net.outputs, rows.Len)
	appliedWeight = w.toLanes(&w.appliedWeight, part(w.dst, rows), w.net.outputs, rows.Len)
	c := part(w.op.C, rows)
	for at := 0; at < len(valueWeight) && c.Data != nil; at += len(valueWeight) / w.net.outputs {
		for p := range rows.Len {
			valueWeight[at+p] += appliedWeight[at+p] * c.Data[p*c.Stride]
		}
	}
	return valueWeight, appliedWeight
}

// outputWeights returns weights that pick c·N + L N of one output, and are zero for the others.
func (w *worker[T]) outputWeights(output int, c Matrix[T], points int) (valueWeight, appliedWeight []T) {
	valueWeight = w.toLanes(&w.valueWeight, Matrix[T]{}, w.net.outputs, points)
	appliedWeight = w.toLanes(&w.appliedWeight, Matrix[T]{}, w.net.outputs, points)
	at := output * len(valueWeight) / w.net.outputs
	if c.Data != nil {
		dense.Gather(valueWeight[at:][:points], c.Data, c.Stride)
	}
	dense.Fill(appliedWeight[at:][:points], 1)
	return valueWeight, appliedWeight
}

// backwardOf takes the weights on one output's derivatives as the coefficients of an operator.
func (w *worker[T]) backwardOf(output int, sum []T, rows dense.Span) {
	d := w.net.inputs
	in := engine.Points[T]{X: part(w.x, rows), B: columnsOf(part(w.gradient, rows), output, d), A: columnsOf(part(w.hessian, rows), output, d*d)}
	if onLaplacian := part(w.dst, rows); onLaplacian.Data != nil {
		in.A = w.copied.Matrix(rows.Len, d)
		for p := range rows.Len {
			row, weight := in.A.Row(p), onLaplacian.Row(p)[output]
			for i, coefficient := range w.op.A.Data {
				row[i] = weight * coefficient
			}
		}
	}
	if w.shallow != nil && output > 0 {
		w.shallow.Restate(in)
	} else {
		w.prepare(in)
	}
	valueWeight, appliedWeight := w.outputWeights(output, columnsOf(part(w.value, rows), output, 1), rows.Len)
	if w.shallow == nil {
		w.pass.Backward(sum, valueWeight, appliedWeight)
		return
	}
	lanes := len(valueWeight) / w.net.outputs
	w.shallow.BackwardOf(output, sum, valueWeight[output*lanes:][:lanes], appliedWeight[output*lanes:][:lanes])
}
