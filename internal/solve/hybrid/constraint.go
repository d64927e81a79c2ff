package hybrid

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/chebyshev"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// exactWithin is the share of the data's size within which a lift meets them.
const exactWithin = 1e-12

// constrain builds the values on an element's Dirichlet faces into its trial functions, as
// lift + mask·N, if that can be done to rounding error. Otherwise they are imposed weakly.
func (s *Space) constrain(e *Element) {
	held := slices.DeleteFunc(slices.Clone(e.traces), func(t *trace) bool { return !t.dirichlet() })
	if len(held) == 0 {
		return
	}
	var mask patchwork.Mask
	var walls [6]*trace
	for i, t := range held {
		same := func(other *trace) bool { return e.sameSurface(t, other) }
		varies := !s.Problem.Steady(&t.boundary.Value)
		// A mask that is zero all along a surface cannot serve if only a part of it is held.
		partly := slices.ContainsFunc(e.traces, func(other *trace) bool { return same(other) && !other.dirichlet() })
		if varies || partly || (t.Surface != nil && t.Surface.Opaque) {
			return
		}
		if slices.ContainsFunc(held[:i], same) {
			continue
		}
		surface := t.Surface
		if surface == nil {
			surface, walls[wallNumber(t.Normals[0])] = geometry.PlaneSurface(geometry.Plane{Point: t.Points[0], Normal: t.Normals[0]}), t
		}
		mask = append(mask, patchwork.Factor{Surface: surface, Scale: 1 / surface.Value(e.Piece.Inner)})
	}
	if lift, ok := s.liftFor(e, held, walls); ok {
		e.Network.Mask, e.Lift = mask, lift
	}
}

func wallNumber(outward vec) int {
	axis := slices.IndexFunc(outward[:], func(c float64) bool { return c != 0 })
	return 2*axis + int(outward[axis]+1)/2
}

func (e *Element) sameSurface(a, b *trace) bool {
	return a.Surface == b.Surface && (a.Surface != nil || e.outward(a, 0) == e.outward(b, 0))
}

func (e *Element) outward(t *trace, node int) vec {
	return geometry.AddScaled(vec{}, float64(1-2*t.Side(e.Piece)), t.Normals[node])
}

// liftFor tries a constant, and then a polynomial through the data on the cell's walls.
func (s *Space) liftFor(e *Element, held []*trace, walls [6]*trace) (lift patchwork.Lift, ok bool) {
	var points []vec
	var values []float64
	var size float64
	for _, t := range held {
		for node := range t.Points {
			at := t.point(node, 0)
			value := s.Problem.BoundaryValue(t.boundary.Condition, &at)
			points, values, size = append(points, at.X), append(values, value), max(size, math.Abs(value))
		}
	}
	meets := func() bool {
		for p, x := range points {
			if !(math.Abs(lift.Jet(x).Value-values[p]) <= exactWithin*max(size, s.valueSize)) {
				return false
			}
		}
		return true
	}
	if lift.Constant = values[0]; meets() {
		return lift, true
	}
	if slices.ContainsFunc(held, func(t *trace) bool { return t.Surface != nil }) {
		return lift, false
	}
	// The data need not exist on the part of a wall that another piece has.
	lenient, faces := s.Problem.Watched(), make([]chebyshev.Face, 2*s.Problem.Dim)
	for number, t := range walls {
		if t != nil {
			faces[number] = func(x chebyshev.Point) float64 {
				return lenient.BoundaryValue(t.boundary.Condition, &pde.Point{X: vec(x[:3]), Normal: t.Normals[0]})
			}
		}
	}
	var box chebyshev.Box
	copy(box.Min[:], e.Piece.Cell.Min[:])
	copy(box.Max[:], e.Piece.Cell.Max[:])
	lift.Constant = 0
	lift.Polynomial, ok = chebyshev.FromFaces(box, faces, max(size, s.valueSize))
	return lift, ok && meets()
}
