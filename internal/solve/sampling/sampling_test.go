package sampling

import (
	"math"
	"testing"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

func valid(s *geometry.Shape, err error) *geometry.Shape {
	if err != nil {
		panic(err)
	}
	return s
}

func disk(cx, cy, radius float64) derivs.Func {
	return func(v derivs.Vars) derivs.Jet {
		return derivs.Pow(v[0].Shift(-cx), 2).Add(derivs.Pow(v[1].Shift(-cy), 2)).Shift(-radius * radius)
	}
}

const outer = 1

func list(x ...float64) []float64 { return x }

var (
	square = valid(geometry.NewBox(list(-1, -1), list(1, 1)))
	cube   = valid(geometry.NewBox(list(-1, -1, -1), list(1, 1, 1)))
	star   = valid(geometry.NewPolar(list(0, 0), func(theta derivs.Jet) derivs.Jet { return derivs.Sin(theta.Scale(5)).Scale(0.2).Shift(0.5) }))
)

func starLength() (length float64) {
	const n = 4000
	for i := range n {
		sin, cos := math.Sincos(10 * math.Pi * float64(i) / n)
		length += math.Hypot(0.5+0.2*sin, cos) * 2 * math.Pi / n
	}
	return length
}

func TestMeasures(t *testing.T) {
	const pi = math.Pi
	twoDisks := func(v derivs.Vars) derivs.Jet { return disk(-0.5, 0, 0.3)(v).Mul(disk(0.5, 0.2, 0.2)(v)) }
	upper := func(v derivs.Vars) derivs.Jet { return v[1].Scale(-1) }
	for name, c := range map[string]struct {
		domain, surface                     *geometry.Shape
		inside, total, boundary, interfaced float64
		parts                               int
	}{
		"star":         {square, star, 0.27 * pi, 4, 8, starLength(), 2},
		"ring":         {valid(geometry.NewEllipsoid(list(5, 5), list(1, 1))), valid(geometry.NewEllipsoid(list(5, 5), list(.5, .5))), pi / 4, pi, 2 * pi, pi, 2},
		"speck":        {square, valid(geometry.NewLevelSet([]derivs.Func{disk(0.31, 0.4, 0.002)}, nil, nil)), 4e-6 * pi, 4, 8, 0.004 * pi, 2},
		"two disks":    {square, valid(geometry.NewLevelSet([]derivs.Func{twoDisks}, nil, nil)), 0.13 * pi, 4, 8, pi, 3},
		"slanted":      {square, valid(geometry.NewPlane(list(0, 0), list(2, 1))), 2, 4, 8, math.Sqrt(5), 2},
		"shared walls": {square, valid(geometry.NewBox(list(-1, -1), list(0.3, 0))), 1.3, 4, 8, 2.3, 2},
		"half disk": {valid(geometry.NewLevelSet([]derivs.Func{disk(0, 0, 1), upper}, list(-1, 0), list(1, 1))), valid(geometry.NewPlane(list(0, 0), list(1, 0))),
			pi / 4, pi / 2, pi + 2, 1, 2},
		"cut by bounds": {valid(geometry.NewLevelSet([]derivs.Func{disk(0, 0, 1)}, list(0, -1), list(1, 1))), valid(geometry.NewEllipsoid(list(0, 0), list(.5, .5))),
			pi / 8, pi / 2, pi + 2, pi / 2, 2},
		"sphere": {cube, valid(geometry.NewEllipsoid(list(0.1, 0, 0), list(.5, .5, .5))), pi / 6, 8, 24, pi, 2},
		"ball":   {valid(geometry.NewEllipsoid(list(0, 0, 0), list(1, 1, 1))), valid(geometry.NewPlane(list(0, 0, 0), list(0, 0, 1))), 2 * pi / 3, 4 * pi / 3, 4 * pi, pi, 2},
	} {
		t.Run(name, func(t *testing.T) {
			r, err := NewRegion(c.domain, c.surface)
			if err != nil {
				t.Fatal(err)
			}
			if len(r.Parts) != c.parts {
				t.Errorf("%d parts, want %d", len(r.Parts), c.parts)
			}
			check := func(what string, samples []Sample, want float64, f func(Sample) float64) {
				var sum float64
				for _, s := range samples {
					sum += s.Weight * f(s)
				}
				if !(math.Abs(sum-want) <= 0.02*want) {
					t.Errorf("%s = %.12g, want %.12g", what, sum, want)
				}
			}
			one := func(Sample) float64 { return 1 }
			source := quasi.Sobol(1, 1)
			interior := append(r.Within(Enclosed, 2000, source), r.Within(outer, 2000, source)...)
			boundary, surface := r.OnBoundary(2000, source), r.OnInterface(2000, source)
			check("volume", interior, c.total, one)
			check("inside", interior, c.inside, func(s Sample) float64 { return float64(outer - s.Subdomain) })
			check("boundary", boundary, c.boundary, one)
			check("interface", surface, c.interfaced, one)
			centre := r.Domain.Bounds.Center()
			check("∮ x·n", boundary, float64(r.Dim)*c.total, func(s Sample) float64 { return geometry.Dot(geometry.AddScaled(s.X, -1, centre), s.Normal) })
			for _, s := range surface {
				behind := geometry.AddScaled(s.X, -1e-5, s.Normal)
				if s.Subdomain != outer || r.SubdomainOf(geometry.AddScaled(s.X, 1e-5, s.Normal)) != outer || r.SubdomainOf(behind) != Enclosed {
					t.Fatalf("interface sample %+v is not on it", s)
				}
			}
			for _, s := range boundary {
				if !r.Holds(s.Subdomain, geometry.AddScaled(s.X, -1e-7, s.Normal)) || r.Domain.Contains(geometry.AddScaled(s.X, 1e-5, s.Normal)) {
					t.Fatalf("boundary sample %+v is not on it", s)
				}
			}
		})
	}
}

func TestPartsAreFoundThroughThinLayersAndNecks(t *testing.T) {
	product := func(a, b derivs.Func) *geometry.Shape {
		return valid(geometry.NewLevelSet([]derivs.Func{func(v derivs.Vars) derivs.Jet { return a(v).Mul(b(v)) }}, nil, nil))
	}
	wall := func(at float64) derivs.Func { return func(v derivs.Vars) derivs.Jet { return v[0].Shift(-at) } }
	dumbbell := func(v derivs.Vars) derivs.Jet { return disk(-0.5, 0, 0)(v).Mul(disk(0.5, 0, 0)(v)).Shift(-0.062501) }
	for name, c := range map[string]struct {
		domain, surface *geometry.Shape
		subdomain       int
		a, b            Vec
		parts           int
	}{
		"film":         {square, product(wall(0.3), wall(0.3005)), outer, Vec{0.299}, Vec{0.301}, 3},
		"film in 3-D":  {cube, product(wall(0.3), wall(0.303)), outer, Vec{0.29}, Vec{0.31}, 3},
		"shell":        {square, product(disk(0, 0, 0.5), disk(0, 0, 0.505)), outer, Vec{0.35, 0.35}, Vec{0.36, 0.36}, 3},
		"nearly touch": {square, product(disk(-0.301, 0, 0.3), disk(0.301, 0, 0.3)), Enclosed, Vec{-0.002}, Vec{0.002}, 3},
		"narrow neck":  {square, valid(geometry.NewLevelSet([]derivs.Func{dumbbell}, nil, nil)), Enclosed, Vec{-0.5}, Vec{0.5}, 2},
	} {
		r, err := NewRegion(c.domain, c.surface)
		if err != nil {
			t.Fatal(name, err)
		}
		if apart := r.PartOf(c.subdomain, c.a) != r.PartOf(c.subdomain, c.b); len(r.Parts) != c.parts || apart != (c.parts > 2) {
			t.Errorf("%s: %d parts, with the two points apart: %v", name, len(r.Parts), apart)
		}
	}
}

func TestInterfaceMustMeetTheDomain(t *testing.T) {
	for _, surface := range []*geometry.Shape{
		valid(geometry.NewEllipsoid(list(5, 0), list(1, 1))), valid(geometry.NewEllipsoid(list(0, 0), list(3, 3))),
		valid(geometry.NewPlane(list(1, 0), list(1, 0))), valid(geometry.NewLevelSet([]derivs.Func{disk(9, 9, 1)}, nil, nil)), cube,
	} {
		if _, err := NewRegion(square, surface); err == nil {
			t.Errorf("accepted %+v", surface.Bounds)
		}
	}
}
