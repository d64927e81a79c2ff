package sampling

import (
	"cmp"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// A Bend is a place where a surface curves sharply. A solution on the subdomain that wraps
// around it, continued through the surface, is singular near the Focus.
type Bend struct {
	Focus       Vec
	Clearance   float64 // from the focus to the surface
	Around      int     // the subdomain
	OnInterface bool
}

// Bends returns the places, sharpest first, where the radius of curvature is least
// and below the given one. Bends of the boundary count only where it cuts into the domain.
func (r *Region) Bends(radius float64) (bends []Bend) {
	if r.Interface != nil {
		bends = r.dividing().bends(radius)
	}
	return append(bends, r.boundary().bends(radius)...)
}

// curvature is the largest principal curvature, positive where the surface bends away from its normal.
func (s surface) curvature(at Sample) float64 {
	level := s.shape.Pieces[at.Piece].Level(derivs.At(at.X, 0))
	// The shape operator is PHP/|∇ψ|, with P the projection on the tangent plane.
	var trace, squares float64
	for i := range s.Dim {
		for k := range s.Dim {
			var entry float64
			for a := range s.Dim {
				for b := range s.Dim {
					entry += tangential(at.Normal, i, a) * level.Hess[a][b] * tangential(at.Normal, b, k)
				}
			}
			if squares += entry * entry; i == k {
				trace += entry
			}
		}
	}
	largest := (trace + math.Copysign(math.Sqrt(max(2*squares-trace*trace, 0)), trace)) / 2
	return largest / geometry.Distance(Vec(level.Grad[:3]), Vec{})
}

func tangential(normal Vec, i, k int) float64 {
	if i == k {
		return 1 - normal[i]*normal[k]
	}
	return -normal[i] * normal[k]
}

func (s surface) bends(radius float64) (bends []Bend) {
	if s.shape.Kind == geometry.KindBox || s.shape.Kind == geometry.KindPlane {
		return nil
	}
	type curved struct {
		Sample
		curvature float64
	}
	var samples []curved
	for _, sample := range s.sample(bendSamples[s.Dim], quasi.Sobol(0, 0)) {
		if c := s.curvature(sample); math.Abs(c)*radius > 1 && !math.IsInf(c, 0) && (c < 0 || s.shape == s.Interface) {
			samples = append(samples, curved{sample, c})
		}
	}
	slices.SortStableFunc(samples, func(a, b curved) int { return cmp.Compare(math.Abs(b.curvature), math.Abs(a.curvature)) })

	for most := mostBends[s.Dim]; len(samples) > 0 && len(bends) < most; {
		apex := samples[0]
		size := 1 / math.Abs(apex.curvature)
		// The singular point is the centre of a circle, and halfway there for a parabola.
		// How much the curvature has fallen one radius along tells which this is more like.
		fallen := 1.0
		samples = slices.DeleteFunc(samples, func(other curved) bool {
			distance := geometry.Distance(other.X, apex.X)
			if distance < apexReach*size && other.curvature*apex.curvature > 0 {
				fallen = min(fallen, other.curvature/apex.curvature)
			}
			return other.curvature*apex.curvature > 0 && distance < bendReach/math.Abs(other.curvature)
		})
		bend := Bend{Clearance: size * max(0.5, fallen*fallen), Around: apex.Subdomain, OnInterface: s.shape == s.Interface}
		bend.Focus = geometry.AddScaled(apex.X, -math.Copysign(bend.Clearance, apex.curvature), apex.Normal)
		if bend.OnInterface && apex.curvature < 0 {
			bend.Around = Enclosed
		}
		if !s.Holds(bend.Around, bend.Focus) {
			bends = append(bends, bend)
		}
	}
	return bends
}
