// Nonlinear solves −Δu + u³ = f on the unit disc. The trial function u = g + h·N,
// with h = 1 − x² − y², equals g on the boundary whatever the network N is.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/pinn"
)

const u, x, y = 0, 0, 1 // the output, and the two inputs

// exact is sin φ, with φ = 2x + y + x² + y². Training sees only source and boundary.
func exact(x, y float64) float64 { return math.Sin(2*x + y + x*x + y*y) }

// source is f = |∇φ|²·sin φ − Δφ·cos φ + sin³ φ.
func source(x, y float64) float64 {
	sin, cos := math.Sincos(2*x + y + x*x + y*y)
	return ((2+2*x)*(2+2*x)+(1+2*y)*(1+2*y))*sin - 4*cos + sin*sin*sin
}

// boundary is g = sin(2x + y + 1), which is what exact becomes on the circle.
func boundary(v derivs.Vars) derivs.Jet { return derivs.Sin(v[x].Scale(2).Add(v[y]).Shift(1)) }

// cutoff is h, which is zero on the circle.
func cutoff(v derivs.Vars) derivs.Jet { return derivs.Const(1).Sub(v[x].Mul(v[x])).Sub(v[y].Mul(v[y])) }

func inDisc(at []float64) bool { return math.Hypot(at[x], at[y]) <= 1 }

func newModel(seed uint64) *pinn.Model {
	model := &pinn.Model{
		Domain: pinn.Box{{-1, 1}, {-1, 1}}, Hidden: []int{12, 12}, Seed: seed,
		Lift: []derivs.Func{boundary}, Mask: []derivs.Func{cutoff},
	}
	model.Add(model.Domain.Sample(600).Where(inDisc), func(p pinn.Point) float64 {
		value := p.Value(u)
		return -p.Laplacian(u) + value*value*value - source(p.X[x], p.X[y])
	})
	return model
}

func main() {
	seed := flag.Uint64("seed", 1, "chooses the first weights and the points")
	flag.Parse()
	model := newModel(*seed)
	result, err := model.Train(context.Background(), pinn.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s after %d steps, with a loss of %.1e\n", result.Stop, result.Steps, result.Loss)
	fmt.Printf("relative error %.2e\n", relativeError(model))
}

// relativeError is in the 2-norm, on the part of a grid that is in the disc.
func relativeError(model *pinn.Model) float64 {
	const cells = 60
	var wrong, whole float64
	for i := range cells + 1 {
		for k := range cells + 1 {
			if p := model.At(2*float64(i)/cells-1, 2*float64(k)/cells-1); inDisc(p.X) {
				want := exact(p.X[x], p.X[y])
				wrong, whole = math.Hypot(wrong, p.Value(u)-want), math.Hypot(whole, want)
			}
		}
	}
	return wrong / whole
}
