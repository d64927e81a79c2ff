// Package team runs short parallel loops with little latency.
//
// A training step lasts about as long as waking a thread does, so helpers spin
// between loops, for as long as the team's recent work has earned. Then they exit:
// an idle team has no goroutines, and needs no closing.
package team

import (
	"runtime"
	"sync/atomic"
	"time"
)

// A Team runs one loop at a time.
type Team struct {
	helpers []helper
	work    func(worker, task int)

	_          [64]byte      // keeps the counters off the cache line of the fields above
	patience   atomic.Int64  // how long a helper waits for a task, as a time.Duration
	unclaimed  atomic.Uint64 // the tasks [low, high), as low<<32 | high
	unfinished atomic.Int64
	_          [64]byte

	pace pace // only the caller of Run touches it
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
	t := &Team{helpers: make([]helper, size-1), pace: newPace()}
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
	start := clock()
	t.work = work
	t.patience.Store(int64(t.pace.begin(start)))
	t.unfinished.Store(int64(tasks))
	t.unclaimed.Store(uint64(tasks))

	ran := 0
	for !t.pace.wantsHelp(tasks-ran) && t.runOne(0) {
		ran++
		t.pace.timed(ran, clock()-start)
	}
	t.wake()
	ran += t.drain(0)
	drained := clock()
	t.pace.timed(ran, drained-start)

	now := drained
	for ; t.unfinished.Load() > 0; now = pause(drained) {
		if now-drained > 4*mostPatience {
			time.Sleep(mostPatience / 10) // the last task is long, or its thread has lost its core
		}
	}
	t.pace.end(now)
}

// wake makes sure of a helper for each unclaimed task but the caller's.
func (t *Team) wake() {
	low, high := span(t.unclaimed.Load())
	for i := range min(len(t.helpers), int(high-low)-1) {
		if h := &t.helpers[i]; !h.running.Load() && h.running.CompareAndSwap(false, true) {
			go h.run()
		}
	}
}

func span(tasks uint64) (low, high uint64) { return tasks >> 32, tasks & (1<<32 - 1) }

// runOne runs a task, if one is left to claim. Workers claim from alternate ends, so from
// one loop to the next a task tends to meet the same core, and its data in that core's cache.
func (t *Team) runOne(worker int) bool {
	for {
		tasks := t.unclaimed.Load()
		low, high := span(tasks)
		if low == high {
			return false
		}
		task, rest := low, tasks+1<<32
		if worker%2 == 1 {
			task, rest = high-1, tasks-1
		}
		if t.unclaimed.CompareAndSwap(tasks, rest) {
			t.work(worker, int(task))
			t.unfinished.Add(-1)
			return true
		}
	}
}

// drain runs tasks until none is left to claim, and returns how many it ran.
func (t *Team) drain(worker int) (ran int) {
	for t.runOne(worker) {
		ran++
	}
	return ran
}

func (t *Team) help(worker int) {
	running := &t.helpers[worker-1].running
	for idleSince := clock(); ; {
		if t.drain(worker) > 0 {
			idleSince = clock()
		}
		if pause(idleSince)-idleSince < time.Duration(t.patience.Load()) {
			continue
		}
		running.Store(false)
		// A loop that began just now has counted on this helper.
		if low, high := span(t.unclaimed.Load()); low == high || !running.CompareAndSwap(false, true) {
			return
		}
	}
}

// pause returns the time. Once a wait has lasted some microseconds, it also lets
// other goroutines have the thread, and other threads the core.
func pause(since time.Duration) time.Duration {
	now := clock()
	if now-since > wakeTime {
		runtime.Gosched()
		yieldCore()
	}
	return now
}
