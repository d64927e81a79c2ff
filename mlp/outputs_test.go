package mlp_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/mlp"
)

// A table is a matrix of results in float64.
type table = mlp.Matrix[float64]

func narrowed[T mlp.Float](m table) mlp.Matrix[T] {
	out := mlp.NewMatrix[T](m.Rows, m.Cols)
	for p := range m.Rows {
		for i, v := range m.Row(p) {
			out.Row(p)[i] = T(v)
		}
	}
	return out
}

// arguments are those of every method, for any number of outputs.
type arguments struct {
	x, c, b, a, onValue, onGradient, onApplied, onHessian table
	subset                                                []int
}

func randomArguments(points, d, k int) arguments {
	source := rand.New(rand.NewPCG(uint64(points), 1))
	draw := func(cols int) table {
		m := mlp.NewMatrix[float64](points, cols)
		for i := range m.Data {
			m.Data[i] = float64(float32(2*source.Float64() - 1))
		}
		return m
	}
	return arguments{draw(d), draw(1), draw(d), draw(d * d), draw(k), draw(k * d), draw(k), draw(k * d * d), [][]int{nil, {d - 1}}[points%2]}
}

// callAll returns the results that have a row a point, and the parameter gradients.
func callAll[T mlp.Float](t failer, net *mlp.Network[T], in arguments) (rows map[string]mlp.Matrix[T], grads map[string][]T) {
	rows, grads = map[string]mlp.Matrix[T]{}, map[string][]T{}
	out := func(name string, cols int) mlp.Matrix[T] {
		rows[name] = mlp.NewMatrix[T](in.x.Rows, net.Outputs()*cols)
		return rows[name]
	}
	grad := func(name string) []T {
		grads[name] = zeros[T](len(net.Params()))
		return grads[name]
	}
	d, x, op := net.Inputs(), narrowed[T](in.x), mlp.Operator[T]{C: narrowed[T](in.c), B: narrowed[T](in.b), A: narrowed[T](in.a)}
	onValue, onGradient, onApplied := narrowed[T](in.onValue), narrowed[T](in.onGradient), narrowed[T](in.onApplied)
	must(t, net.Value(out("value", 1), x))
	must(t, net.Gradient(out("gradient", d), x))
	must(t, net.ValueAndGradient(out("value of two", 1), out("gradient of two", d), x))
	must(t, net.Laplacian(out("laplacian", 1), x, in.subset...))
	must(t, net.ValueGradientLaplacian(out("value of three", 1), out("gradient of three", d), out("laplacian of three", 1), x, in.subset...))
	must(t, net.Hessian(out("hessian", d*d), x))
	must(t, net.Apply(out("apply", 1), x, op))
	must(t, net.Jacobian(out("jacobian", len(net.Params())), x, op))
	must(t, net.ValueBackward(grad("value"), x, onValue))
	must(t, net.GradientBackward(grad("gradient"), x, onGradient))
	must(t, net.ValueAndGradientBackward(grad("two"), x, onValue, onGradient))
	must(t, net.LaplacianBackward(grad("laplacian"), x, onApplied, in.subset...))
	must(t, net.ValueGradientLaplacianBackward(grad("three"), x, onValue, onGradient, onApplied, in.subset...))
	must(t, net.HessianBackward(grad("hessian"), x, narrowed[T](in.onHessian)))
	must(t, net.ApplyBackward(grad("apply"), x, onApplied, op))
	return rows, grads
}

// oneByOne gives what callAll should, from a pure-Go network for each output, and from
// the separate methods where one pass gives several results.
func oneByOne(t failer, net *mlp.Network[float64], in arguments) (rows map[string]table, grads map[string][]float64) {
	rows, grads = map[string]table{}, map[string][]float64{}
	k, params, width := net.Outputs(), len(net.Params()), net.Hidden()[len(net.Hidden())-1]
	for o := range k {
		layers := net.Layers()
		last := &layers[len(layers)-1]
		last.Weight, last.Bias = last.Weight[o:o+1], last.Bias[o:o+1]
		single, err := mlp.FromLayers(layers, mlp.WithBackend(hcpinn.Go))
		must(t, err)
		widen := func(grad []float64) []float64 {
			shared, wide := params-k*(width+1), zeros[float64](params)
			copy(wide, grad[:shared])
			copy(wide[shared+o*width:], grad[shared:][:width])
			wide[params-k+o] = grad[shared+width]
			return wide
		}
		own := in
		for _, m := range []*table{&own.onValue, &own.onGradient, &own.onApplied, &own.onHessian} {
			*m = m.View(0, o*m.Cols/k, m.Rows, m.Cols/k)
		}
		ownRows, ownGrads := callAll(t, single, own)
		for name, m := range ownRows {
			for p := range m.Rows {
				row := m.Row(p)
				if name == "jacobian" {
					row = widen(row)
				}
				if o+p == 0 {
					rows[name] = mlp.NewMatrix[float64](m.Rows, k*len(row))
				}
				copy(rows[name].Row(p)[o*len(row):], row)
			}
		}
		for name, grad := range ownGrads {
			if o == 0 {
				grads[name] = zeros[float64](params)
			}
			floats.Add(grads[name], widen(grad))
		}
	}
	for _, name := range []string{"value", "gradient", "laplacian"} {
		rows[name+" of three"] = rows[name]
	}
	floats.AddTo(grads["three"], grads["two"], grads["laplacian"])
	return rows, grads
}

func matches[T mlp.Float](t failer, label string, net *mlp.Network[T], in arguments, rows map[string]table, grads map[string][]float64, tolerance float64) {
	gotRows, gotGrads := callAll(t, net, in)
	for name, want := range rows {
		closeTo(t, label+name, gotRows[name].Data, want.Data, tolerance, 1)
	}
	for name, want := range grads {
		closeTo(t, label+name+" backward", gotGrads[name], want, tolerance, 1)
	}
}

func TestOutputsAreNetworksSideBySide(t *testing.T) {
	for _, shape := range [][]int{{2, 9, 1}, {3, 6, 5, 1}, {1, 4, 2}, {3, 21, 3}, {2, 7, 10, 3}, {7, 5, 4, 3, 2}, {19, 35, 2}, {18, 9, 17, 2}} {
		d, hidden, k := shape[0], shape[1:len(shape)-1], shape[len(shape)-1]
		for _, points := range []int{1, 2, 11, 70} {
			in := randomArguments(points, d, k)
			rows, grads := oneByOne(t, network[float64](t, d, hidden, mlp.WithOutputs(k)), in)
			for _, backend := range hcpinn.Available() {
				options, label := []mlp.Option{mlp.WithOutputs(k), mlp.WithBackend(backend)}, fmt.Sprint(backend, shape, points, " ")
				matches(t, label, network[float64](t, d, hidden, options...), in, rows, grads, 1e-13)
				matches(t, label+"float32 ", network[float32](t, d, hidden, options...), in, rows, grads, 1e-5)
			}
		}
	}
}

func TestShortOperatorsAreTheirFullForms(t *testing.T) {
	const d, k = 3, 2
	for _, hidden := range [][]int{{9}, {5, 4}} {
		for _, points := range []int{1, 5, 600} {
			for _, form := range []string{"constant", "diagonal", "constant diagonal"} {
				full := randomArguments(points, d, k)
				short := full
				if form != "constant" {
					short.a, full.a = full.b, mlp.NewMatrix[float64](points, d*d)
					for i, v := range short.a.Data {
						full.a.Row(i / d)[i%d*(d+1)] = v
					}
				}
				if form != "diagonal" {
					for _, pair := range [][2]*table{{&short.c, &full.c}, {&short.b, &full.b}, {&short.a, &full.a}} {
						pair[0].Rows, *pair[1] = 1, mlp.Rows(slices.Repeat(pair[1].Row(0), points), pair[1].Cols)
					}
				}
				net := network[float64](t, d, hidden, mlp.WithOutputs(k))
				rows, grads := callAll(t, net, full)
				for p := range points { // the Hessian knows no short form
					for o := range k {
						rows["apply"].Row(p)[o] = full.c.Data[p]*rows["value"].Row(p)[o] +
							floats.Dot(full.b.Row(p), rows["gradient"].Row(p)[o*d:][:d]) + floats.Dot(full.a.Row(p), rows["hessian"].Row(p)[o*d*d:][:d*d])
					}
				}
				matches(t, fmt.Sprint(form, hidden, points), net, short, rows, grads, 1e-13)
				matches(t, fmt.Sprint(form, " in full", hidden, points), net, full, rows, grads, 1e-13)
			}
		}
	}
}
