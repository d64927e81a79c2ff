package pinn_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/mlp"
	"github.com/hcpinn/hcpinn/pinn"
)

func train(t *testing.T, model *pinn.Model, options pinn.Options) pinn.Result {
	t.Helper()
	result, err := model.Train(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func value(p pinn.Point) float64 { return p.Value(0) }

func TestTheResultSaysWhyTrainingStopped(t *testing.T) {
	if r := train(t, oscillator(), pinn.Options{Steps: 13}); r.Stop != pinn.StopSteps || r.Steps != 13 {
		t.Errorf("got %+v", r)
	}
	if r := train(t, oscillator(), pinn.Options{Tolerance: 1e-6}); r.Stop != pinn.StopConverged || r.Loss > 1e-6 {
		t.Errorf("got %+v", r)
	}
	// No function is both 0 and 1. With 0 counted twice, the best is ⅓.
	model, points := pinn.Model{Domain: pinn.Box{{0, 1}}, Hidden: []int{2}}, pinn.Fixed(mlp.Column([]float64{0.2, 0.7}))
	model.Add(points, value, value)
	model.Add(points, func(p pinn.Point) float64 { return p.Value(0) - 1 })
	r := train(t, &model, pinn.Options{Tolerance: 1e-6})
	if r.Stop != pinn.StopStalled || !floats.EqualApprox(append(r.Losses, r.Loss), []float64{2. / 9, 4. / 9, 6. / 9}, 1e-6) {
		t.Errorf("got %+v", r)
	}
}

func TestCancellationKeepsTheStepsTaken(t *testing.T) {
	for _, optimizer := range []pinn.Optimizer{pinn.LevenbergMarquardt, pinn.LBFGS, pinn.Adam} {
		ctx, cancel := context.WithCancel(t.Context())
		model, seen := oscillator(), 0.0
		result, err := model.Train(ctx, pinn.Options{Optimizer: optimizer, Progress: func(step int, _ float64) {
			if seen = model.At(1).Value(0); step == 7 {
				cancel()
			}
		}})
		if cancel(); !errors.Is(err, context.Canceled) || result.Stop != pinn.StopInterrupted || result.Steps != 7 || model.At(1).Value(0) != seen {
			t.Errorf("%s: %+v, %v", optimizer, result, err)
		}
	}
}

func TestDivergenceKeepsTheBestModel(t *testing.T) {
	model := oscillator()
	rate := func(step int) float64 { return map[bool]float64{false: 0.01, true: math.Inf(1)}[step >= 300] }
	result, err := model.Train(t.Context(), pinn.Options{Optimizer: pinn.Adam, Rate: rate})
	if err == nil || result.Stop != pinn.StopFailed || !(result.Loss < 0.1) || !(math.Abs(model.At(0).Value(1)-1) < 0.1) {
		t.Errorf("%+v, %v", result, err)
	}
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	for _, optimizer := range []pinn.Optimizer{pinn.LevenbergMarquardt, pinn.Adam} {
		one, many := oscillator(), oscillator()
		train(t, one, pinn.Options{Optimizer: optimizer, Steps: 25, Threads: 1})
		train(t, many, pinn.Options{Optimizer: optimizer, Steps: 25, Threads: 4})
		if !slices.Equal(one.Network.Params(), many.Network.Params()) {
			t.Errorf("%s: the weights differ", optimizer)
		}
	}
}

func TestASavedNetworkEvaluatesAndTrainsOn(t *testing.T) {
	first, second := oscillator(), oscillator()
	before := train(t, first, pinn.Options{Steps: 20})
	text, err := json.Marshal(first.Network)
	if err = errors.Join(err, json.Unmarshal(text, &second.Network)); err != nil {
		t.Fatal(err)
	}
	if got, want := second.At(0.7).Value(0), first.At(0.7).Value(0); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
	if after := train(t, second, pinn.Options{Tolerance: 2 * before.Loss}); after.Steps != 0 {
		t.Errorf("the loss was %v, and then took %d steps to come back", before.Loss, after.Steps)
	}
	if after := train(t, second, pinn.Options{Steps: 30}); !(after.Loss < before.Loss/2) {
		t.Errorf("the loss went from %v to %v", before.Loss, after.Loss)
	}
}

func TestTheJacobianIsNeverWhole(t *testing.T) {
	const points = 20000
	model := pinn.Model{Domain: pinn.Box{{0, 1}}, Hidden: []int{16, 16}}
	model.Add(pinn.Fixed(mlp.NewMatrix[float64](points, 1)), value)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	train(t, &model, pinn.Options{Steps: 1, Threads: 1})
	runtime.ReadMemStats(&after)
	if used, whole := after.TotalAlloc-before.TotalAlloc, uint64(8*points*len(model.Network.Params())); used > whole/4 {
		t.Errorf("%d bytes were allocated, and the Jacobian has %d", used, whole)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	line := pinn.Box{{0, 1}}
	add := func(points pinn.Points, residuals ...pinn.Residual) func(*pinn.Model, *pinn.Options) {
		return func(m *pinn.Model, _ *pinn.Options) { m.Add(points, residuals...) }
	}
	never := func([]float64) bool { return false }
	for want, spoil := range map[string]func(*pinn.Model, *pinn.Options){
		"the Domain: the box has no inputs":      func(m *pinn.Model, _ *pinn.Options) { m.Domain = nil },
		"input 0 of the box runs from 1 to 0":    func(m *pinn.Model, _ *pinn.Options) { m.Domain = pinn.Box{{1, 0}} },
		"no residuals":                           func(m *pinn.Model, _ *pinn.Options) { *m = pinn.Model{Domain: line} },
		"hidden layer 1 has width 0":             func(m *pinn.Model, _ *pinn.Options) { m.Hidden = []int{0} },
		"limit of 8192":                          func(m *pinn.Model, _ *pinn.Options) { m.Hidden = []int{100, 100} },
		"1 lifts and 2 masks for 2 outputs":      func(m *pinn.Model, _ *pinn.Options) { m.Lift = []derivs.Func{nil} },
		"unknown 0 is NaN":                       func(m *pinn.Model, _ *pinn.Options) { m.Unknowns = []float64{math.NaN()} },
		"the Network has 3 inputs":               func(m *pinn.Model, _ *pinn.Options) { m.Network, _ = mlp.New[float64](3, []int{6}) },
		"all zero":                               func(m *pinn.Model, _ *pinn.Options) { m.Network, _ = mlp.New[float64](1, []int{6}, mlp.WithOutputs(2)) },
		`unknown optimizer "sgd"`:                func(_ *pinn.Model, o *pinn.Options) { o.Optimizer = "sgd" },
		"Steps -1":                               func(_ *pinn.Model, o *pinn.Options) { o.Steps = -1 },
		"takes a Rate":                           func(_ *pinn.Model, o *pinn.Options) { o.Rate = func(int) float64 { return 1 } },
		"call 3 to Add: there are 0 points":      add(pinn.Points{}.Where(never), value),
		"a residual is missing":                  add(line.Sample(5)),
		"2 coordinates, and the domain has 1":    add(pinn.Box{{0, 1}, {0, 1}}.Sample(5), value),
		"no faces for input 1":                   add(line.Faces(2, 1), value),
		"too few for 2 faces":                    add(line.Faces(1), value),
		"points is in the region":                add(line.Sample(5).Where(never), value),
		"fixed points cannot be filtered":        add(pinn.Fixed(mlp.Column([]float64{1})).Where(never), value),
		"3 numbers are not":                      add(pinn.Fixed(mlp.Rows([]float64{1, 2, 3}, 2)), value),
		"the point [+Inf] is not finite":         add(pinn.Fixed(mlp.Column([]float64{math.Inf(1)})), value),
		"there is no output 2: the model has 2":  add(line.Sample(5), func(p pinn.Point) float64 { return p.Value(2) }),
		"there is no input -1":                   add(line.Sample(5), func(p pinn.Point) float64 { return p.D2(0, 0, -1) }),
		"there is no unknown 0":                  add(line.Sample(5), func(p pinn.Point) float64 { return p.Unknown(0) }),
		"names input 0 twice":                    add(line.Sample(5), func(p pinn.Point) float64 { return p.Laplacian(0, 0, 0) }),
		"call 3 to Add: residual 2 is +Inf at [": add(line.Faces(2), value, func(p pinn.Point) float64 { return 1 / p.X[0] }),
	} {
		model, options := oscillator(), pinn.Options{Steps: 1}
		spoil(model, &options)
		network := model.Network
		result, err := model.Train(t.Context(), options)
		if err == nil || !strings.Contains(err.Error(), want) || result.Stop != pinn.StopFailed || model.Network != network {
			t.Errorf("got %+v and %v, want %q", result, err, want)
		}
	}
}

func TestMisuseOfAtPanicsWithTheCause(t *testing.T) {
	model := oscillator()
	train(t, model, pinn.Options{Steps: 1})
	for want, misuse := range map[string]func(){
		"train it first":    func() { oscillator().At(1) },
		"of 2 coordinates":  func() { model.At(1, 2) },
		"there is no input": func() { model.At(1).D(0, 1) },
	} {
		func() {
			defer func() {
				if got, _ := recover().(string); !strings.Contains(got, want) {
					t.Errorf("got %q, want %q", got, want)
				}
			}()
			misuse()
		}()
	}
}
