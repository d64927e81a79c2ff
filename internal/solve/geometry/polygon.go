package geometry

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// MostVertices bounds the vertices of all a problem's polygons together.
const MostVertices = 10000

// NewPolygon returns the plane region within some vertices, which run either way round.
// The first may be repeated at the end.
func NewPolygon(vertices [][]float64) (*Shape, error) {
	switch {
	case len(vertices) > MostVertices:
		return nil, fmt.Errorf("the polygon has %d vertices, and the limit is %d", len(vertices), MostVertices)
	case len(vertices) < 3:
		return nil, fmt.Errorf("a polygon needs at least 3 vertices, got %d", len(vertices))
	}
	dim, points, err := vectors("vertices", vertices...)
	if err != nil {
		return nil, err
	}
	if dim != 2 {
		return nil, errors.New("a polygon is two-dimensional")
	}
	bounds := EmptyBounds(2)
	for _, x := range points {
		bounds.Include(x)
	}
	same := func(a, b Vec) bool { return Distance(a, b) <= 1e-12*bounds.Longest() }
	if points = slices.CompactFunc(points, same); len(points) > 1 && same(points[0], points[len(points)-1]) {
		points = points[:len(points)-1]
	}
	if len(points) < 3 {
		return nil, errors.New("a polygon needs at least 3 different vertices")
	}
	if err := checkSimple(points, 1e-12*bounds.Longest()); err != nil {
		return nil, err
	}
	return &Shape{Kind: KindPolygon, Dim: 2, Bounded: true, Bounds: bounds, Vertices: points}, nil
}

// An edge is a side of a polygon.
type edge struct{ from, to Vec }

func edgesOf(vertices []Vec) []edge {
	edges := make([]edge, len(vertices))
	for i, from := range vertices {
		edges[i] = edge{from, vertices[(i+1)%len(vertices)]}
	}
	return edges
}

func (e edge) String() string {
	return fmt.Sprintf("from (%.6g, %.6g) to (%.6g, %.6g)", e.from[0], e.from[1], e.to[0], e.to[1])
}

func (e edge) bounds() Bounds {
	b := Bounds{e.from, e.from}
	b.Include(e.to)
	return b
}

// turn is positive if x lies to the left of the edge.
func (e edge) turn(x Vec) float64 {
	return (e.to[0]-e.from[0])*(x[1]-e.from[1]) - (e.to[1]-e.from[1])*(x[0]-e.from[0])
}

func (e edge) distance(x Vec) float64 {
	along := AddScaled(e.to, -1, e.from)
	share := min(max(Dot(AddScaled(x, -1, e.from), along)/Dot(along, along), 0), 1)
	return Distance(x, AddScaled(e.from, share, along))
}

// checkSimple refuses edges that cross, touch or fold back on each other.
func checkSimple(vertices []Vec, tolerance float64) error {
	edges, reaches := edgesOf(vertices), make([]Bounds, len(vertices))
	for i, a := range edges {
		reaches[i] = a.bounds().widened(tolerance)
		for k, b := range edges[:i] {
			if !reaches[i].Meets(reaches[k]) {
				continue
			}
			gap := math.Inf(1)
			if k != i-1 {
				gap = min(b.distance(a.from), a.distance(b.to))
			}
			if k != (i+1)%len(edges) {
				gap = min(gap, b.distance(a.to), a.distance(b.from))
			}
			if gap <= tolerance || (a.turn(b.from)*a.turn(b.to) < 0 && b.turn(a.from)*b.turn(a.to) < 0) {
				return fmt.Errorf("the polygon crosses or touches itself: the edge %v meets the edge %v", b, a)
			}
		}
	}
	return nil
}

// encloses counts the edges that a ray from x along x1 crosses.
func encloses(vertices []Vec, x Vec) (inside bool) {
	from := vertices[len(vertices)-1]
	for _, to := range vertices {
		if rises := to[1] > x[1]; rises != (from[1] > x[1]) && rises == (edge{from, to}.turn(x) > 0) {
			inside = !inside
		}
		from = to
	}
	return inside
}
