package sampling

import (
	"math"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// A Spot is a point, and the range of distances from it over which to grade samples.
// Graded samples carry no weight.
type Spot struct {
	At        Vec
	Near, Far float64
}

// around returns a point whose distance is even in its logarithm, and a time.
func (s Spot) around(dim int, u [quasi.Dimensions]float64) (Vec, float64) {
	distance := s.Near * (math.Pow(1+s.Far/s.Near, u[0]) - 1)
	direction, _ := geometry.Sphere(dim, u[1], u[2])
	return geometry.AddScaled(s.At, distance, direction), u[dim]
}

// WithinNear returns up to n points of the domain, graded towards a spot.
func (r *Region) WithinNear(spot Spot, n int, source quasi.Source) (samples []Sample) {
	for tries, next := 0, source(); len(samples) < n && tries < 16*n; tries++ {
		if x, time := spot.around(r.Dim, next()); r.Domain.Contains(x) {
			samples = append(samples, Sample{X: x, Subdomain: r.SubdomainOf(x), Time: time})
		}
	}
	return samples
}

// OnBoundaryNear returns up to n points of the boundary, graded towards a spot that is near it.
func (r *Region) OnBoundaryNear(spot Spot, n int, source quasi.Source) []Sample {
	return r.boundary().near(spot, n, source())
}

// OnInterfaceNear is OnBoundaryNear for the interface, if there is one.
func (r *Region) OnInterfaceNear(spot Spot, n int, source quasi.Source) []Sample {
	if r.Interface == nil {
		return nil
	}
	return r.dividing().near(spot, n, source())
}

// near projects graded points onto the surface, and keeps those that did not move far.
func (s surface) near(spot Spot, n int, next quasi.Sequence) (samples []Sample) {
	for tries := 0; len(samples) < n && tries < 4*n; tries++ {
		x, time := spot.around(s.Dim, next())
		nearest, distance := -1, geometry.Distance(x, spot.At)/2
		for k := range s.shape.Pieces {
			if d := math.Abs(s.shape.Pieces[k].Distance(x)); d < distance {
				nearest, distance = k, d
			}
		}
		if nearest < 0 {
			continue
		}
		if sample, ok := s.project(nearest, x); ok {
			sample.Time = time
			samples = append(samples, sample)
		}
	}
	return samples
}

// project moves x onto a piece by Newton's method.
func (s surface) project(k int, x Vec) (Sample, bool) {
	piece := &s.shape.Pieces[k]
	for range 20 {
		gradient := piece.Gradient(x)
		step := piece.Value(x) / geometry.Distance(gradient, Vec{})
		if x = geometry.AddScaled(x, -step, geometry.Unit(gradient)); math.Abs(step) < 1e-10*s.Size() {
			if axis, at, aligned := piece.Aligned(); aligned {
				x[axis] = at
			}
			return s.complete(k, x)
		}
	}
	return Sample{}, false
}
