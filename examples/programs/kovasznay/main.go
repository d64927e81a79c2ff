// Kovasznay solves the steady Navier–Stokes equations behind a grid, at a Reynolds number of 40.
// One network gives both components of the velocity, and the pressure.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"

	"github.com/hcpinn/hcpinn/pinn"
)

const viscosity = 1.0 / 40

const (
	x, y    = 0, 1    // the inputs
	u, v, p = 0, 1, 2 // the outputs
)

// velocity is Kovasznay's flow. Training sees it only on the boundary.
func velocity(at []float64) [2]float64 {
	lambda := 1/(2*viscosity) - math.Hypot(1/(2*viscosity), 2*math.Pi)
	sin, cos := math.Sincos(2 * math.Pi * at[y])
	decay := math.Exp(lambda * at[x])
	return [2]float64{1 - decay*cos, lambda / (2 * math.Pi) * decay * sin}
}

func momentum(component, along int) pinn.Residual {
	return func(at pinn.Point) float64 {
		advection := at.Value(u)*at.D(component, x) + at.Value(v)*at.D(component, y)
		return advection + at.D(p, along) - viscosity*at.Laplacian(component)
	}
}

func continuity(at pinn.Point) float64 { return at.D(u, x) + at.D(v, y) }

func boundary(component int) pinn.Residual {
	return func(at pinn.Point) float64 { return at.Value(component) - velocity(at.X)[component] }
}

func newModel(seed uint64) *pinn.Model {
	model := &pinn.Model{Domain: pinn.Box{{-0.5, 1}, {-0.5, 1.5}}, Outputs: 3, Seed: seed}
	model.Add(model.Domain.Sample(1000), momentum(u, x), momentum(v, y), continuity)
	model.Add(model.Domain.Faces(300), boundary(u), boundary(v))
	// The equations leave the pressure's level open.
	model.Add(pinn.Box{{0, 0}, {0, 0}}.Sample(1), func(at pinn.Point) float64 { return at.Value(p) })
	return model
}

func main() {
	seed := flag.Uint64("seed", 1, "chooses the first weights and the points")
	flag.Parse()
	model := newModel(*seed)
	result, err := model.Train(context.Background(), pinn.Options{Tolerance: 1e-12})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s after %d steps, with a loss of %.1e\n", result.Stop, result.Steps, result.Loss)
	fmt.Printf("relative error %.2e\n", relativeError(model))
}

// relativeError is the velocity's, in the 2-norm on a grid.
func relativeError(model *pinn.Model) float64 {
	const cells = 100
	var wrong, whole float64
	for i := range cells + 1 {
		for k := range cells + 1 {
			at := model.At(1.5*float64(i)/cells-0.5, 2*float64(k)/cells-0.5)
			for component, want := range velocity(at.X) {
				wrong, whole = math.Hypot(wrong, at.Value(component)-want), math.Hypot(whole, want)
			}
		}
	}
	return wrong / whole
}
