package geometry

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
)

// A Piece is one smooth part of a shape's surface: the zero set of Level. A box has
// its lower face on an axis as the piece 2·axis, and its upper one as the next.
type Piece struct {
	Level derivs.Func

	// Chart maps the unit square onto the piece, with the area that it has for a unit there.
	// It is nil if the surface must be searched for.
	Chart func(u, v float64) (x Vec, area float64)

	value   func(Vec) float64
	plane   *Plane // nil if the piece may be curved
	aligned bool
	axis    int
	at      float64
}

// Value is Level without its derivatives.
func (p *Piece) Value(x Vec) float64 { return p.value(x) }

// Gradient is the slope of Level.
func (p *Piece) Gradient(x Vec) Vec {
	g := p.Level(derivs.At(x, 0)).Grad
	return Vec{g[0], g[1], g[2]}
}

// Aligned reports whether the piece is the plane x[axis] = at.
func (p *Piece) Aligned() (axis int, at float64, ok bool) { return p.axis, p.at, p.aligned }

// Distance estimates the signed distance to the piece. It is accurate near it.
func (p *Piece) Distance(x Vec) float64 {
	value := p.value(x)
	if p.aligned || value == 0 {
		return value
	}
	if slope := norm(p.Gradient(x)); slope > 0 && !math.IsInf(slope, 0) {
		return value / slope
	}
	return math.Copysign(math.Inf(1), value)
}

func facePiece(b Bounds, face int) Piece {
	var normal Vec
	normal[face/2] = float64(2*(face%2) - 1)
	return planePiece([]Vec{b.Min, b.Max}[face%2], normal)
}

func planePiece(point, normal Vec) Piece {
	piece := Piece{plane: &Plane{point, normal}, value: func(x Vec) float64 { return Dot(AddScaled(x, -1, point), normal) }}
	piece.Level = func(v derivs.Vars) derivs.Jet {
		level := derivs.Const(piece.value(Position(v)))
		copy(level.Grad[:], normal[:])
		return level
	}
	if axis := slices.IndexFunc(normal[:], func(n float64) bool { return n != 0 }); !slices.ContainsFunc(normal[axis+1:], func(n float64) bool { return n != 0 }) {
		piece.aligned, piece.axis, piece.at = true, axis, point[axis]
	}
	return piece
}

// Sphere maps the unit square evenly onto the unit circle or sphere, whose area it also returns.
func Sphere(dim int, u, v float64) (direction Vec, area float64) {
	sin, cos := math.Sincos(2 * math.Pi * u)
	if dim == 2 {
		return Vec{cos, sin}, 2 * math.Pi
	}
	ring := 2 * math.Sqrt(v*(1-v))
	return Vec{ring * cos, ring * sin, 2*v - 1}, 4 * math.Pi
}
