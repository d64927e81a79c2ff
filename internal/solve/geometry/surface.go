package geometry

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/text/formula"
)

// A Plane passes through a point, with a unit normal.
type Plane struct{ Point, Normal Vec }

// Axis returns the axis that the plane is at right angles to, if there is one.
func (p *Plane) Axis() (int, bool) {
	axis := slices.IndexFunc(p.Normal[:], func(n float64) bool { return math.Abs(n) == 1 })
	return axis, axis >= 0
}

// A Surface is the zero set of a function that is smooth there. The subdomain, the face or
// the formula of some data may change across it, and nowhere else.
type Surface struct {
	Value   func(Vec) float64
	Level   derivs.Func      // Value with its derivatives
	Plane   *Plane           // nil if it may be curved
	Formula *formula.Program // nil if it has none
	Reach   []Bounds         // it matters only within these
	Opaque  bool             // it is a level set in Go, which may have kinks beside the surface
}

// Jet returns the surface's function with its derivatives.
func (s *Surface) Jet(x Vec) derivs.Jet {
	if s.Plane != nil {
		n := s.Plane.Normal
		return derivs.Jet{Value: s.Value(x), Grad: [4]float64{n[0], n[1], n[2]}}
	}
	return s.Level(derivs.At(x, 0))
}

// Gradient returns the slope of the surface's function.
func (s *Surface) Gradient(x Vec) Vec {
	if s.Plane != nil {
		return s.Plane.Normal
	}
	g := s.Level(derivs.At(x, 0)).Grad
	return Vec{g[0], g[1], g[2]}
}

// Distance estimates how far x is from the surface. It is accurate near it.
func (s *Surface) Distance(x Vec) float64 {
	if value := s.Value(x); value != 0 {
		return math.Abs(value) / norm(s.Gradient(x))
	}
	return 0
}

// Project moves x onto the surface by Newton's method, until a step is below the tolerance.
func (s *Surface) Project(x Vec, tolerance float64) (Vec, bool) {
	const mostSteps = 60 // a step halves the distance to a small ball
	for range mostSteps {
		gradient := s.Gradient(x)
		step := s.Value(x) / norm(gradient)
		if x = AddScaled(x, -step, unit(gradient)); !(math.Abs(step) > tolerance) {
			return x, !math.IsNaN(step + x[0])
		}
	}
	return x, false
}

// PlaneSurface returns a plane as a surface, whose function is the signed distance.
func PlaneSurface(p Plane) *Surface {
	piece := planePiece(p.Point, p.Normal)
	return &Surface{Value: piece.value, Level: piece.Level, Plane: &p}
}

func valueOf(program *formula.Program) func(Vec) float64 {
	return func(x Vec) float64 { return program.Value(formula.Inputs{x[0], x[1], x[2]}) }
}

// A catalogue collects surfaces, and makes one of those that differ only by rounding.
type catalogue struct {
	dim       int
	bounds    Bounds
	tolerance float64
	levels    [3][]float64 // the coordinates that are in use along each axis, in order
	aligned   map[Plane]*Surface
	surfaces  []*Surface
	vertices  []Vec
}

// snap returns a coordinate that is in use, if one is within the tolerance, and else takes this one into use.
func (c *catalogue) snap(axis int, at float64) float64 {
	i, _ := slices.BinarySearch(c.levels[axis], at)
	for _, level := range c.levels[axis][max(i-1, 0):min(i+1, len(c.levels[axis]))] {
		if math.Abs(level-at) <= c.tolerance {
			return level
		}
	}
	c.levels[axis] = slices.Insert(c.levels[axis], i, at)
	return at
}

func (c *catalogue) snapPoint(x Vec) Vec {
	for axis := range c.dim {
		x[axis] = c.snap(axis, x[axis])
	}
	return x
}

// add takes a surface that matters within a box. Its witnesses are points of it that span
// that part; a surface that holds them all is the same one. They are searched for if nil.
func (c *catalogue) add(s *Surface, reach Bounds, witnesses ...Vec) {
	if !reach.Meets(c.bounds) {
		return
	}
	if s.Plane != nil {
		if axis, ok := s.Plane.Axis(); ok {
			c.addAligned(axis, s.Plane.Point[axis], reach)
			return
		}
	}
	reach = reach.widened(c.tolerance)
	for _, known := range c.surfaces {
		if c.dim == 1 || !slices.ContainsFunc(known.Reach, reach.Meets) {
			continue
		}
		if witnesses == nil {
			witnesses = c.witnesses(s, reach.Intersect(c.bounds))
		}
		if len(witnesses) > 1 && !slices.ContainsFunc(witnesses, func(x Vec) bool { return !(known.Distance(x) <= c.tolerance) }) {
			known.Reach = append(known.Reach, reach)
			return
		}
	}
	s.Reach, c.surfaces = []Bounds{reach}, append(c.surfaces, s)
}

// addFormula takes the zero set of a smooth formula, as planes if it can.
func (c *catalogue) addFormula(program *formula.Program, reach Bounds) {
	if constant, slopes, affine := program.Affine(); affine {
		if slope := norm(Vec(slopes[:3])); slope > 0 && slope < math.Inf(1) {
			normal := Vec{slopes[0] / slope, slopes[1] / slope, slopes[2] / slope}
			c.add(PlaneSurface(Plane{AddScaled(Vec{}, -constant/slope, normal), normal}), reach)
		}
		return
	}
	if axis, ok := program.Only(); ok {
		if roots, ok := program.Roots(formula.Interval{Lo: c.bounds.Min[axis], Hi: c.bounds.Max[axis]}); ok {
			for _, root := range roots {
				c.addAligned(axis, root, reach)
			}
			return
		}
	}
	c.add(&Surface{Value: valueOf(program), Level: program.Jet, Formula: program}, reach)
}

func (c *catalogue) addAligned(axis int, at float64, reach Bounds) {
	var plane Plane
	plane.Point[axis], plane.Normal[axis] = c.snap(axis, at), 1
	if c.aligned[plane] == nil {
		c.aligned[plane] = PlaneSurface(plane)
		c.surfaces = append(c.surfaces, c.aligned[plane])
	}
	reach.Min[axis], reach.Max[axis] = plane.Point[axis], plane.Point[axis]
	c.aligned[plane].Reach = append(c.aligned[plane].Reach, reach)
}

// witnesses projects a few places that are in no special position onto a surface.
func (c *catalogue) witnesses(s *Surface, within Bounds) []Vec {
	found := []Vec{}
	for _, u := range []Vec{{0.113, 0.279, 0.907}, {0.931, 0.383, 0.151}, {0.421, 0.947, 0.263}, {0.653, 0.071, 0.787}} {
		if x, ok := s.Project(within.At(u), c.tolerance/100); ok {
			found = append(found, x)
		}
	}
	return found
}
