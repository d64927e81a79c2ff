package global

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
)

// A Magnitude is the size of a field.
type Magnitude struct {
	Mean      []float64 // of each zone
	Variation []float64 // of each subdomain, about those means, and never zero
}

func (m Magnitude) overall() float64 { return slices.Max(m.Variation) }

func cloneSizes(sizes []Magnitude) []Magnitude {
	sizes = slices.Clone(sizes)
	for i := range sizes {
		sizes[i].Variation = slices.Clone(sizes[i].Variation)
	}
	return sizes
}

func rootMeanSquare(points []collocation.Point, of func(*collocation.Point) float64) float64 {
	var squares float64
	for p := range collocation.All(points) {
		squares += math.Pow(of(p), 2) / float64(len(points))
	}
	return math.Sqrt(squares)
}

// guessState estimates the state's level and variation with no control. Each source counts for
// what it would do alone, spread over the subdomain that conducts it away.
func guessState(problem *pde.Problem, probe *collocation.Set, c *conduction) (mean, variation float64) {
	var levels []float64
	for p := range collocation.All(probe.Dirichlet...) {
		levels = append(levels, problem.BoundaryValue(p.Boundary.Condition, &p.Point))
	}
	for p := range collocation.All(probe.Initial...) {
		levels = append(levels, problem.Initial(p.Subdomain, &p.Point))
	}
	raise := func(points []collocation.Point, effect func(*collocation.Point) float64) {
		variation = max(variation, rootMeanSquare(points, effect))
	}
	raise(probe.Interface, func(p *collocation.Point) float64 { return problem.Jump(p.Contact, &p.Point) })
	raise(probe.Interface, func(p *collocation.Point) float64 {
		a, b := p.Contact.Between[0], p.Contact.Between[1]
		return problem.FluxJump(p.Contact, &p.Point) / (c.beta[a]/c.interfaceDepth[a] + c.beta[b]/c.interfaceDepth[b])
	})
	for s, beta := range c.beta {
		raise(probe.Interior[s], func(p *collocation.Point) float64 { return problem.Source(s, &p.Point) * c.reach2[s] / beta })
		raise(probe.Robin[s], func(p *collocation.Point) float64 {
			load := problem.BoundaryLoad(p.Boundary, &p.Point)
			if transfer := problem.Transfer(p.Boundary.Condition, &p.Point); transfer > 0 {
				ambient := problem.Value(&p.Boundary.Ambient, &p.Point)
				levels = append(levels, ambient)
				return (load - transfer*ambient) / (transfer + beta/c.boundaryDepth[s])
			}
			return load * c.boundaryDepth[s] / beta
		})
	}
	mean, spread := stat.PopMeanStdDev(levels, nil)
	return mean, max(variation, spread)
}

// guessSizes estimates the fields from the data alone, to within a decade or two.
func guessSizes(problem *pde.Problem, probe *collocation.Set, c *conduction) []Magnitude {
	mean, variation := guessState(problem, probe, c)
	var adjoint float64
	for s := 0; s < len(c.beta) && problem.Control != nil; s++ {
		compliance := c.reach2[s] / c.beta[s]
		gap := max(variation, rootMeanSquare(probe.Interior[s], func(p *collocation.Point) float64 { return problem.Target(s, &p.Point) - mean }))
		gain := compliance * compliance / problem.Control.Alpha // how far the control closes that gap
		adjoint, variation = max(adjoint, gap*compliance/(1+math.Sqrt(gain))), max(variation, gap*gain/(1+gain))
	}
	variation = cmp.Or(max(variation, leastVariation*math.Abs(mean)), 1)
	uniform := func(mean, variation float64) Magnitude {
		return Magnitude{slices.Repeat([]float64{mean}, len(c.parts)), slices.Repeat([]float64{variation}, len(c.beta))}
	}
	return []Magnitude{uniform(mean, variation), uniform(0, cmp.Or(adjoint, variation))}[:len(problem.Fields())]
}

// rescale makes each network's output about 1 for fields of the given sizes, without changing the fields.
func rescale(f *trial.Function, sizes []Magnitude, probe *collocation.Set) {
	for net := range f.Networks.Layouts {
		field, zones := f.Serves(net)
		forms, last, m := f.Forms[field], zones[len(zones)-1], sizes[field]
		old, scale, shift := forms[last], m.overall(), m.Mean[last]
		if f.Sharing == trial.Split {
			scale = m.Variation[f.SubdomainOf(last)]
		}
		if !old.Mask.Empty() || old.Timed || slices.ContainsFunc(zones, func(zone int) bool { return !forms[zone].Lift.Empty() }) {
			shift = old.Shift
		}
		if old.Mask.Given { // the others are about 1 already
			var largest float64
			for p := range collocation.All(probe.Interior...) {
				largest = max(largest, math.Abs(f.Problem.Jet(&f.Problem.Materials[p.Subdomain].Mask, &p.Point, 0).Value))
			}
			scale /= largest
		}
		weights, bias := f.Networks.Output(net)
		floats.Scale(old.Scale/scale, weights)
		*bias = (*bias*old.Scale + old.Shift - shift) / scale
		for _, zone := range zones {
			forms[zone].Scale, forms[zone].Shift = scale, shift
		}
	}
}

// units returns how far each parameter may have to move. A good conductor's network is scaled
// to the little that its field varies, yet its output bias sets that field's whole level.
func units(f *trial.Function, sizes []Magnitude) []float64 {
	units, end := slices.Repeat([]float64{1}, len(f.Networks.Params)), 0
	for net := 0; net < len(f.Networks.Layouts) && f.Sharing == trial.Split; net++ {
		field, zones := f.Serves(net)
		end += f.Networks.Layouts[net].Params()
		if form := f.Forms[field][zones[0]]; form.Mask.Empty() && sizes[field].overall() > floatingRatio*form.Scale {
			units[end-1] = sizes[field].overall() / form.Scale
		}
	}
	return units
}
