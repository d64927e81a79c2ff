package mlp

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/hcpinn/hcpinn/kernels"
)

// Float is the precision of a network: float64 or float32.
type Float = kernels.Float

// A Matrix is a view of the caller's memory, with one row a point.
// Its fields are Data, Rows, Cols and Stride, and element (p, i) is Data[p*Stride+i].
// Row(p) returns a row as a slice, and View(p, i, rows, cols) a part as a Matrix.
type Matrix[T Float] = kernels.Matrix[T]

// NewMatrix allocates a matrix of zeros. It panics if a size is negative.
func NewMatrix[T Float](rows, cols int) Matrix[T] {
	if rows < 0 || cols < 0 {
		panic(fmt.Sprintf("mlp: NewMatrix of %d × %d", rows, cols))
	}
	return Matrix[T]{Data: make([]T, rows*cols), Rows: rows, Cols: cols, Stride: cols}
}

// Rows views data as consecutive rows of cols elements.
// If the last row is incomplete, the method that gets the view says so.
func Rows[T Float](data []T, cols int) Matrix[T] {
	return Matrix[T]{Data: data, Rows: (len(data) + cols - 1) / max(cols, 1), Cols: cols, Stride: cols}
}

// Column views data as one number a point.
func Column[T Float](data []T) Matrix[T] { return Rows(data, 1) }

// Dense views a gonum matrix, such as a *mat.Dense or the result of its Slice method.
// A matrix that is not stored by rows, such as a transpose, has no such view;
// use mat.DenseCopyOf first.
func Dense(m mat.RawMatrixer) Matrix[float64] {
	raw := m.RawMatrix()
	return Matrix[float64]{Data: raw.Data, Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride}
}

// Vector views a gonum vector, such as a *mat.VecDense or a column view, as one number a point.
func Vector(v mat.RawVectorer) Matrix[float64] {
	raw := v.RawVector()
	return Matrix[float64]{Data: raw.Data, Rows: raw.N, Cols: 1, Stride: raw.Inc}
}

func omitted[T Float](m Matrix[T]) bool { return m.Data == nil && m.Rows == 0 && m.Cols == 0 }

// A sizeCheck keeps the first misfit among the arguments of a method.
type sizeCheck[T Float] struct {
	method string
	points int
	err    error
}

func (c *sizeCheck[T]) failf(format string, args ...any) {
	if c.err == nil {
		c.err = fmt.Errorf("mlp: "+c.method+": "+format, args...)
	}
}

func (c *sizeCheck[T]) matrix(name string, m Matrix[T], cols int) {
	switch {
	case c.points == 0 && omitted(m):
	case m.Cols != cols:
		c.failf("%s has %d columns, want %d", name, m.Cols, cols)
	case m.Rows != c.points || m.Rows < 0:
		c.failf("%s has %d rows, want %d, one for each point", name, m.Rows, max(c.points, 0))
	case m.Rows == 0:
	case m.Stride < cols:
		c.failf("%s has a stride of %d, less than its %d columns", name, m.Stride, cols)
	case len(m.Data) < cols || (len(m.Data)-cols)/m.Stride < m.Rows-1:
		c.failf("%s has %d elements, too few for %d rows of %d with stride %d", name, len(m.Data), m.Rows, cols, m.Stride)
	}
}

// coefficients checks a matrix that may be left out or have one row for all points.
// It returns one with a row for each.
func (c *sizeCheck[T]) coefficients(name string, m Matrix[T], cols int) Matrix[T] {
	if omitted(m) {
		return Matrix[T]{}
	}
	points := c.points
	if m.Rows != 1 {
		c.matrix(name, m, cols)
		return m
	}
	c.points = 1
	c.matrix(name, m, cols)
	c.points, m.Rows, m.Stride = points, points, 0
	return m
}

func (c *sizeCheck[T]) operator(op Operator[T], inputs int) Operator[T] {
	entries := inputs * inputs
	if op.A.Cols == inputs {
		entries = inputs
	} else if op.A.Cols != entries && !omitted(op.A) {
		c.failf("op.A has %d columns, want %d, or %d for its diagonal", op.A.Cols, entries, inputs)
	}
	return Operator[T]{c.coefficients("op.C", op.C, 1), c.coefficients("op.B", op.B, inputs), c.coefficients("op.A", op.A, entries)}
}
