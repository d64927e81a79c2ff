package solver

import (
	"math"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
)

// A jump in β, or a kink in the ansatz, is a hidden interface. The residual is zero on
// both sides of it, so no point can show that the solution is wrong.

// A profile gives a quantity and its slope, along a unit direction at a point.
type profile func(j derivs.Jet, along geometry.Vec) (value, slope float64)

func valueProfile(j derivs.Jet, along geometry.Vec) (value, slope float64) {
	return j.Value, geometry.Dot(geometry.Vec(j.Grad[:3]), along)
}

func slopeProfile(j derivs.Jet, along geometry.Vec) (slope, curvature float64) {
	for i, component := range along {
		curvature += component * geometry.Dot(geometry.Vec(j.Hess[i][:3]), along)
	}
	return geometry.Dot(geometry.Vec(j.Grad[:3]), along), curvature
}

// A reading is a profile at a distance along a line.
type reading struct{ at, value, slope float64 }

// unexplained is the change from a to b that their slopes do not account for.
func unexplained(a, b reading) float64 {
	return math.Abs(b.value - a.value - (b.at-a.at)*(a.slope+b.slope)/2)
}

// findJump follows lines between the probe's nodes, and returns a place within a side where the profile of f jumps.
func (d *data) findJump(f Sided[derivs.Func], of profile, probe *pointSet) *node {
	const lines, steps, halvings = 48, 24, 30
	for _, s := range d.region.Sides {
		nodes := probe.interior[s]
		for i := 0; i < min(lines, len(nodes)-1) && f.on(s) != nil; i++ {
			start, length := nodes[i], geometry.Distance(nodes[i].X, nodes[i+1].X)
			along := geometry.AddScaled(geometry.Vec{}, 1/length, geometry.AddScaled(nodes[i+1].X, -1, start.X))
			read := func(at float64) reading {
				value, slope := of(f.on(s)(derivs.At(geometry.AddScaled(start.X, at, along), start.t)), along)
				return reading{at, value, slope}
			}
			for k, last := 1, read(0); k <= steps; k++ {
				a, b := last, read(length*float64(k)/steps)
				last = b
				least := 1e-6 * (math.Abs(a.value) + math.Abs(b.value) + length*(math.Abs(a.slope)+math.Abs(b.slope)))
				for halving := 0; unexplained(a, b) > least && halving < halvings; halving++ {
					if middle := read((a.at + b.at) / 2); unexplained(a, middle) > unexplained(middle, b) {
						b = middle
					} else {
						a = middle
					}
				}
				found := start
				found.X = geometry.AddScaled(start.X, a.at, along)
				if unexplained(a, b) > least && d.wellWithin(s, found.X, along) {
					return &found
				}
			}
		}
	}
	return nil
}

// wellWithin reports whether a side goes on both ways from x, along a direction.
func (d *data) wellWithin(s side, x, along geometry.Vec) bool {
	margin := 1e-5 * d.region.Size()
	return d.region.Holds(s, geometry.AddScaled(x, margin, along)) && d.region.Holds(s, geometry.AddScaled(x, -margin, along))
}
