package optimize

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Adam is Kingma and Ba's method, with PyTorch's default constants. Its JSON is its
// state, which saved models hold. With a Rate and no state, it is ready to start.
type Adam struct {
	Rate func(step int) float64 `json:"-"` // the learning rate of a step, counted from 0

	Steps    int       `json:"steps"`
	Mean     []float64 `json:"mean"`
	Variance []float64 `json:"variance"`
}

// Minimize never stalls. A step that ends where the loss is not finite is observed, and then undone.
func (a *Adam) Minimize(ctx context.Context, problem Problem, params []float64, observe Observer) (Status, error) {
	if len(a.Mean) != len(params) || len(a.Variance) != len(params) {
		a.Mean, a.Variance = make([]float64, len(params)), make([]float64, len(params))
	}
	grad, before := make([]float64, len(params)), slices.Clone(params)
	for started := false; ctx.Err() == nil; started = true {
		if started {
			copy(before, params)
			a.step(params, grad)
		}
		loss := problem.Gradient(grad, params)
		proceed := !started || observe(loss)
		if !finite(loss + floats.Dot(grad, grad)) {
			copy(params, before)
			return NotFinite, ErrNotFinite
		}
		if !proceed {
			return Stopped, nil
		}
	}
	return Canceled, ctx.Err()
}

func (a *Adam) step(params, grad []float64) {
	const beta1, beta2, epsilon = 0.9, 0.999, 1e-8
	size := a.Rate(a.Steps)
	a.Steps++
	correction := math.Sqrt(1 - math.Pow(beta2, float64(a.Steps)))
	size *= correction / (1 - math.Pow(beta1, float64(a.Steps)))
	mean, variance := a.Mean[:len(grad)], a.Variance[:len(grad)]
	for i, g := range grad {
		mean[i] = beta1*mean[i] + (1-beta1)*g
		variance[i] = beta2*variance[i] + (1-beta2)*g*g
		params[i] -= size * mean[i] / (math.Sqrt(variance[i]) + epsilon*correction)
	}
}
