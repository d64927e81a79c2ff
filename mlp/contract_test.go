package mlp_test

import (
	"encoding/json"
	"math"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hcpinn/hcpinn/mlp"
)

func TestThreadsAndConcurrentCallersChangeNoBit(t *testing.T) {
	for _, hidden := range [][]int{{20}, {6, 5}} {
		in := randomBatch(4, 3000, 3)
		want := evaluate(t, network[float64](t, 3, hidden, mlp.WithThreads(1)), in, zeros)
		shared := network[float64](t, 3, hidden, mlp.WithThreads(64))
		var callers sync.WaitGroup
		for range 4 {
			callers.Go(func() {
				if !reflect.DeepEqual(evaluate(t, shared, in, zeros), want) {
					t.Errorf("%v: the results differ", hidden)
				}
			})
		}
		callers.Wait()
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	for i, points := range []int{1, 1, 9, 9, 1001, 1001} {
		hidden := [][]int{{20}, {6, 5}}[i%2]
		net, in := network[float64](t, 3, hidden), randomBatch(5, points, 3)
		jacobian := mlp.NewMatrix[float64](points, len(net.Params()))
		x, one, three, nine := mlp.Rows(in.x, 3), mlp.Column(in.c), mlp.Rows(in.b, 3), mlp.Rows(in.a, 9)
		op, grad := mlp.Operator[float64]{C: one, B: three, A: nine}, zeros[float64](len(net.Params()))
		calls := func() {
			runtime.GC()
			runtime.GC()
			must(t, net.Value(one, x))
			must(t, net.ValueAndGradient(one, three, x))
			must(t, net.Hessian(nine, x))
			must(t, net.Laplacian(one, x, 0, 1))
			must(t, net.Apply(one, x, op))
			must(t, net.Jacobian(jacobian, x, op))
			must(t, net.GradientBackward(grad, x, three))
			must(t, net.ApplyBackward(grad, x, one, op))
		}
		if allocations := testing.AllocsPerRun(10, calls); allocations != 0 {
			t.Errorf("%v, %d points: %v allocations a round", hidden, points, allocations)
		}
	}
}

func TestGonumViewsAndAliasing(t *testing.T) {
	for i, points := range []int{2, 2, 9, 9, 300, 300} {
		hidden := [][]int{{7}, {4, 4}}[i%2]
		net, in := network[float64](t, 2, hidden), randomBatch(6, points, 2)
		want := evaluate(t, net, in, zeros)

		// Columns 1 and 2 hold the points, and column 5 must stay untouched.
		table := mat.NewDense(points, 6, nil)
		x := table.Slice(0, points, 1, 3).(*mat.Dense)
		x.Copy(mat.NewDense(points, 2, in.x))
		gradient := table.Slice(0, points, 3, 5).(*mat.Dense)
		must(t, net.ValueAndGradient(mlp.Vector(table.ColView(0).(*mat.VecDense)), mlp.Dense(gradient), mlp.Dense(x)))
		closeTo(t, "value", mat.Col(nil, 0, table), want["Value"], 0, 0)
		closeTo(t, "gradient", mat.DenseCopyOf(gradient).RawMatrix().Data, want["Gradient"], 0, 0)
		closeTo(t, "spare column", mat.Col(nil, 5, table), zeros[float64](points), 0, 0)

		overPoints := table.Slice(0, points, 1, 5).(*mat.Dense)
		must(t, net.Hessian(mlp.Dense(overPoints), mlp.Dense(x)))
		closeTo(t, "Hessian over its points", mat.DenseCopyOf(overPoints).RawMatrix().Data, want["Hessian"], 0, 0)
	}
}

func TestJSONKeepsEveryBit(t *testing.T) {
	net, in := network[float64](t, 3, []int{5, 4}), randomBatch(7, 40, 3)
	text, err := json.Marshal(net)
	must(t, err)
	used := network[float64](t, 3, []int{9})
	evaluate(t, used, in, zeros)
	for _, loaded := range []*mlp.Network[float64]{new(mlp.Network[float64]), used} {
		must(t, json.Unmarshal(text, loaded))
		if !reflect.DeepEqual(evaluate(t, loaded, in, zeros), evaluate(t, net, in, zeros)) {
			t.Error("the results differ")
		}
	}
}

func TestACopyOutlivesUnmarshal(t *testing.T) {
	net, in := network[float64](t, 3, []int{5}), randomBatch(7, 40, 3)
	old := *net
	text, err := json.Marshal(network[float64](t, 2, []int{9, 4}, mlp.WithOutputs(2)))
	must(t, err)
	must(t, json.Unmarshal(text, net))
	if net.Outputs() != 2 || !reflect.DeepEqual(evaluate(t, &old, in, zeros), evaluate(t, network[float64](t, 3, []int{5}), in, zeros)) {
		t.Errorf("the copy changed, or the network did not: it has %d outputs", net.Outputs())
	}
}

func TestAZeroNetworkIsEmpty(t *testing.T) {
	var net mlp.Network[float32]
	if net.Randomize(1); net.Hidden() != nil || net.Layers() != nil || net.Inputs()+net.Outputs()+len(net.Params()) != 0 {
		t.Errorf("got the layers %v", net.Layers())
	}
}

func TestValueAndGradientBackwardIsTheSum(t *testing.T) {
	for _, hidden := range [][]int{{20}, {6, 5}} {
		for _, points := range []int{1, 700} {
			net, in := network[float64](t, 3, hidden), randomBatch(8, points, 3)
			x, c, b, grads := mlp.Rows(in.x, 3), mlp.Column(in.c), mlp.Rows(in.b, 3), mlp.NewMatrix[float64](3, len(net.Params()))
			must(t, net.ValueAndGradientBackward(grads.Row(0), x, c, b))
			must(t, net.ValueBackward(grads.Row(1), x, c))
			must(t, net.GradientBackward(grads.Row(2), x, b))
			floats.Add(grads.Row(1), grads.Row(2))
			closeTo(t, "the sum", grads.Row(0), grads.Row(1), 1e-13, 1)
		}
	}
}

func TestMisuseIsAnError(t *testing.T) {
	net := network[float64](t, 2, []int{3})
	x, one := mlp.Rows(zeros[float64](8), 2), mlp.Column(zeros[float64](4))
	build := func(inputs int, hidden []int, options ...mlp.Option) error {
		_, err := mlp.New[float64](inputs, hidden, options...)
		return err
	}
	load := func(layers ...mlp.Layer[float64]) error {
		_, err := mlp.FromLayers(layers)
		return err
	}
	hidden := mlp.Layer[float64]{Weight: [][]float64{{1}, {2}}}
	_, otherOutputs := mlp.FromLayers(net.Layers(), mlp.WithOutputs(2))
	for want, err := range map[string]error{
		"x has 1 columns, want 2":          net.Value(one, one),
		"dst has 3 rows, want 4":           net.Value(mlp.Column(zeros[float64](3)), x),
		"x has 7 elements, too few":        net.Value(one, mlp.Rows(zeros[float64](7), 2)),
		"x has 8 elements, too few":        net.Value(one, mlp.Matrix[float64]{Data: x.Data, Rows: 4, Cols: 2, Stride: math.MaxInt}),
		"stride of -2":                     net.Value(one, mlp.Matrix[float64]{Data: x.Data, Rows: 4, Cols: 2, Stride: -2}),
		"x has -1 rows":                    net.Value(one, mlp.Matrix[float64]{Rows: -1, Cols: 2}),
		"dst has 2 columns, want 4":        net.Hessian(x, x),
		"op.A has 1 columns, want 4, or 2": net.Apply(one, x, mlp.Operator[float64]{A: one}),
		"op.B has 2 rows, want 4":          net.Apply(one, x, mlp.Operator[float64]{B: x.View(0, 0, 2, 2)}),
		"op.B has 1 elements, too few":     net.Apply(one, x, mlp.Operator[float64]{B: mlp.Rows(x.Data[:1], 2)}),
		"at least one output":              build(1, []int{3}, mlp.WithOutputs(0)),
		"weight[0][1] is null":             json.Unmarshal([]byte(`[{"weight": [[1, null]]}, {"weight": [[1]]}]`), net),
		"bias[0] is null":                  json.Unmarshal([]byte(`[{"weight": [[1]], "bias": null}, {"weight": [[1]], "bias": [null]}]`), net),
		"no input 2":                       net.Laplacian(one, x, 2),
		"input 0 is given twice":           net.Laplacian(one, x, 0, 0),
		"paramGrad has length 0, want 13":  net.ValueBackward(nil, x, one),
		"make one with New":                new(mlp.Network[float64]).Value(one, x),
		"at least one input":               build(0, []int{3}),
		"at least one hidden layer":        build(1, nil),
		"hidden layer 2 has width 0":       build(1, []int{3, 0}),
		"the limit is":                     build(1, []int{math.MaxInt32, math.MaxInt32}),
		`unknown back end "sse"`:           build(1, []int{3}, mlp.WithBackend("sse")),
		"-1 threads":                       build(1, []int{3}, mlp.WithThreads(-1)),
		"layers[0] has a NaN":              load(mlp.Layer[float64]{Weight: [][]float64{{math.NaN()}}}, hidden),
		`unknown field "biases"`:           json.Unmarshal([]byte(`[{"weight": [[1]], "biases": [1]}]`), net),
		"got 1 layers":                     load(hidden),
		"has 1 weights, want 2":            load(hidden, hidden),
		"WithOutputs asks for 2":           otherOutputs,
		"has 2 biases for 1 neurons":       load(hidden, mlp.Layer[float64]{Weight: [][]float64{{1, 2}}, Bias: []float64{1, 2}}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
}
