package solver_test

import (
	"context"
	"errors"
	"maps"
	"math"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/solver"
)

func onPatches(options solver.Options) solver.Options {
	options.Training.Method, options.Threads = solver.Patches, max(options.Threads, 1)
	return options
}

// inlaid is a square with a better conductor in it, whose corners take many levels to resolve.
func inlaid() solver.Problem {
	return solver.Problem{
		Domain: solver.Box([]float64{-1, -1}, []float64{1, 1}), Interface: solver.Box([]float64{-0.3, -0.5}, []float64{2, 2}),
		Beta:   solver.Sided[derivs.Func]{Inside: solver.Uniform(10), Outside: solver.Uniform(1)},
		Source: solver.Both(solver.Const(1)), Faces: map[solver.Face]solver.Condition{solver.X1Min: {Value: solver.Both(solver.Const(0))}},
	}
}

func TestThreadsChangeNoBitOfPatches(t *testing.T) {
	controlled, timed := inlaid(), inlaid()
	controlled.Control = &solver.Control{Alpha: 1e-3, Target: solver.Both(solver.Const(0.3)), Upper: solver.Both(solver.Const(5))}
	timed.FinalTime = 1
	rod := solver.Problem{
		Domain: solver.Box([]float64{0}, []float64{1}), Beta: solver.Both(solver.Uniform(1)), FinalTime: 1,
		Control: &solver.Control{Alpha: 0.1, Target: solver.Both(solver.Const(1))},
	}
	for name, problem := range map[string]solver.Problem{"steady": inlaid(), "a control": controlled, "in time": timed, "a control in time": rod} {
		one := must(solve(problem, onPatches(solver.Options{Steps: 2})))
		three := must(solve(problem, onPatches(solver.Options{Steps: 2, Threads: 3})))
		if a, b := one.Report, three.Report; !slices.Equal(bits(one), bits(three)) || a.Residual != b.Residual || a.Patches != b.Patches || !maps.Equal(a.Flows, b.Flows) {
			t.Errorf("%s: the residual is %v on one thread and %v on three", name, a.Residual, b.Residual)
		}
	}
}

func TestInterruptedPatchesKeepTheirLastLevelAndResume(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var told []solver.Progress
	var checkpoint *solver.Solution
	s, err := solver.Solve(ctx, inlaid(), onPatches(solver.Options{
		CheckpointEvery: 1, Checkpoint: func(s *solver.Solution) error { checkpoint = s; return nil },
		Progress: func(p solver.Progress) {
			if told = append(told, p); p.Step == 2 {
				cancel()
			}
		},
	}))
	if !errors.Is(err, context.Canceled) || s == nil || s.Report.Stop != solver.StopInterrupted || s.Report.Steps != 2 {
		t.Fatalf("got %v with %+v", err, s)
	}
	if len(told) != 2 || told[0].Step != 1 || !strings.Contains(told[0].Stage, "patches") || !(told[1].Loss < told[0].Loss) || told[1].Loss != s.Report.Loss {
		t.Errorf("progress was %+v, and the loss is %v", told, s.Report.Loss)
	}
	if two := must(solve(inlaid(), onPatches(solver.Options{Steps: 2}))); !slices.Equal(bits(s), bits(two)) || !slices.Equal(bits(checkpoint), bits(two)) || two.Report.Stop != solver.StopSteps {
		t.Error("the answer or its checkpoint is not that of two levels")
	}
	resumed := must(solve(inlaid(), onPatches(solver.Options{Resume: reload(checkpoint, inlaid()), Steps: 2})))
	if r := resumed.Report; r.Steps != 4 || r.Patches <= s.Report.Patches || !(r.Residual < s.Report.Residual/2) {
		t.Errorf("resuming to step %d took the residual from %v to %v", r.Steps, s.Report.Residual, r.Residual)
	}
	if !slices.Equal(bits(s), bits(checkpoint)) {
		t.Error("resuming changed the earlier solution")
	}
}

func TestPatchesOutOfTimeGiveTheirFirstLevel(t *testing.T) {
	s := must(solve(inlaid(), onPatches(solver.Options{Time: time.Nanosecond})))
	first := must(solve(inlaid(), onPatches(solver.Options{Steps: 1})))
	if s.Report.Stop != solver.StopTime || !slices.Equal(bits(s), bits(first)) {
		t.Errorf("stopped for %q after %d steps", s.Report.Stop, s.Report.Steps)
	}
}

func TestPatchesOutOfMemoryGiveAnAnswer(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(24 << 20))
	s, err := solve(inlaid(), onPatches(solver.Options{Tol: 1e-12}))
	if !errors.Is(err, solver.ErrUntrusted) || s == nil {
		t.Fatalf("got %v", err)
	}
	if r := s.Report; r.Stop != solver.StopMemory || !(r.Estimate.State < 1e-2) || !strings.Contains(strings.Join(r.Warnings, ""), "memory") {
		t.Errorf("stopped for %q at %v, with the warnings %q", r.Stop, r.Estimate.State, r.Warnings)
	}
}

// A cylinder of β = 5 in a uniform field has a uniform field within, and a dipole's without.
func TestPatchesFollowALevelSetThatIsAGoFunction(t *testing.T) {
	const radius, contrast = 0.45, (5.0 - 1) / (5 + 1)
	exact := func(p solver.Point) float64 {
		x, y := p.X[0]-0.1, p.X[1]
		return x * (1 - contrast*min(1, radius*radius/(x*x+y*y)))
	}
	circle := func(v derivs.Vars) derivs.Jet {
		x, y := v[0].Shift(-0.1), v[1]
		return x.Mul(x).Add(y.Mul(y)).Shift(-radius * radius)
	}
	s := must(solve(solver.Problem{
		Domain: solver.Box([]float64{-1, -1}, []float64{1, 1}), Interface: solver.LevelSet(nil, nil, circle),
		Beta: solver.Sided[derivs.Func]{Inside: solver.Uniform(5), Outside: solver.Uniform(1)}, Boundary: solver.Both[solver.Func](exact),
	}, onPatches(solver.Options{Tol: 1e-6})))
	var points []solver.Point
	for i := range 200 {
		r, angle := float64(i)/200, 2.4*float64(i)
		points = append(points, at(r*math.Cos(angle), r*math.Sin(angle), 0))
	}
	requireStates(t, s, points, exact, 1e-5)
}

func requireStates(t *testing.T, s *solver.Solution, points []solver.Point, want solver.Func, within float64) {
	t.Helper()
	for i, v := range s.Eval(points) {
		if !(math.Abs(v.State-want(points[i])) <= within) {
			t.Fatalf("at %v the state is %v, want %v", points[i].X, v.State, want(points[i]))
		}
	}
}

func TestPatchesResolveALayerAtAPecletNumberOf1000(t *testing.T) {
	const peclet = 1000
	exact := func(p solver.Point) float64 { return math.Exp(peclet * (p.X[0] - 1)) } // to within e⁻¹⁰⁰⁰
	for dim := 1; dim <= 2; dim++ {
		faces := map[solver.Face]solver.Condition{solver.X1Min: {Value: solver.Both(solver.Const(0))}, solver.X1Max: {Value: solver.Both(solver.Const(1))}}
		if dim == 2 {
			faces[solver.AllFaces] = solver.Condition{Flux: solver.Both(solver.Const(0))}
		}
		s := must(solve(solver.Problem{
			Domain: solver.Box([]float64{0, 0}[:dim], []float64{1, 1}[:dim]), Beta: solver.Both(solver.Uniform(1)), Faces: faces,
			Materials: map[string]solver.Material{"default": {Velocity: []derivs.Func{solver.Uniform(peclet), solver.Uniform(0)}[:dim]}},
		}, onPatches(solver.Options{Tol: 1e-6})))
		var points []solver.Point
		for depth := 1.0; depth > 1e-5; depth *= 0.9 {
			points = append(points, at(1-depth, 0.3, 0))
		}
		requireStates(t, s, points, exact, 1e-5)
		if flow := s.Report.Flows[solver.X1Max]; !(math.Abs(flow/peclet-1) < 1e-6) {
			t.Errorf("in %d-D the flow through the layer is %v", dim, flow)
		}
	}
}

// One level is far from the solution, so only what is built in can hold to rounding.
func TestBoundaryValuesThatPatchesCallExactAreSo(t *testing.T) {
	wave := func(p solver.Point) float64 { return math.Sin(p.X[0] + 2*p.X[1]) }
	disc := solver.Ball([]float64{0, 0}, 1)
	for name, c := range map[string]struct {
		domain solver.Shape
		reach  func(x, y float64) float64 // 1 on the boundary
		value  solver.Func
		exact  bool // must be reported
	}{
		"box":              {solver.Box([]float64{-1, -1}, []float64{1, 1}), func(x, y float64) float64 { return max(math.Abs(x), math.Abs(y)) }, wave, true},
		"disc":             {disc, math.Hypot, solver.Const(3), true},
		"a wave on a disc": {disc, math.Hypot, wave, false},
		"diamond":          {solver.Polygon([]float64{1, 0}, []float64{0, 1}, []float64{-1, 0}, []float64{0, -1}), func(x, y float64) float64 { return math.Abs(x) + math.Abs(y) }, solver.Const(3), true},
	} {
		s := must(solve(solver.Problem{
			Domain: c.domain, Beta: solver.Both(solver.Uniform(1)), Boundary: solver.Both(c.value),
			Source:  solver.Both[solver.Func](func(p solver.Point) float64 { return 50 * math.Cos(9*p.X[0]*p.X[1]) }),
			Control: &solver.Control{Alpha: 1},
		}, onPatches(solver.Options{Steps: 1})))
		terms := s.Report.Terms
		if (c.exact && !(terms[solver.StateBoundary].Exact && terms[solver.AdjointBoundary].Exact)) || s.Report.Estimate.State < 1e-8 {
			t.Errorf("%s: the terms are %+v", name, terms)
		}
		var state, adjoint float64
		for i := range 120 {
			y, x := math.Sincos(math.Pi * float64(i) / 60)
			p := at(x/c.reach(x, y), y/c.reach(x, y), 0)
			v := s.Eval([]solver.Point{p})[0]
			state, adjoint = max(state, math.Abs(v.State-c.value(p))), max(adjoint, math.Abs(v.Adjoint))
		}
		if (terms[solver.StateBoundary].Exact && !(state < 1e-11)) || (terms[solver.AdjointBoundary].Exact && !(adjoint < 1e-11)) {
			t.Errorf("%s: on the boundary the state is off by %v, and the adjoint by %v", name, state, adjoint)
		}
	}
}
