package geometry

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/text/formula"
)

// A solid is a shape as a layout sees it: with its coordinates snapped to its neighbours'.
type solid struct {
	name   string
	kind   Kind
	bounds Bounds
	inside func(Vec) bool // within the bounds
}

func (s *solid) contains(x Vec) bool { return s.bounds.Holds(x) && s.inside(x) }

// solid enters a shape's surfaces in the catalogue.
func (c *catalogue) solid(body Body, sources formula.Sources) solid {
	shape := body.Shape
	s := solid{body.Name, shape.Kind, c.bounds.widened(c.bounds.Longest()), func(Vec) bool { return true }}
	if shape.Bounded {
		s.bounds = shape.Bounds
	}
	flatSided := shape.Kind == KindBox || (c.dim == 1 && shape.Kind == KindBall)
	if flatSided || (shape.Kind == KindLevelSet && shape.Bounded) {
		s.bounds = Bounds{c.snapPoint(s.bounds.Min), c.snapPoint(s.bounds.Max)}
		for axis := range c.dim {
			c.addAligned(axis, s.bounds.Min[axis], s.bounds)
			c.addAligned(axis, s.bounds.Max[axis], s.bounds)
		}
	}
	switch {
	case shape.Kind == KindPolygon:
		s.bounds, s.inside = c.polygon(shape.Vertices)
	case !flatSided:
		var levels []func(Vec) float64
		for k := range shape.Pieces {
			if piece := &shape.Pieces[k]; piece.plane == nil || shape.Kind == KindPlane {
				levels = append(levels, c.piece(shape, piece, s.bounds, sources))
			}
		}
		s.inside = func(x Vec) bool {
			return !slices.ContainsFunc(levels, func(level func(Vec) float64) bool { return !(level(x) < 0) })
		}
	}
	return s
}

// piece enters the smooth parts of one level set, and returns its fastest function.
func (c *catalogue) piece(shape *Shape, piece *Piece, reach Bounds, sources formula.Sources) func(Vec) float64 {
	if program := formula.Source(sources, piece.Level); program != nil {
		for _, factor := range program.Zeros() {
			c.addFormula(factor, reach)
		}
		return valueOf(program)
	}
	value := piece.value
	if radius := formula.Source(sources, shape.radius); radius != nil {
		value = func(x Vec) float64 {
			x = AddScaled(x, -1, shape.center)
			return norm(x) - radius.Value(formula.Inputs{math.Atan2(x[1], x[0])})
		}
	}
	c.add(&Surface{Value: value, Level: piece.Level, Plane: piece.plane, Opaque: shape.Kind == KindLevelSet}, reach)
	return value
}

func (c *catalogue) polygon(given []Vec) (Bounds, func(Vec) bool) {
	vertices, bounds := make([]Vec, len(given)), EmptyBounds(2)
	for i, x := range given {
		vertices[i] = c.snapPoint(x)
		bounds.Include(vertices[i])
	}
	for _, e := range edgesOf(vertices) {
		if e.from != e.to {
			along := AddScaled(e.to, -1, e.from)
			length := math.Hypot(along[0], along[1])
			between := AddScaled(e.from, 2-math.Phi, along) // at no simple share, where a wave along the edge could cross it
			c.add(PlaneSurface(Plane{e.from, Vec{along[1] / length, -along[0] / length}}), e.bounds(), e.from, between, e.to)
		}
	}
	c.vertices = append(c.vertices, vertices...)
	return bounds, func(x Vec) bool { return encloses(vertices, x) }
}
