// Package reuse lends working memory to concurrent callers. A sync.Pool would lose
// it in two collections, and allocates after each one.
package reuse

import (
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"
)

// keptPerCore bounds what a burst of callers leaves behind.
const keptPerCore = 4

// A Pool lends values, and keeps a few for each core for as long as it lives.
type Pool[T any] struct {
	New func() T

	// last is what each goroutine borrowed last, by a hash of its stack. It is seldom
	// written, so callers that keep to their own loans share no cache line.
	last [256]atomic.Pointer[Loan[T]]

	mutex    sync.Mutex
	kept     []*Loan[T]
	overflow sync.Pool
}

// A Loan is a value that one caller holds.
type Loan[T any] struct {
	Value    T
	overflow *sync.Pool // where it returns to, if it is not kept
	out      uint32     // atomic; the methods of atomic.Bool are not inlined into other packages' generic code
	_        [64]byte
}

// Borrow returns a value that no one else holds.
func (p *Pool[T]) Borrow() *Loan[T] {
	const stackBits, golden = 11, 0x9e3779b1 // the least stack is 2 KiB
	var local byte
	last := &p.last[uint32(uintptr(unsafe.Pointer(&local))>>stackBits)*golden>>24]
	if loan := last.Load(); loan != nil && atomic.CompareAndSwapUint32(&loan.out, 0, 1) {
		return loan
	}
	loan := p.search()
	if loan.overflow == nil {
		last.Store(loan)
	}
	return loan
}

func (p *Pool[T]) search() *Loan[T] {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for _, loan := range p.kept {
		if atomic.LoadUint32(&loan.out) == 0 && atomic.CompareAndSwapUint32(&loan.out, 0, 1) {
			return loan
		}
	}
	if len(p.kept) < keptPerCore*runtime.GOMAXPROCS(0) {
		loan := &Loan[T]{Value: p.New(), out: 1}
		p.kept = append(p.kept, loan)
		return loan
	}
	if loan, ok := p.overflow.Get().(*Loan[T]); ok {
		return loan
	}
	return &Loan[T]{Value: p.New(), overflow: &p.overflow}
}

// Return ends the loan.
func (l *Loan[T]) Return() {
	if l.overflow != nil {
		l.overflow.Put(l)
		return
	}
	atomic.StoreUint32(&l.out, 0)
}
