package reuse

import (
	"runtime"
	"sync"
	"testing"
)

func TestNoValueIsLentTwice(t *testing.T) {
	var pool Pool[int]
	pool.New = func() int { return 0 }
	var callers sync.WaitGroup
	for caller := range 4 * keptPerCore * runtime.GOMAXPROCS(0) {
		callers.Go(func() {
			for range 50 {
				loan := pool.Borrow()
				loan.Value = caller
				if runtime.Gosched(); loan.Value != caller {
					t.Errorf("callers %d and %d hold one value", caller, loan.Value)
				}
				loan.Return()
			}
		})
	}
	callers.Wait()
	if most := keptPerCore * runtime.GOMAXPROCS(0); len(pool.kept) > most {
		t.Errorf("%d values are kept, want at most %d", len(pool.kept), most)
	}
}
