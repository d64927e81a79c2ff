package global

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
	"github.com/hcpinn/hcpinn/internal/training/loss"
)

// A gauge is what is known of a problem's scales before training, and measures solutions against them.
type gauge struct {
	problem    *pde.Problem
	sampler    *collocation.Sampler
	machine    loss.Machine
	probe      *collocation.Set
	conduction *conduction
	guess      []Magnitude

	rules [2]quadrature // the last that the balances used, by refinement
}

func newGauge(sampler *collocation.Sampler, machine loss.Machine) *gauge {
	g := &gauge{problem: sampler.Problem, sampler: sampler, machine: machine, probe: sampler.Probe()}
	g.conduction = newConduction(g.problem, sampler.Region, g.probe)
	g.guess = guessSizes(g.problem, g.probe, g.conduction)
	return g
}

func (g *gauge) builder() trial.Builder {
	return trial.Builder{Sampler: g.sampler, Probe: g.probe, Algebra: g.machine.Algebra}
}

// measureSizes returns the magnitudes of the fields as they now are.
func (g *gauge) measureSizes(f *trial.Function) []Magnitude {
	sizes := make([]Magnitude, len(f.Forms))
	for field := range sizes {
		sizes[field].Variation = make([]float64, f.Region.Subdomains)
	}
	for zone := range f.Frames {
		s := f.SubdomainOf(zone)
		for field, values := range f.Values(g.machine, s, f.Within(zone, g.probe).Interior[s]) {
			var mean, variation float64
			if len(values) > 0 {
				mean, variation = stat.PopMeanStdDev(values, nil)
			}
			m := &sizes[field]
			m.Mean, m.Variation[s] = append(m.Mean, mean), max(m.Variation[s], variation)
		}
	}
	for field, m := range sizes {
		// A field may be flat in a subdomain, or everywhere, and is then judged against what drives it.
		overall := max(m.overall(), leastOfGuess*g.guess[field].overall(), levelShare*(slices.Max(m.Mean)-slices.Min(m.Mean)))
		if !pde.Finite(overall) {
			return g.guess
		}
		for s := range m.Variation {
			m.Variation[s] = max(m.Variation[s], overall*g.conduction.softness(s)/2)
		}
	}
	return sizes
}

// cautiousSizes keeps the sizes near the guess until the residual shows that they are real. A field
// that is small only because it is not yet trained would be weighted so heavily that it stayed small.
func (g *gauge) cautiousSizes(v *verdict) []Magnitude {
	sizes, doubt := cloneSizes(v.sizes), min(1, doubtPerResidual*v.residual())
	for field, m := range sizes {
		for s := range m.Variation {
			m.Variation[s] = max(m.Variation[s], doubt*min(g.guess[field].overall(), v.sizes[field].overall()*(1/leastOfGuess))*g.conduction.softness(s))
		}
	}
	return sizes
}

// controlLeverage is how many times the adjoint's relative error the control's may be, and at
// least 1. Bounds leave the control smaller than −p/α, but not its error where it is free.
func (g *gauge) controlLeverage(f *trial.Function) float64 {
	if g.problem.Control == nil {
		return 1
	}
	lists := g.probe.Interior
	if g.problem.Controlled(pde.OnInterface) {
		lists = [][]collocation.Point{g.probe.Interface}
	}
	var unbounded, bounded, free, count float64
	for _, points := range lists {
		if len(points) == 0 {
			continue
		}
		s := points[0].Subdomain
		for i, p := range f.Values(g.machine, s, points)[pde.Adjoint] {
			wanted, u := g.problem.Control.Gain()*p, g.problem.ControlAt(p, s, &points[i].Point)
			unbounded, bounded, count = unbounded+wanted*wanted, bounded+u*u, count+1
			if u == wanted {
				free++
			}
		}
	}
	if !(unbounded*free > bounded*count) {
		return 1
	}
	return min(math.Sqrt(unbounded*free/(bounded*count)), mostLeverage)
}
