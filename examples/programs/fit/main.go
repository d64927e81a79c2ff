// Fit trains a network on the values and gradients of a smooth function with
// gonum's L-BFGS, and prints its errors on fresh points.
package main

import (
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/hcpinn/hcpinn/mlp"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

func main() {
	valueError, gradientError, err := run()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("relative L2 error on fresh points: value %.1e, gradient %.1e\n", valueError, gradientError)
}

func run() (valueError, gradientError float64, err error) {
	net, err := mlp.New[float64](2, []int{16, 16})
	if err != nil {
		return 0, 0, err
	}
	net.Randomize(1)
	random := rand.New(rand.NewPCG(1, 2))
	if err := train(net, sample(random, 400)); err != nil {
		return 0, 0, err
	}

	fresh := sample(random, 2000)
	misfit := newSamples(fresh.points)
	if err := misfit.setMisfit(net, fresh); err != nil {
		return 0, 0, err
	}
	return misfit.values.Norm(2) / fresh.values.Norm(2), misfit.gradients.Norm(2) / fresh.gradients.Norm(2), nil
}

// samples holds a function's values and gradients, one row a point.
type samples struct {
	points, gradients *mat.Dense
	values            *mat.VecDense
}

func newSamples(points *mat.Dense) samples {
	n, inputs := points.Dims()
	return samples{points: points, gradients: mat.NewDense(n, inputs, nil), values: mat.NewVecDense(n, nil)}
}

// sample evaluates f = sin(2x)·exp(−y²) at n random points of [−1, 1]².
func sample(random *rand.Rand, n int) samples {
	s := newSamples(mat.NewDense(n, 2, nil))
	for p := range n {
		x, y := 2*random.Float64()-1, 2*random.Float64()-1
		sin, cos := math.Sincos(2 * x)
		bell := math.Exp(-y * y)
		s.points.SetRow(p, []float64{x, y})
		s.values.SetVec(p, sin*bell)
		s.gradients.SetRow(p, []float64{2 * cos * bell, -2 * y * sin * bell})
	}
	return s
}

// setMisfit sets s to N − f and ∇N − ∇f.
func (s samples) setMisfit(net *mlp.Network[float64], f samples) error {
	if err := net.ValueAndGradient(mlp.Vector(s.values), mlp.Dense(s.gradients), mlp.Dense(f.points)); err != nil {
		return err
	}
	s.values.SubVec(s.values, f.values)
	s.gradients.Sub(s.gradients, f.gradients)
	return nil
}

// train minimises ½ Σ (N − f)² + ½ Σ |∇N − ∇f|², whose derivative in each
// result of the network is that result's misfit.
func train(net *mlp.Network[float64], f samples) error {
	x, misfit := mlp.Dense(f.points), newSamples(f.points)
	var failure error // Func and Grad cannot return one, so Status does
	loss := func(params []float64) float64 {
		copy(net.Params(), params)
		failure = errors.Join(failure, misfit.setMisfit(net, f))
		value, gradient := misfit.values.Norm(2), misfit.gradients.Norm(2)
		return (value*value + gradient*gradient) / 2
	}
	problem := optimize.Problem{
		Func: loss,
		Grad: func(grad, params []float64) {
			loss(params) // gonum does not promise that Func has seen these parameters
			failure = errors.Join(failure, net.ValueAndGradientBackward(grad, x, mlp.Vector(misfit.values), mlp.Dense(misfit.gradients)))
		},
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, failure },
	}
	result, err := optimize.Minimize(problem, net.Params(), &optimize.Settings{MajorIterations: 2000}, &optimize.LBFGS{Store: 30})
	if err != nil {
		return err
	}
	copy(net.Params(), result.X) // the last point tried need not be the best
	return nil
}
