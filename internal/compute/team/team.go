// Package team runs short parallel loops with little latency.
//
// A training step lasts about as long as waking a thread does, so helpers spin
// briefly between loops. When no loop comes they exit: an idle team has no
// goroutines, and needs no closing.
package team

import (
	"runtime"
	"sync/atomic"
	"time"
)

// linger is how long a helper waits for the next loop.
const linger = time.Millisecond

// A Team runs one loop at a time.
type Team struct {
	helpers []helper
	work    func(worker, task int)

	_          [64]byte      // keeps the counters off the cache line of the fields above
	unclaimed  atomic.Uint64 // the tasks [low, high), as low<<32 | high
	unfinished atomic.Int64
	_          [64]byte
}

type helper struct {
	running atomic.Bool
	run     func() // bound once, so that starting it does not allocate
}

// Size returns how many workers serve a request for the given threads: no more than
// can run at once, and all of those if threads is not positive.
func Size(threads int) int {
	available := min(runtime.GOMAXPROCS(0), runtime.NumCPU())
	if threads <= 0 {
		return available
	}
	return min(threads, available)
}

// New returns a team of Size(threads) workers. The caller of Run is one of them.
func New(threads int) *Team { return newTeam(Size(threads)) }

func newTeam(size int) *Team {
	t := &Team{helpers: make([]helper, size-1)}
	for i := range t.helpers {
		t.helpers[i].run = func() { t.help(i + 1) }
	}
	return t
}

// Size returns the number of workers.
func (t *Team) Size() int { return len(t.helpers) + 1 }

// Run calls work once for each task in [0, tasks), and returns when all are done.
// Calls with the same worker never overlap. Which worker gets a task varies, so
// results must not depend on it.
func (t *Team) Run(tasks int, work func(worker, task int)) {
	if tasks <= 1 || len(t.helpers) == 0 {
		for task := range tasks {
			work(0, task)
		}
		return
	}
	t.work = work
	t.unfinished.Store(int64(tasks))
	t.unclaimed.Store(uint64(tasks))
	for i := range min(len(t.helpers), tasks-1) {
		if h := &t.helpers[i]; !h.running.Load() {
			h.running.Store(true)
			go h.run()
		}
	}
	t.drain(0)
	for start := time.Now(); t.unfinished.Load() > 0; {
		if pause(start) > 4*linger {
			time.Sleep(linger / 10) // the last task is long, or its thread has lost its core
		}
	}
}

// drain runs tasks until none is left to claim, and reports whether it ran any.
// Workers claim from alternate ends, so from one loop to the next a task tends
// to meet the same core, and its data in that core's cache.
func (t *Team) drain(worker int) (ran bool) {
	for {
		tasks := t.unclaimed.Load()
		low, high := tasks>>32, tasks&(1<<32-1)
		if low == high {
			return ran
		}
		task, rest := low, tasks+1<<32
		if worker%2 == 1 {
			task, rest = high-1, tasks-1
		}
		if t.unclaimed.CompareAndSwap(tasks, rest) {
			t.work(worker, int(task))
			t.unfinished.Add(-1)
			ran = true
		}
	}
}

func (t *Team) help(worker int) {
	for start := time.Now(); pause(start) < linger; {
		if t.drain(worker) {
			start = time.Now()
		}
	}
	t.helpers[worker-1].running.Store(false)
}

// pause returns the time since start. After the first microseconds it also lets
// other goroutines have the thread.
func pause(start time.Time) time.Duration {
	waited := time.Since(start)
	if waited > linger/20 {
		runtime.Gosched()
	}
	return waited
}
