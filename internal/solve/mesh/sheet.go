package mesh

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
)

// leastAlignment is the cosine of the angle that a surface's normal may make with its mean in
// one cell. A surface that turns less is a single sheet, and the solution beside it is smooth.
const leastAlignment = 0.75

// simple reports whether a cell is crossed by only a few surfaces, each a smooth sheet that turns little.
func (t *Tree) simple(c *Cell) bool {
	box := t.inset(c.Bounds)
	return len(c.Surfaces) <= mostSurfaces && !slices.ContainsFunc(c.Surfaces, func(s *geometry.Surface) bool {
		if s.Plane != nil {
			return false
		}
		slopes := slopesNearZero(s.Value, box, t.axes())
		var mean vec
		for _, slope := range slopes {
			mean = geometry.AddScaled(mean, 1, slope)
		}
		mean = geometry.Unit(mean)
		turns := slices.ContainsFunc(slopes, func(slope vec) bool { return !(geometry.Dot(slope, mean) >= leastAlignment) })
		return slopes == nil || turns || (s.Formula != nil && s.Formula.Abrupt(Intervals(box, 0, 0))) || !t.resolved(s, box, mean)
	})
}

// scale is the size of the smallest curved shape that crosses a cell, or else the domain's.
func (t *Tree) scale(c *Cell) float64 {
	scale := t.Size()
	for _, s := range c.Surfaces {
		for i := 0; i < len(s.Reach) && s.Plane == nil; i++ {
			scale = min(scale, s.Reach[i].Longest())
		}
	}
	return scale
}

// breadth returns the edges of a box along which a surface may vary, and 0 for the others.
func breadth(s *geometry.Surface, box bounds) vec {
	size := box.Size()
	for axis := range size {
		if (s.Plane != nil && s.Plane.Normal[axis] == 0) || (s.Formula != nil && !s.Formula.Reads()[axis]) {
			size[axis] = 0
		}
	}
	return size
}

// fittingAxes returns those along which halving a cell can make it simpler. A wire needs no short cells.
func (t *Tree) fittingAxes(c *Cell) (axes []int) {
	var lengths vec
	for _, s := range c.Surfaces {
		for axis, length := range breadth(s, c.Bounds) {
			lengths[axis] = max(lengths[axis], length)
		}
	}
	longest := slices.Max(lengths[:])
	for axis, length := range lengths {
		if length > longest/math.Sqrt2 && longest > finestShare*t.scale(c) && t.CanSplit(c, axis) {
			axes = append(axes, axis)
		}
	}
	return axes
}

// stations are where a surface's derivatives are read along each axis of a box. Their
// gaps are in no simple ratio, so no ripple is in step with them.
var stations = [...]float64{0, 0.3, 0.6472, 1}

// resolved looks for what values on a lattice miss: a second sheet close by, where the function
// runs against its mean direction, and a ripple or a kink, whose derivatives do not explain its values.
func (t *Tree) resolved(s *geometry.Surface, box bounds, mean vec) bool {
	const (
		side = len(stations)

		// mostUnexplained is the error of Hermite's rule, as a share of the change that the slope could
		// make. It lets a cell hold about half a wave.
		mostUnexplained = 1e-3
	)
	type reading struct {
		value, steepest float64
		slope, bend     vec // along each axis
		near            bool
	}
	var readings [side * side * side]reading
	strides, size := [...]int{1, side, side * side, side * side * side}, breadth(s, box)
	for p := range strides[t.Dim] {
		var share vec
		for axis := range t.Dim {
			share[axis] = stations[p/strides[axis]%side]
		}
		jet := s.Level(derivs.At(box.At(share), 0))
		r := &readings[p]
		r.value, r.slope, r.bend = jet.Value, vec(jet.Grad[:3]), vec{jet.Hess[0][0], jet.Hess[1][1], jet.Hess[2][2]}
		r.steepest = math.Sqrt(geometry.Dot(r.slope, r.slope))
		reach := (math.Abs(r.slope[0])*size[0] + math.Abs(r.slope[1])*size[1] + math.Abs(r.slope[2])*size[2]) / 5 // a little over half a gap
		if r.near = math.Abs(r.value) < reach; r.near && geometry.Dot(r.slope, mean) < 0 {
			return false
		}
		for axis := range t.Dim {
			station := p / strides[axis] % side
			if station == 0 {
				continue
			}
			before, gap := &readings[p-strides[axis]], (stations[station]-stations[station-1])*size[axis]
			explained := gap*(before.slope[axis]+r.slope[axis])/2 - gap*gap*(r.bend[axis]-before.bend[axis])/12
			if (r.near || before.near || differ(r.value, before.value)) &&
				math.Abs(r.value-before.value-explained) > mostUnexplained*slices.Max(size[:])/3*max(r.steepest, before.steepest) {
				return false
			}
		}
	}
	return true
}
