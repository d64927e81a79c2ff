// Package dense is blocked, threaded linear algebra on the matrix kernels.
// Its results do not depend on the number of threads.
package dense

import (
	"unsafe"

	"github.com/hcpinn/hcpinn/kernels"
)

const cacheLine = 64

// RoundUp returns the least multiple of block that holds n.
func RoundUp(n, block int) int { return (n + block - 1) / block * block }

func perLine[T kernels.Float]() int { return cacheLine / int(unsafe.Sizeof(T(0))) }

// A Buffer is memory aligned to a cache line, which grows on demand and is reused.
// What it returns holds stale values, and is valid until the next call.
type Buffer[T kernels.Float] struct{ data []T }

// Slice returns n elements.
func (b *Buffer[T]) Slice(n int) []T {
	if n > len(b.data) {
		data := make([]T, n+2*perLine[T]())
		skip := int(-uintptr(unsafe.Pointer(&data[0])) % cacheLine / unsafe.Sizeof(T(0)))
		b.data = data[skip:][:n]
	}
	return b.data[:n]
}

// Matrix returns a matrix whose rows are an odd number of cache lines apart,
// so that a column spreads over all the sets of a cache. Its Data is whole blocks
// of any back end.
func (b *Buffer[T]) Matrix(rows, cols int) kernels.Matrix[T] {
	line := perLine[T]()
	stride := cols
	if cols >= line {
		stride = ((cols+line-1)/line | 1) * line
	}
	return kernels.Matrix[T]{Data: b.Slice(RoundUp(rows*stride, 4*line)), Rows: rows, Cols: cols, Stride: stride}
}

// Zeros is Matrix, cleared.
func (b *Buffer[T]) Zeros(rows, cols int) kernels.Matrix[T] {
	m := b.Matrix(rows, cols)
	clear(m.Data)
	return m
}

// Packed views data as contiguous rows.
func Packed[T kernels.Float](data []T, rows, cols int) kernels.Matrix[T] {
	return kernels.Matrix[T]{Data: data, Rows: rows, Cols: cols, Stride: cols}
}

// Row views a slice as a matrix of one row.
func Row[T kernels.Float](data []T) kernels.Matrix[T] { return Packed(data, 1, len(data)) }

// Fill sets every element of s to value, and returns s.
func Fill[T kernels.Float](s []T, value T) []T {
	const seed = 16 // after these, each copy doubles what is filled
	for i := range s[:min(len(s), seed)] {
		s[i] = value
	}
	for filled := seed; filled < len(s); filled *= 2 {
		copy(s[filled:], s[:filled])
	}
	return s
}
