package mlp

import (
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
)

// A worker serves a job one tile at a time.
type worker[T Float] struct {
	*job[T]
	tile    engine.Tile[T]
	pass    engine.Pass[T]
	shallow *engine.Shallow[T] // nil for a deep network
	layered *engine.Layered[T]

	lanes, jacobian, copied, valueWeight, appliedWeight dense.Buffer[T]
	offsets                                             []int
}

func newWorker[T Float](j *job[T]) *worker[T] {
	w := &worker[T]{job: j, layered: engine.NewLayered(j.net.set, j.net.layout)}
	if w.pass = w.layered; !j.net.layout.Deep() {
		w.shallow = engine.NewShallow(j.net.set, j.net.layout)
		w.pass = w.shallow
	}
	return w
}

// part returns some rows of a matrix, or nothing if it was left out.
func part[T Float](m Matrix[T], rows dense.Span) Matrix[T] {
	if m.Data != nil {
		m.Data, m.Rows = m.Data[rows.Start*m.Stride:], rows.Len
	}
	return m
}

// scatter copies lanes to one column of dst.
func scatter[T Float](dst Matrix[T], column int, lanes []T) {
	dense.Scatter(dst.Data[column:], dst.Stride, lanes[:dst.Rows])
}

// scatterRows copies each row of lanes to a column of dst.
func (w *worker[T]) scatterRows(dst, lanes Matrix[T]) {
	w.offsets = w.offsets[:0]
	for i := range lanes.Rows {
		w.offsets = append(w.offsets, i*lanes.Stride)
	}
	dense.ScatterRows(dst, lanes.Data, w.offsets)
}

func (w *worker[T]) points(rows dense.Span) engine.Points[T] {
	return engine.Points[T]{X: part(w.x, rows), B: part(w.op.B, rows), A: part(w.op.A, rows)}
}

func (w *worker[T]) forward(pass engine.Pass[T], in engine.Points[T]) (value, applied []T) {
	pass.Load(&w.tile, in)
	return pass.Forward(w.net.params, &w.tile)
}

// scatterOutputs copies a pass's results, one output after another, to the columns of dst.
func (w *worker[T]) scatterOutputs(dst Matrix[T], results []T) {
	if dst.Cols == 1 {
		scatter(dst, 0, results)
		return
	}
	w.scatterRows(dst, dense.Packed(results, dst.Cols, len(results)/dst.Cols))
}

func (w *worker[T]) evaluate(rows dense.Span) {
	dst, in := part(w.dst, rows), w.points(rows)
	switch w.kind {
	case values:
		value, _ := w.forward(w.pass, in)
		w.scatterOutputs(dst, value)
	case applied:
		value, result := w.forward(w.pass, in)
		c := part(w.op.C, rows)
		for at := 0; at < len(value) && c.Data != nil; at += len(value) / dst.Cols {
			for p := range rows.Len {
				result[at+p] += c.Data[p*c.Stride] * value[at+p]
			}
		}
		w.scatterOutputs(dst, result)
	case everything:
		value, result := w.forward(w.pass, in)
		w.scatterOutputs(part(w.value, rows), value)
		w.scatterOutputs(dst, result)
		w.writeGradient(part(w.gradient, rows))
	case gradients:
		if w.value.Data == nil {
			w.prepare(in)
		} else {
			value, _ := w.forward(w.pass, in)
			w.scatterOutputs(part(w.value, rows), value)
		}
		w.writeGradient(dst)
	case hessians:
		w.writeHessian(dst, in)
	case jacobians:
		w.forward(w.layered, in)
		lanes, params := dense.RoundUp(rows.Len, w.net.set.Block()), len(w.net.params)
		jacobian := w.jacobian.Zeros(dst.Cols, lanes)
		for o := range w.net.outputs {
			valueWeight, appliedWeight := w.outputWeights(o, part(w.op.C, rows), rows.Len)
			w.layered.Jacobian(jacobian.View(o*params, 0, params, lanes), valueWeight, appliedWeight)
		}
		w.scatterRows(dst, jacobian)
	}
}

// prepare takes the points as far through the network as differentiating it needs.
func (w *worker[T]) prepare(in engine.Points[T]) {
	if w.shallow == nil {
		w.forward(w.pass, in)
		return
	}
	w.shallow.Load(&w.tile, in)
	w.shallow.Activate(w.net.params, &w.tile)
}

func (w *worker[T]) writeGradient(dst Matrix[T]) {
	if w.shallow != nil {
		w.scatterRows(dst, w.shallow.Moments(w.factors, false))
		return
	}
	for o := range w.net.outputs {
		if columns := columnsOf(dst, o, w.net.inputs); w.tile.HasEveryAxis() {
			w.scatterRows(columns, w.layered.Tangents(o))
		} else {
			w.scatterRows(columns, w.layered.InputGradientOf(o, false))
		}
	}
}

// columnsOf returns one output's columns of a matrix that may have been left out.
func columnsOf[T Float](m Matrix[T], output, cols int) Matrix[T] {
	if m.Data != nil {
		m.Data, m.Cols = m.Data[output*cols:], cols
	}
	return m
}

func (w *worker[T]) writeHessian(dst Matrix[T], in engine.Points[T]) {
	d := in.X.Cols
	if w.shallow != nil {
		w.prepare(in)
		moments := w.shallow.Moments(w.factors, true)
		w.offsets = w.offsets[:0]
		for first := 0; first < moments.Rows; first += d * (d + 1) / 2 {
			for i := range d {
				for k := range d {
					w.offsets = append(w.offsets, (first+max(i, k)*(max(i, k)+1)/2+min(i, k))*moments.Stride)
				}
			}
		}
		dense.ScatterRows(dst, moments.Data, w.offsets)
		return
	}
	// Row i is the gradient of ∂i N. The points are copied because dst may overwrite them.
	points := w.copied.Matrix(in.X.Rows, d)
	for p := range points.Rows {
		copy(points.Row(p), in.X.Row(p))
	}
	axis := w.lanes.Slice(d)
	for i := range d {
		clear(axis)
		axis[i] = 1
		w.prepare(engine.Points[T]{X: points, B: Matrix[T]{Data: axis}})
		for o := range w.net.outputs {
			row, entries := w.layered.InputGradientOf(o, true), columnsOf(dst, o, d*d)
			scatter(entries, i*d+i, row.Row(i))
			for k := range i {
				scatter(entries, i*d+k, row.Row(k))
				scatter(entries, k*d+i, row.Row(k))
			}
		}
	}
}
