package trial

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/chebyshev"
	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sampling"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// conditions are those that a lift and a mask can meet between them.
type conditions struct{ dirichlet, initial bool }

// A reader gives data at a point.
type reader func(*collocation.Point) float64

// A lifter finds polynomial lifts for the subdomains that share a network.
type lifter struct {
	builder    Builder
	subdomains []int
	size       float64 // of the data
	rough      bool    // the Dirichlet data took a fit of high degree
}

// lifts returns a polynomial for each subdomain, and which of the wanted conditions they meet.
//
// With G through the jump and B through the Dirichlet data, the lift is B − G within the
// interface and B beyond it. In time it is that minus its value at t = 0, plus the initial state.
func (l *lifter) lifts(wanted conditions) (lifts []chebyshev.Sum, met conditions) {
	sampler, probe := l.builder.Sampler, l.builder.Probe
	problem, shared := sampler.Problem, len(l.subdomains) > 1
	var jump, boundary chebyshev.Sum
	if shared {
		draw := func(n int, source quasi.Source) []collocation.Point {
			return sampler.OnInterface(sampler.Region.OnInterface(n, source)...)
		}
		jump, _ = l.builder.fit(sampler.Box(sampling.Enclosed), fitTolerance*l.size, draw, func(p *collocation.Point) float64 { return problem.Jump(p.Contact, &p.Point) })
	}
	withJump := func(boundary chebyshev.Sum) []chebyshev.Sum {
		lifts := slices.Repeat([]chebyshev.Sum{boundary}, sampler.Region.Subdomains)
		lifts[sampling.Enclosed] = slices.Concat(boundary, jump.Negated())
		return lifts
	}
	meetsDirichlet := func(lifts []chebyshev.Sum) bool {
		return !slices.ContainsFunc(l.subdomains, func(s int) bool { return !l.meets(lifts[s], dirichletData(problem), probe.Dirichlet[s]) })
	}
	if wanted.dirichlet {
		read := dirichletData(problem.Watched()) // a face's data need not hold on all of the face
		boundary, met.dirichlet = l.throughBoundary(func(p *collocation.Point) float64 {
			if p.Subdomain == sampling.Enclosed {
				return read(p) + jump.Jet(p.Place()).Value
			}
			return read(p)
		})
	}
	if lifts = withJump(boundary); !met.dirichlet || !meetsDirichlet(lifts) {
		lifts, met.dirichlet = withJump(nil), false
	}
	if !wanted.initial {
		return lifts, met
	}

	started := slices.Clone(lifts)
	for _, s := range l.subdomains {
		initial, ok := l.throughStart(s)
		if !ok {
			return lifts, met
		}
		started[s] = slices.Concat(initial, lifts[s].SinceStart())
	}
	// Dirichlet data that disagree with the initial state cannot both be met.
	if met.dirichlet && !meetsDirichlet(started) {
		return lifts, met
	}
	return started, conditions{met.dirichlet, true}
}

func dirichletData(problem *pde.Problem) reader {
	return func(p *collocation.Point) float64 { return problem.BoundaryValue(p.Boundary.Condition, &p.Point) }
}

func (l *lifter) meets(sum chebyshev.Sum, read reader, points []collocation.Point) bool {
	for p := range collocation.All(points) {
		if !(math.Abs(sum.Jet(p.Place()).Value-read(p)) <= RoundingError*l.size) {
			return false
		}
	}
	return true
}

// throughStart returns a polynomial through a subdomain's initial state. A formula usually goes
// on smoothly beyond its subdomain, and can then be interpolated over a whole box.
func (l *lifter) throughStart(s int) (chebyshev.Sum, bool) {
	problem := l.builder.Sampler.Problem
	lenient, faces := problem.Watched(), make([]chebyshev.Face, 2*(derivs.Time+1))
	faces[2*derivs.Time] = func(x chebyshev.Point) float64 { return lenient.Initial(s, &pde.Point{X: geometry.Vec(x[:3])}) }
	initial := func(p *collocation.Point) float64 { return problem.Initial(s, &p.Point) }
	if sum, ok := chebyshev.FromFaces(l.builder.Sampler.Box(s), faces, l.size); ok && l.meets(sum, initial, l.builder.Probe.Initial[s]) {
		return sum, true
	}
	return l.builder.fitWithin([]int{s}, fitTolerance*l.size, initial)
}

// throughBoundary returns a polynomial through data on the Dirichlet faces.
func (l *lifter) throughBoundary(read reader) (chebyshev.Sum, bool) {
	sampler := l.builder.Sampler
	pieces, box := l.builder.Probe.DirichletPieces(l.subdomains...), sampler.Box(l.subdomains...)
	if len(pieces) == 0 {
		return nil, true
	}
	if sampler.Region.Domain.Kind == geometry.KindBox {
		faces := make([]chebyshev.Face, 2*sampler.Region.Dim)
		for _, face := range pieces {
			faces[face] = func(x chebyshev.Point) float64 { return read(l.onFace(face, x)) }
		}
		if sum, ok := chebyshev.FromFaces(box, faces, l.size); ok {
			return sum, true
		}
	}
	// A subdomain may have only part of a face, and the data on the rest need not continue its own.
	sum, ok := l.builder.fit(box, fitTolerance*l.size, func(n int, source quasi.Source) []collocation.Point {
		var samples []sampling.Sample
		for tries := n; len(samples) < n && tries <= mostOverdraw*n; tries *= 2 {
			samples = slices.DeleteFunc(sampler.Region.OnBoundary(tries, source), func(s sampling.Sample) bool {
				return !slices.Contains(l.subdomains, s.Subdomain) || !slices.Contains(pieces, s.Piece)
			})
		}
		return sampler.OnBoundary(samples...)
	}, read)
	l.rough = len(sum) > 0 && slices.Max(sum[0].Shape[:3]) > lowDegree+1
	return sum, ok
}

// onFace describes a point of a box's face.
func (l *lifter) onFace(face int, x chebyshev.Point) *collocation.Point {
	sampler := l.builder.Sampler
	sample := sampling.Sample{X: geometry.Vec(x[:3]), Subdomain: l.subdomains[0], Piece: face}
	if sample.Normal[face/2] = float64(2*(face%2) - 1); len(l.subdomains) > 1 {
		sample.Subdomain = max(sampler.Problem.Locate(sample.X).Subdomain, sampling.Enclosed)
	}
	p := &sampler.OnBoundary(sample)[0]
	p.T = x[derivs.Time]
	return p
}

// fit returns a polynomial through data on the points that draw makes.
func (b Builder) fit(box chebyshev.Box, tolerance float64, draw func(n int, source quasi.Source) []collocation.Point, read reader) (chebyshev.Sum, bool) {
	drawn := map[geometry.Vec]collocation.Point{}
	return chebyshev.Scattered{
		Box: box, Dim: b.Sampler.Region.Dim,
		Points: func(n int) (places [][3]float64) {
			for _, p := range draw(n, quasi.Sobol(1, collocation.ProbeStream)) {
				drawn[p.X], places = p, append(places, p.X)
			}
			return places
		},
		Value: func(x chebyshev.Point) float64 {
			p := drawn[geometry.Vec(x[:3])]
			p.T = x[derivs.Time]
			return read(&p)
		},
	}.Fit(b.Algebra, tolerance)
}

// fitWithin is fit for a function of space alone, over some subdomains.
func (b Builder) fitWithin(subdomains []int, tolerance float64, read reader) (chebyshev.Sum, bool) {
	box := b.Sampler.Box(subdomains...)
	box.Max[derivs.Time] = 0
	return b.fit(box, tolerance, func(n int, source quasi.Source) (points []collocation.Point) {
		for _, s := range subdomains {
			points = append(points, b.Sampler.Within(b.Sampler.Region.Within(s, n, source)...)...)
		}
		return points
	}, read)
}
