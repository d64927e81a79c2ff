package survey

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A jump in β, or a kink in an ansatz, is a hidden interface. The residual is zero on
// both sides of it, so no point can show that the solution is wrong.

func (s *Survey) checkContinuity() error {
	where := "between regions"
	if s.problem.TwoSided || s.problem.Regions == nil {
		where = "across the interface"
	}
	for i := range s.problem.Materials {
		m := &s.problem.Materials[i]
		for _, entry := range append(slices.Concat(m.Tensor...), m.Beta) {
			if at, found := s.FindJump(i, &entry); found {
				return pde.Faultf(entry.Key, "may jump only %s, but jumps at %s", where, s.problem.Describe(at))
			}
		}
	}
	return nil
}

// FindJump returns a place within a subdomain where a function jumps.
func (s *Survey) FindJump(subdomain int, f *pde.Smooth) (pde.Point, bool) {
	return s.search(subdomain, f, func(j derivs.Jet, along vec) (value, slope float64) {
		return j.Value, geometry.Dot(vec(j.Grad[:3]), along)
	})
}

// FindKink returns a place within a subdomain where a function's gradient jumps.
func (s *Survey) FindKink(subdomain int, f *pde.Smooth) (pde.Point, bool) {
	return s.search(subdomain, f, func(j derivs.Jet, along vec) (slope, curvature float64) {
		for i, component := range along {
			curvature += component * geometry.Dot(vec(j.Hess[i][:3]), along)
		}
		return geometry.Dot(vec(j.Grad[:3]), along), curvature
	})
}

// A profile gives a quantity and its slope, along a unit direction at a point.
type profile func(j derivs.Jet, along vec) (value, slope float64)

// search follows long lines between probes, and then short ones across the surfaces at which formulas break.
func (s *Survey) search(subdomain int, f *pde.Smooth, of profile) (pde.Point, bool) {
	const lines, steps = 48, 24
	probes := s.interior[subdomain]
	if !f.Given() || probes == nil || (f.Formula != nil && f.Formula.Reads() == [7]bool{}) {
		return pde.Point{}, false
	}
	t := tracer{s.partition.Layout, subdomain, f.Func, of}
	scattered := func(i int) *probe {
		_, share := math.Modf(float64(i*i) * math.Phi)
		return &probes[int(share*float64(len(probes)))]
	}
	for i := range lines {
		if at, found := t.follow(scattered(i).Point, scattered(i+1).X, steps); found {
			return at, true
		}
	}
	if f.Formula == nil || f.Formula.Breaks() == nil {
		return pde.Point{}, false
	}
	for i, face := range s.partition.Faces {
		if other := face.Pieces[1]; other != nil && other.Subdomain == subdomain && face.Pieces[0].Subdomain == subdomain {
			x, normal, reach := face.Points[face.Central()], face.Normals[face.Central()], other.Cell.Longest()/1000
			if at, found := t.follow(pde.Point{X: geometry.AddScaled(x, -reach, normal), T: s.moment(i)}, geometry.AddScaled(x, reach/2, normal), 1); found {
				return at, true
			}
		}
	}
	return pde.Point{}, false
}

// A tracer looks along lines for a jump in a function's profile.
type tracer struct {
	layout    *geometry.Layout
	subdomain int
	f         derivs.Func
	of        profile
}

// A reading is a profile at a distance along a line.
type reading struct{ at, value, slope float64 }

// unexplained is the change from a to b that their slopes do not account for.
func unexplained(a, b reading) float64 {
	return math.Abs(b.value - a.value - (b.at-a.at)*(a.slope+b.slope)/2)
}

// follow closes in on any step of a line whose change stays unexplained however short it gets.
func (t *tracer) follow(start pde.Point, end vec, steps int) (pde.Point, bool) {
	const halvings, leastJump = 30, 1e-6
	length := geometry.Distance(start.X, end)
	if length == 0 {
		return start, false
	}
	along := geometry.Unit(geometry.AddScaled(end, -1, start.X))
	read := func(at float64) reading {
		value, slope := t.of(t.f(derivs.At(geometry.AddScaled(start.X, at, along), start.T)), along)
		return reading{at, value, slope}
	}
	for k, last := 1, read(0); k <= steps; k++ {
		a, b := last, read(length*float64(k)/float64(steps))
		last = b
		least := leastJump * (math.Abs(a.value) + math.Abs(b.value) + length*(math.Abs(a.slope)+math.Abs(b.slope)))
		for halving := 0; unexplained(a, b) > least && halving < halvings; halving++ {
			if middle := read((a.at + b.at) / 2); unexplained(a, middle) > unexplained(middle, b) {
				b = middle
			} else {
				a = middle
			}
		}
		if x := geometry.AddScaled(start.X, a.at, along); unexplained(a, b) > least && t.wellWithin(x, along) {
			return pde.Point{X: x, T: start.T}, true
		}
	}
	return start, false
}

// wellWithin reports whether the subdomain goes on both ways from x, along a direction.
func (t *tracer) wellWithin(x, along vec) bool {
	margin := 10 * geometry.Nearness * t.layout.Size()
	return t.layout.Subdomain(geometry.AddScaled(x, margin, along)) == t.subdomain && t.layout.Subdomain(geometry.AddScaled(x, -margin, along)) == t.subdomain
}
