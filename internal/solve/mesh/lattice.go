package mesh

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/text/formula"
)

// A lattice is the points of the unit cube at which a box is searched for a surface.
type lattice struct {
	shares []vec
	cells  [][]int // the points at each one's corners, in binary order
}

// lattices are by dimension.
var lattices = [...]*lattice{1: newLattice(1, 9), 2: newLattice(2, 6), 3: newLattice(3, 4)}

func newLattice(dim, side int) *lattice {
	l, strides := new(lattice), [...]int{1, side, side * side, side * side * side}
	for p := range strides[dim] {
		var share vec
		corners := []int{p}
		for axis, stride := range strides[:dim] {
			share[axis] = float64(p/stride%side) / float64(side-1)
			for _, corner := range corners {
				corners = append(corners, corner+stride)
			}
		}
		if l.shares = append(l.shares, share); slices.Max(share[:]) < 1 {
			l.cells = append(l.cells, corners)
		}
	}
	return l
}

// slopesNearZero samples f over some axes of a box. For each cell of that lattice in which
// f may vanish, it returns the direction in which f rises.
func slopesNearZero(f func(vec) float64, box bounds, axes []int) (slopes []vec) {
	l, size := lattices[len(axes)], box.Size()
	var values [64]float64
	x := box.Min
	for p := range l.shares {
		for i, axis := range axes {
			x[axis] = box.Min[axis] + size[axis]*l.shares[p][i]
		}
		values[p] = f(x)
	}
	for done, corners := range l.cells {
		low, high := values[corners[0]], values[corners[0]]
		for _, p := range corners[1:] {
			low, high = min(low, values[p]), max(high, values[p])
		}
		// A surface can bulge into a cell without passing a corner, by a part of the change across it.
		if margin := (high - low) / 2; !(low < margin && high > -margin && low < high) {
			continue
		}
		var slope vec
		for i, axis := range axes {
			var rise float64
			for corner, p := range corners {
				rise += values[p] * float64(2*(corner>>i&1)-1)
			}
			slope[axis] = rise / size[axis]
		}
		if slopes == nil {
			slopes = make([]vec, 0, len(l.cells)-done)
		}
		slopes = append(slopes, geometry.Unit(slope))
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
