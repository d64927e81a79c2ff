package solver_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/examples"
	"github.com/hcpinn/hcpinn/solver"
	"github.com/hcpinn/hcpinn/solver/problemfile"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func example(name, recipe string) (solver.Problem, solver.Options) {
	problem, training, err := must(problemfile.Parse(name, must(examples.Text(name)), nil)).Problem(recipe, "")
	return problem, solver.Options{Training: must(training, err)}
}

func solve(problem solver.Problem, options solver.Options) (*solver.Solution, error) {
	return solver.Solve(context.Background(), problem, options)
}

func at(x, y, t float64) solver.Point { return solver.Point{X: [3]float64{x, y}, T: t} }

// bits returns a solution's values at a few points, in a form in which NaN equals NaN.
func bits(s *solver.Solution) (all []uint64) {
	for _, v := range s.Eval([]solver.Point{at(0.1, 0.2, 0.3), at(0.7, -0.4, 0.1), at(0.5, 0, 1)}) {
		all = append(all, math.Float64bits(v.State), math.Float64bits(v.Adjoint), math.Float64bits(v.Control))
	}
	return all
}

func TestHardMeetsItsConditionsWithUntrainedWeights(t *testing.T) {
	outside := func(p solver.Point) float64 { return math.Sin(p.X[0]+2*p.X[1]) * math.Exp(-p.T) }
	jump := func(p solver.Point) float64 { return 1 + p.X[0]*p.X[1] + p.T }
	inside := func(p solver.Point) float64 { return outside(p) - jump(p) }
	for name, c := range map[string]struct {
		domain solver.Shape
		walls  []solver.Point
	}{
		"box":  {solver.Box([]float64{-1, -1}, []float64{1, 1}), []solver.Point{at(1, 0.3, 0.2), at(-0.77, -1, 0.9), at(-1, 1, 0.5)}},
		"disk": {solver.Ball([]float64{0, 0}, 1), []solver.Point{at(0.6, 0.8, 0.2), at(-1, 0, 0.9)}},
	} {
		s := must(solver.Untrained(solver.Problem{
			Domain: c.domain, Interface: solver.Ball([]float64{0, 0}, 0.5), Beta: solver.Both(solver.Uniform(2)),
			Boundary: solver.Both[solver.Func](outside), Jump: jump, FinalTime: 1, Initial: solver.Sided[solver.Func]{Inside: inside, Outside: outside},
			Control: &solver.Control{Alpha: 1},
		}, solver.Options{Training: solver.Training{Method: solver.Hard}}))
		value := func(p solver.Point) solver.Values { return s.Eval([]solver.Point{p})[0] }
		require := func(what string, got, want float64) {
			if !(math.Abs(got-want) <= 1e-11) {
				t.Errorf("%s: %s is %v, want %v", name, what, got, want)
			}
		}
		for _, p := range c.walls {
			require("the state on the boundary", value(p).State, outside(p))
			require("the adjoint on the boundary", value(p).Adjoint, 0)
		}
		require("the initial state inside", value(at(0.1, 0.2, 0)).State, inside(at(0.1, 0.2, 0)))
		require("the initial state outside", value(at(0.7, 0.2, 0)).State, outside(at(0.7, 0.2, 0)))
		require("the final adjoint", value(at(0.7, 0.2, 1)).Adjoint, 0)

		// On the interface Eval gives the outside value, so the inside one is extrapolated.
		within := func(depth float64) solver.Values { return value(at(0.3*(1-depth), 0.4*(1-depth), 0.6)) }
		on, a, b, d := within(0), within(1e-5), within(2e-5), within(3e-5)
		require("the state's jump", on.State-(3*a.State-3*b.State+d.State), jump(at(0.3, 0.4, 0.6)))
		require("the adjoint's jump", on.Adjoint-(3*a.Adjoint-3*b.Adjoint+d.Adjoint), 0)
		if math.Abs(on.Adjoint) < 1e-3 {
			t.Errorf("%s: the networks give nothing, so this shows nothing", name)
		}
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	for _, recipe := range []string{"auto", "paper"} {
		problem, options := example("example1", recipe)
		options.Steps, options.Threads = 30, 1
		if recipe == "auto" {
			options.Training.Method = solver.Network
		}
		alone := must(solve(problem, options))
		options.Threads = 7
		if shared := must(solve(problem, options)); !slices.Equal(bits(alone), bits(shared)) || alone.Report.Residual != shared.Report.Residual {
			t.Errorf("%s: the threads changed the solution", recipe)
		}
		if options.Seed = 1; slices.Equal(bits(alone), bits(must(solve(problem, options)))) {
			t.Errorf("%s: the seed changed nothing", recipe)
		}
	}
}

func TestBackendsStartAlike(t *testing.T) {
	problem, options := example("example1", "paper")
	options.Steps = 3
	for _, options.Backend = range hcpinn.Available() {
		// The same on every architecture too: the seed fixes the points and the weights.
		if loss := must(solve(problem, options)).Report.Loss; math.Abs(loss/99.14108871487434-1) > 1e-10 {
			t.Errorf("%s: the loss is %v", options.Backend, loss)
		}
	}
}

func TestTrainingNeverReadsTheExactSolution(t *testing.T) {
	problem, options := example("example1", "auto")
	options.Steps = 15
	with := must(solve(problem, options))
	problem.Exact = solver.Exact{State: solver.Both(solver.Uniform(7))}
	if misled := must(solve(problem, options)); !slices.Equal(bits(with), bits(misled)) || misled.Report.Errors.State.Abs < 6 {
		t.Errorf("the solution changed, or its error %v did not", misled.Report.Errors.State)
	}
}

func TestResumedAdamIsOneRun(t *testing.T) {
	problem, options := example("example1", "paper")
	options.Steps = 20
	whole := must(solve(problem, options))
	options.Steps = 10
	options.Resume = reload(must(solve(problem, options)), problem)
	if resumed := must(solve(problem, options)); resumed.Report.Steps != 20 || !slices.Equal(bits(whole), bits(resumed)) {
		t.Errorf("after %d steps the loss is %v, want %v", resumed.Report.Steps, resumed.Report.Loss, whole.Report.Loss)
	}
	other, _ := example("example1_beta5", "paper")
	if _, err := solve(other, options); err == nil || !strings.Contains(err.Error(), "another problem") {
		t.Errorf("resuming on another problem gives %v", err)
	}
}

func TestAFrozenNetworkStays(t *testing.T) {
	problem, options := example("example1", "paper")
	options.Training.Hidden, options.Training.Stages = []int{10}, []solver.Stage{{Optimizer: solver.Adam, Steps: 5}}
	before := must(solve(problem, options))
	for _, optimizer := range []solver.Optimizer{solver.Adam, solver.LBFGS, solver.LevenbergMarquardt} {
		options.Training.Stages = append(options.Training.Stages[:1], solver.Stage{Optimizer: optimizer, Steps: 5, Freeze: solver.Adjoint})
		after := must(solve(problem, options))
		if a, b := bits(after), bits(before); a[0] == b[0] || a[1] != b[1] || after.Report.Steps != 10 || after.Report.Loss >= before.Report.Loss {
			t.Errorf("%s: the loss went from %v to %v, and the values from %v to %v", optimizer, before.Report.Loss, after.Report.Loss, b, a)
		}
	}
}

func TestDivergenceKeepsTheBestModelAndNamesTheTerm(t *testing.T) {
	problem, options := example("example1", "paper")
	options.Training.Stages = []solver.Stage{{Optimizer: solver.Adam, Steps: 50, Rates: []solver.Rate{{Rate: 1e-3}, {Step: 20, Rate: 1e200}}}}
	s, err := solve(problem, options)
	if !errors.Is(err, solver.ErrDiverged) || !strings.Contains(err.Error(), "the term ") || s.Report.Stop != solver.StopDiverged {
		t.Fatalf("got %v", err)
	}
	options.Steps = 20
	if !slices.Equal(bits(s), bits(must(solve(problem, options)))) {
		t.Error("the solution is not the best before the divergence")
	}
}

func TestCancellationAndCheckpoints(t *testing.T) {
	problem, options := example("example1", "auto")
	options.Training.Method = solver.Network
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	var saved *solver.Solution
	options.CheckpointEvery, options.Checkpoint = 1, func(s *solver.Solution) error { saved = s; return nil }
	options.Progress = func(p solver.Progress) {
		if p.Step == 15 {
			cancel()
		}
	}
	s, err := solver.Solve(ctx, problem, options)
	if !errors.Is(err, context.Canceled) || s.Report.Stop != solver.StopInterrupted || s.Report.Steps != 15 || saved.Report.Steps != 15 {
		t.Fatalf("got %v after %d steps", err, s.Report.Steps)
	}
	resumed := must(solve(problem, solver.Options{Resume: reload(saved, problem), Steps: 30}))
	if resumed.Report.Steps != 45 || resumed.Report.Residual > s.Report.Residual/2 {
		t.Errorf("resuming took the residual from %v to %v", s.Report.Residual, resumed.Report.Residual)
	}
}

func TestALargeNetworkMovesToLBFGS(t *testing.T) {
	problem, options := example("example1", "auto")
	options.Training.Hidden, options.Training.Points, options.Steps = []int{70, 70}, solver.Points{Interior: 64}, 1
	var stage string
	options.Progress = func(p solver.Progress) { stage = p.Stage }
	if s := must(solve(problem, options)); stage != "lbfgs" || !strings.Contains(strings.Join(s.Report.Warnings, ""), "L-BFGS") {
		t.Errorf("the stage was %q, with the warnings %q", stage, s.Report.Warnings)
	}
}

func TestFaultsInGoProblemsAreNamed(t *testing.T) {
	for key, spoil := range map[string]func(*solver.Problem, *solver.Options){
		"domain":    func(p *solver.Problem, _ *solver.Options) { *p = solver.Problem{} },
		"interface": func(p *solver.Problem, _ *solver.Options) { p.Interface = solver.Ball([]float64{0, 0, 0}, 1) },
		"equation.beta": func(p *solver.Problem, _ *solver.Options) {
			p.Beta = solver.Sided[derivs.Func]{Outside: solver.Uniform(1)}
		},
		"equation.source": func(p *solver.Problem, _ *solver.Options) { p.Source = solver.Both(solver.Const(math.NaN())) },
		"threads":         func(_ *solver.Problem, o *solver.Options) { o.Threads = -1 },
		"resume":          func(_ *solver.Problem, o *solver.Options) { o.Resume = new(solver.Solution) },
	} {
		problem, options := example("example1", "auto")
		spoil(&problem, &options)
		_, err := solve(problem, options)
		if fault, ok := errors.AsType[*solver.InputError](err); !ok || fault.Key != key {
			t.Errorf("%s: got %v", key, err)
		}
	}
}

func TestExample1HasTheDefaultPaperRecipe(t *testing.T) {
	own, other := must(problemfile.Parse("", must(examples.Text("example1")), nil)), must(problemfile.Parse("", must(examples.Text("ring_control")), nil))
	for _, method := range []solver.Method{solver.Hard, solver.Soft, solver.HardLearned} {
		_, want, _ := own.Problem("paper", method)
		if _, got, err := other.Problem("paper", method); err != nil || len(want.Stages) == 0 || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", method, got, want)
		}
	}
}

func TestEachPieceOfASteadyDomainNeedsALevel(t *testing.T) {
	const text = `domain = { shape = "level_set", formula = "(abs(x) - 0.5)^2 + y^2 - 0.1", min = [-1, -1], max = [1, 1] }
		equation = { beta = 1, faces.all = { transfer = "x < 0 ? 1 : right", ambient = 3 } }
		define.right = 1`
	for right, refused := range map[string]bool{"0": true, "2": false} {
		problem, training, err := must(problemfile.Parse("", []byte(text), map[string]string{"right": right})).Problem("auto", "")
		if err == nil {
			_, err = solver.Check(problem, training)
		}
		if refused != (err != nil) || (refused && !strings.Contains(err.Error(), "separate piece")) {
			t.Errorf("with a transfer of %s on the right: %v", right, err)
		}
	}
}

func TestFaultyDataMetInTrainingComeWithTheSolutionSoFar(t *testing.T) {
	problem, options := example("ring_control", "auto")
	options.Training.Method = solver.Network
	var spoilt atomic.Bool // stands for a place that no earlier point has met
	problem.Source = solver.Both[solver.Func](func(solver.Point) float64 { return map[bool]float64{true: math.NaN()}[spoilt.Load()] })
	for _, options.Training.Stages = range [][]solver.Stage{nil, {{Optimizer: solver.Adam, Steps: 20}}} {
		spoilt.Store(false)
		options.Progress = func(p solver.Progress) { spoilt.Store(p.Step >= 8) }
		s, err := solve(problem, options)
		if fault, ok := errors.AsType[*solver.InputError](err); !ok || fault.Key != "equation.source" || s == nil {
			t.Fatalf("got %v and %v", s, err)
		}
		spoilt.Store(false)
		if value := reload(s, problem).Eval([]solver.Point{{}})[0].State; s.Report.Trusted || s.Report.Steps < 8 || math.IsNaN(value) {
			t.Errorf("the state is %v, with the report %+v", value, s.Report)
		}
	}
}
