package sampling

import (
	"math"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// A Sample is a point of a subdomain, of the boundary or of the interface.
type Sample struct {
	X         Vec
	Normal    Vec     // out of the domain, or out of the enclosed subdomain
	Subdomain int     // on the interface, the one that the normal points into
	Piece     int     // of the shape, on a surface
	Weight    float64 // the volume or area that it stands for
	Time      float64 // in (0, 1), spread evenly together with X
}

// Within returns n points spread evenly over a subdomain.
func (r *Region) Within(subdomain int, n int, source quasi.Source) []Sample {
	return r.fill(r.Extent[subdomain], n, source(), func(x Vec) bool { return r.Holds(subdomain, x) })
}

// Throughout returns n points spread evenly over the domain.
func (r *Region) Throughout(n int, source quasi.Source) []Sample {
	return r.fill(r.Domain.Bounds, n, source(), r.Domain.Contains)
}

func (r *Region) fill(bounds Bounds, n int, next quasi.Sequence, accept func(Vec) bool) []Sample {
	samples, tries := make([]Sample, 0, n), 0
	for ; len(samples) < n && tries < mostTries*n; tries++ {
		u := next()
		if x := bounds.At(Vec{u[0], u[1], u[2]}); accept(x) {
			samples = append(samples, Sample{X: x, Subdomain: r.SubdomainOf(x), Time: u[r.Dim]})
		}
	}
	for i := range samples {
		samples[i].Weight = bounds.Volume(r.Dim, -1) / float64(tries)
	}
	return samples
}

// A surface is the boundary or the interface.
type surface struct {
	*Region
	shape  *geometry.Shape
	bounds Bounds
}

func (r *Region) boundary() surface { return surface{r, r.Domain, r.Domain.Bounds} }

func (r *Region) dividing() surface { return surface{r, r.Interface, r.surface} }

// OnBoundary returns n points of the boundary. A small face gets more than its share.
func (r *Region) OnBoundary(n int, source quasi.Source) []Sample {
	return r.boundary().sample(n, source)
}

// OnInterface returns n points of the interface, or none if there is none.
func (r *Region) OnInterface(n int, source quasi.Source) []Sample {
	if r.Interface == nil {
		return nil
	}
	return r.dividing().sample(n, source)
}

// complete describes a point of piece k, and reports whether it belongs to the surface.
func (s surface) complete(k int, x Vec) (Sample, bool) {
	piece := &s.shape.Pieces[k]
	if !(s.shape.Level(x, k) <= 0) {
		return Sample{}, false
	}
	sample := Sample{X: x, Normal: geometry.Unit(piece.Gradient(x)), Subdomain: s.Outer(), Piece: k}
	nudge := nudgeShare * s.Size()
	if s.shape == s.Interface {
		return sample, s.Domain.Contains(geometry.AddScaled(x, nudge, sample.Normal)) && s.Domain.Contains(geometry.AddScaled(x, -nudge, sample.Normal))
	}
	sample.Subdomain = s.SubdomainOf(geometry.AddScaled(x, -nudge, sample.Normal))
	return sample, !math.IsNaN(sample.Normal[0]) && !s.omits(sample.Subdomain, x)
}

func (s surface) sample(n int, source quasi.Source) []Sample {
	areas, total, present := make([]float64, len(s.shape.Pieces)), 0.0, 0
	for k := range areas {
		for _, sample := range s.samplePiece(k, areaSamples, quasi.Sobol(0, 0)) {
			areas[k] += sample.Weight
		}
		if total += areas[k]; areas[k] > 0 {
			present++
		}
	}
	samples, share := make([]Sample, 0, n), 0.0
	for k, area := range areas {
		if area > 0 {
			share += (1-evenShare)*area/total + evenShare/float64(present)
			samples = append(samples, s.samplePiece(k, int(math.Round(share*float64(n)))-len(samples), source)...)
		}
	}
	return samples
}

func (s surface) samplePiece(k, n int, source quasi.Source) []Sample {
	piece, samples := &s.shape.Pieces[k], make([]Sample, 0, n)
	sequences := []quasi.Sequence{source()}
	_, _, aligned := piece.Aligned()
	for piece.Chart == nil && !aligned && len(sequences) < s.Dim {
		sequences = append(sequences, source())
	}
	tries := 0
	for ; len(samples) < n && tries < mostSurfaceTries*n; tries++ {
		axis := tries % len(sequences)
		u := sequences[axis]()
		s.candidates(piece, axis, u, func(x Vec, area func(normal Vec) float64) {
			if sample, ok := s.complete(k, x); ok && len(samples) < n {
				sample.Weight, sample.Time = area(sample.Normal), u[s.Dim-1]
				samples = append(samples, sample)
			}
		})
	}
	for i := range samples {
		samples[i].Weight /= float64(tries)
	}
	return samples
}

// candidates visits the points of a piece that u selects, with the area that each stands
// for in one try. A piece with no chart is met by lines along each axis in turn.
func (s surface) candidates(piece *geometry.Piece, axis int, u [quasi.Dimensions]float64, visit func(Vec, func(normal Vec) float64)) {
	if piece.Chart != nil {
		x, area := piece.Chart(u[0], u[1])
		visit(x, func(Vec) float64 { return area })
		return
	}
	bounds := s.bounds
	normalAxis, at, aligned := piece.Aligned()
	if aligned {
		axis = normalAxis
	} else {
		bounds = bounds.Padded(searchMargin)
	}
	var across Vec
	across[(axis+1)%s.Dim] = u[0]
	if s.Dim == 3 {
		across[(axis+2)%3] = u[1]
	}
	x := bounds.At(across)
	if aligned {
		x[axis] = at
		visit(x, func(Vec) float64 { return bounds.Volume(s.Dim, axis) })
		return
	}
	for _, x[axis] = range roots(nil, piece.Value, x, axis, bounds, lineSteps) {
		visit(x, func(normal Vec) float64 {
			var density float64
			for i := range s.Dim {
				density += math.Abs(normal[i]) / bounds.Volume(s.Dim, i)
			}
			return float64(s.Dim) / density
		})
	}
}
