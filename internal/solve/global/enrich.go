package global

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/sampling"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// enrich adds inputs where the equations resist. The networks must then grow to match.
func enrich(t *trainer, v *verdict) (added bool) {
	before := t.solution.Function.Clone() // its networks still match its inputs
	return enrichActiveSets(t, before, v) || enrichPeaks(t.solution.Function, before, t.gauge, v)
}

// enrichSubdomain enriches every zone whose networks serve a subdomain.
func enrichSubdomain(f *trial.Function, subdomain int, e trial.Enrichment) {
	for zone := range f.Frames {
		if f.Sharing != trial.Split || f.SubdomainOf(zone) == subdomain {
			f.Enrich(zone, e)
		}
	}
}

// enrichPoles adds a pole behind each sharp bend of the interface and the boundary,
// and in the middle of an inclusion, where the field around it has its own.
func enrichPoles(f *trial.Function, probe *collocation.Set) {
	size := f.Region.Size()
	for _, bend := range f.Region.Bends(sharpBend * size) {
		pole := trial.Enrichment{At: bend.Focus, Near: bend.Clearance, Far: size}
		if f.Sharing != trial.Split {
			pole.Core = bend.Clearance // the network may serve the pole's own place too
		}
		enrichSubdomain(f, bend.Around, pole)
	}
	for zone := 0; zone < len(f.Frames) && f.Sharing == trial.Split; zone++ {
		enrichInclusions(f, zone, probe)
	}
}

// enrichInclusions gives a zone a pole in the middle of each enclosed part that borders it.
func enrichInclusions(f *trial.Function, zone int, probe *collocation.Set) {
	region, s, surface := f.Region, f.SubdomainOf(zone), f.Within(zone, probe).Interface
	for i, part := range region.Parts {
		onPart := func(p collocation.Point) bool { return region.PartOf(part.Subdomain, p.X) == i }
		if part.Subdomain == s || !slices.ContainsFunc(surface, onPart) || slices.ContainsFunc(slices.Concat(probe.Dirichlet[part.Subdomain], probe.Robin[part.Subdomain]), onPart) {
			continue
		}
		middle, clearance := part.Extent.Center(), math.Inf(1)
		for p := range collocation.All(surface) {
			clearance = min(clearance, geometry.Distance(p.X, middle))
		}
		own, present := region.Holds(s, middle) && f.ZoneAt(s, middle) == zone, f.Frames[zone].Enrichments
		known := slices.ContainsFunc(present, func(e trial.Enrichment) bool {
			return geometry.Distance(e.At, middle) < min(gradedReach*region.Size(), 2*part.Extent.Longest())
		})
		if !own && !known && clearance > leastClearance*region.Size() && len(present) < mostEnrichments/2 {
			f.Enrich(zone, trial.Enrichment{At: middle, Near: clearance, Far: region.Size()})
		}
	}
}

// rampMasks levels the masks off in a run that far outlasts its start. Under a mask that
// kept growing, a network would have to fall as 1/t to hold a field at rest.
func rampMasks(f *trial.Function, settling float64) {
	ramp := rampSettlings * settling
	for _, forms := range f.Forms {
		for zone := range forms {
			if forms[zone].Timed && f.Problem.FinalTime > leastRamps*ramp {
				forms[zone].Ramp = ramp
			}
		}
	}
}

func polesOf(f *trial.Function) []trial.Enrichment { return f.Enrichments(trial.Pole, trial.Corner) }

// localScale is the length on which the solution varies at x, as a share of that far from any pole.
func localScale(poles []trial.Enrichment, x geometry.Vec) float64 {
	scale := 1.0
	for i := range poles {
		scale = min(scale, max(poles[i].Distance(x), poles[i].Near)/(gradedReach*poles[i].Far))
	}
	return scale
}

// timeScale is the time in which the solution varies at t, as a share of that long after any initial layer.
func timeScale(layers []trial.Enrichment, t float64) float64 {
	scale := 1.0
	for _, layer := range layers {
		scale = min(scale, (math.Abs(t-layer.Time)+layer.Near)/(gradedReach*layer.Far))
	}
	return scale
}

// spotsOf returns the poles that are fine enough to need points of their own.
func spotsOf(poles []trial.Enrichment) (spots []sampling.Spot) {
	for _, pole := range poles {
		if pole.Near < gradedReach*pole.Far/2 {
			spots = append(spots, sampling.Spot{At: pole.At, Near: pole.Near / 2, Far: 2 * gradedReach * pole.Far})
		}
	}
	return spots
}

// grade adds points around each pole and initial layer, evenly in the logarithm of the distance.
func grade(sampler *collocation.Sampler, set *collocation.Set, f *trial.Function, source quasi.Source) {
	layers := f.Enrichments(trial.InitialLayer)
	for _, even := range slices.Concat(set.Interior, set.Dirichlet, set.Robin, [][]collocation.Point{set.Interface}) {
		for i := 0; i < len(even) && len(layers) > 0; i += layerOneIn {
			p, layer := even[i], layers[i/layerOneIn%len(layers)]
			p.T = layer.Time + layer.Direction()*layer.Near*(math.Pow(2*gradedReach*layer.Far/layer.Near, p.Phase)-1)
			set.Add(p)
		}
	}
	spots, region := spotsOf(polesOf(f)), sampler.Region
	each := func(lists ...[]collocation.Point) (n int) {
		for _, list := range lists {
			n += len(list)
		}
		return int(gradedShare * float64(n) / float64(max(len(spots), 1)))
	}
	interior, surface, boundary := each(set.Interior...), each(set.Interface), each(slices.Concat(set.Dirichlet, set.Robin)...)
	for _, spot := range spots {
		set.Add(sampler.Within(region.WithinNear(spot, interior, source)...)...)
		set.Add(sampler.OnInterface(region.OnInterfaceNear(spot, surface, source)...)...)
		set.Add(sampler.OnBoundary(region.OnBoundaryNear(spot, boundary, source)...)...)
	}
}
