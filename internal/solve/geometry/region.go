package geometry

import (
	"errors"
	"fmt"
	"math"

	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// A Side is one of the two materials. With no interface everything is Outside.
type Side int

// The sides.
const (
	Inside Side = iota
	Outside
)

func (s Side) String() string { return [...]string{"inside", "outside"}[s] }

// Other returns the side across the interface.
func (s Side) Other() Side { return 1 - s }

// A Region is a domain, with the interface that splits it.
type Region struct {
	Dim       int
	Domain    *Shape
	Interface *Shape // nil for one material
	Sides     []Side
	Extent    [2]Bounds // of each side
	Volume    [2]float64
	Parts     []Part // with no interface, the first is empty

	surface Bounds // of the interface within the domain
	maps    [2]partMap
	omits   func(Side, Vec) bool // see Only
}

// ErrDomain marks the errors of NewRegion that are the domain's fault and not the interface's.
var ErrDomain = errors.New("the domain")

// NewRegion surveys a domain and an interface, which may be nil.
func NewRegion(domain, surface *Shape) (*Region, error) {
	if !domain.Bounded {
		return nil, fmt.Errorf("%w must be bounded: a plane cannot be one, and a level set needs min and max", ErrDomain)
	}
	r := &Region{Dim: domain.Dim, Domain: domain, Sides: []Side{Outside}, omits: func(Side, Vec) bool { return false }}
	if !r.survey(Outside, domain.Bounds) {
		return nil, fmt.Errorf("%w is empty: its formula is negative nowhere between min and max", ErrDomain)
	}
	if len(r.OnBoundary(16, quasi.Sobol(0, 0))) == 0 {
		return nil, fmt.Errorf("%w has no boundary with a normal: its formula must pass through zero with a slope", ErrDomain)
	}
	if surface == nil {
		r.findParts()
		return r, nil
	}
	if surface.Dim != 0 && surface.Dim != r.Dim {
		return nil, fmt.Errorf("the interface is %d-dimensional and the domain %d-dimensional", surface.Dim, r.Dim)
	}
	r.Interface, r.Sides = surface, []Side{Inside, Outside}
	whole := r.Extent[Outside]
	search := whole
	if surface.Bounded {
		search = whole.Intersect(surface.Bounds)
	}
	for side, within := range [2]Bounds{search, whole} {
		if within.empty(r.Dim) || !r.survey(Side(side), within) {
			return nil, fmt.Errorf("the interface misses the domain: no point of the domain is %v it", Side(side))
		}
	}
	r.surface = r.Extent[Inside].padded(0.01).Intersect(r.Extent[Outside].padded(0.01))
	if r.surface.empty(r.Dim) || len(r.OnInterface(16, quasi.Sobol(0, 0))) == 0 {
		return nil, errors.New("the interface misses the domain: it passes between its parts")
	}
	r.findParts()
	return r, nil
}

// Size is the longest edge of the domain's bounds.
func (r *Region) Size() float64 { return r.Domain.Bounds.Longest() }

// SideOf returns the side that x is on.
func (r *Region) SideOf(x Vec) Side {
	if r.Interface != nil && r.Interface.Contains(x) {
		return Inside
	}
	return Outside
}

// Holds reports whether x is in the domain and on the side.
func (r *Region) Holds(side Side, x Vec) bool {
	return r.Domain.Contains(x) && r.SideOf(x) == side && !r.omits(side, x)
}

// A Place is where a point lies in a region.
type Place struct {
	InDomain    bool
	OnInterface bool
	Side        Side // Outside on the interface
}

// Locate places x. Within 1e-6 of the domain's size, a point counts as on a surface.
func (r *Region) Locate(x Vec) Place {
	tolerance := 1e-6 * r.Size()
	place := Place{InDomain: r.Domain.Contains(x) || r.Domain.distance(x) <= tolerance, Side: Outside}
	if r.Interface == nil || !place.InDomain {
		return place
	}
	// A piece that lies along the boundary is no part of the interface.
	distance := math.Inf(-1)
	for k := range r.Interface.Pieces {
		piece := &r.Interface.Pieces[k]
		d := piece.Distance(x)
		if math.Abs(d) > tolerance || !r.runsAlongBoundary(piece, x, tolerance) {
			distance = max(distance, d)
		}
	}
	if place.OnInterface = math.Abs(distance) <= tolerance; distance < -tolerance {
		place.Side = Inside
	}
	return place
}

func (r *Region) runsAlongBoundary(piece *Piece, x Vec, tolerance float64) bool {
	for k := range r.Domain.Pieces {
		wall := &r.Domain.Pieces[k]
		if math.Abs(wall.Distance(x)) <= tolerance && Dot(unit(wall.gradient(x)), unit(piece.gradient(x))) > 1-1e-9 {
			return true
		}
	}
	return false
}
