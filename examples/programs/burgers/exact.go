package main

import (
	"math"

	"github.com/hcpinn/hcpinn/pinn"
)

// relativeError is in the 2-norm, on a grid that puts several points within the shock.
func relativeError(model *pinn.Model) float64 {
	const columns, rows = 1000, 25
	var wrong, whole float64
	for i := range columns + 1 {
		for k := range rows + 1 {
			x, t := 2*float64(i)/columns-1, float64(k)/rows
			want := exact(x, t)
			wrong, whole = math.Hypot(wrong, model.At(x, t).Value(u)-want), math.Hypot(whole, want)
		}
	}
	return wrong / whole
}

// exact is the Cole–Hopf solution, with φ(y) = exp(−cos πy / 2πν):
//
//	u = −∫ sin π(x − η) φ(x − η) e^(−η²/4νt) dη / ∫ φ(x − η) e^(−η²/4νt) dη
//
// The integrands are smooth and decay fast, so the trapezoidal rule is good to rounding.
func exact(x, t float64) float64 {
	const step, reach = 0.125, 12 // in z = η/√(4νt); φ spans e¹⁰⁰, and e^(−z²) must outweigh it
	var above, below float64
	for z := -float64(reach); z <= reach; z += step {
		sin, cos := math.Sincos(math.Pi * (x - z*math.Sqrt(4*viscosity*t)))
		weight := math.Exp(-cos/(2*math.Pi*viscosity) - z*z)
		above, below = above+sin*weight, below+weight
	}
	return -above / below
}
