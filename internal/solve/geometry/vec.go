// Package geometry samples and integrates over a domain cut in two by an interface.
package geometry

import "math"

// A Vec is a point or a direction. In two dimensions its last element is zero.
type Vec = [3]float64

// AddScaled returns a + c·b.
func AddScaled(a Vec, c float64, b Vec) Vec {
	return Vec{a[0] + c*b[0], a[1] + c*b[1], a[2] + c*b[2]}
}

// Dot returns a·b.
func Dot(a, b Vec) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

// Distance returns |a − b|.
func Distance(a, b Vec) float64 { return norm(AddScaled(a, -1, b)) }

func norm(a Vec) float64 { return math.Sqrt(Dot(a, a)) }

func unit(a Vec) Vec { return AddScaled(Vec{}, 1/norm(a), a) }

// Bounds is an axis-aligned box.
type Bounds struct{ Min, Max Vec }

func emptyBounds(dim int) (b Bounds) {
	for i := range dim {
		b.Min[i], b.Max[i] = math.Inf(1), math.Inf(-1)
	}
	return b
}

func around(x Vec, radii Vec) Bounds { return Bounds{AddScaled(x, -1, radii), AddScaled(x, 1, radii)} }

// Size returns the length of each edge.
func (b Bounds) Size() Vec { return AddScaled(b.Max, -1, b.Min) }

// Longest returns the length of the longest edge.
func (b Bounds) Longest() float64 {
	size := b.Size()
	return max(size[0], size[1], size[2])
}

// At maps the unit cube onto the box.
func (b Bounds) At(u Vec) (x Vec) {
	for i := range x {
		x[i] = b.Min[i] + float64(u[i]*(b.Max[i]-b.Min[i])) // unfused, for the same bits everywhere
	}
	return x
}

// Center returns the middle of the box.
func (b Bounds) Center() Vec { return b.At(Vec{0.5, 0.5, 0.5}) }

func (b Bounds) empty(dim int) bool {
	for i := range dim {
		if !(b.Min[i] < b.Max[i]) {
			return true
		}
	}
	return false
}

// volume is the product of the edges, but for the one on the skipped axis.
func (b Bounds) volume(dim, skip int) float64 {
	product := 1.0
	for i := range dim {
		if i != skip {
			product *= b.Max[i] - b.Min[i]
		}
	}
	return product
}

func (b *Bounds) include(x Vec) {
	for i := range x {
		b.Min[i], b.Max[i] = min(b.Min[i], x[i]), max(b.Max[i], x[i])
	}
}

func (b Bounds) intersect(other Bounds) Bounds {
	for i := range b.Min {
		b.Min[i], b.Max[i] = max(b.Min[i], other.Min[i]), min(b.Max[i], other.Max[i])
	}
	return b
}

// padded grows each edge at both ends by a share of its length.
func (b Bounds) padded(share float64) Bounds {
	return Bounds{AddScaled(b.Min, -share, b.Size()), AddScaled(b.Max, share, b.Size())}
}

// halves returns the boxes that halving the given axes makes.
func (b Bounds) halves(axes []int) []Bounds {
	halves := make([]Bounds, 1<<len(axes))
	for corner := range halves {
		halves[corner] = b
		for i, axis := range axes {
			[]*Vec{&halves[corner].Max, &halves[corner].Min}[corner>>i&1][axis] = b.Center()[axis]
		}
	}
	return halves
}
