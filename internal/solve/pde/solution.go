package pde

import (
	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
)

// A Site is a point, as seen from one side of any surface that it lies on.
type Site struct {
	Point
	Subdomain int
	Within    geometry.Vec // the point itself, or one on that side which is clear of the surfaces
}

// A Solution is the fields that some method found. It is safe for concurrent use.
type Solution interface {
	// Apply returns an operator on a field at each site, or with no operators the field itself.
	// The second derivatives of an operator are in space alone, and their matrix is zero or negative definite.
	Apply(f Field, sites []Site, operators []derivs.Operator) []float64
}
