package rowwise

import (
	"unsafe"

	"github.com/hcpinn/hcpinn/kernels"
)

// MultiplyAdd sets dst[i] = a[i]·b[i] + c[i], for any length up to CallWork. c may be nil, for zeros.
// The others are at least as long as dst, and any may be dst itself.
func (k *Kernels[T]) MultiplyAdd(dst, a, b, c []T) {
	if len(dst) > min(len(a), len(b), CallWork) || c != nil && len(c) < len(dst) {
		panic(misfit("MultiplyAdd"))
	}
	whole := len(dst) & -k.Lanes()
	if whole > 0 {
		k.routines.MultiplyAdd(&dst[0], &a[0], &b[0], unsafe.SliceData(c), whole)
	}
	for i := whole; i < len(dst); i++ {
		product := a[i] * b[i]
		if c != nil {
			product += c[i]
		}
		dst[i] = product
	}
}

func multiplyAdd[T kernels.Float](results, left, right, addends *T, count int) {
	dst, a, b := unsafe.Slice(results, count), unsafe.Slice(left, count), unsafe.Slice(right, count)
	if addends == nil {
		for i := range dst {
			dst[i] = a[i] * b[i]
		}
		return
	}
	for i, c := range unsafe.Slice(addends, count) {
		dst[i] = a[i]*b[i] + c
	}
}
