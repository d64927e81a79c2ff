package mlp

import (
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
	"github.com/hcpinn/hcpinn/internal/compute/rowwise"
)

// evaluate writes whichever of the value, the gradient and the operator are wanted.
func (w *worker[T]) evaluate(a *arguments[T]) {
	if a.Value.Data == nil && a.Applied.Data == nil {
		w.prepare(&a.Points)
	} else {
		value, applied := w.run(&a.Points)
		lanes := w.lanes(a.X.Rows)
		for at := 0; at < len(value) && a.C.Data != nil; at += lanes {
			for p := range a.X.Rows {
				applied[at+p] += a.C.Data[p*a.C.Stride] * value[at+p]
			}
		}
		if a.Value.Data != nil {
			w.scatter(&a.Value, 0, a.Value.Cols, value, lanes)
		}
		if a.Applied.Data != nil {
			w.scatter(&a.Applied, 0, a.Applied.Cols, applied, lanes)
		}
	}
	switch n := w.job.net; {
	case a.Gradient.Data == nil:
	case w.job.pass == shallowLanes:
		moments := w.shallowLanes().Moments(w.job.factors, false)
		w.scatter(&a.Gradient, 0, moments.Rows, moments.Data, moments.Stride)
	default:
		for o := range n.outputs {
			gradient, stride := w.layeredGradient(o, false)
			w.scatter(&a.Gradient, o*n.inputs, n.inputs, gradient, stride)
		}
	}
}

// layeredGradient returns an output's gradient as a run of lanes for each input.
func (w *worker[T]) layeredGradient(output int, ofApplied bool) (lanes []T, stride int) {
	if w.job.pass == layeredRows {
		return w.layeredRows().Gradient(output, ofApplied)
	}
	gradient := w.layeredLanes().InputGradientOf(output, ofApplied)
	return gradient.Data, gradient.Stride
}

// scatter copies runs of lanes, a stride apart, to some columns of dst.
func (w *worker[T]) scatter(dst *Matrix[T], first, cols int, lanes []T, stride int) {
	switch {
	case dst.Rows == 1:
		for i := range cols {
			dst.Data[first+i] = lanes[i*stride]
		}
	case cols == 1:
		dense.Scatter(dst.Data[first:], dst.Stride, lanes[:dst.Rows])
	case cols == dst.Stride && cols <= rowwise.MostWays:
		w.byRows.Zip(dst.Data[:dst.Rows*cols], lanes, stride, cols)
	default:
		w.offsets = w.offsets[:0]
		for i := range cols {
			w.offsets = append(w.offsets, i*stride)
		}
		dense.ScatterRows(dst.View(0, first, dst.Rows, cols), lanes, w.offsets)
	}
}

func (w *worker[T]) jacobian(a *arguments[T]) {
	if w.run(&a.Points); w.job.pass == layeredRows {
		w.layeredRows().Jacobian(&a.Applied, &a.C)
		return
	}
	outputs, params := w.job.net.outputs, len(w.job.net.params)
	transposed := w.addend.Zeros(a.Applied.Cols, w.lanes(a.X.Rows))
	for o := range outputs {
		valueWeight, appliedWeight := w.weighOutput(o, &a.C, a.X.Rows)
		w.layeredLanes().Jacobian(transposed.View(o*params, 0, params, transposed.Cols), valueWeight, appliedWeight)
	}
	w.scatter(&a.Applied, 0, transposed.Rows, transposed.Data, transposed.Stride)
}

func (w *worker[T]) shallowHessian(a *arguments[T]) {
	w.prepare(&a.Points)
	d, moments := a.X.Cols, w.shallowLanes().Moments(w.job.factors, true)
	w.offsets = w.offsets[:0]
	for first := 0; first < moments.Rows; first += engine.Triangle(d, 0) {
		for i := range d {
			for k := range d {
				w.offsets = append(w.offsets, (first+engine.Triangle(i, k))*moments.Stride)
			}
		}
	}
	dense.ScatterRows(a.Hessian, moments.Data, w.offsets)
}

// layeredHessian takes row i as the gradient of ∂i N. It copies the points, which the results may overwrite.
func (w *worker[T]) layeredHessian(a *arguments[T]) {
	d, axis := a.X.Cols, w.axis.Slice(a.X.Cols)
	w.own = engine.Points[T]{X: w.copied.Matrix(a.X.Rows, d), B: Matrix[T]{Data: axis, Rows: a.X.Rows, Cols: d}}
	for p := range a.X.Rows {
		copy(w.own.X.Row(p), a.X.Row(p))
	}
	for i := range d {
		clear(axis)
		axis[i] = 1
		w.prepare(&w.own)
		for o := range w.job.net.outputs {
			row, stride := w.layeredGradient(o, true)
			w.scatter(&a.Hessian, (o*d+i)*d, i+1, row, stride)
			for k := range i {
				w.scatter(&a.Hessian, (o*d+k)*d+i, 1, row[k*stride:], stride)
			}
		}
	}
}
