package survey

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// Traits are what makes a solution less than smooth. They are for choosing a method.
type Traits struct {
	InterfaceCorner        bool // an interface has a corner or an edge, or meets another
	InterfaceMeetsBoundary bool
	BoundaryValueJumps     bool // between two value faces, or within one

	// The initial state contradicts a value or a jump in it; or, which is milder, a condition on the flux.
	InitialValueClash, InitialFluxClash bool
}

// Traits finds them. That costs about as much as the survey did, and fails only if ctx is done.
func (s *Survey) Traits(ctx context.Context, workers *team.Team) (t Traits, err error) {
	outline := mesh.NewOutline(s.partition.Tree)
	if err := outline.Update(ctx, workers); err != nil {
		return t, err
	}
	rims := rimsOf(outline)
	values := s.boundaryValues()
	for i := range rims {
		a := &rims[i]
		for k := i + 1; k < len(rims) && rims[k].order-rims[k].reach <= a.order+a.reach; k++ {
			b := &rims[k]
			if a.face == b.face || geometry.Distance(a.x(), b.x()) > a.reach+b.reach {
				continue
			}
			switch inA, inB := a.face.Pieces[1] != nil, b.face.Pieces[1] != nil; {
			case inA != inB:
				t.InterfaceMeetsBoundary = true
			case inA:
				t.InterfaceCorner = t.InterfaceCorner || turns(a, b)
			case !t.BoundaryValueJumps && !s.problem.Derive:
				t.BoundaryValueJumps = s.valueJumps(a, b, values)
			}
		}
	}
	t.InterfaceCorner = t.InterfaceCorner || s.hasOpaqueCorner()
	t.InitialValueClash, t.InitialFluxClash = s.initialClashes()
	return t, nil
}

// A rim is a node of an outline, on the boundary or an interface.
type rim struct {
	face  *mesh.Face
	node  int
	reach float64 // within which the corner of the face lies
	order float64 // its place along a line that is in no special direction
}

func (r *rim) x() vec { return r.face.Points[r.node] }

// rimsOf returns the rims in the order in which their reaches begin.
func rimsOf(outline *mesh.Partition) (rims []rim) {
	direction := geometry.Unit(vec{1, math.Phi - 1, math.Sqrt2 - 1})
	for _, f := range outline.Faces {
		if other := f.Pieces[1]; other == nil || other.Subdomain != f.Pieces[0].Subdomain {
			for i, x := range f.Points {
				rims = append(rims, rim{f, i, 4 * mesh.RimShare * f.Pieces[0].Cell.Longest(), geometry.Dot(x, direction)})
			}
		}
	}
	slices.SortFunc(rims, func(a, b rim) int { return cmp.Compare(a.order-a.reach, b.order-b.reach) })
	return rims
}

// turns reports whether two interfaces that meet are not one smooth sheet.
func turns(a, b *rim) bool {
	const straight = 0.9999 // the cosine of about a degree
	sides := func(f *mesh.Face) [2]int {
		first, second := f.Pieces[0].Subdomain, f.Pieces[1].Subdomain
		return [2]int{min(first, second), max(first, second)}
	}
	between := sides(a.face)
	return between != sides(b.face) || geometry.Dot(a.face.NormalFrom(between[0], a.node), b.face.NormalFrom(between[0], b.node)) < straight
}

// hasOpaqueCorner looks for the tiny cells in which the tree gave up on a level set that has no formula.
func (s *Survey) hasOpaqueCorner() bool {
	const tiny = 2e-4
	return slices.ContainsFunc(s.interfaces, func(j *junction) bool {
		return slices.ContainsFunc(j.faces, func(f *mesh.Face) bool {
			return f.Surface != nil && f.Surface.Opaque && f.Pieces[0].Cell.Longest() < tiny*s.problem.Size()
		})
	})
}

// A span is the least and the greatest of some values.
type span struct{ low, high float64 }

var emptySpan = span{math.Inf(1), math.Inf(-1)}

func (s *span) include(value float64) { s.low, s.high = min(s.low, value), max(s.high, value) }

// differs reports whether a difference matters beside the values in the span.
func (s span) differs(difference float64) bool {
	const ofSpread, ofSize = 1e-3, 1e-9
	return math.Abs(difference) > ofSpread*(s.high-s.low)+ofSize*max(math.Abs(s.low), math.Abs(s.high))
}

func (s *Survey) boundaryValues() span {
	values := emptySpan
	for _, b := range s.borders {
		if b.Kind == pde.Dirichlet {
			for at := range each(b.probes) {
				values.include(s.problem.BoundaryValue(b.Condition, at))
			}
		}
	}
	return values
}

// valueJumps reports whether two faces that meet hold values that no continuous state, or no contact, could join.
func (s *Survey) valueJumps(a, b *rim, values span) bool {
	const moments = 4
	p := s.problem
	first, second := p.Boundary(a.face.Pieces[0].Subdomain, a.face.Names), p.Boundary(b.face.Pieces[0].Subdomain, b.face.Names)
	contact := p.Contact(first.Subdomain, second.Subdomain)
	if first.Kind != pde.Dirichlet || second.Kind != pde.Dirichlet || contact.Resistance.Given() {
		return false
	}
	for i := 0; i == 0 || (i < moments && p.Timed()); i++ {
		at := func(r *rim) *pde.Point { return &pde.Point{X: r.x(), T: s.moment(i), Normal: r.face.Normals[r.node]} }
		difference := p.BoundaryValue(second.Condition, at(b)) - p.BoundaryValue(first.Condition, at(a))
		if contact.Between[0] != first.Subdomain {
			difference = -difference
		}
		if values.differs(difference - p.Jump(contact, at(a))) {
			return true
		}
	}
	return false
}
