package solver

import (
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
)

// A Shape is a domain or a part of one, in one to three dimensions.
// A fault in its arguments is reported when the problem is checked.
type Shape struct {
	shape *geometry.Shape
	err   error
}

func shapeOf(shape *geometry.Shape, err error) Shape { return Shape{shape, err} }

// Box returns the box between two corners.
func Box(min, max []float64) Shape { return shapeOf(geometry.NewBox(min, max)) }

// Ball returns a disk or a ball.
func Ball(center []float64, radius float64) Shape {
	return Ellipsoid(center, slices.Repeat([]float64{radius}, len(center)))
}

// Ellipsoid returns an ellipse or an ellipsoid with its axes along the coordinates.
func Ellipsoid(center, radii []float64) Shape { return shapeOf(geometry.NewEllipsoid(center, radii)) }

// Polar returns the plane region r < radius(θ) about a centre, for θ in (−π, π].
func Polar(center []float64, radius func(theta derivs.Jet) derivs.Jet) Shape {
	return shapeOf(geometry.NewPolar(center, radius))
}

// Polygon returns the plane region within some vertices, which may run either way round.
func Polygon(vertices ...[]float64) Shape { return shapeOf(geometry.NewPolygon(vertices)) }

// Plane returns a flat interface. Its normal points from inside to outside.
func Plane(point, normal []float64) Shape { return shapeOf(geometry.NewPlane(point, normal)) }

// LevelSet returns the part of the box from min to max where every level is negative.
// Each level must be smooth where it is zero; give a shape with corners as several.
// For an interface, min and max may be nil.
func LevelSet(min, max []float64, levels ...derivs.Func) Shape {
	return shapeOf(geometry.NewLevelSet(levels, min, max))
}
