package collocation

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/chebyshev"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sampling"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// Counts are numbers of points. Times, if not zero, repeats each point at so many Chebyshev times.
type Counts struct{ Interior, Interface, Boundary, Times int }

// ProbeStream is the stream of random numbers for points that do not depend on the seed.
const ProbeStream = 0

const (
	evenShare  = 0.5 // of the interior points go equally to the parts: a small one has as much to learn as a large one
	leastShare = 16  // a uniform draw gives each subdomain at least one in so many of its points
)

// probeCounts size up a problem to within a few percent, in a millisecond.
var probeCounts = Counts{Interior: 512, Interface: 128, Boundary: 256}

// A Sampler scatters points over a problem that has one shape for a domain, and at most one region.
type Sampler struct {
	Problem *pde.Problem
	Region  *sampling.Region

	contact    *pde.Contact
	boundaries [][]pde.Boundary // by piece of the domain, and subdomain
}

// Scatters reports whether a Sampler can serve a layout.
func Scatters(l *geometry.Layout) bool {
	plain := l.Dim > 1 && len(l.Add)+len(l.Cut)+len(l.Faces) == 0 && l.Domain.Kind != geometry.KindPolygon
	return plain && (len(l.Regions) == 0 || (len(l.Regions) == 1 && len(l.Subdomains) == 2 && l.Regions[0].Shape.Kind != geometry.KindPolygon))
}

// NewSampler charts the shapes of a problem whose layout it [Scatters].
func NewSampler(problem *pde.Problem) (*Sampler, error) {
	var surface *geometry.Shape
	if len(problem.Regions) > 0 {
		surface = problem.Regions[0].Shape
	}
	region, err := sampling.NewRegion(problem.Domain, surface)
	switch {
	case errors.Is(err, geometry.ErrDomain):
		return nil, pde.Faultf("domain", "%v", err)
	case err != nil:
		return nil, pde.Faultf("interface", "%v", err)
	}
	s := &Sampler{Problem: problem, Region: region, contact: problem.Contact(sampling.Enclosed, region.Outer())}
	for piece := range problem.Domain.Pieces {
		names := []string{geometry.WholeBoundary}
		if problem.Domain.Kind == geometry.KindBox {
			names = []string{geometry.BoxFaces[piece], geometry.WholeBoundary}
		}
		s.boundaries = append(s.boundaries, nil)
		for subdomain := range region.Subdomains {
			s.boundaries[piece] = append(s.boundaries[piece], problem.Boundary(subdomain, names))
		}
	}
	return s, nil
}

// Subdomains returns the numbers of all of them.
func (s *Sampler) Subdomains() []int { return []int{0, 1}[:s.Region.Subdomains] }

// Variables counts the axes of space and time.
func (s *Sampler) Variables() int {
	if s.Problem.Timed() {
		return s.Region.Dim + 1
	}
	return s.Region.Dim
}

// Within makes points of samples of the interior, each at a time of its own.
func (s *Sampler) Within(samples ...sampling.Sample) []Point {
	points := make([]Point, len(samples))
	for i, at := range samples {
		points[i] = Point{
			Point:     pde.Point{X: at.X, T: at.Time * s.Problem.FinalTime, Normal: at.Normal},
			Subdomain: at.Subdomain, Piece: at.Piece, Weight: at.Weight, Phase: at.Time,
		}
	}
	return points
}

// OnBoundary is Within for samples of the boundary.
func (s *Sampler) OnBoundary(samples ...sampling.Sample) []Point {
	points := s.Within(samples...)
	for p := range All(points) {
		p.Boundary = &s.boundaries[p.Piece][p.Subdomain]
	}
	return points
}

// OnInterface is Within for samples of the interface.
func (s *Sampler) OnInterface(samples ...sampling.Sample) []Point {
	points := s.Within(samples...)
	for p := range All(points) {
		p.Contact = s.contact
	}
	return points
}

// repeated returns each point at so many Chebyshev times, if any.
func (s *Sampler) repeated(points []Point, times int) []Point {
	if !s.Problem.Timed() || times == 0 {
		return points
	}
	repeats := make([]Point, 0, len(points)*times)
	for _, p := range points {
		for k := range times {
			p.T = s.Problem.FinalTime * (1 - math.Cos(math.Pi*(float64(k)+0.5)/float64(times))) / 2
			repeats = append(repeats, p)
		}
	}
	return repeats
}

// spread scatters a subdomain's share of some points over its parts.
func (s *Sampler) spread(subdomain int, count float64, source quasi.Source) (samples []sampling.Sample) {
	for i, part := range s.Region.Parts {
		if part.Subdomain == subdomain {
			share := (1-evenShare)*part.Volume/floats.Sum(s.Region.Volume) + evenShare/float64(len(s.Region.Parts))
			samples = append(samples, s.Region.Only(i).Within(subdomain, int(math.Ceil(share*count)), source)...)
		}
	}
	return samples
}

// Draw scatters a set. If uniform, the interior points have one density in all the subdomains,
// unless that leaves one with almost none.
func (s *Sampler) Draw(counts Counts, uniform bool, source quasi.Source) *Set {
	set, interior := NewSet(s.Region.Subdomains), make([][]sampling.Sample, s.Region.Subdomains)
	if uniform {
		for _, sample := range s.Region.Throughout(counts.Interior, source) {
			interior[sample.Subdomain] = append(interior[sample.Subdomain], sample)
		}
	}
	for i, samples := range interior {
		if least := (counts.Interior + leastShare - 1) / leastShare; !uniform {
			samples = s.spread(i, float64(counts.Interior), source)
		} else if len(samples) < least {
			samples = s.Region.Within(i, least, source)
		}
		if set.Interior[i] = s.repeated(s.Within(samples...), counts.Times); s.Problem.Timed() {
			// The start gets a sixth of the points of all times, and no fewer than half those of one.
			set.Initial[i] = At(0, s.Within(s.spread(i, float64(counts.Interior)*max(float64(counts.Times)/6, 0.5), source)...))
		}
	}
	set.Interface = s.repeated(s.OnInterface(s.Region.OnInterface(counts.Interface, source)...), counts.Times)
	set.Add(s.repeated(s.OnBoundary(s.Region.OnBoundary(counts.Boundary, source)...), counts.Times)...)
	return set
}

// Probe returns the points on which a problem is sized up. They do not depend on the seed.
func (s *Sampler) Probe() *Set { return s.Draw(probeCounts, false, quasi.Sobol(0, ProbeStream)) }

// Box returns the bounds of some subdomains in space and time.
func (s *Sampler) Box(subdomains ...int) chebyshev.Box {
	bounds := s.Region.Extent[subdomains[0]]
	for _, i := range subdomains[1:] {
		bounds.Include(s.Region.Extent[i].Min)
		bounds.Include(s.Region.Extent[i].Max)
	}
	box := chebyshev.Box{Max: chebyshev.Point{derivs.Time: s.Problem.FinalTime}}
	copy(box.Min[:], bounds.Min[:s.Region.Dim])
	copy(box.Max[:], bounds.Max[:s.Region.Dim])
	return box
}
