package dense

import (
	"math/bits"
	"slices"
	"unsafe"

	"github.com/hcpinn/hcpinn/kernels"
)

// Moving points into lanes and back is most of the cost of a narrow network, so these
// check their bounds once and then move four elements a turn.

// stepping returns the address of a column's first element, and the bytes between elements.
// It panics unless the column has n of them.
func stepping[T kernels.Float](column []T, stride, n int) (unsafe.Pointer, int) {
	if high, last := bits.Mul(uint(stride), uint(max(n-1, 0))); stride < 0 || high != 0 || last >= uint(len(column)) {
		panic("dense: the column is too short")
	}
	return unsafe.Pointer(&column[0]), stride * int(unsafe.Sizeof(column[0]))
}

func element[T kernels.Float](first unsafe.Pointer, offset int) *T {
	return (*T)(unsafe.Add(first, offset))
}

// Gather sets lanes[p] = column[p·stride], for at least one lane.
func Gather[T kernels.Float](lanes, column []T, stride int) {
	if stride == 0 {
		Fill(lanes, column[0])
		return
	}
	first, step := stepping(column, stride, len(lanes))
	at := 0
	for ; len(lanes) >= 4; lanes, at = lanes[4:], at+4*step {
		a, b := unsafe.Add(first, at), unsafe.Add(first, at+2*step)
		lanes[0], lanes[1], lanes[2], lanes[3] = *(*T)(a), *element[T](a, step), *(*T)(b), *element[T](b, step)
	}
	for p := range lanes {
		lanes[p] = *element[T](first, at+p*step)
	}
}

// Scatter sets column[p·stride] = lanes[p], for at least one lane.
func Scatter[T kernels.Float](column []T, stride int, lanes []T) {
	if stride == 1 {
		copy(column[:len(lanes)], lanes)
		return
	}
	first, step := stepping(column, stride, len(lanes))
	at := 0
	for ; len(lanes) >= 4; lanes, at = lanes[4:], at+4*step {
		a, b := unsafe.Add(first, at), unsafe.Add(first, at+2*step)
		*(*T)(a), *element[T](a, step), *(*T)(b), *element[T](b, step) = lanes[0], lanes[1], lanes[2], lanes[3]
	}
	for p, value := range lanes {
		*element[T](first, at+p*step) = value
	}
}

// GatherSum sets lanes[p] = first[p·stride] + second[p·stride], for at least one lane.
func GatherSum[T kernels.Float](lanes, first, second []T, stride int) {
	a, step := stepping(first, stride, len(lanes))
	b, _ := stepping(second, stride, len(lanes))
	at := 0
	for ; len(lanes) >= 2; lanes, at = lanes[2:], at+2*step {
		lanes[0], lanes[1] = *element[T](a, at)+*element[T](b, at), *element[T](a, at+step)+*element[T](b, at+step)
	}
	if len(lanes) == 1 {
		lanes[0] = *element[T](a, at) + *element[T](b, at)
	}
}

// ScatterRows sets dst[p][c] = lanes[offsets[c] + p], for at least one row. It fills four rows at a time, so that
// each cache line of a long row is written once.
func ScatterRows[T kernels.Float](dst kernels.Matrix[T], lanes []T, offsets []int) {
	columns, size := len(offsets), int(unsafe.Sizeof(lanes[0]))
	if columns != dst.Cols || slices.Min(offsets) < 0 || slices.Max(offsets) > len(lanes)-dst.Rows {
		panic("dense: the offsets do not fit")
	}
	first, step := stepping(dst.Data[:len(dst.Data)-columns+1], dst.Stride, dst.Rows)
	p := 0
	for ; p+4 <= dst.Rows; p += 4 {
		rows, from := unsafe.Add(first, p*step), unsafe.Pointer(&lanes[p])
		for c, offset := range offsets {
			a, four := unsafe.Add(rows, c*size), (*[4]T)(unsafe.Add(from, offset*size))
			b := unsafe.Add(a, 2*step)
			*(*T)(a), *element[T](a, step), *(*T)(b), *element[T](b, step) = four[0], four[1], four[2], four[3]
		}
	}
	for ; p < dst.Rows; p++ {
		row := dst.Row(p)
		for c, offset := range offsets {
			row[c] = lanes[offset+p]
		}
	}
}
