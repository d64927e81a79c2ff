package solver

import (
	"context"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A Layout says where a problem's regions and faces lie, to draw them or to place points on them.
// It is safe for concurrent use.
type Layout struct {
	stated *pde.Problem
	tree   *mesh.Tree
}

// NewLayout arranges a problem's shapes. It checks less than [Check], so that a
// problem can be looked at although a region is hidden or a face matches nothing.
func NewLayout(ctx context.Context, problem Problem) (*Layout, error) {
	stated, err := problem.stated()
	if err != nil {
		return nil, exported(err)
	}
	tree := mesh.NewTree(stated.Layout)
	tree.FitContext(ctx) // if it runs out of cells, the finest details are lost
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return &Layout{stated, tree}, nil
}

// Bounds is as for a [Solution].
func (l *Layout) Bounds() (min, max []float64) {
	bounds := l.stated.Bounds
	return bounds.Min[:l.stated.Dim], bounds.Max[:l.stated.Dim]
}

// Region returns the name of the region at x, which is "outside" if there is none, and empty beyond the domain.
func (l *Layout) Region(x [3]float64) string {
	if subdomain := l.stated.Subdomain(x); subdomain != geometry.Nowhere {
		return l.stated.Subdomains[subdomain]
	}
	return ""
}

// InterfacePoints is as for a [Solution].
func (l *Layout) InterfacePoints(n int) []Point {
	return (&Solution{stated: l.stated}).InterfacePoints(n)
}

// BoundaryPoints returns points all over the boundary, with their normals, in no order.
// A box gets about n, and a longer or more detailed boundary more.
func (l *Layout) BoundaryPoints(n int) (points []Point) {
	const order = 2
	dim, cells := l.stated.Dim, 1
	if dim > 1 {
		cells = int(math.Pow(float64(max(n, 0))/float64(2*dim), 1/float64(dim-1))) / order
	}
	// Only the cells on the boundary are made fine.
	tree := l.tree.Clone()
	partition := mesh.NewPartition(tree, mesh.Orders{Volume: order, Face: order})
	for halved := true; halved; {
		_ = partition.Update(context.Background(), team.New(1)) // it fails only if the context is done
		halved, points = false, nil
		for _, face := range partition.Faces {
			if face.Pieces[1] != nil {
				continue
			}
			for i, x := range face.Points {
				points = append(points, Point{X: x, Normal: face.Normals[i]})
			}
			if cell := face.Pieces[0].Cell; cell.Children == nil && cell.Longest()*float64(cells) > math.Sqrt2*tree.Size() {
				halved = len(tree.Halve(cell, tree.LongAxes(cell)...)) > 1 || halved
			}
		}
	}
	return points
}

// An Edge is a straight piece of an interface or of the boundary. In one dimension it is a point.
type Edge struct {
	From, To [3]float64
	Regions  [2]string // on its two sides; the second is empty on the boundary
	Face     Face      // on the boundary, the foremost name that the problem gives it, or AllFaces
}

// Edges returns, in no order, the outlines of the regions and of the domain where the coordinate
// along an axis, from 0 to 2, has a value. Edges(2, 0) is all of a problem in one or two dimensions.
// They follow curves closely enough for a picture, however thin or small a region is.
func (l *Layout) Edges(axis int, at float64) []Edge {
	dim := l.stated.Dim
	if axis < 0 || axis > 2 || (dim < 3 && axis != 2) {
		return nil
	}
	t := &tracer{Layout: l, axes: slices.Delete([]int{0, 1, 2}, axis, axis+1)[:min(dim, 2)]}
	for _, leaf := range l.tree.Leaves() {
		box := leaf.Bounds
		if at < box.Min[axis] || at > box.Max[axis] || (at == box.Max[axis] && at < l.stated.Bounds.Max[axis]) {
			continue
		}
		box.Min[axis], box.Max[axis] = at, at
		t.walls(box)
		for i := 0; i < len(leaf.Surfaces) && dim > 1; i++ {
			t.contour(box, leaf.Surfaces[i])
		}
	}
	return t.edges
}

// A tracer follows each surface through each leaf, and keeps the parts that have something different on each side.
type tracer struct {
	*Layout
	axes  []int // of the section
	edges []Edge
}

// steps returns in how many a box is crossed along an axis.
func (t *tracer) steps(box geometry.Bounds, axis int) int {
	const least, acrossDomain = 8, 160
	return max(least, int(acrossDomain*box.Size()[axis]/t.stated.Bounds.Size()[axis]))
}

// walls traces a leaf's upper walls, and the lower ones that no other leaf has.
func (t *tracer) walls(box geometry.Bounds) {
	for i, axis := range t.axes {
		levels := []float64{box.Max[axis]}
		if box.Min[axis] == t.stated.Bounds.Min[axis] {
			levels = append(levels, box.Min[axis])
		}
		for _, level := range levels {
			var plane geometry.Plane
			wall := box
			wall.Min[axis], wall.Max[axis], plane.Point[axis], plane.Normal[axis] = level, level, level, 1
			surface, steps := geometry.PlaneSurface(plane), 1
			if len(t.axes) > 1 {
				steps = t.steps(box, t.axes[1-i])
			}
			for k := range steps {
				from, to := float64(k)/float64(steps), float64(k+1)/float64(steps)
				t.trace(surface, wall.At(geometry.Vec{from, from, from}), wall.At(geometry.Vec{to, to, to}), 0)
			}
		}
	}
}

// contour traces a surface through a leaf by marching squares.
func (t *tracer) contour(box geometry.Bounds, s *geometry.Surface) {
	reach := geometry.EmptyBounds(t.stated.Dim) // which for a small shape is far less than the leaf
	for _, part := range s.Reach {
		reach.Include(part.Min)
		reach.Include(part.Max)
	}
	if !box.Meets(reach) {
		return
	}
	box = box.Intersect(reach.Padded(0.01))
	m, n := t.steps(box, t.axes[0]), t.steps(box, t.axes[1])
	nodes, values := make([]geometry.Vec, (m+1)*(n+1)), make([]float64, (m+1)*(n+1))
	for p := range nodes {
		var share geometry.Vec
		share[t.axes[0]], share[t.axes[1]] = float64(p%(m+1))/float64(m), float64(p/(m+1))/float64(n)
		nodes[p] = box.At(share)
		values[p] = s.Value(nodes[p])
	}
	var crossings []geometry.Vec
	for square := range m * n {
		first := square + square/m
		corners := [5]int{first, first + 1, first + m + 2, first + m + 1, first}
		crossings = crossings[:0]
		for i, a := range corners[:4] {
			if b := corners[i+1]; (values[a] < 0) != (values[b] < 0) && pde.Finite(values[a]+values[b]) {
				crossings = append(crossings, partWay(nodes[a], nodes[b], values[a]/(values[a]-values[b])))
			}
		}
		for i := 1; i < len(crossings); i += 2 {
			t.trace(s, crossings[i-1], crossings[i], 0)
		}
	}
}

func partWay(from, to geometry.Vec, share float64) geometry.Vec {
	return geometry.AddScaled(from, share, geometry.AddScaled(to, -1, from))
}

// trace keeps a chord of a surface if it is an edge, and halves one that changes along its length.
func (t *tracer) trace(s *geometry.Surface, from, to geometry.Vec, halvings int) {
	const mostHalvings, inset = 4, 1.0 / 32
	edge := t.beside(s, partWay(from, to, inset))
	if halvings < mostHalvings && edge != t.beside(s, partWay(to, from, inset)) {
		middle := partWay(from, to, 0.5)
		t.trace(s, from, middle, halvings+1)
		t.trace(s, middle, to, halvings+1)
		return
	}
	if edge.Regions[0] == edge.Regions[1] {
		return
	}
	if n := len(t.edges); n > 0 && s.Plane != nil && t.edges[n-1].To == from {
		last := &t.edges[n-1]
		if last.Regions == edge.Regions && last.Face == edge.Face && s.Value(last.From) == 0 {
			last.To = to
			return
		}
	}
	edge.From, edge.To = from, to
	t.edges = append(t.edges, edge)
}

// beside returns what lies on each side of a surface near x, or the zero Edge if that is the same.
func (t *tracer) beside(s *geometry.Surface, x geometry.Vec) (edge Edge) {
	nudge := geometry.Nearness * t.stated.Size() / 4
	if s.Plane == nil {
		x, _ = s.Project(x, nudge/100)
	}
	normal := geometry.Unit(s.Gradient(x))
	behind, ahead := t.Region(geometry.AddScaled(x, -nudge, normal)), t.Region(geometry.AddScaled(x, nudge, normal))
	if behind == ahead {
		return Edge{}
	}
	if behind == "" {
		behind, ahead, normal = ahead, behind, geometry.AddScaled(geometry.Vec{}, -1, normal)
	}
	if edge.Regions = [2]string{behind, ahead}; ahead == "" {
		names, _ := t.stated.FacesAt(x, normal, nudge)
		edge.Face = AllFaces
		if i := slices.IndexFunc(names, func(name string) bool { return slices.Contains(t.stated.Named, name) }); i >= 0 {
			edge.Face = Face(names[i])
		}
	}
	return edge
}
