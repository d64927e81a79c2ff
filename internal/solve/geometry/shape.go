package geometry

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
)

// ErrDomain marks the errors that are the domain's fault, and not a region's.
var ErrDomain = errors.New("the domain")

// A Kind is a family of shapes.
type Kind string

// The kinds of shape.
const (
	KindBox       Kind = "box"
	KindBall      Kind = "ball"
	KindEllipsoid Kind = "ellipsoid"
	KindPolar     Kind = "polar"
	KindPlane     Kind = "plane"
	KindLevelSet  Kind = "level set"
	KindPolygon   Kind = "polygon"
)

// A Shape is where all its pieces are negative or, for a polygon, what its vertices enclose.
type Shape struct {
	Kind    Kind
	Dim     int // 0 if any will do
	Pieces  []Piece
	Bounded bool
	Bounds  Bounds

	LeastRadius float64 // of a polar shape
	Vertices    []Vec   // of a polygon, which has no pieces

	center Vec                               // of a polar shape
	radius func(theta derivs.Jet) derivs.Jet // likewise
}

// Level is negative inside a shape that has pieces. It ignores the piece skip.
func (s *Shape) Level(x Vec, skip int) float64 {
	level := math.Inf(-1)
	for k := range s.Pieces {
		if k != skip {
			level = max(level, s.Pieces[k].value(x))
		}
	}
	return level
}

// Contains reports whether x is strictly inside.
func (s *Shape) Contains(x Vec) bool {
	if s.Kind == KindPolygon {
		return encloses(s.Vertices, x)
	}
	return s.Level(x, -1) < 0
}

// vectors checks that the named coordinate lists are finite and of one dimension.
func vectors(names string, lists ...[]float64) (dim int, vecs []Vec, err error) {
	dim = len(lists[0])
	for _, list := range lists {
		switch {
		case len(list) < 1 || len(list) > 3:
			return 0, nil, fmt.Errorf("%s must have 1, 2 or 3 coordinates, got %d", names, len(list))
		case len(list) != dim:
			return 0, nil, fmt.Errorf("%s have %d and %d coordinates, want the same number", names, dim, len(list))
		case slices.ContainsFunc(list, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }):
			return 0, nil, fmt.Errorf("%s must be finite, got %v", names, list)
		}
		var v Vec
		copy(v[:], list)
		vecs = append(vecs, v)
	}
	return dim, vecs, nil
}

func boundsOf(low, high []float64) (int, Bounds, error) {
	dim, corners, err := vectors("min and max", low, high)
	if err != nil {
		return 0, Bounds{}, err
	}
	bounds := Bounds{corners[0], corners[1]}
	if bounds.Empty(dim) {
		return 0, Bounds{}, fmt.Errorf("min %v must be below max %v in every coordinate", low, high)
	}
	return dim, bounds, nil
}

// NewBox returns the box between two corners.
func NewBox(low, high []float64) (*Shape, error) {
	dim, bounds, err := boundsOf(low, high)
	if err != nil {
		return nil, err
	}
	box := &Shape{Kind: KindBox, Dim: dim, Bounded: true, Bounds: bounds}
	for face := range 2 * dim {
		box.Pieces = append(box.Pieces, facePiece(bounds, face))
	}
	return box, nil
}

// Position returns the point in space at which the variables stand.
func Position(v derivs.Vars) Vec { return Vec{v[0].Value, v[1].Value, v[2].Value} }

// NewPlane returns the half-space that a normal points out of.
func NewPlane(point, normal []float64) (*Shape, error) {
	dim, v, err := vectors("point and normal", point, normal)
	if err != nil {
		return nil, err
	}
	if norm(v[1]) == 0 {
		return nil, errors.New("the normal must not be zero")
	}
	return &Shape{Kind: KindPlane, Dim: dim, Pieces: []Piece{planePiece(v[0], unit(v[1]))}}, nil
}

// NewEllipsoid returns an ellipse or ellipsoid with axes along the coordinates.
func NewEllipsoid(center, radii []float64) (*Shape, error) {
	dim, v, err := vectors("center and radii", center, radii)
	if err != nil {
		return nil, err
	}
	if least := slices.Min(radii); least <= 0 {
		return nil, fmt.Errorf("a radius must be positive, got %v", least)
	}
	c, r := v[0], v[1]
	var piece Piece
	piece.value = func(x Vec) float64 {
		level := -1.0
		for i := range dim {
			u := (x[i] - c[i]) / r[i]
			level += u * u
		}
		return level
	}
	piece.Level = func(v derivs.Vars) derivs.Jet {
		level := derivs.Const(piece.value(Position(v)))
		for i := range dim {
			level.Hess[i][i] = 2 / (r[i] * r[i])
			level.Grad[i] = level.Hess[i][i] * (v[i].Value - c[i])
		}
		return level
	}
	piece.Chart = func(u, v float64) (x Vec, area float64) {
		direction, area := Sphere(dim, u, v)
		var conormal Vec
		for i := range dim {
			x[i], conormal[i], area = c[i]+r[i]*direction[i], direction[i]/r[i], area*r[i]
		}
		return x, area * norm(conormal)
	}
	kind := KindEllipsoid
	if slices.Min(r[:dim]) == slices.Max(r[:dim]) {
		kind = KindBall
	}
	return &Shape{Kind: kind, Dim: dim, Pieces: []Piece{piece}, Bounded: true, Bounds: around(c, r)}, nil
}

// NewPolar returns the plane region r < radius(θ) about a centre, with θ in (−π, π].
func NewPolar(center []float64, radius func(theta derivs.Jet) derivs.Jet) (*Shape, error) {
	dim, v, err := vectors("center", center)
	switch {
	case err != nil:
		return nil, err
	case dim != 2:
		return nil, errors.New("a polar shape is two-dimensional")
	case radius == nil:
		return nil, errors.New("a polar shape needs a radius")
	}
	c := v[0]
	radiusAt := func(theta float64) derivs.Jet { return radius(derivs.At(Vec{theta}, 0)[0]) }
	var piece Piece
	piece.value = func(x Vec) float64 {
		return math.Hypot(x[0]-c[0], x[1]-c[1]) - radiusAt(math.Atan2(x[1]-c[1], x[0]-c[0])).Value
	}
	piece.Level = func(v derivs.Vars) derivs.Jet {
		x, y := v[0].Shift(-c[0]), v[1].Shift(-c[1])
		return derivs.Sqrt(x.Mul(x).Add(y.Mul(y))).Sub(radius(derivs.Atan2(y, x)))
	}
	piece.Chart = func(u, _ float64) (Vec, float64) {
		theta := math.Pi * (2*u - 1)
		r := radiusAt(theta)
		sin, cos := math.Sincos(theta)
		return AddScaled(c, r.Value, Vec{cos, sin}), 2 * math.Pi * math.Hypot(r.Value, r.Grad[0])
	}

	const angles = 1024
	bounds, least := EmptyBounds(2), math.Inf(1)
	for i := range angles {
		u := float64(i+1) / angles
		theta := math.Pi * (2*u - 1)
		if r := radiusAt(theta).Value; !(r > 0) || math.IsInf(r, 0) {
			return nil, fmt.Errorf("the radius must be positive and finite, but is %.6g at theta = %.6g", r, theta)
		}
		x, _ := piece.Chart(u, 0)
		bounds.Include(x)
		least = min(least, Distance(x, c))
	}
	if first, last := radiusAt(-math.Pi).Value, radiusAt(math.Pi).Value; !(math.Abs(first-last) <= 1e-9*last) {
		return nil, fmt.Errorf("the curve does not close: the radius is %.6g at theta = -pi and %.6g at theta = pi", first, last)
	}
	return &Shape{Kind: KindPolar, Dim: 2, Pieces: []Piece{piece}, Bounded: true, Bounds: bounds.Padded(0.002), LeastRadius: least, center: c, radius: radius}, nil
}

// NewLevelSet returns the region where every level is negative, cut off at the
// box from low to high. Both may be nil, for no box.
func NewLevelSet(levels []derivs.Func, low, high []float64) (*Shape, error) {
	if len(levels) == 0 || slices.ContainsFunc(levels, func(f derivs.Func) bool { return f == nil }) {
		return nil, errors.New("a level set needs a formula")
	}
	shape := &Shape{Kind: KindLevelSet}
	for _, level := range levels {
		shape.Pieces = append(shape.Pieces, Piece{Level: level, value: func(x Vec) float64 { return level(derivs.At(x, 0)).Value }})
	}
	if low == nil && high == nil {
		return shape, nil
	}
	var err error
	if shape.Dim, shape.Bounds, err = boundsOf(low, high); err != nil {
		return nil, err
	}
	shape.Bounded = true
	var cutting []Piece
	for face := range 2 * shape.Dim {
		if shape.passes(face) {
			cutting = append(cutting, facePiece(shape.Bounds, face))
		}
	}
	shape.Pieces = append(shape.Pieces, cutting...)
	return shape, nil
}

// passes reports whether a shape goes on beyond a face of its bounds.
func (s *Shape) passes(face int) bool {
	const perAxis = 64
	beyond, rows := s.Bounds.Padded(1e-6), [...]int{1: 1, 2: 1, 3: perAxis}[s.Dim]
	for i := range perAxis * rows {
		var u Vec
		u[(face/2+2)%s.Dim], u[(face/2+1)%s.Dim] = (float64(i/perAxis)+0.5)/perAxis, (float64(i%perAxis)+0.5)/perAxis
		if u[face/2] = float64(face % 2); s.Contains(beyond.At(u)) {
			return true
		}
	}
	return false
}
