// Burgers solves u_t + u·u_x = ν·u_xx on [−1, 1] × [0, 1], with u = −sin πx at first and zero at
// the ends. A shock forms at x = 0. The result is compared with the Cole–Hopf solution.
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

const viscosity = 0.01 / math.Pi

const u, x, t = 0, 0, 1 // the output, and the two inputs

func newModel(seed uint64) *pinn.Model {
	// u = −sin πx + t·(1 − x²)·N meets the conditions, whatever the network N is.
	lift := func(v derivs.Vars) derivs.Jet { return derivs.Sin(v[x].Scale(-math.Pi)) }
	mask := func(v derivs.Vars) derivs.Jet { return v[t].Mul(derivs.Const(1).Sub(v[x].Mul(v[x]))) }
	model := &pinn.Model{
		Domain: pinn.Box{{-1, 1}, {0, 1}}, Seed: seed,
		Lift: []derivs.Func{lift}, Mask: []derivs.Func{mask},
	}
	model.Add(model.Domain.Sample(4000), func(p pinn.Point) float64 {
		return p.D(u, t) + p.Value(u)*p.D(u, x) - viscosity*p.D2(u, x, x)
	})
	return model
}

func main() {
	seed := flag.Uint64("seed", 1, "chooses the first weights and the points")
	flag.Parse()
	model := newModel(*seed)
	result, err := model.Train(context.Background(), pinn.Options{Tolerance: 1e-11})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s after %d steps, with a loss of %.1e\n", result.Stop, result.Steps, result.Loss)
	fmt.Printf("relative error %.2e\n", relativeError(model))
}
