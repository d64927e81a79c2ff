package mlp

import (
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
	"github.com/hcpinn/hcpinn/internal/compute/rowwise"
)

// A worker serves a job one tile at a time.
type worker[T Float] struct {
	job    *job[T]
	byRows *rowwise.Kernels[T]
	part   arguments[T]
	own    engine.Points[T] // an operator that the worker makes up
	tile   engine.Tile[T]

	// Each is made when it is first needed.
	passes struct {
		shallowLanes *engine.Shallow[T]
		shallowRows  *engine.ShallowRows[T]
		layeredLanes *engine.Layered[T]
		layeredRows  *engine.LayeredRows[T]
	}

	axis, copied, valueWeight, appliedWeight, addend dense.Buffer[T]
	offsets                                          []int
}

func (w *worker[T]) shallowLanes() *engine.Shallow[T] {
	if n := w.job.net; w.passes.shallowLanes == nil {
		w.passes.shallowLanes = engine.NewShallow(n.set, n.layout)
	}
	return w.passes.shallowLanes
}

func (w *worker[T]) shallowRows() *engine.ShallowRows[T] {
	if n := w.job.net; w.passes.shallowRows == nil {
		w.passes.shallowRows = engine.NewShallowRows(n.set, n.layout, n.padded)
	}
	return w.passes.shallowRows
}

func (w *worker[T]) layeredLanes() *engine.Layered[T] {
	if n := w.job.net; w.passes.layeredLanes == nil {
		w.passes.layeredLanes = engine.NewLayered(n.set, n.layout)
	}
	return w.passes.layeredLanes
}

func (w *worker[T]) layeredRows() *engine.LayeredRows[T] {
	if n := w.job.net; w.passes.layeredRows == nil {
		w.passes.layeredRows = engine.NewLayeredRows(n.set, n.layout, n.padded)
	}
	return w.passes.layeredRows
}

// serve takes one tile. A backward call's gradient is added to sum, or assigned if it is the first.
func (w *worker[T]) serve(a *arguments[T], sum []T, first bool) {
	switch j := w.job; {
	case j.pass == shallowRows:
		w.serveShallowRows(a, sum)
	case j.kind == backward:
		w.backward(a, sum, first)
	case j.kind == jacobian:
		w.jacobian(a)
	case a.Hessian.Data == nil:
		w.evaluate(a)
	case j.pass == shallowLanes:
		w.shallowHessian(a)
	default:
		w.layeredHessian(a)
	}
}

// serveShallowRows gets a backward call as a single tile.
func (w *worker[T]) serveShallowRows(a *arguments[T], paramGrad []T) {
	pass := w.shallowRows()
	switch pass.Activate(&a.X); w.job.kind {
	case backward:
		pass.Backward(paramGrad, &a.Results, &a.C, &a.Points)
	case jacobian:
		pass.Jacobian(&a.Applied, &a.C, &a.Points)
	case forward:
		if a.Value.Data != nil {
			pass.Value(&a.Value)
		}
		if a.Gradient.Data != nil {
			pass.Gradient(&a.Gradient)
		}
		if a.Hessian.Data != nil {
			pass.Hessian(&a.Hessian)
		}
		if w.job.wholeLaplacian {
			pass.Laplacian(&a.Applied)
		} else if a.Applied.Data != nil {
			pass.Apply(&a.Applied, &a.C, &a.Points)
		}
	}
}

// run takes points through the network. The results have a run of lanes for each output.
func (w *worker[T]) run(in *engine.Points[T]) (value, applied []T) {
	var pass engine.Pass[T]
	switch w.job.pass {
	case layeredRows:
		return w.layeredRows().Run(in)
	case layeredLanes:
		pass = w.layeredLanes()
	default:
		pass = w.shallowLanes()
	}
	pass.Load(&w.tile, *in)
	return pass.Forward(w.job.net.params, &w.tile)
}

// prepare takes points as far through the network as differentiating it needs.
func (w *worker[T]) prepare(in *engine.Points[T]) {
	if w.job.pass != shallowLanes {
		w.run(in)
		return
	}
	w.shallowLanes().Load(&w.tile, *in)
	w.shallowLanes().Activate(w.job.net.params, &w.tile)
}

// lanes returns the points of a tile with their padding.
func (w *worker[T]) lanes(points int) int {
	if w.job.pass == layeredRows {
		return points
	}
	return dense.RoundUp(points, w.job.net.set.Block())
}

// columnsOf returns one output's columns of a matrix that may have been left out.
func columnsOf[T Float](m *Matrix[T], output, cols int) Matrix[T] {
	if m.Data == nil {
		return Matrix[T]{}
	}
	return Matrix[T]{Data: m.Data[output*cols:], Rows: m.Rows, Cols: cols, Stride: m.Stride}
}
