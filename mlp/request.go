package mlp

import (
	"fmt"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
)

type kind int

const (
	forward kind = iota
	backward
	jacobian
)

// arguments are the matrices of a call, or of one tile of it. Those that it lacks have no data.
// Results are where a forward call writes, and the weights of a backward one. A Jacobian goes to Applied.
type arguments[T Float] struct {
	engine.Points[T]
	engine.Results[T]
	C Matrix[T]
}

// narrow keeps some of the points.
func (a *arguments[T]) narrow(rows dense.Span) {
	for _, m := range [...]*Matrix[T]{&a.X, &a.B, &a.A, &a.C, &a.Value, &a.Gradient, &a.Hessian, &a.Applied} {
		if m.Data != nil {
			m.Data, m.Rows = m.Data[rows.Start*m.Stride:], rows.Len
		}
	}
}

// A request gathers the arguments of one call, and keeps the first misfit among them.
type request[T Float] struct {
	arguments[T]
	method         string
	kind           kind
	paramGrad      []T
	wholeLaplacian bool // the operator is the Laplacian over every input
	err            error
}

func (r *request[T]) failf(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf("mlp: "+r.method+": "+format, args...)
	}
}

// take checks that m has a row for each point, and keeps it in place.
func (r *request[T]) take(place *Matrix[T], name string, m *Matrix[T], cols int) {
	r.takeRows(place, name, m, r.X.Rows, cols)
}

func (r *request[T]) takeRows(place *Matrix[T], name string, m *Matrix[T], rows, cols int) {
	switch {
	case rows == 0 && omitted(m):
	case m.Cols != cols:
		r.failf("%s has %d columns, want %d", name, m.Cols, cols)
	case m.Rows != rows || m.Rows < 0:
		r.failf("%s has %d rows, want %d, one for each point", name, m.Rows, max(rows, 0))
	case rows == 0:
	case m.Stride < cols:
		r.failf("%s has a stride of %d, less than its %d columns", name, m.Stride, cols)
	case len(m.Data) < cols || rows > 1 && (len(m.Data)-cols)/m.Stride < rows-1:
		r.failf("%s has %d elements, too few for %d rows of %d with stride %d", name, len(m.Data), rows, cols, m.Stride)
	case rows == 1: // nothing bounds the stride of a single row
		place.Data, place.Rows, place.Cols, place.Stride = m.Data, 1, cols, cols
	default:
		place.Data, place.Rows, place.Cols, place.Stride = m.Data, rows, cols, m.Stride
	}
}

func omitted[T Float](m *Matrix[T]) bool { return m.Data == nil && m.Rows == 0 && m.Cols == 0 }

// takeCoefficients is take for a matrix that may be left out, or have one row for all points.
func (r *request[T]) takeCoefficients(place *Matrix[T], name string, m *Matrix[T], cols int) {
	if m.Rows == 1 {
		r.takeRows(place, name, m, 1, cols)
		place.Rows, place.Stride = r.X.Rows, 0
	} else if !omitted(m) {
		r.take(place, name, m, cols)
	}
}

func (r *request[T]) takeOperator(op *Operator[T], inputs int) {
	entries := inputs * inputs
	if op.A.Cols == inputs {
		entries = inputs
	} else if op.A.Cols != entries && !omitted(&op.A) {
		r.failf("op.A has %d columns, want %d, or %d for its diagonal", op.A.Cols, entries, inputs)
	}
	r.takeCoefficients(&r.C, "op.C", &op.C, 1)
	r.takeCoefficients(&r.B, "op.B", &op.B, inputs)
	r.takeCoefficients(&r.A, "op.A", &op.A, entries)
}

// takeLaplacian makes the operator a Laplacian over some inputs, with diagonal as the room for it.
func (r *request[T]) takeLaplacian(inputs []int, diagonal []T) {
	var unnamed T
	if r.wholeLaplacian = len(inputs) == 0; r.wholeLaplacian {
		unnamed = 1
	}
	for i := range diagonal {
		diagonal[i] = unnamed
	}
	for _, i := range inputs {
		switch {
		case i < 0 || i >= len(diagonal):
			r.failf("there is no input %d: they run from 0 to %d", i, len(diagonal)-1)
		case diagonal[i] != 0:
			r.failf("input %d is given twice", i)
		default:
			diagonal[i] = 1
		}
	}
	r.A.Data, r.A.Rows, r.A.Cols = diagonal, r.X.Rows, len(diagonal)
}
