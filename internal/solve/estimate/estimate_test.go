package estimate

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sketch"
)

var (
	square = geometry.Plan{Domain: sketch.Box(0, 0, 1, 1)}
	cored  = geometry.Plan{Domain: sketch.Ball(1, 0, 0), Regions: sketch.Lettered(sketch.Ball(0.5, 0, 0))}
)

func datum(text string) pde.Datum { return sketch.Datum("", text) }

// solution takes the state and the adjoint of each subdomain in turn.
func solution(texts ...string) (s sketch.Solution) {
	for pair := range slices.Chunk(texts, 2) {
		s = append(s, sketch.Solution{{sketch.Formula(pair[0]).Jet, sketch.Formula(pair[1]).Jet}}...)
	}
	return s
}

func gauge(t testing.TB, p *pde.Problem, detail Detail, threads int) *Gauge {
	tree, workers := mesh.NewTree(p.Layout), team.New(threads)
	tree.Fit()
	partition, err := Cover(t.Context(), p, tree, detail, workers)
	if err != nil {
		t.Fatal(err)
	}
	return NewGauge(p, partition, workers)
}

func measure(t *testing.T, p *pde.Problem, s pde.Solution) *Measures {
	t.Helper()
	m, err := gauge(t, p, Detail{}, 1).Measure(t.Context(), s, Options{Residuals: true, Seams: true})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func wantNear(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !sketch.Near(got, want, 1e-8) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

func wantSolved(t *testing.T, m *Measures, terms ...Term) {
	t.Helper()
	for f, shares := range m.Balance {
		for _, share := range shares {
			wantNear(t, pde.Field(f).String()+"'s balance", share, 0)
		}
		for term, rms := range m.Residuals[f] {
			if !(rms < 1e-9) {
				t.Errorf("the %v's term %d is %g", pde.Field(f), term, rms)
			}
		}
	}
	for _, term := range terms {
		if _, ok := m.Residuals[pde.State][term]; !ok {
			t.Errorf("the term %d is missing", term)
		}
	}
}

// The data are worked by hand for T = x² + x y t, with every term of the operator.
func everyTerm() *pde.Problem {
	return sketch.Problem(square, func(p *pde.Problem) {
		m := &p.Materials[0]
		m.Tensor, m.Velocity = [][]pde.Smooth{sketch.Row("", "2", "1"), sketch.Row("", "1", "3")}, sketch.Row("", "x", "1")
		m.Capacity, m.Reaction, m.Initial, p.FinalTime = datum("5"), datum("7"), datum("x^2"), 2
		m.Source = datum("5*x*y - (4 + 2*t) + x*(2*x + y*t) + x*t + 7*(x^2 + x*y*t)")
		sketch.Hold(p, "all", pde.Condition{Value: datum("x^2 + x*y*t")})
		sketch.Hold(p, "x1_max", pde.Condition{Kind: pde.Neumann, Flux: datum("4 + 2*y*t + t")})
		sketch.Hold(p, "x2_max", pde.Condition{Kind: pde.Robin, Transfer: datum("2"), Ambient: datum("x^2 + x*t + (2*x + t + 3*x*t)/2")})
	})
}

func TestARightSolutionBalancesWithEveryTerm(t *testing.T) {
	m := measure(t, everyTerm(), solution("x^2 + x*y*t", "0"))
	wantSolved(t, m, Equation, ValueFaces, FluxFaces, Start)
	for face, want := range map[string]float64{"x1_max": 8, "x2_max": 6, "all": -6} {
		wantNear(t, "the flow through "+face, m.Flows[face], want)
	}
}

func TestLeavingOutAnyTermIsCaught(t *testing.T) {
	for name, drop := range map[string]func(*pde.Material){
		"capacity": func(m *pde.Material) { m.Capacity = pde.Datum{} },
		"reaction": func(m *pde.Material) { m.Reaction = pde.Datum{} },
		"velocity": func(m *pde.Material) { m.Velocity = nil },
		"tensor":   func(m *pde.Material) { m.Tensor = nil },
	} {
		p := everyTerm()
		drop(&p.Materials[0])
		if m := measure(t, p, solution("x^2 + x*y*t", "0")); m.Balance[0][0] < 0.01 || m.Residuals[0][Equation] < 0.1 {
			t.Errorf("without the %s, the balance is %g and the residual %g", name, m.Balance[0][0], m.Residuals[0][Equation])
		}
	}
}

func TestResidualsAndErrorsHaveTheirOwnUnits(t *testing.T) {
	p := sketch.Problem(geometry.Plan{Domain: sketch.Box(0, 2), Regions: sketch.Lettered(sketch.Box(0, 1))}, func(p *pde.Problem) {
		p.Materials[0].Beta, p.Materials[1].Beta = sketch.Smooth("", "4"), sketch.Smooth("", "4")
		p.Materials[0].Exact[0], p.Materials[1].Exact[0] = sketch.Smooth("", "2"), sketch.Smooth("", "2")
		sketch.Hold(p, "x1_max", pde.Condition{Kind: pde.Neumann, Flux: datum("3")})
	})
	m, err := gauge(t, p, Detail{}, 1).Measure(t.Context(), solution("x^2 + 2", "0", "5", "0"), Options{Residuals: true})
	if err != nil {
		t.Fatal(err)
	}
	for term, want := range map[Term]float64{Equation: math.Sqrt2, ValueJump: 2, FluxJump: 8, ValueFaces: 2, FluxFaces: 3} {
		wantNear(t, "a residual", m.Residuals[0][term], want)
	}
	wantNear(t, "the error", m.State.Abs, math.Sqrt(9.2/2))
	wantNear(t, "the relative error", m.State.Rel, math.Sqrt(9.2/2)/2)
	wantNear(t, "the largest error", m.State.Max, 3)
	if m.Adjoint != nil || m.Control != nil {
		t.Error("there are errors for fields that do not exist")
	}
}

func TestOnlyTheBalanceSeesAKink(t *testing.T) {
	p := sketch.Problem(square, func(p *pde.Problem) { sketch.Hold(p, "all", pde.Condition{Value: datum("abs(x - 0.3)")}) })
	if m := measure(t, p, solution("abs(x - 0.3)", "0")); m.Residuals[0][Equation] != 0 || m.Balance[0][0] < 0.5 {
		t.Errorf("the residual is %g and the balance %g", m.Residuals[0][Equation], m.Balance[0][0])
	}
}

func TestAGainDoesNotMakeUpForALaterLoss(t *testing.T) {
	p := sketch.Problem(square, func(p *pde.Problem) { p.FinalTime = 1 })
	if m := measure(t, p, solution("t*(1 - t)", "0")); m.Balance[0][0] < 0.5 {
		t.Errorf("the balance is %g", m.Balance[0][0])
	}
}

func TestNoiseOnALevelFieldIsNoImbalance(t *testing.T) {
	if m := measure(t, sketch.Problem(square), solution("20 + 1e-8*x^2", "0")); m.Balance[0][0] > 1e-6 {
		t.Errorf("the balance is %g", m.Balance[0][0])
	}
	wantSolved(t, measure(t, sketch.Problem(square), solution("0", "0")))
}

func TestAContactHoldsInEitherOrder(t *testing.T) {
	for _, c := range []pde.Contact{
		{Between: [2]int{0, 1}, Jump: datum("3 - 0.5*1.5*n1"), FluxJump: datum("n1"), Resistance: datum("0.5")},
		{Between: [2]int{1, 0}, Jump: datum("-3 - 0.5*1.5*n1"), FluxJump: datum("-n1"), Resistance: datum("0.5")},
	} {
		p := sketch.Problem(cored, func(p *pde.Problem) {
			p.Contacts, p.Materials[1].Beta = []pde.Contact{c}, sketch.Smooth("", "2")
			sketch.Hold(p, "all", pde.Condition{Value: datum("x + 3")})
		})
		wantSolved(t, measure(t, p, solution("x", "0", "x + 3", "0")), ValueJump, FluxJump)
	}
}

// On [0, 2] with α = 1/2, the adjoint is x(2 − x) and the state 1 + x, unless a case changes them.
func TestEachControlHasItsCostAndItsError(t *testing.T) {
	rod := geometry.Plan{Domain: sketch.Box(0, 2), Regions: sketch.Lettered(sketch.Box(0, 1))}
	for name, c := range map[string]struct {
		acts        pde.Placement
		adjoint     string
		change      func(*pde.Problem)
		cost, slope float64 // the second is the control's error for a unit error in the adjoint
	}{
		"everywhere":    {pde.InDomain, "x*(2 - x)", func(*pde.Problem) {}, 4 + 16.0/15, 2},
		"in a region":   {pde.InDomain, "x*(2 - x)", func(p *pde.Problem) { p.Materials[1].Controlled = false }, 4 + 8.0/15, 2},
		"at its bounds": {pde.InDomain, "x*(2 - x)", func(p *pde.Problem) { p.Materials[0].Lower, p.Materials[1].Lower = datum("1"), datum("1") }, 4.5, 0},
		"on a contact":  {pde.OnInterface, "x*(2 - x)", func(*pde.Problem) {}, 5, 2},
		"on a face": {pde.OnBoundary, "x < 1 ? x*(2 - x) : 1", func(p *pde.Problem) {
			p.Materials[1].Observed = false
			sketch.Hold(p, "x1_max", pde.Condition{Kind: pde.Neumann})
		}, 3, 2},
	} {
		t.Run(name, func(t *testing.T) {
			p := sketch.Problem(rod, c.change, func(p *pde.Problem) {
				p.Derive, p.Control = true, &pde.Control{Acts: c.acts, Alpha: 0.5, Faces: []string{"all"}}
				for i := range p.Materials {
					p.Materials[i].Exact = [2]pde.Smooth{sketch.Smooth("", "1 + x"), sketch.Smooth("", c.adjoint)}
				}
			})
			m := measure(t, p, sketch.Exact(p))
			wantSolved(t, m)
			wantNear(t, "the cost", m.Cost, c.cost)
			if c.acts == pde.OnBoundary {
				wantNear(t, "the flow", m.Flows["x1_max"], 1)
			}
			shifted := "0.01 + (" + c.adjoint + ")"
			m = measure(t, p, solution("1 + x", shifted, "1 + x", shifted))
			wantNear(t, "the adjoint's error", m.Adjoint.Abs, 0.01)
			wantNear(t, "the control's error", m.Control.Abs, 0.01*c.slope)
		})
	}
}

// With b = x, the adjoint p = (1 − t) x (1 − x) gives −∂t p − p″ − (b p)′ = x(1 − x) + (1 − t)(2 − 2x + 3x²).
func TestTheAdjointRunsBackAndUpstream(t *testing.T) {
	p := sketch.Problem(geometry.Plan{Domain: sketch.Box(0, 1)}, func(p *pde.Problem) {
		m := &p.Materials[0]
		p.FinalTime, p.Control, m.Velocity = 1, &pde.Control{Alpha: 1}, sketch.Row("", "x")
		m.Source, m.Target = datum("(1 - t)*x*(1 - x)"), datum("-x*(1 - x) - (1 - t)*(2 - 2*x + 3*x^2)")
	})
	wantSolved(t, measure(t, p, solution("0", "(1 - t)*x*(1 - x)")), Start)
}

func TestASpotIsResolvedWhenItIsNamed(t *testing.T) {
	p := sketch.Problem(square, func(p *pde.Problem) {
		p.Derive, p.Materials[0].Exact[0] = true, sketch.Smooth("", "x + exp(-((x - 0.3)^2 + (y - 0.4)^2)/1e-5)")
	})
	m, err := gauge(t, p, Detail{Spots: []Spot{{geometry.Vec{0.3, 0.4}, 0.002}}}, 1).Measure(t.Context(), sketch.Exact(p), Options{})
	if err != nil || m.Balance[0][0] > 1e-5 || len(m.Residuals[0]) > 0 {
		t.Errorf("got %+v, %v", m, err)
	}
}

func TestABallBalancesInSpace(t *testing.T) {
	p := sketch.Problem(geometry.Plan{Domain: sketch.Box(-1, -1, -1, 1, 1, 1), Regions: sketch.Lettered(sketch.Ball(0.55, 0.1, 0, -0.05))}, func(p *pde.Problem) {
		p.Derive, p.Materials[0].Exact[0], p.Materials[1].Exact[0] = true, sketch.Smooth("", "cos(x + 2*y)*exp(z)"), sketch.Smooth("", "log(3 + x + y*z)")
	})
	if m, err := gauge(t, p, Detail{}, 1).Measure(t.Context(), sketch.Exact(p), Options{}); err != nil || slices.Max(m.Balance[0]) > 1e-5 {
		t.Errorf("got %+v, %v", m, err)
	}
}

func TestThreadsChangeNoBitAndCancellingStops(t *testing.T) {
	p, wrong := sketch.Problem(cored), solution("sin(3*x)*y + x^2", "0", "exp(x*y)", "0")
	var results []*Measures
	for _, threads := range []int{1, 2} {
		m, _ := gauge(t, p, Detail{}, threads).Measure(t.Context(), wrong, Options{Residuals: true})
		results = append(results, m)
	}
	if results[0] == nil || !reflect.DeepEqual(results[0], results[1]) {
		t.Errorf("one thread gives %+v, and two %+v", results[0], results[1])
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := gauge(t, p, Detail{}, 1).Measure(ctx, wrong, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestTheRuleInTimeKeepsToEachSideOfASwitch(t *testing.T) {
	times := DefaultTimes(sketch.Problem(square, func(p *pde.Problem) { p.FinalTime, p.Materials[0].Source = 2, datum("t < 0.3 ? 1 : 0") }))
	var on float64
	for i, node := range times.Nodes {
		if node < 0.3 {
			on += times.Weights[i]
		}
	}
	wantNear(t, "the time for which the source is on", on, 0.3)
}
