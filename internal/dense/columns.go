package dense

import (
	"unsafe"

	"github.com/hcpinn/hcpinn/kernels"
)

// Moving points into lanes and back is most of the cost of a narrow network, so these
// check their bounds once and then move four elements a turn.

// stepping returns the address of a column's first element, and the bytes between elements.
// It panics unless the column has n of them.
func stepping[T kernels.Float](column []T, stride, n int) (unsafe.Pointer, int) {
	if stride < 0 || (n > 1 && stride > (len(column)-1)/(n-1)) {
		panic("dense: the column is too short")
	}
	return unsafe.Pointer(&column[0]), stride * int(unsafe.Sizeof(column[0]))
}

func element[T kernels.Float](first unsafe.Pointer, offset int) *T {
	return (*T)(unsafe.Add(first, offset))
}

// Gather sets lanes[p] = column[p·stride], for at least one lane.
func Gather[T kernels.Float](lanes, column []T, stride int) {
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
