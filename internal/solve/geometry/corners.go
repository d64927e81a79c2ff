package geometry

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// Corners returns the points of a plane region at which two pieces of its surfaces cross.
func (r *Region) Corners() (corners []Vec) {
	if r.Dim != 2 {
		return nil
	}
	surfaces := []surface{r.boundary()}
	if r.Interface != nil {
		surfaces = append(surfaces, r.dividing())
	}
	tolerance := 1e-8 * r.Size()
	for i, s := range surfaces {
		for _, sample := range s.sample(256, quasi.Sobol(0, 0)) {
			for _, other := range surfaces[:i+1] {
				for k := range other.shape.Pieces {
					x, ok := crossingNear(&s.shape.Pieces[sample.Piece], &other.shape.Pieces[k], sample.X, 0.05*r.Size(), tolerance)
					known := slices.ContainsFunc(corners, func(c Vec) bool { return Distance(c, x) < 100*tolerance })
					if ok && !known && r.Domain.distance(x) < tolerance && math.Abs(s.shape.distance(x)) < tolerance {
						corners = append(corners, x)
					}
				}
			}
		}
	}
	return corners
}

// crossingNear finds where two curves cross within reach of a start, by Newton's method.
func crossingNear(a, b *Piece, start Vec, reach, tolerance float64) (Vec, bool) {
	x := start
	for i := 0; i < 20 && math.Abs(b.Distance(x)) < reach; i++ {
		n, m := unit(a.gradient(x)), unit(b.gradient(x))
		sine, f, g := n[0]*m[1]-n[1]*m[0], a.Distance(x), b.Distance(x)
		if !(math.Abs(sine) > 0.01) {
			break
		}
		x = AddScaled(x, -1/sine, Vec{f*m[1] - g*n[1], g*n[0] - f*m[0]})
		if math.Abs(f)+math.Abs(g) < tolerance/10 {
			return x, true
		}
	}
	return x, false
}
