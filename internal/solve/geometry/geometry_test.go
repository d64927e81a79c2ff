package geometry

import (
	"math"
	"slices"
	"testing"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

func valid(s *Shape, err error) *Shape {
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

func list(x ...float64) []float64 { return x }

var (
	square = valid(NewBox(list(-1, -1), list(1, 1)))
	cube   = valid(NewBox(list(-1, -1, -1), list(1, 1, 1)))
	star   = valid(NewPolar(list(0, 0), func(theta derivs.Jet) derivs.Jet { return derivs.Sin(theta.Scale(5)).Scale(0.2).Shift(0.5) }))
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
		domain, surface                     *Shape
		inside, total, boundary, interfaced float64
		parts                               int
		tolerance                           float64
	}{
		"star":         {square, star, 0.27 * pi, 4, 8, starLength(), 2, 1e-6},
		"ring":         {valid(NewEllipsoid(list(5, 5), list(1, 1))), valid(NewEllipsoid(list(5, 5), list(.5, .5))), pi / 4, pi, 2 * pi, pi, 2, 1e-8},
		"speck":        {square, valid(NewLevelSet([]derivs.Func{disk(0.31, 0.4, 0.002)}, nil, nil)), 4e-6 * pi, 4, 8, 0.004 * pi, 2, 1e-6},
		"two disks":    {square, valid(NewLevelSet([]derivs.Func{twoDisks}, nil, nil)), 0.13 * pi, 4, 8, pi, 3, 1e-7},
		"slanted":      {square, valid(NewPlane(list(0, 0), list(2, 1))), 2, 4, 8, math.Sqrt(5), 2, 1e-12},
		"shared walls": {square, valid(NewBox(list(-1, -1), list(0.3, 0))), 1.3, 4, 8, 2.3, 2, 1e-12},
		"half disk": {valid(NewLevelSet([]derivs.Func{disk(0, 0, 1), upper}, list(-1, 0), list(1, 1))), valid(NewPlane(list(0, 0), list(1, 0))),
			pi / 4, pi / 2, pi + 2, 1, 2, 1e-4},
		"cut by bounds": {valid(NewLevelSet([]derivs.Func{disk(0, 0, 1)}, list(0, -1), list(1, 1))), valid(NewEllipsoid(list(0, 0), list(.5, .5))),
			pi / 8, pi / 2, pi + 2, pi / 2, 2, 1e-7},
		"sphere": {cube, valid(NewEllipsoid(list(0.1, 0, 0), list(.5, .5, .5))), pi / 6, 8, 24, pi, 2, 1e-6},
		"ball":   {valid(NewEllipsoid(list(0, 0, 0), list(1, 1, 1))), valid(NewPlane(list(0, 0, 0), list(0, 0, 1))), 2 * pi / 3, 4 * pi / 3, 4 * pi, pi, 2, 1e-6},
	} {
		t.Run(name, func(t *testing.T) {
			r, err := NewRegion(c.domain, c.surface)
			if err != nil {
				t.Fatal(err)
			}
			if len(r.Parts) != c.parts {
				t.Errorf("%d parts, want %d", len(r.Parts), c.parts)
			}
			check := func(what string, samples []Sample, want, tolerance float64, f func(Sample) float64) {
				var sum float64
				for _, s := range samples {
					sum += s.Weight * f(s)
				}
				if !(math.Abs(sum-want) <= tolerance*want) {
					t.Errorf("%s = %.12g, want %.12g", what, sum, want)
				}
			}
			one := func(Sample) float64 { return 1 }
			source := quasi.Sobol(1, 1)
			sampled := Rule{append(r.Within(Inside, 2000, source), r.Within(Outside, 2000, source)...), r.OnBoundary(2000, source), r.OnInterface(2000, source)}
			exact := r.Quadrature(map[int]int{2: 16, 3: 6}[r.Dim], map[int]int{2: 6, 3: 5}[r.Dim], []Spot{{At: r.Domain.Bounds.At(Vec{0.7, 0.1, 0.5}), Near: 0.01}})
			for tolerance, rule := range map[float64]Rule{c.tolerance: exact, 0.02: sampled} {
				check("volume", rule.Interior, c.total, tolerance, one)
				check("inside", rule.Interior, c.inside, tolerance, func(s Sample) float64 { return float64(s.Side.Other()) })
				check("boundary", rule.Boundary, c.boundary, tolerance, one)
				check("interface", rule.Interface, c.interfaced, tolerance, one)
				centre := r.Domain.Bounds.Center()
				check("∮ x·n", rule.Boundary, float64(r.Dim)*c.total, tolerance, func(s Sample) float64 { return Dot(AddScaled(s.X, -1, centre), s.Normal) })
			}
			for _, s := range sampled.Interface {
				behind := AddScaled(s.X, -1e-5, s.Normal)
				if place := r.Locate(s.X); !place.OnInterface || place.Side != Outside || r.SideOf(behind) != Inside {
					t.Fatalf("interface sample %+v is at %+v", s, place)
				}
			}
			for _, s := range sampled.Boundary {
				if place := r.Locate(s.X); !place.InDomain || place.Side != s.Side || r.Locate(AddScaled(s.X, 1e-5, s.Normal)).InDomain {
					t.Fatalf("boundary sample %+v is at %+v", s, place)
				}
			}
		})
	}
}

func TestPartsAreFoundThroughThinLayersAndNecks(t *testing.T) {
	product := func(a, b derivs.Func) *Shape {
		return valid(NewLevelSet([]derivs.Func{func(v derivs.Vars) derivs.Jet { return a(v).Mul(b(v)) }}, nil, nil))
	}
	wall := func(at float64) derivs.Func { return func(v derivs.Vars) derivs.Jet { return v[0].Shift(-at) } }
	dumbbell := func(v derivs.Vars) derivs.Jet { return disk(-0.5, 0, 0)(v).Mul(disk(0.5, 0, 0)(v)).Shift(-0.062501) }
	for name, c := range map[string]struct {
		domain, surface *Shape
		side            Side
		a, b            Vec
		parts           int
	}{
		"film":         {square, product(wall(0.3), wall(0.3005)), Outside, Vec{0.299}, Vec{0.301}, 3},
		"film in 3-D":  {cube, product(wall(0.3), wall(0.303)), Outside, Vec{0.29}, Vec{0.31}, 3},
		"shell":        {square, product(disk(0, 0, 0.5), disk(0, 0, 0.505)), Outside, Vec{0.35, 0.35}, Vec{0.36, 0.36}, 3},
		"nearly touch": {square, product(disk(-0.301, 0, 0.3), disk(0.301, 0, 0.3)), Inside, Vec{-0.002}, Vec{0.002}, 3},
		"narrow neck":  {square, valid(NewLevelSet([]derivs.Func{dumbbell}, nil, nil)), Inside, Vec{-0.5}, Vec{0.5}, 2},
	} {
		r, err := NewRegion(c.domain, c.surface)
		if err != nil {
			t.Fatal(name, err)
		}
		if apart := r.PartOf(c.side, c.a) != r.PartOf(c.side, c.b); len(r.Parts) != c.parts || apart != (c.parts > 2) {
			t.Errorf("%s: %d parts, with the two points apart: %v", name, len(r.Parts), apart)
		}
	}
}

func TestInterfaceMustMeetTheDomain(t *testing.T) {
	for _, surface := range []*Shape{
		valid(NewEllipsoid(list(5, 0), list(1, 1))), valid(NewEllipsoid(list(0, 0), list(3, 3))),
		valid(NewPlane(list(1, 0), list(1, 0))), valid(NewLevelSet([]derivs.Func{disk(9, 9, 1)}, nil, nil)), cube,
	} {
		if _, err := NewRegion(square, surface); err == nil {
			t.Errorf("accepted %+v", surface.Bounds)
		}
	}
}

func TestCorners(t *testing.T) {
	for name, c := range map[string]struct {
		domain, surface *Shape
		corners         int
		one             Vec
	}{
		"box in a box":  {square, valid(NewBox(list(-0.4, -0.3), list(0.2, 0.5))), 8, Vec{0.2, -0.3}},
		"slanted plane": {square, valid(NewPlane(list(0, 0), list(1, 0.5))), 6, Vec{-0.5, 1}},
		"lens":          {valid(NewLevelSet([]derivs.Func{disk(-0.6, 0, 1), disk(0.6, 0, 1)}, list(-1, -1), list(1, 1))), nil, 2, Vec{0, 0.8}},
	} {
		region, err := NewRegion(c.domain, c.surface)
		if err != nil {
			t.Fatal(err)
		}
		corners := region.Corners()
		if len(corners) != c.corners || !slices.ContainsFunc(corners, func(x Vec) bool { return Distance(x, c.one) < 1e-9 }) {
			t.Errorf("%s: got %v", name, corners)
		}
	}
}
