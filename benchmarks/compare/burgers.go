package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/pinn"
)

// trainBurgers trains the model of examples/programs/burgers, and returns its error after each step.
// grid holds x, t and the exact solution. The clock stops while the error is measured.
func trainBurgers(seed uint64, grid []float64) (attempts []attempt) {
	const u, x, t = 0, 0, 1
	start := time.Now()
	model := pinn.Model{
		Domain: pinn.Box{{-1, 1}, {0, 1}}, Seed: seed,
		Lift: []derivs.Func{func(v derivs.Vars) derivs.Jet { return derivs.Sin(v[x].Scale(-math.Pi)) }},
		Mask: []derivs.Func{func(v derivs.Vars) derivs.Jet { return v[t].Mul(derivs.Const(1).Sub(v[x].Mul(v[x]))) }},
	}
	model.Add(model.Domain.Sample(4000), func(p pinn.Point) float64 {
		return p.D(u, t) + p.Value(u)*p.D(u, x) - 0.01/math.Pi*p.D2(u, x, x)
	})
	must(model.Train(context.Background(), pinn.Options{Tolerance: 1e-11, Progress: func(int, float64) {
		elapsed := time.Since(start)
		var wrong, whole float64
		for row := range slices.Chunk(grid, 3) {
			wrong, whole = math.Hypot(wrong, model.At(row[x], row[t]).Value(u)-row[2]), math.Hypot(whole, row[2])
		}
		attempts = append(attempts, attempt{elapsed.Seconds(), wrong / whole})
		start = time.Now().Add(-elapsed)
	}}))
	return attempts
}

// secondsTo returns when a run first had an error within the goal, or +Inf.
func secondsTo(run []attempt, goal float64) float64 {
	if i := slices.IndexFunc(run, func(a attempt) bool { return a.error <= goal }); i >= 0 {
		return run[i].seconds
	}
	return math.Inf(1)
}

// measureBurgers gives both sides every core. PyTorch gets five minutes, or $PEER_SECONDS.
func measureBurgers(p *page) {
	peer := func(arguments string) []float64 {
		threads := fmt.Sprintf("OMP_NUM_THREADS=%d OPENBLAS_NUM_THREADS=1", runtime.NumCPU()) // two pools would fight
		return execute("", "%s %s /usr/bin/python3 peers/burgers.py %s", keepMemory, threads, arguments).numbers()
	}
	var theirs []attempt
	for pair := range slices.Chunk(peer("train "+cmp.Or(os.Getenv("PEER_SECONDS"), "300")), 2) {
		theirs = append(theirs, attempt{pair[0], pair[1]})
	}
	best := slices.MinFunc(theirs, func(a, b attempt) int { return cmp.Compare(a.error, b.error) })

	grid := peer("reference")
	var runs [][]attempt
	for seed := range uint64(10) {
		runs = append(runs, trainBurgers(seed+1, grid))
	}
	each := func(f func(run []attempt) float64) (values []float64) {
		for _, run := range runs {
			values = append(values, f(run))
		}
		return values
	}
	secondsOfEach := func(goal float64) []float64 {
		return each(func(run []attempt) float64 { return secondsTo(run, goal) })
	}
	cell := func(seconds float64) string {
		if math.IsInf(seconds, 1) {
			return "not reached"
		}
		return duration(seconds)
	}
	rows := []string{"hcpinn, the median of ten seeds", "hcpinn, the slowest of them", "PyTorch, Adam and then L-BFGS"}
	for _, goal := range []float64{1e-2, 1e-3, 1e-4, 1e-5, 1e-6, best.error} {
		rows[0] += " | " + cell(median(secondsOfEach(goal)))
		rows[1] += " | " + cell(slices.Max(secondsOfEach(goal)))
		rows[2] += " | " + timeTo(theirs, goal)
	}
	p.table(fmt.Sprintf("Time to a relative error of | 1e-2 | 1e-3 | 1e-4 | 1e-5 | 1e-6 | %.1e, PyTorch's best", best.error), rows...)

	errors := each(func(run []attempt) float64 { return run[len(run)-1].error })
	p.values["burgers-torch"] = times(best.seconds / median(secondsOfEach(best.error)))
	p.values["burgers-error"] = fmt.Sprintf("%.0e", median(errors))
	p.values["burgers-whole"] = duration(median(each(func(run []attempt) float64 { return run[len(run)-1].seconds })))
	p.say("hcpinn reaches PyTorch's best error %s as soon. At the median it ends after %s, with an error of %.1e; its worst seed ends with %.1e.",
		p.values["burgers-torch"], p.values["burgers-whole"], median(errors), slices.Max(errors))
}
