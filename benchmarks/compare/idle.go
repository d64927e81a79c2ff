package main

import (
	"fmt"
	"math/rand/v2"
	"syscall"
	"time"

	"github.com/hcpinn/hcpinn/mlp"
)

// cpuSeconds returns the time that all threads of this process have run.
func cpuSeconds() float64 {
	var usage syscall.Rusage
	check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return 1e-9 * float64(usage.Utime.Nano()+usage.Stime.Nano())
}

// randomPoints returns points of the cube [−1, 1]³.
func randomPoints[T mlp.Float](n int) mlp.Matrix[T] {
	x, random := mlp.NewMatrix[T](n, 3), rand.New(rand.NewPCG(1, 1))
	for i := range x.Data {
		x.Data[i] = T(2*random.Float64() - 1)
	}
	return x
}

// enterTicking enters the share of a core that a program uses if it calls 500 times a second,
// and sleeps in between. Under name+" call" it enters the time of such a call.
func (r *race) enterTicking(name string, call func()) {
	const period, calls = 2 * time.Millisecond, 150
	var latencies []float64
	r.enter(name, func() (float64, float64) {
		time.Sleep(5 * period) // for the last contender's threads to stop
		latencies = latencies[:0]
		start, used := time.Now(), cpuSeconds()
		for i := range calls {
			begun := time.Now()
			call()
			latencies = append(latencies, time.Since(begun).Seconds())
			time.Sleep(time.Until(start.Add(time.Duration(i+1) * period)))
		}
		return (cpuSeconds() - used) / time.Since(start).Seconds(), 0
	})
	r.enter(name+" call", func() (float64, float64) { return median(latencies), 0 })
}

func measureIdle(p *page) {
	const points = 1024
	x, values := randomPoints[float64](points), mlp.NewMatrix[float64](points, 1)
	var rows []string
	var worst float64
	for _, s := range pointShapes {
		r := newRace()
		for threads, name := range []string{"default", "one"} {
			net := newNetwork[float64](s, mlp.WithThreads(threads))
			call := func() { check(net.Value(values, x)) }
			r.enterTicking(name, call)
			r.enterCall(name+" loop", call)
		}
		r.run(5)
		rows = append(rows, fmt.Sprintf("%s | %.1f%% | %.1f%% | %s | %s | %s", s, 100*r.median("one"), 100*r.median("default"),
			r.ratio("default", "one"), r.ratio("one call", "default call"), r.ratio("one loop", "default loop")))
		worst = max(worst, r.median("default")/r.median("one"))
	}
	p.table("1024 values, 500 times a second | Share of a core, one thread | Default threads | CPU time over one thread's | A call is faster by | Back to back, by", rows...)
	p.values["idle-cpu"] = times(worst)
}
