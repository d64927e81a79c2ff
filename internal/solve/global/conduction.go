package global

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sampling"
)

// conduction is a lumped picture of how far a residual moves the solution. It depends on
// the geometry and on β, and not on the solution. Its slices of numbers are by subdomain.
type conduction struct {
	beta []float64 // the geometric mean

	// reach2 is a squared length: a uniform residual r in a subdomain's equation,
	// divided by β, bends the solution there by about r·reach2.
	reach2 []float64

	// Likewise a residual r in the flux bends it by about r·depth/β.
	interfaceDepth, boundaryDepth []float64

	settling float64 // the time in which the slowest subdomain forgets its start

	parts []conductor
}

// A conductor is a connected part of a subdomain.
type conductor struct {
	subdomain  int
	volume     float64
	resistance float64 // how far its level rises for a unit of total source in it
}

// softness is how much a subdomain varies under a given flux, beside the one that varies most.
func (c *conduction) softness(s int) float64 { return slices.Min(c.beta) / c.beta[s] }

// compliance is how far a unit source moves the solution.
func (c *conduction) compliance() (most float64) {
	for s, beta := range c.beta {
		most = max(most, c.reach2[s]/beta)
	}
	return most
}

// reachFrom returns volume × mean distance / area, the reach² of a subdomain held at the anchors.
func reachFrom(interior []collocation.Point, anchors ...[]collocation.Point) float64 {
	area := collocation.Measure(anchors...)
	if area == 0 {
		return math.Inf(1)
	}
	var moment float64
	for i := 0; i < len(interior); i += reachStride {
		// The distance to the nearest anchor's plane is right even when the anchors are sparse.
		nearest, distance := math.Inf(1), 0.0
		for a := range collocation.All(anchors...) {
			offset := geometry.AddScaled(interior[i].X, -1, a.X)
			if d2 := geometry.Dot(offset, offset); d2 < nearest {
				nearest, distance = d2, math.Abs(geometry.Dot(offset, a.Normal))
			}
		}
		moment += reachStride * interior[i].Weight * distance
	}
	return moment / area
}

func newConduction(problem *pde.Problem, region *sampling.Region, probe *collocation.Set) *conduction {
	each := func() []float64 { return make([]float64, region.Subdomains) }
	c := &conduction{beta: each(), reach2: each(), interfaceDepth: each(), boundaryDepth: each(), parts: make([]conductor, len(region.Parts))}
	for s, points := range probe.Interior {
		for p := range collocation.All(points) {
			c.beta[s] += math.Log(problem.Coefficients(s, &p.Point).Beta[0][0]) / float64(len(points))
			part := &c.parts[region.PartOf(s, p.X)]
			part.subdomain, part.volume = s, part.volume+p.Weight
		}
		c.beta[s] = math.Exp(c.beta[s])
	}

	toInterface, toBoundary := each(), each() // distances through which each subdomain conducts
	for s, interior := range probe.Interior {
		volume, free := region.Volume[s], math.Pow(region.Extent[s].Longest()/math.Pi, 2)
		through := func(anchors []collocation.Point) float64 {
			return min(reachFrom(interior, anchors), free) * collocation.Measure(anchors) / volume
		}
		if toInterface[s], toBoundary[s] = through(probe.Interface), through(probe.Dirichlet[s]); len(probe.Dirichlet[s]) == 0 {
			toBoundary[s] = through(probe.Robin[s])
		}
		// A poorer conductor hardly holds its neighbour.
		held := reachFrom(interior, probe.Dirichlet[s], probe.Interface) * (c.beta[s] / slices.Min(c.beta))
		c.reach2[s] = min(held, reachFrom(interior, probe.Dirichlet[s]), free)
		if c.settling = max(c.settling, c.reach2[s]/c.beta[s]); problem.Timed() {
			c.reach2[s] = 1 / (1/c.reach2[s] + 2/(c.beta[s]*problem.FinalTime))
		}
		depth := func(area float64) float64 {
			return max(c.reach2[s]*area/volume, min(math.Sqrt(c.reach2[s]), volume/area)/2)
		}
		c.interfaceDepth[s], c.boundaryDepth[s] = depth(collocation.Measure(probe.Interface)), depth(collocation.Measure(probe.Robin[s]))
	}
	c.connect(problem, region, probe, toInterface, toBoundary)
	return c
}

// connect joins the parts by resistors, to each other and to ground, and solves that circuit.
func (c *conduction) connect(problem *pde.Problem, region *sampling.Region, probe *collocation.Set, toInterface, toBoundary []float64) {
	circuit := mat.NewDense(len(c.parts), len(c.parts), nil)
	add := func(i, k int, conductance float64) { circuit.Set(i, k, circuit.At(i, k)+conductance) }
	for p := range collocation.All(probe.Dirichlet...) {
		part := region.PartOf(p.Subdomain, p.X)
		add(part, part, p.Weight*c.beta[p.Subdomain]/toBoundary[p.Subdomain])
	}
	for p := range collocation.All(probe.Robin...) {
		part := region.PartOf(p.Subdomain, p.X)
		add(part, part, p.Weight/(toBoundary[p.Subdomain]/c.beta[p.Subdomain]+1/problem.Transfer(p.Boundary.Condition, &p.Point)))
	}
	for p := range collocation.All(probe.Interface) {
		a, b := p.Contact.Between[0], p.Contact.Between[1]
		first, second := region.PartOf(a, p.X), region.PartOf(b, p.X)
		conductance := p.Weight / (toInterface[a]/c.beta[a] + toInterface[b]/c.beta[b])
		add(first, first, conductance)
		add(second, second, conductance)
		add(first, second, -conductance)
		add(second, first, -conductance)
	}
	for i, part := range c.parts {
		if problem.Timed() {
			add(i, i, 2*part.volume/problem.FinalTime)
		}
		if circuit.At(i, i) == 0 { // a speck that no sample found
			add(i, i, c.beta[part.subdomain]*math.Pow(region.Size(), float64(region.Dim-2)))
		}
		add(i, i, leakage*circuit.At(i, i))
	}
	var response mat.Dense
	_ = response.Inverse(circuit) // diagonally dominant; gonum only warns of its condition
	for i := range c.parts {
		c.parts[i].resistance = response.At(i, i)
	}
}
