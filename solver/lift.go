package solver

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/chebyshev"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// lifts returns a polynomial for each of the sides that share a network, and which of
// the wanted conditions, the value faces and the initial state, they meet.
//
// With G through the jump and B through the boundary values, the lift is B outside
// and B − G inside. In time it is that minus its value at t = 0, plus the initial state.
func (b *builder) lifts(sides []side, wantWalls, wantStart bool) (lifts [2]chebyshev.Sum, walls, start bool) {
	tolerance := b.size * roundingError / 10
	var jump, boundary chebyshev.Sum
	if len(sides) == 2 {
		jump, _ = b.fit(b.boxOf([]side{inside}), tolerance, b.region.OnInterface, b.jump)
	}
	lenient := b.lenient()
	if wantWalls {
		boundary, walls = b.throughWalls(sides, tolerance, func(n *node) float64 {
			if n.Side == inside {
				return lenient.wallValue(n) + valueAt(jump, n)
			}
			return lenient.wallValue(n)
		})
	}
	lifts = [2]chebyshev.Sum{inside: slices.Concat(boundary, jump.Negated()), outside: boundary}
	if walls = walls && b.meets(lifts, b.wallValue, pick(&b.probe.valueWalls, sides)); !walls {
		lifts = [2]chebyshev.Sum{inside: jump.Negated()}
	}
	if !wantStart {
		return lifts, walls, false
	}

	started := lifts
	for _, s := range sides {
		initial, ok := b.throughStart(s, tolerance)
		if !ok {
			return lifts, walls, false
		}
		started[s] = slices.Concat(initial, lifts[s].SinceStart())
	}
	// Boundary values that disagree with the initial state cannot both be met.
	if walls && !b.meets(started, b.wallValue, pick(&b.probe.valueWalls, sides)) {
		return lifts, walls, false
	}
	return started, walls, true
}

// throughStart returns a polynomial through a side's initial state. A formula usually goes
// on smoothly beyond its side, and can then be interpolated over a whole box.
func (b *builder) throughStart(s side, tolerance float64) (chebyshev.Sum, bool) {
	lenient, faces := b.lenient(), make([]chebyshev.Face, 2*(derivs.Time+1))
	faces[2*derivs.Time] = func(x chebyshev.Point) float64 {
		return lenient.initial(&node{Sample: geometry.Sample{X: geometry.Vec(x[:3]), Side: s}})
	}
	sum, ok := chebyshev.FromFaces(b.boxOf([]side{s}), faces, b.size)
	if ok && b.meets([2]chebyshev.Sum{sum, sum}, b.initial, [][]node{b.probe.starts[s]}) {
		return sum, true
	}
	return b.fitWithin([]side{s}, tolerance, b.initial)
}

func valueAt(sum chebyshev.Sum, n *node) float64 {
	return sum.Jet(chebyshev.Point{n.X[0], n.X[1], n.X[2], n.t}).Value
}

func (b *builder) meets(lifts [2]chebyshev.Sum, read func(*node) float64, nodes [][]node) bool {
	for n := range all(nodes...) {
		if !(math.Abs(valueAt(lifts[n.Side], n)-read(n)) <= roundingError*b.size) {
			return false
		}
	}
	return true
}

// throughWalls returns a polynomial through data on the value faces of some sides.
func (b *builder) throughWalls(sides []side, tolerance float64, read func(*node) float64) (chebyshev.Sum, bool) {
	pieces, box := b.valuePieces(b.probe, sides), b.boxOf(sides)
	if len(pieces) == 0 {
		return nil, true
	}
	if b.region.Domain.Kind == geometry.KindBox {
		faces := make([]chebyshev.Face, 2*b.region.Dim)
		for _, face := range pieces {
			faces[face] = func(x chebyshev.Point) float64 {
				n := node{geometry.Sample{X: geometry.Vec(x[:3]), Side: sides[0], Face: face}, x[3]}
				if n.Normal[face/2] = float64(2*(face%2) - 1); len(sides) == 2 {
					n.Side = b.region.Locate(n.X).Side
				}
				return read(&n)
			}
		}
		if sum, ok := chebyshev.FromFaces(box, faces, b.size); ok {
			return sum, true
		}
	}
	// A side may have only part of a face, and the data on the rest need not continue its own.
	sum, ok := b.fit(box, tolerance, func(n int, source quasi.Source) (samples []geometry.Sample) {
		for tries := n; len(samples) < n && tries <= 64*n; tries *= 2 {
			samples = slices.DeleteFunc(b.region.OnBoundary(tries, source), func(s geometry.Sample) bool {
				return !slices.Contains(sides, s.Side) || !slices.Contains(pieces, s.Piece)
			})
		}
		return samples
	}, read)
	const lowDegree = 4
	b.fitted = b.fitted || (len(sum) > 0 && slices.Max(sum[0].Shape[:3]) > lowDegree+1)
	return sum, ok
}
