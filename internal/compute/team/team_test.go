package team

import (
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"
)

func TestEveryTaskRunsOnceAndWorkersDoNotOverlap(t *testing.T) {
	for _, size := range []int{1, 2, 7} {
		team := newTeam(size)
		busy := make([]atomic.Bool, size)
		for tasks := range 200 {
			runs := make([]int, tasks)
			team.Run(tasks, func(worker, task int) {
				if busy[worker].Swap(true) {
					t.Errorf("worker %d ran two tasks at once", worker)
				}
				runs[task]++
				runtime.Gosched()
				busy[worker].Store(false)
			})
			if slices.ContainsFunc(runs, func(n int) bool { return n != 1 }) {
				t.Fatalf("%d workers ran the tasks %v times", size, runs)
			}
		}
	}
}

func TestIdleTeamHasNoGoroutines(t *testing.T) {
	team := newTeam(5)
	team.Run(100, func(int, int) { runtime.Gosched() })
	deadline := time.Now().Add(30 * time.Second)
	for i := range team.helpers {
		for team.helpers[i].running.Load() {
			if time.Now().After(deadline) {
				t.Fatalf("helper %d never exited", i+1)
			}
			time.Sleep(time.Millisecond)
		}
	}
}

func TestSizeNeverExceedsWhatCanRun(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for _, threads := range []int{0, 1, 64} {
		if got := Size(threads); got != 1 {
			t.Errorf("Size(%d) = %d with GOMAXPROCS=1", threads, got)
		}
	}
}
