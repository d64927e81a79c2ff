package solver

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
)

// LossAt returns the training loss on given plane points, its gradient, and each term's weighted share.
// The interface must be a circle about the origin.
func LossAt(problem Problem, options Options, interior, surface [][2]float64, params []float64) (loss float64, grad []float64, shares map[Term]float64, err error) {
	r, err := prepare(context.Background(), problem, options)
	if err != nil {
		return 0, nil, nil, err
	}
	r.startNetworks()
	set := new(pointSet)
	for _, x := range interior {
		n, _, _ := r.locate(Point{X: geometry.Vec{x[0], x[1]}})
		set.interior[n.Side] = append(set.interior[n.Side], n)
	}
	for _, x := range surface {
		n, _, _ := r.locate(Point{X: geometry.Vec{x[0], x[1]}})
		n.Normal = geometry.AddScaled(n.Normal, 1/geometry.Distance(n.X, n.Normal), n.X)
		set.surface = append(set.surface, n)
	}
	batches := r.lossBatches(set, 1)
	r.params, grad, shares = params, slices.Clone(params), map[Term]float64{}
	for _, b := range batches {
		for i, row := range r.evaluate(r.Machine, b) {
			shares[terms[b.residuals[i].field][b.residuals[i].condition]] += floats.Dot(row, row)
		}
	}
	return r.objective(r.Machine, batches).Gradient(grad, params), grad, shares, nil
}

// Untrained returns a solution with random weights.
func Untrained(problem Problem, options Options) (*Solution, error) {
	r, err := prepare(context.Background(), problem, options)
	if err != nil {
		return nil, err
	}
	r.randomize(r.hidden(), r.random(0))
	return r.Solution, nil
}
