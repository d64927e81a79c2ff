package solver

import (
	"math"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// A pointSet is where each condition is imposed or judged. Arrays are indexed by side.
type pointSet struct {
	interior, valueWalls, fluxWalls [2][]node
	starts                          [2][]node // at t = 0; the adjoint takes them at the final time
	surface                         []node
}

// all yields the nodes of several lists.
func all(lists ...[]node) func(yield func(*node) bool) {
	return func(yield func(*node) bool) {
		for _, list := range lists {
			for i := range list {
				if !yield(&list[i]) {
					return
				}
			}
		}
	}
}

// lists returns every list of the set, always in the same order.
func (p *pointSet) lists() []*[]node {
	lists := []*[]node{&p.surface}
	for s := range p.interior {
		lists = append(lists, &p.interior[s], &p.valueWalls[s], &p.fluxWalls[s], &p.starts[s])
	}
	return lists
}

// Streams of random numbers, so that no use of a seed disturbs another.
const (
	probeStream = iota
	weightStream
	errorStream
	learnStream
	verdictStream
	trainingStream // and the even ones after it, one a round
	freshStream    // and the odd ones
)

// timed gives samples their times: each its own, or all of so many Chebyshev times.
func (d *data) timed(samples []geometry.Sample, times int) []node {
	if !d.parabolic() {
		times = 0
	}
	nodes := make([]node, 0, len(samples)*max(times, 1))
	for _, s := range samples {
		if times == 0 {
			nodes = append(nodes, node{s, s.Time * d.FinalTime})
		}
		for k := range times {
			nodes = append(nodes, node{s, d.FinalTime * (1 - math.Cos(math.Pi*(float64(k)+0.5)/float64(times))) / 2})
		}
	}
	return nodes
}

// partShare is a part's share of the interior points. A small one has as much to learn as a large one.
func (d *data) partShare(part geometry.Part) float64 {
	volume := d.region.Volume
	present := len(d.region.Parts) + len(d.region.Sides) - 2
	return 0.5*part.Volume/(volume[inside]+volume[outside]) + 0.5/float64(present)
}

// within spreads a side's share of some points over its parts.
func (d *data) within(s side, count float64, source quasi.Source) (samples []geometry.Sample) {
	for i, part := range d.region.Parts {
		if part.Side == s {
			samples = append(samples, d.region.Only(i).Within(s, int(math.Ceil(d.partShare(part)*count)), source)...)
		}
	}
	return samples
}

// draw samples a point set. If uniform, the interior points have one density on both sides,
// unless that leaves a side with almost none.
func (d *data) draw(counts Points, uniform bool, source quasi.Source) *pointSet {
	set := new(pointSet)
	var interior [2][]geometry.Sample
	if uniform {
		for _, s := range d.region.Throughout(counts.Interior, source) {
			interior[s.Side] = append(interior[s.Side], s)
		}
	}
	for _, s := range d.region.Sides {
		if least := (counts.Interior + 15) / 16; !uniform {
			interior[s] = d.within(s, float64(counts.Interior), source)
		} else if len(interior[s]) < least {
			interior[s] = d.region.Within(s, least, source)
		}
		set.interior[s] = d.timed(interior[s], counts.Times)
		if d.parabolic() {
			for _, sample := range d.within(s, float64(counts.Interior)*max(float64(counts.Times)/6, 0.5), source) {
				set.starts[s] = append(set.starts[s], node{sample, 0})
			}
		}
	}
	set.surface = d.timed(d.region.OnInterface(counts.Interface, source), counts.Times)
	d.addWalls(set, d.timed(d.region.OnBoundary(counts.Boundary, source), counts.Times))
	return set
}

func (d *data) addWalls(set *pointSet, nodes []node) {
	for n := range all(nodes) {
		list := &set.fluxWalls[n.Side]
		if d.wallAt(n).fixed {
			list = &set.valueWalls[n.Side]
		}
		*list = append(*list, *n)
	}
}

// probe returns the points on which a problem is checked and sized up. They do not depend on the seed.
func (d *data) probe() *pointSet {
	return d.draw(Points{Interior: 512, Interface: 128, Boundary: 256}, false, quasi.Sobol(0, probeStream))
}

// quadrature returns a rule as a point set at one time.
func (d *data) quadrature(rule geometry.Rule, t float64) *pointSet {
	at := func(samples []geometry.Sample) []node {
		nodes := make([]node, len(samples))
		for i, s := range samples {
			nodes[i] = node{s, t}
		}
		return nodes
	}
	set := &pointSet{surface: at(rule.Interface)}
	for _, s := range rule.Interior {
		set.interior[s.Side] = append(set.interior[s.Side], node{s, t})
	}
	d.addWalls(set, at(rule.Boundary))
	return set
}
