package pinn_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/hcpinn/hcpinn/mlp"
	"github.com/hcpinn/hcpinn/pinn"
)

// Burgers' equation, with its initial and boundary conditions as residuals of their own.
func Example() {
	const u, x, t = 0, 0, 1 // the output, and the two inputs
	model := pinn.Model{Domain: pinn.Box{{-1, 1}, {0, 1}}}
	model.Add(model.Domain.Sample(2000), func(p pinn.Point) float64 {
		return p.D(u, t) + p.Value(u)*p.D(u, x) - 0.01/math.Pi*p.D2(u, x, x)
	})
	model.Add(pinn.Box{{-1, 1}, {0, 0}}.Sample(100), func(p pinn.Point) float64 { // at t = 0
		return p.Value(u) + math.Sin(math.Pi*p.X[x])
	})
	model.Add(model.Domain.Faces(100, x), func(p pinn.Point) float64 { return p.Value(u) })
	if _, err := model.Train(context.Background(), pinn.Options{Tolerance: 1e-8}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", model.At(0.5, 0.5).Value(u))
	// Output: -0.593
}

// The rate k of u′ = −k·u, from two measurements.
func Example_inverse() {
	const u, t, k = 0, 0, 0
	times, readings := []float64{0, 2}, []float64{1, 0.25}
	model := pinn.Model{Domain: pinn.Box{{0, 2}}, Hidden: []int{8}, Unknowns: []float64{1}}
	model.Add(model.Domain.Sample(50), func(p pinn.Point) float64 { return p.D(u, t) + p.Unknown(k)*p.Value(u) })
	model.Add(pinn.Fixed(mlp.Column(times)), func(p pinn.Point) float64 { return p.Value(u) - readings[p.Index] })
	if _, err := model.Train(context.Background(), pinn.Options{}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.5f\n", model.Unknowns[k]) // ln 2
	// Output: 0.69315
}
