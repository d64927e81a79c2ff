// Identify finds the conductivities of a disc's core and of the ring around it, from 50 measurements
// of the temperature T. In both, −k·ΔT = q. T and its flux are continuous, and T = x on the rim.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/hcpinn/hcpinn/mlp"
	"github.com/hcpinn/hcpinn/pinn"
)

const coreRadius, heating = 0.5, 4.0

const (
	x, y       = 0, 1 // the inputs
	core, ring = 0, 1 // each has an output for its temperature, and an unknown for its conductivity
)

// partAt returns the part of the unit disc that holds a point, or −1.
func partAt(at []float64) int {
	switch r := math.Hypot(at[x], at[y]); {
	case r < coreRadius:
		return core
	case r <= 1:
		return ring
	}
	return -1
}

func circle(radius float64, n int) pinn.Points {
	return pinn.Box{{0, 2 * math.Pi}}.Sample(n).Map(func(angle []float64) []float64 {
		return []float64{radius * math.Cos(angle[0]), radius * math.Sin(angle[0])}
	})
}

func newModel(sensors mlp.Matrix[float64], readings []float64, seed uint64) *pinn.Model {
	model := &pinn.Model{Domain: pinn.Box{{-1, 1}, {-1, 1}}, Outputs: 2, Unknowns: []float64{1, 1}, Seed: seed}
	for part, n := range []int{core: 400, ring: 1200} {
		points := model.Domain.Sample(n).Where(func(at []float64) bool { return partAt(at) == part })
		model.Add(points, func(p pinn.Point) float64 { return p.Laplacian(part) + heating/p.Unknown(part) })
	}
	flux := func(p pinn.Point, part int) float64 {
		return p.Unknown(part) * (p.X[x]*p.D(part, x) + p.X[y]*p.D(part, y)) / coreRadius
	}
	model.Add(circle(coreRadius, 100),
		func(p pinn.Point) float64 { return p.Value(core) - p.Value(ring) },
		func(p pinn.Point) float64 { return flux(p, core) - flux(p, ring) })
	model.Add(circle(1, 150), func(p pinn.Point) float64 { return p.Value(ring) - p.X[x] })
	model.Add(pinn.Fixed(sensors), func(p pinn.Point) float64 { return p.Value(partAt(p.X)) - readings[p.Index] })
	return model
}

// truth is what the measurements are made from. Training never sees it.
var truth = [2]float64{core: 5, ring: 0.8}

// measure returns random places in the disc, and the exact temperature at each.
func measure(n int, seed uint64) (sensors mlp.Matrix[float64], readings []float64) {
	const a2 = coreRadius * coreRadius
	contrast := (truth[ring] - truth[core]) / (truth[ring] + truth[core])
	sensors, random := mlp.NewMatrix[float64](n, 2), rand.New(rand.NewPCG(seed, 0))
	for i := range n {
		r2, at := random.Float64(), sensors.Row(i)
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		at[x], at[y] = math.Sqrt(r2)*cos, math.Sqrt(r2)*sin
		outer := max(r2, a2)
		heated := heating / 4 * ((1-outer)/truth[ring] + (outer-r2)/truth[core])
		readings = append(readings, heated+at[x]*(1+contrast*a2/outer)/(1+contrast*a2))
	}
	return sensors, readings
}

// relativeError is the larger of the two conductivities'.
func relativeError(found []float64) float64 {
	return max(math.Abs(found[core]/truth[core]-1), math.Abs(found[ring]/truth[ring]-1))
}

func main() {
	seed := flag.Uint64("seed", 1, "chooses the sensors, the first weights and the points")
	flag.Parse()
	sensors, readings := measure(50, *seed)
	model := newModel(sensors, readings, *seed)
	result, err := model.Train(context.Background(), pinn.Options{Tolerance: 1e-11})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s after %d steps, with a loss of %.1e\n", result.Stop, result.Steps, result.Loss)
	fmt.Printf("conductivities %.8f, from measurements made with %v\n", model.Unknowns, truth)
	fmt.Printf("relative error %.2e\n", relativeError(model.Unknowns))
}
