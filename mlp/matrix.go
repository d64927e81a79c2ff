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
