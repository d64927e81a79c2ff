// Package collocation chooses the points at which a problem's conditions are imposed or
// judged, and writes each condition there as a residual.
package collocation

import (
	"iter"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A Point is a collocation point.
type Point struct {
	pde.Point
	Subdomain int           // on an interface, the higher of the two
	Boundary  *pde.Boundary // set on the boundary
	Contact   *pde.Contact  // set on an interface

	Piece  int     // of the shape, for a scattered point of a surface
	Weight float64 // the volume or area that it stands for
	Phase  float64 // in (0, 1), spread evenly together with X
}

// Place returns the point in space and time.
func (p *Point) Place() [4]float64 { return [4]float64{p.X[0], p.X[1], p.X[2], p.T} }

// A Set is where each condition is imposed or judged. All but Interface are by subdomain.
type Set struct {
	Interior, Dirichlet [][]Point
	Robin               [][]Point // and Neumann, which is Robin with no transfer
	Initial             [][]Point // at t = 0; the adjoint takes them at the final time
	Interface           []Point
}

// NewSet returns an empty set.
func NewSet(subdomains int) *Set {
	lists := func() [][]Point { return make([][]Point, subdomains) }
	return &Set{Interior: lists(), Dirichlet: lists(), Robin: lists(), Initial: lists()}
}

// All yields the points of several lists.
func All(lists ...[]Point) iter.Seq[*Point] {
	return func(yield func(*Point) bool) {
		for _, list := range lists {
			for i := range list {
				if !yield(&list[i]) {
					return
				}
			}
		}
	}
}

// Measure returns the volume or area that some points stand for.
func Measure(lists ...[]Point) (total float64) {
	for p := range All(lists...) {
		total += p.Weight
	}
	return total
}

// Lists returns every list of the set, always in the same order.
func (s *Set) Lists() []*[]Point {
	lists := []*[]Point{&s.Interface}
	for i := range s.Interior {
		lists = append(lists, &s.Interior[i], &s.Dirichlet[i], &s.Robin[i], &s.Initial[i])
	}
	return lists
}

// Add puts points of the interior, the boundary or an interface in their lists.
func (s *Set) Add(points ...Point) {
	for _, p := range points {
		list := &s.Robin[p.Subdomain]
		switch {
		case p.Contact != nil:
			list = &s.Interface
		case p.Boundary == nil:
			list = &s.Interior[p.Subdomain]
		case p.Boundary.Kind == pde.Dirichlet:
			list = &s.Dirichlet[p.Subdomain]
		}
		*list = append(*list, p)
	}
}

// Where returns a copy with only the points that are kept.
func (s *Set) Where(keep func(*Point) bool) *Set {
	part := NewSet(len(s.Interior))
	lists := part.Lists()
	for i, list := range s.Lists() {
		for p := range All(*list) {
			if keep(p) {
				*lists[i] = append(*lists[i], *p)
			}
		}
	}
	return part
}

// At returns a copy of some points at another time.
func At(t float64, points []Point) []Point {
	points = slices.Clone(points)
	for i := range points {
		points[i].T = t
	}
	return points
}

// DirichletPieces returns the pieces of the domain's shape on which some subdomains have Dirichlet points.
func (s *Set) DirichletPieces(subdomains ...int) []int {
	return PiecesOf(Pick(s.Dirichlet, subdomains)...)
}

// PiecesOf returns, in order, the pieces that some points lie on.
func PiecesOf(lists ...[]Point) (pieces []int) {
	for p := range All(lists...) {
		pieces = append(pieces, p.Piece)
	}
	slices.Sort(pieces)
	return slices.Compact(pieces)
}

// Pick returns the lists of some subdomains.
func Pick(lists [][]Point, subdomains []int) (picked [][]Point) {
	for _, s := range subdomains {
		picked = append(picked, lists[s])
	}
	return picked
}
