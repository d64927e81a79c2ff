// Package guard gives tests buffers that expose any stray access by assembly.
package guard

import (
	"testing"
	"unsafe"

	"github.com/hcpinn/hcpinn/kernels"
)

// A Placement says what lies beside a buffer.
type Placement string

// The placements.
const (
	Unaligned  Placement = "unaligned"   // off every vector boundary, between sentinels
	AfterPage  Placement = "after-page"  // starts where a protected page ends
	BeforePage Placement = "before-page" // ends where a protected page starts
)

// Placements lists them all.
var Placements = []Placement{Unaligned, AfterPage, BeforePage}

const sentinel = -12345.5

// Copy returns a placed copy of values. When the test ends, it checks that the
// unprotected memory on either side was not written.
func Copy[T kernels.Float](t testing.TB, where Placement, values []T) []T {
	const margin = 65
	size := int(unsafe.Sizeof(T(0)))
	memory := protectedRegion(t, (len(values)+2*margin)*size)
	region := unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(memory))), len(memory)/size)
	start := map[Placement]int{Unaligned: margin, AfterPage: 0, BeforePage: len(region) - len(values)}[where]
	end := start + len(values)
	for i := range region {
		region[i] = sentinel
	}
	copy(region[start:], values)
	t.Cleanup(func() {
		for i, v := range region {
			if (i < start || i >= end) && v != sentinel {
				t.Errorf("element %d of a buffer of %d was overwritten with %v", i-start, len(values), v)
				return
			}
		}
	})
	return region[start:end:end]
}
