package solver

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
)

// conduction is a lumped picture of how far a residual moves the solution.
// It depends on the geometry and on β, and not on the solution.
type conduction struct {
	beta [2]float64 // typical of each side

	// reach2 is a squared length: a uniform residual r in a side's equation,
	// divided by β, bends the solution there by about r·reach2.
	reach2 [2]float64

	// Likewise a residual r in the flux bends it by about r·depth/β.
	surfaceDepth, wallDepth [2]float64

	settling float64 // the time in which the slower side forgets its start

	parts []conductor
}

// A conductor is a connected part of a side.
type conductor struct {
	side       side
	volume     float64
	resistance float64 // how far its level rises for a unit of total source in it
}

// softness is how much a side varies under a given flux, beside the side that varies most.
func (c *conduction) softness(s side) float64 {
	if c.beta[s.Other()] == 0 {
		return 1
	}
	return min(1, c.beta[s.Other()]/c.beta[s])
}

// compliance is how far a unit source moves the solution.
func (c *conduction) compliance(sides []side) (most float64) {
	for _, s := range sides {
		most = max(most, c.reach2[s]/c.beta[s])
	}
	return most
}

func measure(lists ...[]node) (total float64) {
	for n := range all(lists...) {
		total += n.Weight
	}
	return total
}

// reachFrom returns volume × mean distance / area, the reach² of a side held at the anchors.
func reachFrom(interior []node, anchors ...[]node) float64 {
	area := measure(anchors...)
	if area == 0 {
		return math.Inf(1)
	}
	var moment float64
	const every = 4
	for i := 0; i < len(interior); i += every {
		// The distance to the nearest anchor's plane is right even when the anchors are sparse.
		nearest, distance := math.Inf(1), 0.0
		for a := range all(anchors...) {
			offset := geometry.AddScaled(interior[i].X, -1, a.X)
			if d2 := geometry.Dot(offset, offset); d2 < nearest {
				nearest, distance = d2, math.Abs(geometry.Dot(offset, a.Normal))
			}
		}
		moment += every * interior[i].Weight * distance
	}
	return moment / area
}

func (d *data) conduction(probe *pointSet) *conduction {
	c := &conduction{parts: make([]conductor, len(d.region.Parts))}
	for _, s := range d.region.Sides {
		for n := range all(probe.interior[s]) {
			c.beta[s] += math.Log(d.beta(s, n).Value) / float64(len(probe.interior[s]))
			part := &c.parts[d.region.PartOf(s, n.X)]
			part.side, part.volume = s, part.volume+n.Weight
		}
		c.beta[s] = math.Exp(c.beta[s])
	}

	var toSurface, toWalls [2]float64 // distances through which each side conducts
	for _, s := range d.region.Sides {
		interior, volume, free := probe.interior[s], d.region.Volume[s], math.Pow(d.region.Extent[s].Longest()/math.Pi, 2)
		held := reachFrom(interior, probe.valueWalls[s], probe.surface)
		if d.region.Interface != nil {
			// A poorer conductor hardly holds its neighbour.
			held *= max(1, c.beta[s]/c.beta[s.Other()])
			toSurface[s] = min(reachFrom(interior, probe.surface), free) * measure(probe.surface) / volume
		}
		walls := [][]node{probe.valueWalls[s], probe.fluxWalls[s]}
		if len(walls[0]) > 0 {
			walls = walls[:1]
		}
		toWalls[s] = min(reachFrom(interior, walls...), free) * measure(walls...) / volume
		c.reach2[s] = min(held, reachFrom(interior, probe.valueWalls[s]), free)
		if c.settling = max(c.settling, c.reach2[s]/c.beta[s]); d.parabolic() {
			c.reach2[s] = 1 / (1/c.reach2[s] + 2/(c.beta[s]*d.FinalTime))
		}
		depth := func(area float64) float64 {
			return max(c.reach2[s]*area/volume, min(math.Sqrt(c.reach2[s]), volume/area)/2)
		}
		c.surfaceDepth[s], c.wallDepth[s] = depth(measure(probe.surface)), depth(measure(probe.fluxWalls[s]))
	}
	c.connect(d, probe, toSurface, toWalls)
	return c
}

// connect joins the parts by resistors, to each other and to ground, and solves that circuit.
func (c *conduction) connect(d *data, probe *pointSet, toSurface, toWalls [2]float64) {
	circuit := mat.NewDense(len(c.parts), len(c.parts), nil)
	add := func(i, k int, conductance float64) { circuit.Set(i, k, circuit.At(i, k)+conductance) }
	for n := range all(probe.valueWalls[:]...) {
		part := d.region.PartOf(n.Side, n.X)
		add(part, part, n.Weight*c.beta[n.Side]/toWalls[n.Side])
	}
	for n := range all(probe.fluxWalls[:]...) {
		part := d.region.PartOf(n.Side, n.X)
		add(part, part, n.Weight/(toWalls[n.Side]/c.beta[n.Side]+1/d.transfer(n)))
	}
	for n := range all(probe.surface) {
		in, out := d.region.PartOf(inside, n.X), d.region.PartOf(outside, n.X)
		conductance := n.Weight / (toSurface[inside]/c.beta[inside] + toSurface[outside]/c.beta[outside])
		add(in, in, conductance)
		add(out, out, conductance)
		add(in, out, -conductance)
		add(out, in, -conductance)
	}
	for i, part := range c.parts {
		if d.parabolic() {
			add(i, i, 2*part.volume/d.FinalTime)
		}
		if circuit.At(i, i) == 0 { // a speck that no sample found
			add(i, i, cmp.Or(c.beta[part.side], 1)*math.Pow(d.region.Size(), float64(d.region.Dim-2)))
		}
		add(i, i, 1e-12*circuit.At(i, i))
	}
	var response mat.Dense
	_ = response.Inverse(circuit) // diagonally dominant; gonum only warns of its condition
	for i := range c.parts {
		c.parts[i].resistance = response.At(i, i)
	}
}
