package memory

import (
	"runtime"
	"syscall"
)

// PreferHugePages asks for huge pages in the addresses that the heap will grow into. Touching
// small pages for the first time can be half of a short solve, above all in a virtual machine.
// It is for a program's start, and takes no memory: the advice outlasts the slice, which is never touched.
func PreferHugePages() {
	const most = 4 << 30
	addresses := make([]byte, int(min(Available()/4, most)))
	_ = syscall.Madvise(addresses, syscall.MADV_HUGEPAGE) // it is only advice
	runtime.GC()
}
