// Package geometry describes shapes, and lays them out as a domain with numbered subdomains and named faces.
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

// Unit returns a/|a|.
func Unit(a Vec) Vec { return unit(a) }

// Tangents returns dim − 1 unit vectors at right angles to a unit normal, and to each other.
func Tangents(dim int, n Vec) []Vec {
	if dim < 3 {
		return []Vec{{-n[1], n[0]}}[:dim-1]
	}
	first := Vec{-n[1], n[0], 0}
	if math.Abs(n[2]) > 0.7 {
		first = Vec{0, -n[2], n[1]}
	}
	a := unit(first)
	return []Vec{a, {n[1]*a[2] - n[2]*a[1], n[2]*a[0] - n[0]*a[2], n[0]*a[1] - n[1]*a[0]}}
}

func norm(a Vec) float64 { return math.Sqrt(Dot(a, a)) }

func unit(a Vec) Vec { return AddScaled(Vec{}, 1/norm(a), a) }

// Bounds is an axis-aligned box.
type Bounds struct{ Min, Max Vec }

// EmptyBounds returns a box that holds nothing, for Include to grow.
func EmptyBounds(dim int) (b Bounds) {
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

// Holds reports whether x is in the box or on it.
func (b Bounds) Holds(x Vec) bool { return b.Meets(Bounds{x, x}) }

// Meets reports whether two boxes have a point in common.
func (b Bounds) Meets(other Bounds) bool {
	for i := range b.Min {
		if !(b.Min[i] <= other.Max[i] && other.Min[i] <= b.Max[i]) {
			return false
		}
	}
	return true
}

// Rounding returns the spacing of the floating-point numbers that are coordinates in the box.
func (b Bounds) Rounding() (spacing float64) {
	for i := range b.Min {
		spacing = max(spacing, math.Abs(b.Min[i]), math.Abs(b.Max[i]))
	}
	return spacing * 0x1p-52
}

// Empty reports whether the box has no volume.
func (b Bounds) Empty(dim int) bool {
	for i := range dim {
		if !(b.Min[i] < b.Max[i]) {
			return true
		}
	}
	return false
}

// Volume is the product of the edges, but for the one on the skipped axis.
func (b Bounds) Volume(dim, skip int) float64 {
	product := 1.0
	for i := range dim {
		if i != skip {
			product *= b.Max[i] - b.Min[i]
		}
	}
	return product
}

// Include grows the box to hold x.
func (b *Bounds) Include(x Vec) {
	for i := range x {
		b.Min[i], b.Max[i] = min(b.Min[i], x[i]), max(b.Max[i], x[i])
	}
}

// Intersect returns the box that two have in common.
func (b Bounds) Intersect(other Bounds) Bounds {
	for i := range b.Min {
		b.Min[i], b.Max[i] = max(b.Min[i], other.Min[i]), min(b.Max[i], other.Max[i])
	}
	return b
}

// Padded grows each edge at both ends by a share of its length.
func (b Bounds) Padded(share float64) Bounds {
	return Bounds{AddScaled(b.Min, -share, b.Size()), AddScaled(b.Max, share, b.Size())}
}

// Halves returns the boxes that halving the given axes makes.
func (b Bounds) Halves(axes []int) []Bounds {
	halves := make([]Bounds, 1<<len(axes))
	for corner := range halves {
		halves[corner] = b
		for i, axis := range axes {
			[]*Vec{&halves[corner].Max, &halves[corner].Min}[corner>>i&1][axis] = b.Center()[axis]
		}
	}
	return halves
}

// widened moves every face out by a distance.
func (b Bounds) widened(distance float64) Bounds {
	return Bounds{AddScaled(b.Min, -distance, Vec{1, 1, 1}), AddScaled(b.Max, distance, Vec{1, 1, 1})}
}
