package optimize

import (
	"slices"

	"gonum.org/v1/gonum/optimize"
)

// LBFGS runs gonum's L-BFGS, with a strong Wolfe line search and PyTorch's memory of
// 100 steps, until observe stops it or no step lowers the loss.
func LBFGS(gradient Gradient, params []float64, observe Observer) {
	// gonum asks for the value and the gradient separately, and one pass gives both.
	var at []float64
	var loss float64
	grad := make([]float64, len(params))
	evaluate := func(x []float64) float64 {
		if !slices.Equal(x, at) {
			at, loss = append(at[:0], x...), gradient(grad, x)
		}
		return loss
	}
	problem := optimize.Problem{Func: evaluate, Grad: func(dst, x []float64) {
		evaluate(x)
		copy(dst, grad)
	}}

	// A failed line search is usually stale curvature, so start afresh while that helps.
	watcher := &lbfgsWatcher{params: params, observe: observe, moved: true}
	for watcher.moved && !watcher.stopped {
		watcher.moved, watcher.started = false, false
		method := &optimize.LBFGS{Store: 100, Linesearcher: &optimize.MoreThuente{DecreaseFactor: 1e-4}, GradStopThreshold: 1e-300}
		_, _ = optimize.Minimize(problem, params, &optimize.Settings{Converger: watcher}, method) // any error ends this start
	}
}

// An lbfgsWatcher is told of each step, as gonum's test of convergence.
type lbfgsWatcher struct {
	params                  []float64
	observe                 Observer
	started, moved, stopped bool
}

func (w *lbfgsWatcher) Init(int) {}

func (w *lbfgsWatcher) Converged(location *optimize.Location) optimize.Status {
	if !w.started || w.stopped { // the first call is at the starting point
		w.started = true
		return optimize.NotTerminated
	}
	w.moved = w.moved || !slices.Equal(w.params, location.X)
	copy(w.params, location.X)
	if w.stopped = !w.observe(location.F); w.stopped {
		return optimize.IterationLimit
	}
	return optimize.NotTerminated
}
