// Package sampling scatters points over a domain that one interface may cut in two, and finds
// the connected parts and the sharp bends of its subdomains. One-network training runs on such points.
package sampling

import (
	"errors"
	"fmt"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

type (
	// A Vec is a point or a direction.
	Vec = geometry.Vec

	// Bounds is an axis-aligned box.
	Bounds = geometry.Bounds
)

// Enclosed is the subdomain within an interface, as a geometry.Layout of one region numbers it.
const Enclosed = 0

// A Region is a domain, with the interface that splits it.
type Region struct {
	Dim        int
	Domain     *geometry.Shape
	Interface  *geometry.Shape // nil for one subdomain
	Subdomains int
	Extent     []Bounds // of each subdomain
	Volume     []float64
	Parts      []Part

	surface Bounds // of the interface within the domain
	maps    []partMap
	omits   func(subdomain int, x Vec) bool // see Only
}

// NewRegion charts a bounded domain and an interface, which may be nil. An error
// that is the domain's fault wraps geometry.ErrDomain.
func NewRegion(domain, surface *geometry.Shape) (*Region, error) {
	r := &Region{Dim: domain.Dim, Domain: domain, omits: func(int, Vec) bool { return false }}
	if r.divide(1); !r.survey(0, domain.Bounds) {
		return nil, fmt.Errorf("%w is empty: its formula is negative nowhere between min and max", geometry.ErrDomain)
	}
	if len(r.OnBoundary(16, quasi.Sobol(0, 0))) == 0 {
		return nil, fmt.Errorf("%w has no boundary with a normal: its formula must pass through zero with a slope", geometry.ErrDomain)
	}
	if surface != nil {
		if err := r.split(surface); err != nil {
			return nil, err
		}
	}
	r.findParts()
	return r, nil
}

func (r *Region) divide(subdomains int) {
	r.Subdomains, r.Extent, r.Volume, r.maps = subdomains, make([]Bounds, subdomains), make([]float64, subdomains), make([]partMap, subdomains)
}

func (r *Region) split(surface *geometry.Shape) error {
	if surface.Dim != 0 && surface.Dim != r.Dim {
		return fmt.Errorf("the interface is %d-dimensional and the domain %d-dimensional", surface.Dim, r.Dim)
	}
	whole, search := r.Extent[0], r.Extent[0]
	if r.Interface = surface; surface.Bounded {
		search = whole.Intersect(surface.Bounds)
	}
	r.divide(2)
	for subdomain, within := range []Bounds{search, whole} {
		if within.Empty(r.Dim) || !r.survey(subdomain, within) {
			return fmt.Errorf("the interface misses the domain: no point of the domain is %s it", []string{"inside", "outside"}[subdomain])
		}
	}
	r.surface = r.Extent[Enclosed].Padded(searchMargin).Intersect(r.Extent[r.Outer()].Padded(searchMargin))
	if r.surface.Empty(r.Dim) || len(r.OnInterface(16, quasi.Sobol(0, 0))) == 0 {
		return errors.New("the interface misses the domain: it passes between its parts")
	}
	return nil
}

// Outer is the subdomain that no interface encloses.
func (r *Region) Outer() int { return r.Subdomains - 1 }

// Size is the longest edge of the domain's bounds.
func (r *Region) Size() float64 { return r.Domain.Bounds.Longest() }

// SubdomainOf returns the subdomain that x is in, or would be in if the domain reached there.
func (r *Region) SubdomainOf(x Vec) int {
	if r.Interface != nil && r.Interface.Contains(x) {
		return Enclosed
	}
	return r.Outer()
}

// Holds reports whether x is in a subdomain.
func (r *Region) Holds(subdomain int, x Vec) bool {
	return r.Domain.Contains(x) && r.SubdomainOf(x) == subdomain && !r.omits(subdomain, x)
}
