package optimize

import "math"

// Adam is the state of Kingma and Ba's method, with PyTorch's default constants.
// The zero Adam is ready to start.
type Adam struct {
	Steps    int       `json:"steps"`
	Mean     []float64 `json:"mean"`
	Variance []float64 `json:"variance"`
}

// Minimize steps until observe stops it. rate gives the learning rate of a step, counted from 0.
func (a *Adam) Minimize(gradient Gradient, params []float64, rate func(step int) float64, observe Observer) {
	const beta1, beta2, epsilon = 0.9, 0.999, 1e-8
	if len(a.Mean) != len(params) || len(a.Variance) != len(params) {
		a.Mean, a.Variance = make([]float64, len(params)), make([]float64, len(params))
	}
	grad := make([]float64, len(params))
	gradient(grad, params)
	for proceed := true; proceed; proceed = observe(gradient(grad, params)) {
		size := rate(a.Steps)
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
}
