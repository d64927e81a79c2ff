package mlp

import (
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
)

// backward adds one tile's share of a parameter gradient to sum, or assigns it if it is the first.
func (w *worker[T]) backward(a *arguments[T], sum []T, first bool) {
	shallow, outputs := w.job.pass == shallowLanes, w.job.net.outputs
	if a.Hessian.Data != nil || a.Gradient.Data != nil && (shallow || !w.job.axesAreCheaper()) {
		for o := range outputs {
			w.backwardOf(o, a, sum, first && o == 0)
		}
		w.own = engine.Points[T]{} // lets go of the caller's memory
		return
	}
	var tangentWeight []T
	if a.EveryAxis = a.Gradient.Data != nil; a.EveryAxis {
		tangentWeight = w.toLanes(&w.copied, &a.Gradient, a.Gradient.Cols, a.X.Rows)
	}
	w.prepare(&a.Points)
	valueWeight := w.toLanes(&w.valueWeight, &a.Value, outputs, a.X.Rows)
	appliedWeight := w.toLanes(&w.appliedWeight, &a.Applied, outputs, a.X.Rows)
	for at := 0; at < len(valueWeight) && a.C.Data != nil; at += w.lanes(a.X.Rows) {
		for p := range a.X.Rows {
			valueWeight[at+p] += appliedWeight[at+p] * a.C.Data[p*a.C.Stride]
		}
	}
	w.pullBack(sum, first, valueWeight, tangentWeight, appliedWeight)
}

// pullBack adds to sum the parameter gradient of the weighted results of the last pass, or assigns it.
func (w *worker[T]) pullBack(sum []T, assign bool, valueWeight, tangentWeight, appliedWeight []T) {
	pass := w.job.pass
	if assign && pass != layeredRows {
		clear(sum)
	}
	switch {
	case pass == shallowLanes:
		w.shallowLanes().Backward(sum, valueWeight, appliedWeight)
	case pass == layeredLanes:
		w.layeredLanes().BackwardWithTangents(sum, valueWeight, tangentWeight, appliedWeight)
	case assign:
		w.layeredRows().Backward(sum, valueWeight, tangentWeight, appliedWeight)
	default:
		addend := w.addend.Slice(len(sum))
		w.layeredRows().Backward(addend, valueWeight, tangentWeight, appliedWeight)
		for i, g := range addend {
			sum[i] += g
		}
	}
}

// toLanes returns the columns of m one after another, each padded with zeros to the lanes
// of a pass. They are all zero if m has no data.
func (w *worker[T]) toLanes(buffer *dense.Buffer[T], m *Matrix[T], cols, points int) []T {
	lanes := w.lanes(points)
	columns := buffer.Slice(cols * lanes)
	clear(columns)
	for i := 0; i < cols && m.Data != nil; i++ {
		dense.Gather(columns[i*lanes:][:points], m.Data[i:], m.Stride)
	}
	return columns
}

// weighOutput returns weights that pick c·N + L N of one output, and are zero for the others.
func (w *worker[T]) weighOutput(output int, c *Matrix[T], points int) (valueWeight, appliedWeight []T) {
	at, outputs, none := output*w.lanes(points), w.job.net.outputs, &Matrix[T]{}
	valueWeight, appliedWeight = w.toLanes(&w.valueWeight, none, outputs, points), w.toLanes(&w.appliedWeight, none, outputs, points)
	if dense.Fill(appliedWeight[at:][:points], 1); c.Data != nil {
		dense.Gather(valueWeight[at:][:points], c.Data, c.Stride)
	}
	return valueWeight, appliedWeight
}

// backwardOf takes the weights on one output's derivatives as the coefficients of an operator.
func (w *worker[T]) backwardOf(output int, a *arguments[T], sum []T, assign bool) {
	d, points := a.X.Cols, a.X.Rows
	w.own = engine.Points[T]{X: a.X, B: columnsOf(&a.Gradient, output, d), A: columnsOf(&a.Hessian, output, d*d)}
	if a.Applied.Data != nil { // the weights on a Laplacian
		w.own.A = w.copied.Matrix(points, d)
		for p := range points {
			row, weight := w.own.A.Row(p), a.Applied.Row(p)[output]
			for i, coefficient := range a.A.Data {
				row[i] = weight * coefficient
			}
		}
	}
	onValue := columnsOf(&a.Value, output, 1)
	valueWeight, appliedWeight := w.weighOutput(output, &onValue, points)
	if w.job.pass != shallowLanes {
		w.prepare(&w.own)
		w.pullBack(sum, assign, valueWeight, nil, appliedWeight)
		return
	}
	if output == 0 {
		w.prepare(&w.own)
	} else {
		w.shallowLanes().Restate(w.own)
	}
	if assign {
		clear(sum)
	}
	lanes := w.lanes(points)
	w.shallowLanes().BackwardOf(output, sum, valueWeight[output*lanes:][:lanes], appliedWeight[output*lanes:][:lanes])
}
