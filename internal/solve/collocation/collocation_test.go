package collocation

import (
	"math"
	"testing"

	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sampling"
	"github.com/hcpinn/hcpinn/internal/solve/sketch"
)

func twoSided(domain, surface *geometry.Shape, changes ...func(*pde.Problem)) *pde.Problem {
	return sketch.Problem(geometry.Plan{Domain: domain, Regions: sketch.Named("inside", surface)}, changes...)
}

func TestQuadratureMeasuresShapes(t *testing.T) {
	const pi = math.Pi
	square, cube := sketch.Box(-1, -1, 1, 1), sketch.Box(-1, -1, -1, 1, 1, 1)
	var starLength float64
	for i := range 4000 {
		sin, cos := math.Sincos(10 * pi * float64(i) / 4000)
		starLength += math.Hypot(0.5+0.2*sin, cos) * 2 * pi / 4000
	}
	for name, c := range map[string]struct {
		domain, surface                                *geometry.Shape
		inside, total, boundary, interfaced, tolerance float64
	}{
		"star":          {square, sketch.Star(0.5, 0.2, 5), 0.27 * pi, 4, 8, starLength, 1e-6},
		"ring":          {sketch.Ball(1, 5, 5), sketch.Ball(0.5, 5, 5), pi / 4, pi, 2 * pi, pi, 1e-8},
		"speck":         {square, sketch.Opaque("(x - 0.31)^2 + (y - 0.4)^2 - 4e-6"), 4e-6 * pi, 4, 8, 0.004 * pi, 1e-6},
		"two disks":     {square, sketch.Opaque("((x + 0.5)^2 + y^2 - 0.09)*((x - 0.5)^2 + (y - 0.2)^2 - 0.04)"), 0.13 * pi, 4, 8, pi, 1e-7},
		"slanted":       {square, sketch.HalfSpace(0, 0, 2, 1), 2, 4, 8, math.Sqrt(5), 1e-12},
		"shared walls":  {square, sketch.Box(-1, -1, 0.3, 0), 1.3, 4, 8, 2.3, 1e-12},
		"half disk":     {sketch.LevelSet("max(x^2 + y^2 - 1, -y)", -1, 0, 1, 1), sketch.HalfSpace(0, 0, 1, 0), pi / 4, pi / 2, pi + 2, 1, 1e-4},
		"cut by bounds": {sketch.Opaque("x^2 + y^2 - 1", 0, -1, 1, 1), sketch.Ball(0.5, 0, 0), pi / 8, pi / 2, pi + 2, pi / 2, 1e-7},
		"sphere":        {cube, sketch.Ball(0.5, 0.1, 0, 0), pi / 6, 8, 24, pi, 1e-6},
		"ball":          {sketch.Ball(1, 0, 0, 0), sketch.HalfSpace(0, 0, 0, 0, 0, 1), 2 * pi / 3, 4 * pi / 3, 4 * pi, pi, 1e-6},
	} {
		p := twoSided(c.domain, c.surface)
		rule := map[int]Rule{2: {Cells: 16, Order: 6}, 3: {Cells: 6, Order: 5}}[p.Dim]
		rule.Spots = []sampling.Spot{{At: p.Bounds.At(geometry.Vec{0.7, 0.1, 0.5}), Near: 0.01}}
		set := Quadrature(p, rule, team.New(1))
		outflow := func(lists ...[]Point) (sum float64) { // of x/dim, whose divergence is 1
			for at := range All(lists...) {
				sum += at.Weight * geometry.Dot(geometry.AddScaled(at.X, -1, p.Bounds.Center()), at.Normal) / float64(p.Dim)
			}
			return sum
		}
		for what, pair := range map[string][2]float64{
			"volume": {Measure(set.Interior...), c.total}, "inside": {Measure(set.Interior[0]), c.inside},
			"boundary": {Measure(set.Dirichlet...), c.boundary}, "interface": {Measure(set.Interface), c.interfaced},
			"∮ x·n": {outflow(set.Dirichlet...), c.total},
		} {
			if !sketch.Near(pair[0], pair[1], c.tolerance) {
				t.Errorf("%s: %s = %.12g, want %.12g", name, what, pair[0], pair[1])
			}
		}
		if got := outflow(set.Dirichlet[0], set.Interface); !sketch.Near(got, c.inside, 1e-3) {
			t.Errorf("%s: the interface's normals enclose %v, want %v", name, got, c.inside)
		}
	}
}

// The data are worked out by hand, and not derived, so that a wrong operator or sign shows.
func TestTheResidualsOfASolutionVanish(t *testing.T) {
	fields := [2][2]string{{"t*x^2", "(1 - t)*x*y"}, {"t*x^2 + y", "(1 - t)*x*y"}}
	p := twoSided(sketch.Box(0, 0, 2, 1), sketch.HalfSpace(1, 0, 1, 0), func(p *pde.Problem) {
		p.FinalTime, p.Control = 1, &pde.Control{Alpha: 0.5}
		for s := range p.Materials {
			m := &p.Materials[s]
			m.Beta, m.Initial = sketch.Smooth("", "3"), sketch.Datum("", fields[s][0])
			m.Source, m.Target = sketch.Datum("", "x^2 - 6*t + 2*(1 - t)*x*y"), sketch.Datum("", fields[s][0]+" - x*y")
			m.Exact = [2]pde.Smooth{sketch.Smooth("", fields[s][0]), sketch.Smooth("", fields[s][1])}
			p.Conditions[geometry.WholeBoundary][s].Value = m.Initial
		}
		p.Contacts = []pde.Contact{{Between: [2]int{0, 1}, Jump: sketch.Datum("", "y")}}
		sketch.Hold(p, "x1_max", pde.Condition{Kind: pde.Robin, Transfer: sketch.Datum("", "2"), Ambient: sketch.Datum("", "10*t + y")})
	})
	sampler, err := NewSampler(p)
	if err != nil {
		t.Fatal(err)
	}
	largest := map[string]float64{}
	var at Site
	for _, b := range Batches(p, sampler.Probe()) {
		for i := range b.Points {
			at.MoveTo(p, &b.Points[i], i)
			for _, r := range b.Residuals {
				var sum float64
				for _, o := range r.Operands {
					sum += o.Operator(&at).Apply(p.Exact(o.Field, o.Subdomain, &at.Point.Point, 2))
				}
				if r.Load != nil {
					sum -= r.Load(&at)
				}
				if r.Control != nil {
					sum += r.Control(&at) * -2 * (1 - at.T) * at.X[0] * at.X[1]
				}
				largest[r.Term.String()] = max(largest[r.Term.String()], math.Abs(sum))
			}
		}
	}
	for term, size := range largest {
		// This adjoint does not meet its conditions on the boundary.
		if vanishes := term != "adjoint_boundary" && term != "adjoint_faces"; vanishes != (size < 1e-13) || len(largest) != 12 {
			t.Errorf("%s, one of %d terms, is %v", term, len(largest), size)
		}
	}
}

func TestAnyLayoutHasPointsOnItsInterfaces(t *testing.T) {
	p := sketch.Problem(geometry.Plan{Domain: sketch.Box(0, 0, 2, 1), Regions: sketch.Lettered(sketch.Ball(0.3, 0.5, 0.5), sketch.Ball(0.3, 1.5, 0.5))})
	points := OnInterfaces(p, 40)
	for _, at := range points {
		if centre := geometry.AddScaled(at.X, -0.3, at.Normal); geometry.Distance(centre, geometry.Vec{math.Floor(at.X[0]) + 0.5, 0.5}) > 1e-9 {
			t.Errorf("%v has the normal %v", at.X, at.Normal)
		}
	}
	if len(points) != 40 {
		t.Errorf("got %d points", len(points))
	}
}
