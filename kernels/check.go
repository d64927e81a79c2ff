package kernels

import (
	"fmt"
	"math/bits"
	"unsafe"
)

// A call checks the arguments of the kernel that it names.
type call[T Float] string

func (c call[T]) failf(format string, args ...any) {
	panic("kernels: " + string(c) + ": " + fmt.Sprintf(format, args...))
}

func (c call[T]) length(name string, s []T, want int) {
	if len(s) != want {
		c.failf("%s has length %d, want %d", name, len(s), want)
	}
}

// matrix checks that m is rows × cols and lies within its data.
func (c call[T]) matrix(name string, m *Matrix[T], rows, cols int) {
	switch {
	case m.Rows != rows || m.Cols != cols || rows < 0 || cols < 0:
		c.failf("%s is %d × %d, want %d × %d", name, m.Rows, m.Cols, max(rows, 0), max(cols, 0))
	case rows == 0 || cols == 0:
	case m.Stride < cols || !fits(len(m.Data), rows, m.Stride, cols, 1):
		c.failf("%s, %d × %d with stride %d, does not fit its %d elements", name, rows, cols, m.Stride, len(m.Data))
	}
}

func (c call[T]) strided(name string, s *Strided[T], rows, cols int) {
	switch {
	case s.Rows != rows || s.Cols != cols:
		c.failf("%s is %d × %d, want %d × %d", name, s.Rows, s.Cols, rows, cols)
	case rows == 0 || cols == 0:
	case s.RowStride < 0 || s.ColStride < 0 || !fits(len(s.Data), rows, s.RowStride, cols, s.ColStride):
		c.failf("%s, %d × %d with strides %d and %d, does not fit its %d elements",
			name, rows, cols, s.RowStride, s.ColStride, len(s.Data))
	}
}

// fits reports whether the last element of a view is below length, without overflowing.
func fits(length, rows, rowStride, cols, colStride int) bool {
	downHigh, down := bits.Mul(uint(rows-1), uint(rowStride))
	acrossHigh, across := bits.Mul(uint(cols-1), uint(colStride))
	return downHigh|acrossHigh == 0 && down < uint(length) && across < uint(length)-down
}

func (c call[T]) blocks(points, block int) {
	if points&(block-1) != 0 {
		c.failf("%d points are not a multiple of the block, %d", points, block)
	}
}

func (c call[T]) tile(points, block int) {
	c.blocks(points, block)
	if points > MaxPoints {
		c.failf("%d points in a tile, at most %d are allowed", points, MaxPoints)
	}
}

// operator checks op, and returns its number of terms.
func (c call[T]) operator(op *Operator[T], neurons, points int) int {
	c.matrix("op.Second", &op.Second, op.Second.Rows, points)
	c.matrix("op.First", &op.First, op.First.Rows, points)
	if op.First.Stride != op.Second.Stride {
		c.failf("op.First has stride %d and op.Second %d, want the same", op.First.Stride, op.Second.Stride)
	}
	terms := op.Second.Rows + op.First.Rows
	c.matrix("op.Features", &op.Features, neurons, terms)
	return terms
}

// channels checks that the rows of h hold the channels that lambda describes.
func (c call[T]) channels(h, lambda *Matrix[T], block int) {
	points := lambda.Cols
	c.tile(points, block)
	c.matrix("lambda", lambda, lambda.Rows, points)
	if lambda.Rows > 1 && lambda.Stride != points {
		c.failf("lambda has stride %d, want %d", lambda.Stride, points)
	}
	channels := lambda.Rows + 2
	if lambda.Rows == 0 && h.Cols == points {
		channels = 1
	}
	c.matrix("h", h, h.Rows, channels*points)
}

// An extent is the addresses from a view's first element to just past its last.
type extent struct{ start, end uintptr }

func extentOf[T Float](s []T) extent {
	start := uintptr(unsafe.Pointer(unsafe.SliceData(s)))
	return extent{start, start + uintptr(len(s))*unsafe.Sizeof(T(0))}
}

func (m *Matrix[T]) extent() extent {
	if m.Rows == 0 || m.Cols == 0 {
		return extent{}
	}
	return extentOf(m.Data[:(m.Rows-1)*m.Stride+m.Cols])
}

func (c call[T]) apart(dst extent, operands ...extent) {
	for _, operand := range operands {
		if max(dst.start, operand.start) < min(dst.end, operand.end) {
			c.failf("the destination overlaps an operand")
		}
	}
}
