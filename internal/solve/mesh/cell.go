// Package mesh covers a layout with a tree of boxes, cuts each box into pieces along the
// layout's surfaces, and gives quadrature rules of high order for the pieces and their faces.
//
// No cell need fit a curve, so the user makes no mesh and a cell can be halved at will.
package mesh

import (
	"context"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
)

type (
	vec    = geometry.Vec
	bounds = geometry.Bounds
)

// A Cell is a box, which is a leaf of the tree or is split in two along one axis.
type Cell struct {
	geometry.Bounds
	Children []*Cell // none, or the lower and the upper
	Axis     int

	// Surfaces are those that may cross a leaf. Planes along the axes never do: they are walls.
	Surfaces []*geometry.Surface

	walls    []*geometry.Surface // aligned planes that still cross it
	vertices []vec
}

// A Tree is the cells over a layout.
type Tree struct {
	*geometry.Layout
	Root *Cell
}

// Limits on the cells that the geometry alone asks for.
const (
	mostSurfaces = 3 // in one cell; more make many small pieces

	// finestShare is the size, as a share of the smallest shape's nearby, below which a cell is left to hold a
	// corner of a level set or a crowd of surfaces. Only the solution's error splits it further.
	finestShare = 1e-4

	// signBits is the most surfaces that can tell a cell's pieces apart.
	signBits = 64
)

// mostCells ends the splitting of a geometry that is rough on every scale.
var mostCells = [...]int{1: 20000, 2: 60000, 3: 30000}

// NewTree returns a tree of one cell.
func NewTree(layout *geometry.Layout) *Tree {
	t := &Tree{layout, &Cell{Bounds: layout.Bounds}}
	t.inherit(t.Root, layout.Surfaces, layout.Vertices)
	return t
}

// Clone returns a tree that can be split without changing this one.
func (t *Tree) Clone() *Tree { return &Tree{t.Layout, t.Root.clone()} }

// Regrow returns a tree with the same cells over another layout of the same shapes.
func (t *Tree) Regrow(layout *geometry.Layout) *Tree {
	grown := NewTree(layout)
	var follow func(own, model *Cell)
	follow = func(own, model *Cell) {
		if model.Children != nil {
			for i, child := range grown.Split(own, model.Axis, model.Children[0].Max[model.Axis]) {
				follow(child, model.Children[i])
			}
		}
	}
	follow(grown.Root, t.Root)
	return grown
}

func (c *Cell) clone() *Cell {
	copied := *c
	if c.Children != nil {
		copied.Children = []*Cell{c.Children[0].clone(), c.Children[1].clone()}
	}
	return &copied
}

// inherit gives a cell those of some surfaces and vertices that lie in it.
func (t *Tree) inherit(c *Cell, surfaces []*geometry.Surface, vertices []vec) {
	inner := t.inset(c.Bounds)
	for _, s := range surfaces {
		if !t.crosses(s, inner) {
			continue
		}
		if s.Plane != nil {
			if _, aligned := s.Plane.Axis(); aligned {
				c.walls = append(c.walls, s)
				continue
			}
		}
		c.Surfaces = append(c.Surfaces, s)
	}
	for _, x := range vertices {
		if inner.Holds(x) {
			c.vertices = append(c.vertices, x)
		}
	}
}

// nudge is the thickness below which a part of a box is lost in rounding, along each axis.
func (t *Tree) nudge(box bounds) (nudge vec) {
	const share = 1e-7
	for axis, length := range box.Size() {
		if axis < t.Dim {
			nudge[axis] = max(share*length, grain(box, axis))
		}
	}
	return nudge
}

// grain is a length along an axis that survives the rounding of a box's coordinates.
func grain(box bounds, axis int) float64 {
	const roundings = 16
	return roundings * max(math.Abs(box.Min[axis]), math.Abs(box.Max[axis])) * 0x1p-52
}

func (t *Tree) inset(box bounds) bounds {
	nudge := t.nudge(box)
	return bounds{Min: geometry.AddScaled(box.Min, 1, nudge), Max: geometry.AddScaled(box.Max, -1, nudge)}
}

// CanSplit reports whether the halves of a cell would keep enough digits in their coordinates.
func (t *Tree) CanSplit(c *Cell, axis int) bool {
	const leastRoundings, leastShare = 1 << 14, 1e-30
	length := c.Size()[axis]
	return length > leastRoundings*max(math.Abs(c.Min[axis]), math.Abs(c.Max[axis]))*0x1p-52 && length > leastShare*t.Size()
}

// Split cuts a leaf in two at a coordinate, and returns the parts.
func (t *Tree) Split(c *Cell, axis int, at float64) []*Cell {
	lower, upper := &Cell{Bounds: c.Bounds}, &Cell{Bounds: c.Bounds}
	lower.Max[axis], upper.Min[axis] = at, at
	c.Axis, c.Children = axis, []*Cell{lower, upper}
	for _, child := range c.Children {
		t.inherit(child, slices.Concat(c.walls, c.Surfaces), c.vertices)
	}
	return c.Children
}

// Halve splits a leaf in the middle along each of some axes, and returns the new leaves.
func (t *Tree) Halve(c *Cell, axes ...int) []*Cell {
	leaves := []*Cell{c}
	for _, axis := range axes {
		var halves []*Cell
		for _, leaf := range leaves {
			halves = append(halves, t.Split(leaf, axis, leaf.Center()[axis])...)
		}
		leaves = halves
	}
	return leaves
}

// Subdivide halves the leaves until none spans more than a share of the tree along any axis.
func (t *Tree) Subdivide(share float64) {
	for pending := t.Leaves(); len(pending) > 0; pending = pending[1:] {
		c := pending[0]
		axes := slices.DeleteFunc(t.axes(), func(axis int) bool {
			return c.Size()[axis] <= 1.001*share*t.Root.Size()[axis] || !t.CanSplit(c, axis)
		})
		if len(axes) > 0 {
			pending = append(pending, t.Halve(c, axes...)...)
		}
	}
}

// LongAxes returns the axes along which halving a cell keeps it or makes it nearly square.
func (t *Tree) LongAxes(c *Cell) (axes []int) {
	for axis, length := range c.Size() {
		if length > c.Longest()/math.Sqrt2 && t.CanSplit(c, axis) {
			axes = append(axes, axis)
		}
	}
	return axes
}

// Fit splits the leaves until every plane along an axis is a wall, and what crosses each leaf
// is a few gently curved surfaces. It reports false if it ran out of cells first.
func (t *Tree) Fit() bool { return t.FitContext(context.Background()) }

// FitContext is like Fit, but also gives up once ctx is done.
func (t *Tree) FitContext(ctx context.Context) bool {
	pending := t.Leaves()
	for count := len(pending); len(pending) > 0; pending = pending[1:] {
		c := pending[0]
		if axis, at, ok := t.nextWall(c); ok {
			pending = append(pending, t.Split(c, axis, at)...)
		} else if axes := t.fittingAxes(c); axes != nil && !t.simple(c) {
			pending = append(pending, t.Halve(c, axes...)...)
			count += 1<<len(axes) - 2
		} else {
			continue
		}
		if count++; count > mostCells[t.Dim] || ctx.Err() != nil {
			return false
		}
	}
	return true
}

// nextWall chooses, among the aligned planes and the vertices in a cell, the cut that leaves the thickest parts.
func (t *Tree) nextWall(c *Cell) (axis int, at float64, found bool) {
	var thickest float64
	consider := func(along int, x float64) {
		if thickness := min(x-c.Min[along], c.Max[along]-x); thickness > thickest {
			axis, at, thickest = along, x, thickness
		}
	}
	for _, wall := range c.walls {
		along, _ := wall.Plane.Axis()
		consider(along, wall.Plane.Point[along])
	}
	for _, x := range c.vertices {
		consider(0, x[0])
		consider(1, x[1])
	}
	return axis, at, thickest > 0
}

// Leaves returns the cells that are not split, from low to high.
func (t *Tree) Leaves() (leaves []*Cell) {
	t.Root.Visit(func(c *Cell) {
		if c.Children == nil {
			leaves = append(leaves, c)
		}
	})
	return leaves
}

// Visit calls visit for a cell, and then for all below it.
func (c *Cell) Visit(visit func(*Cell)) {
	visit(c)
	for _, child := range c.Children {
		child.Visit(visit)
	}
}

// Leaf returns the leaf below a cell that holds x or is nearest to it.
func (c *Cell) Leaf(x geometry.Vec) *Cell {
	for c.Children != nil {
		if lower := c.Children[0]; x[c.Axis] < lower.Max[c.Axis] {
			c = lower
		} else {
			c = c.Children[1]
		}
	}
	return c
}

// Signs has a bit for each of a leaf's surfaces, which is set if x is on its negative side.
func (c *Cell) Signs(x geometry.Vec) (signs uint64) {
	for k, s := range c.Surfaces[:min(len(c.Surfaces), signBits)] {
		if s.Value(x) < 0 {
			signs |= 1 << k
		}
	}
	return signs
}
