package pde_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sketch"
)

type vec = geometry.Vec

func everyTerm(domain *geometry.Shape) *pde.Problem {
	return sketch.Problem(geometry.Plan{Domain: domain}, func(p *pde.Problem) {
		m, dim := &p.Materials[0], domain.Dim
		for _, row := range [][]string{{"3 + x*y", "x", "0.2*z"}, {"x", "4 + y^2", "0.1*t"}, {"0.2*z", "0.1*t", "2 + z"}}[:dim] {
			m.Tensor = append(m.Tensor, sketch.Row("equation.beta", row[:dim]...))
		}
		m.Velocity = sketch.Row("", "x^2", "x - 3*y", "z*t")[:dim]
		m.Reaction, m.Capacity, p.FinalTime = sketch.Datum("", "1 + y"), sketch.Datum("", "2 + x"), 1
	})
}

// For u = x²y + t at (1, 2) and t = 3: ∇u = (4, 1), β∇u = (2xy(3 + xy) + x³, 2x²y + x²(4 + y²)) = (21, 12),
// and its divergence is 6y + 4xy² + 3x² + 2x² + 2x²y = 37. The velocity is (1, −5), and its divergence −1.
func TestTheOperatorsAgreeWithAHandCalculation(t *testing.T) {
	p, at := everyTerm(sketch.Box(0, 0, 3, 3)), pde.Point{X: vec{1, 2}, T: 3}
	c, u, normal := p.Coefficients(0, &at), sketch.Formula("x^2*y + t").Jet(at.Vars()), vec{0.6, 0.8}
	for name, pair := range map[string][2]float64{
		"L u":                {c.Operator(pde.State).Apply(u), 3 - 37 + (4 - 5) + 3*5},
		"L* u":               {c.Operator(pde.Adjoint).Apply(u), -3 - 37 - (4 - 5 - 5) + 3*5},
		"the state's flux":   {c.Flux(pde.State, normal).Apply(u), 0.6*21 + 0.8*12},
		"the adjoint's flux": {c.Flux(pde.Adjoint, normal).Apply(u), 0.6*21 + 0.8*12 + (0.6-4)*5},
	} {
		if !sketch.Near(pair[0], pair[1], 1e-14) {
			t.Errorf("%s is %v, want %v", name, pair[0], pair[1])
		}
	}
	// With β = 1 + x², −∇·(β∇u) = −2y(1 + 3x²), and a steady problem has no term in time.
	p = sketch.Problem(p.Plan, func(p *pde.Problem) { p.Materials[0].Beta = sketch.Smooth("", "1 + x^2") })
	if c = p.Coefficients(0, &at); c.Operator(pde.State).Apply(u) != -16 || c.Operator(pde.Adjoint) != c.Operator(pde.State) {
		t.Errorf("with a scalar beta, L u is %v", c.Operator(pde.State).Apply(u))
	}
}

// ∫∫ p L T − T L*p = ∫∮ T Flux(p) − p Flux(T) + [∫ c T p]
func TestGreensIdentity(t *testing.T) {
	state, adjoint := sketch.Formula("sin(x + 2*y - z) + x*t^2"), sketch.Formula("exp(0.5*x*y + z)*(2 - t)")
	for _, domain := range []*geometry.Shape{sketch.Box(-0.5, 1), sketch.Ball(0.7, 0.2, 0.1), sketch.Polygon(0, 0, 1, 0.2, 0.3, 0.4, 0.1, 1), sketch.Box(0, 0, 0, 1, 0.5, 0.7)} {
		p := everyTerm(domain)
		tree := mesh.NewTree(p.Layout)
		tree.Fit()
		partition := mesh.NewPartition(tree, mesh.Orders{Volume: 10, Face: 10})
		if err := partition.Update(t.Context(), team.New(1)); err != nil {
			t.Fatal(err)
		}
		var within, around float64
		times := mesh.GaussRule(3)
		for _, piece := range partition.Pieces {
			for i, x := range piece.Points {
				for k, time := range times.Nodes {
					at := pde.Point{X: x, T: time}
					c, u, v := p.Coefficients(0, &at), state.Jet(at.Vars()), adjoint.Jet(at.Vars())
					within += times.Weights[k] * piece.Weights[i] * (v.Value*c.Operator(pde.State).Apply(u) - u.Value*c.Operator(pde.Adjoint).Apply(v))
				}
				for time, sign := range []float64{-1, 1} {
					at := pde.Point{X: x, T: float64(time)}
					around += sign * piece.Weights[i] * p.Capacity(0, x) * state.Jet(at.Vars()).Value * adjoint.Jet(at.Vars()).Value
				}
			}
		}
		for _, f := range partition.Faces {
			for i := 0; i < len(f.Points) && f.Pieces[1] == nil; i++ {
				for k, time := range times.Nodes {
					at := pde.Point{X: f.Points[i], T: time, Normal: f.Normals[i]}
					c, u, v := p.Coefficients(0, &at), state.Jet(at.Vars()), adjoint.Jet(at.Vars())
					around += times.Weights[k] * f.Weights[i] * (u.Value*c.Flux(pde.Adjoint, at.Normal).Apply(v) - v.Value*c.Flux(pde.State, at.Normal).Apply(u))
				}
			}
		}
		if math.Abs(within) < 0.1 || !sketch.Near(within, around, 1e-8) || p.Fault() != nil {
			t.Errorf("on a %s the two sides are %.12g and %.12g; %v", domain.Kind, within, around, p.Fault())
		}
	}
}

func TestRootsRebuildATensor(t *testing.T) {
	tensor := pde.Tensor{{4, 1, -2}, {1, 3, 0.5}, {-2, 0.5, 6}}
	roots, definite := tensor.Roots(3)
	for i, row := range tensor {
		for k, want := range row {
			if got := roots[0][i]*roots[0][k] + roots[1][i]*roots[1][k] + roots[2][i]*roots[2][k]; !definite || !sketch.Near(got, want, 1e-14) {
				t.Errorf("the entry %d, %d is %v, want %v", i, k, got, want)
			}
		}
	}
	for _, bad := range []pde.Tensor{{{1, 1}, {1, 1}}, {{1, 2}, {2, 1}}, {{-1}, {0, -1}}, {{1}, {0, math.NaN()}}} {
		if _, definite := bad.Roots(2); definite {
			t.Errorf("%v is taken to be positive definite", bad)
		}
	}
}

// The state is x on one side and 3x + 1 on the other, where β is 2. The adjoint is 4, and α is 2.
func TestDerivedDataLeaveRoomForTheControl(t *testing.T) {
	for acts, want := range map[pde.Placement][3]float64{pde.InDomain: {2, 5, 41}, pde.OnInterface: {0, 3, 41}, pde.OnBoundary: {0, 5, 43}} {
		p := sketch.Problem(geometry.Plan{Domain: sketch.Box(0, 2), Regions: sketch.Lettered(sketch.Box(0, 1))}, func(p *pde.Problem) {
			p.Derive, p.Control, p.Materials[1].Beta = true, &pde.Control{Acts: acts, Alpha: 2, Faces: []string{"x1_max"}}, sketch.Smooth("", "2")
			p.Materials[0].Exact, p.Materials[1].Exact = [2]pde.Smooth(sketch.Row("", "x", "4")), [2]pde.Smooth(sketch.Row("", "3*x + 1", "4"))
			p.Contacts = []pde.Contact{{Between: [2]int{0, 1}, Resistance: sketch.Datum("", "0.5")}}
			sketch.Hold(p, "x1_max", pde.Condition{Kind: pde.Robin, Transfer: sketch.Datum("", "5")})
		})
		middle, end := pde.Point{X: vec{1}, Normal: vec{1}}, pde.Point{X: vec{2}, Normal: vec{1}}
		contact, face := p.Contact(1, 0), p.Boundary(1, []string{"x1_max", "all"})
		got := [3]float64{p.Source(1, &pde.Point{X: vec{1.5}}), p.FluxJump(contact, &middle), p.BoundaryLoad(&face, &end)}
		if jump := p.Jump(contact, &middle); got != want || jump != 3-0.5*3.5 {
			t.Errorf("placement %d has the source, flux jump and load %v, want %v; the jump is %v", acts, got, want, jump)
		}
	}
}

func TestTheFirstFaultIsKeptByItsOwnWatcher(t *testing.T) {
	p := sketch.Problem(geometry.Plan{Domain: sketch.Box(0, 1)}, func(p *pde.Problem) { p.Materials[0].Source = sketch.Datum("equation.source", "1/x + 1/(1 - x)") })
	other := p.Watched()
	for _, x := range []float64{0.5, 1, 0} {
		p.Source(0, &pde.Point{X: vec{x}})
	}
	if err := p.Fault(); err == nil || !strings.HasSuffix(err.Error(), "equation.source: is +Inf at (x1 = 1)") || other.Fault() != nil {
		t.Errorf("the faults are %v and %v", err, other.Fault())
	}
}

func TestBreaksInSpaceAreSeamsAndThoseInTimeSwitches(t *testing.T) {
	p := sketch.Problem(geometry.Plan{Domain: sketch.Box(0, 1)}, func(p *pde.Problem) {
		p.FinalTime, p.Materials[0].Source = 2, sketch.Datum("", "abs(x - 0.3) + (t > 1.5 || t < 0.25) + max(x - t, 0) + (t > 3)")
	})
	near := func(a, b float64) bool { return sketch.Near(a, b, 1e-14) }
	if seams, switches := p.Seams(), p.Switches(); len(seams) != 1 || !slices.EqualFunc(switches, []float64{0.25, 1.5}, near) {
		t.Errorf("there are %d seams, and the switches %v", len(seams), switches)
	}
}
