package mesh

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/text/formula"
)

// latticeSide is the number of points along each axis at which a box is searched for a surface.
var latticeSide = [...]int{1: 9, 2: 6, 3: 4}

// slopesNearZero samples f over some axes of a box. For each cell of that lattice in which
// f may vanish, it returns the direction in which f rises.
func slopesNearZero(f func(vec) float64, box bounds, axes []int) (slopes []vec) {
	side := latticeSide[len(axes)]
	var strides [3]int
	var buffer [64]float64
	count := 1
	for i := range axes {
		strides[i], count = count, count*side
	}
	values, size := buffer[:count], box.Size()
	for p := range values {
		x := box.Min
		for i, axis := range axes {
			x[axis] += size[axis] * float64(p/strides[i]%side) / float64(side-1)
		}
		values[p] = f(x)
	}
cells:
	for p := range values {
		for i := range axes {
			if p/strides[i]%side == side-1 {
				continue cells
			}
		}
		var slope vec
		low, high := math.Inf(1), math.Inf(-1)
		for corner := range 1 << len(axes) {
			index := p
			for i := range axes {
				index += strides[i] * (corner >> i & 1)
			}
			low, high = min(low, values[index]), max(high, values[index])
			for i, axis := range axes {
				slope[axis] += values[index] * float64(2*(corner>>i&1)-1) / size[axis]
			}
		}
		// A surface can bulge into a cell without passing a corner, by a part of the change across it.
		if margin := (high - low) / 2; low < margin && high > -margin && low < high {
			slopes = append(slopes, geometry.Unit(slope))
		}
	}
	return slopes
}

func (t *Tree) axes() []int { return []int{0, 1, 2}[:t.Dim] }

// crosses reports whether a surface may pass through a box.
func (t *Tree) crosses(s *geometry.Surface, box bounds) bool {
	return slices.ContainsFunc(s.Reach, func(reach bounds) bool {
		switch {
		case !reach.Meets(box):
			return false
		case s.Plane != nil:
			part := box.Intersect(reach)
			var spread float64
			for axis, length := range part.Size() {
				spread += math.Abs(s.Plane.Normal[axis]) * length / 2
			}
			return math.Abs(s.Value(part.Center())) <= spread
		case s.Formula != nil:
			if values := s.Formula.Range(Intervals(box, 0, 0)); values.Lo > 0 || values.Hi < 0 {
				return false
			}
		}
		return slopesNearZero(s.Value, box, t.axes()) != nil || hidesIn(s, box)
	})
}

// Intervals returns a box and a span of time as the inputs of a formula.
func Intervals(box geometry.Bounds, from, to float64) (inputs [7]formula.Interval) {
	for axis := range box.Min {
		inputs[axis] = formula.Interval{Lo: box.Min[axis], Hi: box.Max[axis]}
		inputs[4+axis] = formula.Interval{Lo: -1, Hi: 1}
	}
	inputs[3] = formula.Interval{Lo: from, Hi: to}
	return inputs
}

// hidesIn reports whether a formula changes sign in a box, although no sample came near zero.
func hidesIn(s *geometry.Surface, box bounds) bool {
	if s.Formula == nil {
		return false
	}
	same := formula.Interval{Lo: 0, Hi: math.Inf(1)}
	if s.Value(box.Center()) < 0 {
		same = formula.Interval{Lo: math.Inf(-1), Hi: 0}
	}
	_, found := s.Formula.Escapes(Intervals(box, 0, 0), same)
	return found
}

// leastAlignment is the cosine of the angle that a surface's normal may make with its mean in
// one cell. A surface that turns less is a single sheet, and the solution beside it is smooth.
const leastAlignment = 0.75

// simple reports whether a cell is crossed by only a few surfaces, which turn little.
func (t *Tree) simple(c *Cell) bool {
	if len(c.Surfaces) > mostSurfaces {
		return false
	}
	return !slices.ContainsFunc(c.Surfaces, func(s *geometry.Surface) bool {
		if s.Plane != nil {
			return false
		}
		slopes := slopesNearZero(s.Value, t.inset(c.Bounds), t.axes())
		var mean vec
		for _, slope := range slopes {
			mean = geometry.AddScaled(mean, 1, slope)
		}
		mean = geometry.Unit(mean)
		return slopes == nil || slices.ContainsFunc(slopes, func(slope vec) bool { return !(geometry.Dot(slope, mean) >= leastAlignment) })
	})
}
