package pinn

import (
	"fmt"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/training/optimize"
)

// Options say how to train. The zero Options run Levenberg–Marquardt until the loss stops falling.
type Options struct {
	Optimizer Optimizer

	// Steps is how many steps to take. If it is 0, training goes on while the
	// loss halves within 100 steps of Levenberg–Marquardt, or 10,000 of the others.
	Steps int

	// Tolerance ends training once the loss on fresh points is no more than it.
	Tolerance float64

	// Rate is Adam's learning rate at a step, counted from 0. It is 0.001 if nil.
	Rate func(step int) float64

	// Progress is called after every step, counted from 1, with the loss on the points
	// in use. It runs on Train's goroutine, and may read the model as it is at that step.
	Progress func(step int, loss float64)

	// Threads limits the threads, and 0 means all cores. The result does not depend on it.
	Threads int
}

// An Optimizer is a way to lower the loss.
type Optimizer string

// Levenberg–Marquardt is the default, and by far the most accurate.
// Adam and L-BFGS take networks that are too large for it.
const (
	LevenbergMarquardt Optimizer = "lm"
	Adam               Optimizer = "adam"
	LBFGS              Optimizer = "lbfgs"
)

// A Result is how training ended.
type Result struct {
	Stop  Stop
	Steps int
	Loss  float64 // of the model as Train leaves it, on fresh samples

	// Losses are its parts, one for each call to [Model.Add].
	Losses []float64
}

// A Stop is why training ended.
type Stop string

// The last two come with an error.
const (
	StopConverged   Stop = "converged"   // the loss is within Options.Tolerance
	StopSteps       Stop = "steps"       // Options.Steps have been taken
	StopStalled     Stop = "stalled"     // the loss has stopped falling, however low or high it is
	StopInterrupted Stop = "interrupted" // the context is done
	StopFailed      Stop = "failed"      // the input is bad, or a residual is not finite
)

const (
	// The steps on one sample. Levenberg–Marquardt fits a sample within a few, and
	// then starts to hide error between its points. L-BFGS forgets its curvature at a new one.
	marquardtRound, gradientRound = 10, 1000

	// mostNormalParams bounds Levenberg–Marquardt, whose two matrices then take 1 GiB.
	mostNormalParams = 8192

	defaultRate = 1e-3
)

func (o Options) check() error {
	switch {
	case o.Steps < 0 || o.Threads < 0 || !(o.Tolerance >= 0):
		return fmt.Errorf("the options have Steps %d, Tolerance %v and Threads %d: each must be 0 or more", o.Steps, o.Tolerance, o.Threads)
	case o.Rate != nil && o.Optimizer != Adam:
		return fmt.Errorf("only the optimizer %q takes a Rate", Adam)
	}
	return nil
}

// method returns the optimiser, and its steps on one sample.
func (o Options) method(algebra *dense.Algebra, params int) (optimize.Method, int, error) {
	switch o.Optimizer {
	case "", LevenbergMarquardt:
		if params > mostNormalParams {
			return nil, 0, fmt.Errorf("%d parameters are more than Levenberg–Marquardt's limit of %d: use a smaller network, LBFGS or Adam", params, mostNormalParams)
		}
		return optimize.Marquardt{Algebra: algebra, Damping: new(float64)}, marquardtRound, nil
	case LBFGS:
		return optimize.LBFGS{}, gradientRound, nil
	case Adam:
		if o.Rate == nil {
			o.Rate = func(int) float64 { return defaultRate }
		}
		return &optimize.Adam{Rate: o.Rate}, gradientRound, nil
	}
	return nil, 0, fmt.Errorf("unknown optimizer %q: choose %q, %q or %q", o.Optimizer, LevenbergMarquardt, Adam, LBFGS)
}
