package survey

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sketch"
)

type (
	plan   = geometry.Plan
	change = func(*pde.Problem)
)

var (
	square = sketch.Box(0, 0, 1, 1)
	disc   = sketch.Ball(0.25, 0.5, 0.5)
	plain  = plan{Domain: square}
	cored  = plan{Domain: square, Regions: sketch.Named("inside", disc)}
	apart  = plan{Domain: square, Add: sketch.Named("", sketch.Box(2, 0, 3, 1)), Regions: sketch.Lettered(sketch.Box(2, 0, 3, 1))}
	halves = plan{Domain: square, Regions: sketch.Lettered(sketch.Box(0, 0, 0.5, 1), sketch.Box(0.5, 0, 1, 1))}
)

func regions(shapes ...*geometry.Shape) plan {
	return plan{Domain: square, Regions: sketch.Lettered(shapes...)}
}

func twoSided(p *pde.Problem) { p.TwoSided = true }

func timed(p *pde.Problem) { p.FinalTime = 2 }

func value(face, text string) change {
	return func(p *pde.Problem) {
		sketch.Hold(p, face, pde.Condition{Value: sketch.Datum("equation.faces."+face, text)})
	}
}

func flux(face, text string) change {
	return func(p *pde.Problem) {
		sketch.Hold(p, face, pde.Condition{Kind: pde.Neumann, Flux: sketch.Datum("equation.faces."+face, text)})
	}
}

func transfer(face, text string) change {
	return func(p *pde.Problem) {
		sketch.Hold(p, face, pde.Condition{Kind: pde.Robin, Transfer: sketch.Datum("equation.faces."+face, text)})
	}
}

// set gives a datum to one material.
func set(subdomain int, name, text string) change {
	return func(p *pde.Problem) {
		m := &p.Materials[subdomain]
		if d := map[string]*pde.Datum{
			"source": &m.Source, "initial": &m.Initial, "reaction": &m.Reaction, "capacity": &m.Capacity, "lower": &m.Lower, "upper": &m.Upper,
		}[name]; d != nil {
			*d = sketch.Datum("equation."+name, text)
			return
		}
		*map[string]*pde.Smooth{"beta": &m.Beta, "state": &m.Exact[0], "adjoint": &m.Exact[1]}[name] = sketch.Smooth("equation."+name, text)
	}
}

func tensor(entries ...string) change {
	return func(p *pde.Problem) {
		p.Materials[0].Tensor = [][]pde.Smooth{sketch.Row("equation.beta", entries[:2]...), sketch.Row("equation.beta", entries[2:]...)}
	}
}

func contact(a, b int, jump, resistance string) change {
	return func(p *pde.Problem) {
		c := pde.Contact{Between: [2]int{a, b}, Jump: sketch.Datum("contact.1.jump", jump)}
		if resistance != "" {
			c.Resistance = sketch.Datum("contact.1.resistance", resistance)
		}
		p.Contacts = append(p.Contacts, c)
	}
}

func control(acts pde.Placement, faces ...string) change {
	return func(p *pde.Problem) { p.Control = &pde.Control{Acts: acts, Alpha: 1, Faces: faces} }
}

func derive(p *pde.Problem) { p.Derive = true }

func surveyed(t testing.TB, p *pde.Problem) *Survey {
	t.Helper()
	s, err := New(t.Context(), p, team.New(1))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestFaultsAreNamed(t *testing.T) {
	problem, insulated := sketch.Problem, flux("all", "0")
	for _, c := range []struct {
		want    string
		problem *pde.Problem
	}{
		{"domain: the domain is empty: its formula", problem(plan{Domain: sketch.LevelSet("x^2 + 1", 0, 0, 1, 1)})},
		{"domain: the domain is empty: the cuts", problem(plan{Domain: square, Cut: sketch.Named("", sketch.Ball(2, 0, 0))})},
		{"domain: the domain has no boundary with a normal", problem(plan{Domain: sketch.Opaque("x < 0.3 ? -1 : 1", 0, 0, 1, 0.01)})},
		{"domain.add.2: the shape adds nothing", problem(plan{Domain: square, Add: sketch.Named("", sketch.Ball(0.2, 1, 1), disc)})},
		{"domain.cut.1: the shape cuts nothing", problem(plan{Domain: square, Cut: sketch.Named("", sketch.Box(1, 0, 2, 1))})},
		{"domain.cut.2: the shape cuts nothing", problem(plan{Domain: square, Cut: sketch.Named("", disc, sketch.Ball(0.1, 0.5, 0.5))})},
		{"interface: the interface misses the domain: no point of the domain is inside it", problem(regions(sketch.Ball(1, 5, 0)), twoSided)},
		{"interface: the interface misses the domain: no point of the domain is outside it", problem(regions(sketch.Ball(5, 0, 0)), twoSided)},
		{"interface: the interface misses the domain: it passes between", problem(apart, twoSided)},
		{"region.2: the region b misses the domain", problem(regions(disc, sketch.Box(1, 0, 2, 1)))},
		{"region.1: the region a is wholly covered by later ones, such as region 2 (b)", problem(regions(disc, sketch.Box(0.25, 0.25, 0.75, 0.75)))},
		{"region.1: the region a is too rough", problem(regions(sketch.LevelSet("sin(900*x)*sin(900*y)")))},
		{"domain.faces.top: matches no part", problem(plan{Domain: square, Faces: sketch.Named("top", sketch.LevelSet("2 - y"))})},
		{"domain.faces.b: overlaps the face a", problem(plan{Domain: square, Faces: sketch.Lettered(sketch.LevelSet("x - 0.51"), sketch.LevelSet("0.5 - x"))})},
		{"domain.cut.1: the face a matches nothing", problem(plan{Domain: square, Cut: sketch.Lettered(sketch.Ball(0.1, 0.5, 0.5), disc)})},
		{"equation.faces.x1_max: the domain has no such face", problem(plan{Domain: square, Cut: sketch.Named("", sketch.HalfSpace(0.9, 0, -1, 0))}, value("x1_max", "1"))},
		{"contact.1.between: the regions a and b do not touch", problem(regions(sketch.Box(0, 0, 0.5, 0.5), sketch.Box(0.5, 0.5, 1, 1)), contact(0, 1, "1", ""))},
		{"contact.1.between: the regions a and b do not touch", problem(regions(sketch.Ball(0.2, 0.3, 0.4), sketch.Ball(0.2, 0.7, 0.4)), contact(0, 1, "1", ""))},
		{"contact.1.resistance: must not be negative", problem(cored, contact(0, 1, "0", "x - 0.5"))},
		{"equation.beta: is missing for outside", problem(cored, func(p *pde.Problem) { p.Materials[1].Beta = pde.Smooth{} })},
		{"equation.beta: must be positive", problem(plain, set(0, "beta", "x - 0.1"))},
		{"equation.beta: must be positive", problem(plain, set(0, "beta", "1 - 2*exp(-((x - 0.31)^2 + (y - 0.77)^2)*1e7)"))},
		{"equation.beta: must be positive definite", problem(plain, tensor("1", "2*x", "2*x", "1"))},
		{"equation.beta: must be symmetric", problem(plain, tensor("1", "0.1", "0.2", "1"))},
		{"equation.beta: may jump only across the interface, but jumps at (x1 = 0.8,", problem(plain, set(0, "beta", "x > 0.8 ? 1 : 2"))},
		{"equation.beta: may jump only between regions", problem(cored, set(1, "beta", "(x - 0.1)^2 + (y - 0.1)^2 < 1e-6 ? 9 : 1"))},
		{"equation.beta: may jump only", problem(plain, tensor("1", "0", "0", "y < 0.3 ? 1 : 2"))},
		{"equation.beta: may jump only", problem(plain, set(0, "beta", "x + y > 0.6 ? 1 : 2"), func(p *pde.Problem) { p.Materials[0].Beta.Formula = nil })},
		{"equation.capacity: must be positive", problem(plain, timed, set(0, "capacity", "0"))},
		{"equation.source: is NaN", problem(plain, timed, set(0, "source", "sqrt(1.9 - t)"))},
		{"equation.initial: is NaN", problem(plain, timed, set(0, "initial", "log(y - 0.05)"))},
		{"equation.faces.x2_min: is +Inf", problem(plain, value("x2_min", "1/y"))},
		{"equation.faces.all: transfer must not be negative", problem(plain, transfer("all", "-1"))},
		{"equation.lower: is above upper", problem(plain, control(pde.InDomain), set(0, "lower", "x"), set(0, "upper", "0.9"))},
		{"equation.faces: a steady problem with only flux faces", problem(plain, insulated)},
		{"equation.faces: a steady problem with only flux faces", problem(plain, transfer("all", "0"), set(0, "reaction", "0"))},
		{"equation.faces: the separate piece of the domain at (x1 = 2.", problem(apart, insulated, value("x1_min", "0"))},
		{"equation.faces: the separate piece of the domain at (x1 = 0.", problem(apart, insulated, set(0, "reaction", "1"))},
		{"control.acts_on: the control acts nowhere", problem(plain, control(pde.OnBoundary, "all"))},
		{"control.where: the control cannot act on x1_min", problem(plain, flux("x1_max", "0"), control(pde.OnBoundary, "x1_max", "x1_min"))},
		{"control.acts_on: needs an interface", problem(apart, control(pde.OnInterface))},
		{"control.where: the control acts nowhere", problem(halves, control(pde.InDomain), func(p *pde.Problem) { p.Materials[0].Controlled, p.Materials[1].Controlled = false, false })},
		{"control.observed: the target counts nowhere", problem(halves, control(pde.InDomain), func(p *pde.Problem) { p.Materials[0].Observed, p.Materials[1].Observed = false, false })},
		{"exact.adjoint: derive needs p on a value face = 0", problem(plain, derive, control(pde.InDomain), set(0, "state", "x"), set(0, "adjoint", "x*(1 - x)"))},
		{"exact.adjoint: derive needs beta dp/dn + transfer*p = 0", problem(plain, derive, transfer("all", "1"), control(pde.InDomain), set(0, "adjoint", "1"))},
		{"exact.adjoint: derive needs [p] = 0", problem(cored, derive, control(pde.InDomain), set(0, "adjoint", "1"))},
		{"exact.adjoint: derive needs p at the final time = 0", problem(plain, derive, timed, insulated, control(pde.InDomain), set(0, "adjoint", "t"))},
	} {
		if c.problem.TwoSided {
			c.problem.Subdomains[0] = "inside"
		}
		_, err := New(t.Context(), c.problem, team.New(1))
		if _, ok := errors.AsType[*pde.Fault](err); !ok || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func TestSoundProblemsPass(t *testing.T) {
	problem, insulated := sketch.Problem, flux("all", "0")
	for name, p := range map[string]*pde.Problem{
		"a reaction in one spot":     problem(plain, insulated, set(0, "reaction", "(x - 0.3)^2 + (y - 0.2)^2 < 1e-6 ? 1 : 0")),
		"an anchor across a contact": problem(cored, insulated, contact(0, 1, "0", "1"), set(0, "reaction", "1")),
		"no anchor in time":          problem(plain, insulated, timed),
		"an outside that is empty":   problem(halves, func(p *pde.Problem) { p.Materials[2].Beta = pde.Smooth{} }),
		"a kink in beta":             problem(plain, set(0, "beta", "1 + abs(x - 0.3)")),
		"beta by a test, in a layer": problem(halves, set(0, "beta", "x < 0.5 ? 1 : 2"), set(1, "beta", "x < 0.5 ? 1 : 2")),
		"data valid only in place":   problem(cored, set(0, "source", "sqrt(0.0625 - (x - 0.5)^2 - (y - 0.5)^2)")),
		"data with a hole":           problem(plan{Domain: sketch.Box(-1, -1, 1, 1)}, set(0, "source", "sin(r)/r")),
		"faces that abut":            problem(plan{Domain: square, Faces: sketch.Lettered(sketch.LevelSet("x - 0.5 - 1e-9"), sketch.LevelSet("0.5 - x"))}),
		"a cut that takes an island": problem(plan{Domain: square, Cut: sketch.Named("", sketch.LevelSet("abs(sqrt((x - 0.5)^2 + (y - 0.5)^2) - 0.3) - 0.1"), disc)}),
		"a speck":                    problem(regions(sketch.Ball(1e-4, 0.3, 0.4))),
		"a smaller speck":            problem(regions(sketch.Ball(1e-6, 0.3, 0.4))),
		"a slanted film":             problem(regions(sketch.HalfSpace(0, 0.5, 1e-3, 1), sketch.HalfSpace(0, 0.5-1e-5, 1e-3, 1))),
		"a film on a wall":           problem(regions(sketch.Polygon(0, 0, 1, 0, 1, 1e-6))),
		"a cone":                     problem(plan{Domain: sketch.LevelSet("x^2 + y^2 - (z - 1)^2", -1, -1, 0, 1, 1, 1)}),
		"a rod":                      problem(plan{Domain: sketch.Box(0, 1), Regions: sketch.Lettered(sketch.Box(0, 0.3))}, contact(0, 1, "1", "")),
		"a ball in a cube":           problem(plan{Domain: sketch.Box(0, 0, 0, 1, 1, 1), Regions: sketch.Lettered(sketch.Ball(0.3, 0.5, 0.5, 0.5))}),
		"a derived control":          problem(plain, derive, control(pde.InDomain), set(0, "state", "x*(1 - x)*y*(1 - y)"), set(0, "adjoint", "sin(pi*x)*sin(pi*y)")),
	} {
		if s, err := New(t.Context(), p, team.New(1)); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if s.Warnings != nil {
			t.Errorf("%s: %q", name, s.Warnings)
		}
	}
}

func TestWarnings(t *testing.T) {
	for want, p := range map[string]*pde.Problem{
		"equation.source differs from what [exact] implies": sketch.Problem(plain, derive, set(0, "state", "x*(1 - x)*y*(1 - y)"), set(0, "source", "1")),
		"the data jump or have kinks along more surfaces":   sketch.Problem(plain, set(0, "source", "abs(sin(900*x)*sin(900*y))")),
		"equation.boundary differs":                         sketch.Problem(plain, derive, set(0, "state", "x^2"), set(0, "source", "-2")),
		"equation.faces.x1_min holds nowhere":               sketch.Problem(plan{Domain: square, Faces: sketch.Lettered(sketch.LevelSet("x - 1e-9"))}, value("a", "1"), value("x1_min", "2")),
	} {
		if got := surveyed(t, p).Warnings; len(got) != 1 || !strings.HasPrefix(got[0], want) {
			t.Errorf("got %q, want %s", got, want)
		}
	}
}

func TestPartsAreCounted(t *testing.T) {
	s := surveyed(t, sketch.Problem(plan{Domain: sketch.Box(-1, -1, 1, 1), Regions: sketch.Lettered(sketch.LevelSet("x*y"))}))
	if !slices.Equal(s.Parts, []int{2, 2}) || s.Components != 1 || !sketch.Near(s.Volumes[0], 2, 1e-12) {
		t.Errorf("a checkerboard has the parts %v, %d components and the areas %v", s.Parts, s.Components, s.Volumes)
	}
	if s := surveyed(t, sketch.Problem(apart)); s.Components != 2 {
		t.Errorf("two squares are %d components", s.Components)
	}
}

func TestAKinkIsFoundOnlyWithinItsSubdomain(t *testing.T) {
	s, kinked := surveyed(t, sketch.Problem(halves)), sketch.Smooth("", "abs(x - 0.7) + abs(x - 0.5)")
	if at, found := s.FindKink(1, &kinked); !found || !sketch.Near(at.X[0], 0.7, 1e-6) {
		t.Errorf("found %v at %v", found, at)
	}
	_, kink := s.FindKink(0, &kinked)
	if _, jump := s.FindJump(1, &kinked); kink || jump {
		t.Errorf("found a kink on the interface (%v), or took one for a jump (%v)", kink, jump)
	}
}

func TestTraits(t *testing.T) {
	problem := sketch.Problem
	cube := sketch.Box(0, 0, 0, 1, 1, 1)
	for i, c := range []struct {
		want    Traits
		problem *pde.Problem
	}{
		{Traits{}, problem(cored, value("all", "sin(9*x) + y"))},
		{Traits{}, problem(plan{Domain: sketch.Box(-1, -1, 1, 1), Regions: sketch.Lettered(sketch.Star(0.5, 0.2, 5))})},
		{Traits{}, problem(regions(disc, sketch.Ball(0.249, 0.5, 0.5)))},
		{Traits{}, problem(plan{Domain: cube, Regions: sketch.Lettered(sketch.Ball(0.3, 0.5, 0.5, 0.5))})},
		{Traits{InterfaceCorner: true}, problem(regions(sketch.Box(0.2, 0.2, 0.7, 0.7)))},
		{Traits{InterfaceCorner: true}, problem(regions(sketch.Polygon(0.5, 0.1, 0.9, 0.4, 0.2, 0.8)))},
		{Traits{InterfaceCorner: true}, problem(plan{Domain: square, Regions: sketch.Named("a", disc, sketch.Ball(0.2, 0.7, 0.6))})},
		{Traits{InterfaceCorner: true}, problem(regions(sketch.Opaque("abs(x - 0.47) + abs(y - 0.52) - 0.3")))},
		{Traits{InterfaceCorner: true}, problem(plan{Domain: cube, Regions: sketch.Lettered(sketch.Box(0.2, 0.2, 0.2, 0.7, 0.7, 0.7))})},
		{Traits{InterfaceMeetsBoundary: true}, problem(halves)},
		{Traits{InterfaceMeetsBoundary: true}, problem(regions(sketch.Ball(0.4, 0.1, 0.2)))},
		{Traits{InterfaceMeetsBoundary: true, BoundaryValueJumps: true}, problem(halves, contact(0, 1, "1", ""))},
		{Traits{BoundaryValueJumps: true}, problem(plain, value("x2_max", "100"))},
		{Traits{BoundaryValueJumps: true}, problem(plan{Domain: disc}, value("all", "x < 0.4 ? 1 : 0"))},
		{Traits{}, problem(plain, value("x2_max", "sin(pi*x)"))},
		{Traits{}, problem(plain, flux("all", "0"), value("x1_min", "1"), value("x1_max", "0"))},
		{Traits{InitialValueClash: true}, problem(plain, timed, set(0, "initial", "1"))},
		{Traits{}, problem(plain, timed, set(0, "initial", "sin(pi*x)*sin(pi*y)"))},
		{Traits{}, problem(plain, timed, flux("all", "0"), set(0, "initial", "300 + cos(pi*x)"))},
		{Traits{InitialFluxClash: true}, problem(plain, timed, transfer("all", "2"), set(0, "initial", "20"))},
		{Traits{InitialValueClash: true}, problem(cored, timed, set(0, "initial", "200"))},
		{Traits{}, problem(cored, timed, set(0, "initial", "200"), contact(0, 1, "-200", ""))},
		{Traits{InitialFluxClash: true}, problem(cored, timed, set(0, "initial", "200"), contact(0, 1, "0", "1"))},
	} {
		if got, err := surveyed(t, c.problem).Traits(t.Context(), team.New(1)); got != c.want || err != nil {
			t.Errorf("problem %d: got %+v, %v; want %+v", i, got, err, c.want)
		}
	}
}

func TestTheDescriptionSaysWhatWasUnderstood(t *testing.T) {
	opaque := func(p *pde.Problem) { p.Materials[0].Source.Formula = nil }
	layer := regions(sketch.Box(0, 0.4, 1, 0.6))
	for _, c := range []struct {
		problem *pde.Problem
		want    []string
	}{
		{sketch.Problem(plain, set(0, "source", "-4*y")), []string{"(depends on x2)", "for the state T", "x1_min: value 0; length 1"}},
		{sketch.Problem(plain, timed, set(0, "source", "t*(y > 0.5)"), opaque), []string{"(depends on x2 and t)", "from an initial T of 0"}},
		{sketch.Problem(plan{Domain: disc}, value("all", "n1")), []string{"(depends on the normal); length 1.571"}},
		{sketch.Problem(layer), []string{"region: a: 20% of the domain, reaching the boundary", "outside: 80% of the domain, in 2 connected parts"}},
		{sketch.Problem(cored, twoSided, set(0, "beta", "5")), []string{"the inside is 19.6% of the domain, enclosed", "beta: 5 inside; 1 outside"}},
		{sketch.Problem(halves, contact(1, 0, "3", "0.2"), set(0, "reaction", "2")), []string{"from b to a, length 1: jump in value 3; flux 0; resistance 0.2", "reaction: 2 in a"}},
		{sketch.Problem(plain, tensor("2", "1", "1", "3"), flux("x2_min", "0"), control(pde.OnBoundary, "x2_min"), set(0, "upper", "6")),
			[]string{"[[2, 1], [1, 3]]", "flux 0, plus the control", "on x2_min; alpha 1; lower -Inf; upper 6"}},
	} {
		var text strings.Builder
		for _, line := range surveyed(t, c.problem).Describe() {
			fmt.Fprintf(&text, "%s: %s\n", line.Topic, line.Text)
		}
		for _, want := range c.want {
			if !strings.Contains(text.String(), want) {
				t.Errorf("%q is not in\n%s", want, &text)
			}
		}
	}
}

func TestASurveyCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := New(ctx, sketch.Problem(cored), team.New(1)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkSurvey(b *testing.B) {
	var discs []*geometry.Shape
	for i := range 16 {
		discs = append(discs, sketch.Ball(0.08, 0.125+0.25*float64(i%4)+0.001*float64(i), 0.13+0.25*float64(i/4)))
	}
	for name, layout := range map[string]plan{
		"disc":   cored,
		"star":   {Domain: sketch.Box(-1, -1, 1, 1), Regions: sketch.Lettered(sketch.Star(0.5, 0.2, 5))},
		"discs":  {Domain: square, Regions: sketch.Named("a", discs...)},
		"sphere": {Domain: sketch.Box(0, 0, 0, 1, 1, 1), Regions: sketch.Lettered(sketch.Ball(0.3, 0.45, 0.5, 0.52))},
	} {
		b.Run(name, func(b *testing.B) {
			p := sketch.Problem(layout, set(0, "source", "sin(x)*y"))
			for b.Loop() {
				surveyed(b, p)
			}
		})
	}
}
