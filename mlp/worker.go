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

	lanes, jacobian, copied dense.Buffer[T]
	offsets                 []int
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

func (w *worker[T]) evaluate(rows dense.Span) {
	dst, in := part(w.dst, rows), w.points(rows)
	switch w.kind {
	case values:
		value, _ := w.forward(w.pass, in)
		scatter(dst, 0, value)
	case applied:
		value, result := w.forward(w.pass, in)
		if c := part(w.op.C, rows); c.Data != nil {
			for p := range rows.Len {
				value[p] = c.Data[p*c.Stride]*value[p] + result[p]
			}
			result = value
		}
		scatter(dst, 0, result)
	case gradients:
		w.gradient(dst, part(w.value, rows), in)
	case hessians:
		w.hessian(dst, in)
	case jacobians:
		w.forward(w.layered, in)
		valueWeight, appliedWeight := w.laneWeights(rows)
		jacobian := w.jacobian.Zeros(dst.Cols, len(valueWeight))
		w.layered.Jacobian(jacobian, valueWeight, appliedWeight)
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

func (w *worker[T]) gradient(dst, valueDst Matrix[T], in engine.Points[T]) {
	if valueDst.Data == nil {
		w.prepare(in)
	} else {
		value, _ := w.forward(w.pass, in)
		scatter(valueDst, 0, value)
	}
	if w.shallow != nil {
		w.scatterRows(dst, w.shallow.Moments(w.factors, false))
	} else {
		w.scatterRows(dst, w.layered.InputGradient(false))
	}
}

func (w *worker[T]) hessian(dst Matrix[T], in engine.Points[T]) {
	d := in.X.Cols
	if w.shallow != nil {
		w.prepare(in)
		moments := w.shallow.Moments(w.factors, true)
		w.offsets = w.offsets[:0]
		for i := range d {
			for k := range d {
				w.offsets = append(w.offsets, (max(i, k)*(max(i, k)+1)/2+min(i, k))*moments.Stride)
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
		row := w.layered.InputGradient(true)
		scatter(dst, i*d+i, row.Row(i))
		for k := range i {
			scatter(dst, i*d+k, row.Row(k))
			scatter(dst, k*d+i, row.Row(k))
		}
	}
}

// laneWeights returns each point's weight on the value and on the operator's derivatives.
func (w *worker[T]) laneWeights(rows dense.Span) (valueWeight, appliedWeight []T) {
	lanes := w.lanes.Zeros(2, dense.RoundUp(rows.Len, w.net.set.Block()))
	valueWeight, appliedWeight = lanes.Row(0), lanes.Row(1)
	c, weights := part(w.op.C, rows), part(w.weights, rows)
	for p := range rows.Len {
		weight := T(1)
		if weights.Data != nil {
			weight = weights.Data[p*weights.Stride]
		}
		if appliedWeight[p] = weight; c.Data != nil {
			valueWeight[p] = weight * c.Data[p*c.Stride]
		}
	}
	return valueWeight, appliedWeight
}

func (w *worker[T]) backward(sum []T, rows dense.Span) {
	w.prepare(w.points(rows))
	valueWeight, appliedWeight := w.laneWeights(rows)
	w.pass.Backward(sum, valueWeight, appliedWeight)
}
