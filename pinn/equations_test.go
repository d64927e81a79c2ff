package pinn_test

import (
	"math"
	"testing"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/pinn"
)

func TestEquationsWithKnownSolutions(t *testing.T) {
	const u, x, y = 0, 0, 1
	for name, c := range map[string]struct {
		domain   pinn.Box
		equation pinn.Residual
		exact    func(at []float64) float64 // gives the boundary values
	}{
		"Scherk's minimal surface": {
			pinn.Box{{-1, 1}, {0, 1}},
			func(p pinn.Point) float64 {
				ux, uy := p.D(u, x), p.D(u, y)
				return (1+uy*uy)*p.D2(u, x, x) - 2*ux*uy*p.D2(u, x, y) + (1+ux*ux)*p.D2(u, y, y)
			},
			func(at []float64) float64 { return math.Log(math.Cos(at[y]) / math.Cos(at[x])) },
		},
		"Liouville's, far from the origin and in small units": {
			pinn.Box{{5, 5.001}, {-0.001, 0}},
			func(p pinn.Point) float64 { return 1e-6*p.Laplacian(u) - 4*math.Exp(p.Value(u)) },
			func(at []float64) float64 { return -2 * math.Log(1+1000*(at[x]-5-at[y])) },
		},
		"heat in five dimensions": {
			pinn.Box{{0, 1}, {0, 1}, {0, 1}, {0, 1}, {0, 1}, {0, 1}},
			func(p pinn.Point) float64 { return p.D(u, 5) - p.Laplacian(u, 0, 1, 2, 3, 4) },
			func(at []float64) float64 { return math.Exp(-1.25*at[5]) * math.Cos((at[0]+at[1]+at[2]+at[3]+at[4])/2) },
		},
	} {
		model := pinn.Model{Domain: c.domain, Hidden: []int{10, 10}}
		model.Add(c.domain.Sample(300), c.equation)
		model.Add(c.domain.Faces(200), func(p pinn.Point) float64 { return p.Value(u) - c.exact(p.X) })
		train(t, &model, pinn.Options{Steps: 80})
		for _, share := range []float64{0.2, 0.45, 0.9} {
			var at []float64
			for _, ends := range c.domain {
				at = append(at, ends[0]+share*(ends[1]-ends[0]))
			}
			if got, want := model.At(at...).Value(u), c.exact(at); !(math.Abs(got-want) < 1e-4) {
				t.Errorf("%s, at %v: got %v, want %v", name, at, got, want)
			}
		}
	}
}

// oscillator is u′ = v and v′ = −u, with u(0) = 0 built in and v(0) = 1 as a residual.
func oscillator() *pinn.Model {
	model := &pinn.Model{
		Domain: pinn.Box{{0, 2}}, Outputs: 2, Hidden: []int{6},
		Mask: []derivs.Func{func(v derivs.Vars) derivs.Jet { return v[0] }, nil},
	}
	model.Add(model.Domain.Sample(150),
		func(p pinn.Point) float64 { return p.D(0, 0) - p.Value(1) },
		func(p pinn.Point) float64 { return p.D(1, 0) + p.Value(0) })
	model.Add(pinn.Box{{0, 0}}.Sample(1), func(p pinn.Point) float64 { return p.Value(1) - 1 })
	return model
}

func TestEachOptimizerSolvesACoupledSystem(t *testing.T) {
	for optimizer, c := range map[pinn.Optimizer]struct {
		options pinn.Options
		within  float64
	}{
		pinn.LevenbergMarquardt: {pinn.Options{}, 1e-5},
		pinn.LBFGS:              {pinn.Options{Steps: 1200}, 1e-3},
		pinn.Adam:               {pinn.Options{Steps: 2500, Rate: func(int) float64 { return 0.01 }}, 3e-2},
	} {
		model := oscillator()
		c.options.Optimizer = optimizer
		train(t, model, c.options)
		p := model.At(1.5)
		sin, cos := math.Sincos(1.5)
		if off := math.Abs(p.Value(0)-sin) + math.Abs(p.Value(1)-cos) + math.Abs(p.D(0, 0)-cos) + math.Abs(p.D2(0, 0, 0)+sin); !(off < c.within) {
			t.Errorf("%s is off by %v", optimizer, off)
		}
	}
}

// The layer is a tenth as wide as the gap between 40 even points.
func TestPointsFindALayerThatAnEvenSampleMisses(t *testing.T) {
	const width = 0.005
	for seed := range uint64(5) {
		model := pinn.Model{Domain: pinn.Box{{-1, 1}}, Hidden: []int{4, 4}, Seed: seed}
		model.Add(model.Domain.Sample(40), func(p pinn.Point) float64 { return p.Value(0) - math.Tanh((p.X[0]-0.3)/width) })
		train(t, &model, pinn.Options{Steps: 200})
		if got := model.At(0.3 + width).Value(0); !(math.Abs(got-math.Tanh(1)) < 1e-3) {
			t.Errorf("seed %d: got %v, want %v", seed, got, math.Tanh(1))
		}
	}
}

func TestTwoPointsHoldBothEndsOfAnInterval(t *testing.T) {
	for seed := range uint64(5) {
		model := pinn.Model{Domain: pinn.Box{{0, 1}}, Hidden: []int{6}, Seed: seed}
		model.Add(model.Domain.Sample(50), func(p pinn.Point) float64 { return p.D2(0, 0, 0) - p.Value(0) })
		model.Add(model.Domain.Faces(2), func(p pinn.Point) float64 { return p.Value(0) - p.X[0] })
		train(t, &model, pinn.Options{Steps: 10})
		if got, want := model.At(0.1).Value(0), math.Sinh(0.1)/math.Sinh(1); !(math.Abs(got-want) < 1e-3) {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}
