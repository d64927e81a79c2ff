package patches_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/solve/course"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/patches"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sketch"
)

func solve(t *testing.T, problem *pde.Problem, plan course.Plan, memory float64) (*patches.Result, course.Stop, error) {
	set, err := hcpinn.Kernels[float64](hcpinn.Auto)
	if err != nil {
		t.Fatal(err)
	}
	tree, c := mesh.NewTree(problem.Layout), course.New(t.Context(), time.Now(), problem, plan)
	tree.Fit()
	result, err := patches.Solve(problem, tree, nil, patches.Settings{Set: set, Threads: 1, Memory: memory}, c)
	return result, c.Stopped(), err
}

// relativeError compares the state with a formula for each subdomain, at points spread over space and time.
func relativeError(problem *pde.Problem, s pde.Solution, exact ...string) float64 {
	var sites []pde.Site
	for i := range 4000 {
		share := func(prime float64) float64 { return math.Mod((float64(i)+0.5)*math.Sqrt(prime), 1) }
		x := problem.Bounds.At(geometry.Vec{share(2), share(3), share(5)})
		if subdomain := problem.Subdomain(x); subdomain != geometry.Nowhere {
			sites = append(sites, pde.Site{Point: pde.Point{X: x, T: share(7) * problem.FinalTime}, Subdomain: subdomain, Within: x})
		}
	}
	var wanted []pde.Datum
	for _, text := range exact {
		wanted = append(wanted, sketch.Datum("", text))
	}
	var miss, size float64
	for i, got := range s.Apply(pde.State, sites, nil) {
		want := wanted[sites[i].Subdomain].Func(sites[i].Point)
		miss, size = miss+(got-want)*(got-want), size+want*want
	}
	return math.Sqrt(miss / size)
}

// held has the last of some formulas as its boundary value and its initial state.
func held(plan geometry.Plan, exact []string, change func(*pde.Problem)) *pde.Problem {
	return sketch.Problem(plan, func(p *pde.Problem) {
		value := sketch.Datum("", exact[len(exact)-1])
		sketch.Hold(p, geometry.WholeBoundary, pde.Condition{Value: value})
		if change != nil {
			change(p)
		}
		if p.FinalTime > 0 {
			p.Materials[0].Initial = value
		}
	})
}

func TestTheGoalIsMetAndTheEstimateIsHonest(t *testing.T) {
	for name, c := range map[string]struct {
		plan   geometry.Plan
		exact  []string
		change func(*pde.Problem)
		tol    float64
	}{
		"a pole near the boundary": {plan: geometry.Plan{Domain: sketch.Box(0, 0, 1, 1)}, exact: []string{"log((x + 0.05)^2 + (y - 0.3)^2)"}, tol: 1e-6},
		"a re-entrant corner": {
			plan:  geometry.Plan{Domain: sketch.Polygon(0, 0, -1, -1, 1, -1, 1, 1, -1, 1)},
			exact: []string{"r^(2/3)*cos(2*theta/3)"}, tol: 1e-4,
		},
		"an inclusion": {
			plan:  geometry.Plan{Domain: sketch.Box(-1, -1, 1, 1), Regions: sketch.Lettered(sketch.Ball(0.3, 0, 0))},
			exact: []string{"0.02*x", "x*(1 - 0.98*0.09/r^2)"}, tol: 1e-5,
			change: func(p *pde.Problem) { p.Materials[0].Beta = sketch.Smooth("", "99") },
		},
		"a spreading pulse": {
			plan: geometry.Plan{Domain: sketch.Box(-1, 2)}, exact: []string{"exp(-x^2/(4*(t + 0.01)))/sqrt(t + 0.01)"}, tol: 1e-4,
			change: func(p *pde.Problem) { p.FinalTime = 0.3 },
		},
		"a solid": {plan: geometry.Plan{Domain: sketch.Box(0, 0, 0, 1, 1, 1)}, exact: []string{"sin(3*x)*cos(4*y)*exp(5*z)"}, tol: 2e-3},
	} {
		t.Run(name, func(t *testing.T) {
			problem := held(c.plan, c.exact, c.change)
			result, stop, err := solve(t, problem, course.Plan{Tol: c.tol}, 1<<30)
			if err != nil || stop != course.Converged {
				t.Fatalf("stopped for %q: %v", stop, err)
			}
			actual, estimate := relativeError(problem, result.Solution, c.exact...), result.Estimate.State
			if !(actual <= c.tol && actual <= 3*estimate && estimate <= 100*actual) {
				t.Errorf("the error is %.2g, its estimate %.2g and the goal %.2g", actual, estimate, c.tol)
			}
		})
	}
}

func TestTooLittleMemoryForOneLevelIsAnError(t *testing.T) {
	problem := held(geometry.Plan{Domain: sketch.Box(0, 0, 1, 1)}, []string{"x"}, nil)
	if _, _, err := solve(t, problem, course.Plan{}, 1000); err == nil || !strings.Contains(err.Error(), "memory") {
		t.Errorf("got %v", err)
	}
}
