package engine

import (
	"bytes"
	"unsafe"

	"github.com/hcpinn/hcpinn/kernels"
)

// Points are the inputs of a tile and the operator b·∇ + Σ A[i][k] ∂i∂k on it,
// one row a point. B or A may have no data, for zero, or a stride of zero, for the
// same row at every point. A need not be symmetric. With as many columns as X, it is
// only the diagonal.
type Points[T kernels.Float] struct {
	X, B, A kernels.Matrix[T]

	// EveryAxis asks a Layered pass for a tangent along each input. A must be diagonal.
	EveryAxis bool
}

// diagonal returns the elements from one diagonal entry of A to the next, and whether
// all its other entries are zero.
func (in *Points[T]) diagonal() (step int, only bool) {
	inputs := in.X.Cols
	if in.A.Data == nil || in.A.Cols == inputs {
		return 1, true
	}
	for p := range distinctRows(&in.A, in.X.Rows) {
		row := in.A.Data[p*in.A.Stride:][:inputs*inputs]
		for at := 1; at < len(row); at += inputs + 1 {
			if !allZero(row[at : at+inputs]) {
				return inputs + 1, false
			}
		}
	}
	return inputs + 1, true
}

// allZero counts zero bytes where that is quicker, since the standard library does it with vectors.
func allZero[T kernels.Float](values []T) bool {
	if size := len(values) * int(unsafe.Sizeof(T(0))); size >= 128 && values[0] == 0 &&
		bytes.Count(unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), size), []byte{0}) == size {
		return true
	}
	for _, v := range values {
		if v != 0 {
			return false
		}
	}
	return true
}

func allEqual[T kernels.Float](src *kernels.Matrix[T], column, points int, value T) bool {
	for p := range distinctRows(src, points) {
		if src.Data[p*src.Stride+column] != value {
			return false
		}
	}
	return true
}

func equalColumns[T kernels.Float](src *kernels.Matrix[T], i, k, points int) bool {
	for p := range distinctRows(src, points) {
		if src.Data[p*src.Stride+i] != src.Data[p*src.Stride+k] {
			return false
		}
	}
	return true
}

func distinctRows[T kernels.Float](src *kernels.Matrix[T], points int) int {
	if src.Stride == 0 {
		return 1
	}
	return points
}
