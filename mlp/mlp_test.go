package mlp_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/compute/guard"
	"github.com/hcpinn/hcpinn/mlp"
)

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func must(t failer, err error) {
	if t.Helper(); err != nil {
		t.Fatalf("%v", err)
	}
}

// closeTo compares to a share of the largest wanted element, or of floor if that is larger.
func closeTo[T mlp.Float](t failer, name string, got []T, want []float64, tolerance, floor float64) {
	t.Helper()
	scale := floor
	for _, w := range want {
		scale = max(scale, math.Abs(w))
	}
	if len(got) != len(want) {
		t.Fatalf("%s has length %d, want %d", name, len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(float64(got[i])-want[i]) <= tolerance*scale) {
			t.Fatalf("%s[%d] = %v, want %v", name, i, got[i], want[i])
		}
	}
}

func TestMatchesAutomaticDifferentiation(t *testing.T) {
	var cases []struct {
		Layers            []mlp.Layer[float64]
		ParameterGradient []mlp.Layer[float64] `json:"parameter_gradient"`
		Value, C, Applied []float64
		Points, Gradient  [][]float64
		B                 [][]float64
		Hessian, A        [][][]float64
	}
	text, err := os.ReadFile("../tests/testdata/network_derivatives.json")
	must(t, err)
	must(t, json.Unmarshal(text, &cases))
	if len(cases) != 5 {
		t.Fatalf("read %d cases, want 5", len(cases))
	}
	for _, backend := range hcpinn.Available() {
		for i, c := range cases {
			t.Run(fmt.Sprint(backend, "/", i), func(t *testing.T) {
				net, err := mlp.FromLayers(c.Layers, mlp.WithBackend(backend))
				must(t, err)
				wantGrad, err := mlp.FromLayers(c.ParameterGradient)
				must(t, err)
				d, n := net.Inputs(), len(c.Points)
				in := batch[float64]{
					x: slices.Concat(c.Points...), c: c.C, b: slices.Concat(c.B...), a: slices.Concat(slices.Concat(c.A...)...),
					weights: slices.Repeat([]float64{1}, n), subset: []int{d - 1},
				}
				got := evaluate(t, net, in, zeros[float64])
				laplacian, partial, jacobianSum := make([]float64, n), make([]float64, n), make([]float64, len(net.Params()))
				for p, h := range c.Hessian {
					for i := range d {
						laplacian[p] += h[i][i]
					}
					partial[p] = h[d-1][d-1]
				}
				for i, v := range got["Jacobian"] {
					jacobianSum[i%len(jacobianSum)] += v
				}
				got["Jacobian"] = jacobianSum
				for name, want := range map[string][]float64{
					"Value": c.Value, "value with gradient": c.Value, "Gradient": slices.Concat(c.Gradient...),
					"gradient with value": slices.Concat(c.Gradient...), "Hessian": slices.Concat(slices.Concat(c.Hessian...)...),
					"Laplacian": laplacian, "partial Laplacian": partial, "Apply": c.Applied,
					"ApplyBackward": wantGrad.Params(), "Jacobian": wantGrad.Params(),
				} {
					closeTo(t, name, got[name], want, 1e-12, 0)
				}
			})
		}
	}
}

// A batch is the arguments of every method, flat.
type batch[T mlp.Float] struct {
	x, c, b, a, weights []T
	subset              []int
}

func randomBatch(seed uint64, points, inputs int) batch[float64] {
	source := rand.New(rand.NewPCG(seed, 1))
	draw := func(n int) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = float64(float32(2*source.Float64() - 1))
		}
		return values
	}
	in := batch[float64]{draw(points * inputs), draw(points), draw(points * inputs), draw(points * inputs * inputs), draw(points), []int{inputs / 2}}
	// Zero and repeated coefficients take shorter paths.
	for entry := range inputs * inputs {
		for choice, p := source.IntN(3), 0; p < points; p++ {
			at := p*inputs*inputs + entry
			in.a[at] = []float64{in.a[at], 0, in.c[p]}[choice]
		}
	}
	return in
}

func convert[T mlp.Float](in batch[float64], place func([]T) []T) batch[T] {
	each := func(values []float64) []T {
		out := make([]T, len(values))
		for i, v := range values {
			out[i] = T(v)
		}
		return place(out)
	}
	return batch[T]{each(in.x), each(in.c), each(in.b), each(in.a), each(in.weights), in.subset}
}

func zeros[T mlp.Float](n int) []T { return make([]T, n) }

// evaluate calls every method, with results in memory from allocate.
func evaluate[T mlp.Float](t failer, net *mlp.Network[T], in batch[T], allocate func(int) []T) map[string][]T {
	d, n, params := net.Inputs(), len(in.c), len(net.Params())
	results := map[string][]T{}
	out := func(name string, cols int) mlp.Matrix[T] {
		results[name] = allocate(n * cols)
		return mlp.Rows(results[name], cols)
	}
	grad := func(name string) []T {
		results[name] = allocate(params)
		return results[name]
	}
	x, weights := mlp.Rows(in.x, d), mlp.Column(in.weights)
	op := mlp.Operator[T]{C: mlp.Column(in.c), B: mlp.Rows(in.b, d), A: mlp.Rows(in.a, d*d)}
	must(t, net.Value(out("Value", 1), x))
	must(t, net.Gradient(out("Gradient", d), x))
	must(t, net.ValueAndGradient(out("value with gradient", 1), out("gradient with value", d), x))
	must(t, net.Laplacian(out("Laplacian", 1), x))
	must(t, net.Laplacian(out("partial Laplacian", 1), x, in.subset...))
	must(t, net.Hessian(out("Hessian", d*d), x))
	must(t, net.Apply(out("Apply", 1), x, op))
	must(t, net.Jacobian(out("Jacobian", params), x, op))
	must(t, net.ValueBackward(grad("ValueBackward"), x, weights))
	must(t, net.GradientBackward(grad("GradientBackward"), x, op.B))
	must(t, net.LaplacianBackward(grad("LaplacianBackward"), x, weights, in.subset...))
	must(t, net.HessianBackward(grad("HessianBackward"), x, op.A))
	must(t, net.ApplyBackward(grad("ApplyBackward"), x, weights, op))
	return results
}

func network[T mlp.Float](t failer, inputs int, hidden []int, options ...mlp.Option) *mlp.Network[T] {
	net, err := mlp.New[T](inputs, hidden, options...)
	must(t, err)
	net.Randomize(7)
	return net
}

func same[T any](v T) T { return v }

func TestBackendsMatchReferenceOnRandomShapes(t *testing.T) {
	property := rapid.Custom(func(r *rapid.T) [][]int {
		return [][]int{
			{rapid.IntRange(1, 11).Draw(r, "inputs"), rapid.IntRange(0, 530).Draw(r, "points")},
			rapid.SliceOfN(rapid.IntRange(1, 21), 1, 3).Draw(r, "hidden"),
		}
	})
	for seed := range 30 {
		shape := property.Example(seed)
		inputs, points, hidden := shape[0][0], shape[0][1], shape[1]
		in := randomBatch(uint64(seed), points, inputs)
		want := evaluate(t, network[float64](t, inputs, hidden, mlp.WithBackend(hcpinn.Go)), in, zeros)
		for _, backend := range hcpinn.Available() {
			double := evaluate(t, network[float64](t, inputs, hidden, mlp.WithBackend(backend)), in, zeros)
			single := evaluate(t, network[float32](t, inputs, hidden, mlp.WithBackend(backend)), convert(in, same[[]float32]), zeros)
			for name := range want {
				label := fmt.Sprint(backend, shape, name)
				closeTo(t, label, double[name], want[name], 1e-13, 1)
				closeTo(t, label+" in float32", single[name], want[name], 1e-5, 1)
			}
		}
	}
}

// A lone point takes a path of its own, and so does an input that is the same throughout a batch.
func TestABatchIsItsPointsOneByOne(t *testing.T) {
	const points, inputs = 143, 4
	in := randomBatch(5, points, inputs)
	for p := range points {
		in.x[p*inputs+2], in.x[p*inputs+3] = 0.3, -0.8
	}
	for _, backend := range hcpinn.Available() {
		sameInParts(t, string(backend), network[float64](t, inputs, []int{37}, mlp.WithBackend(backend)), in, 1)
		sameInParts(t, string(backend), network[float64](t, inputs, []int{9, 18}, mlp.WithBackend(backend)), in, 1)
	}
}

// sameInParts holds a batch to the results of its parts, of so many points each.
func sameInParts(t *testing.T, label string, net *mlp.Network[float64], in batch[float64], size int) {
	points, joined := len(in.c), map[string][]float64{}
	for p := 0; p < points; p += size {
		part := convert(in, func(all []float64) []float64 { return all[p*(len(all)/points):][:size*(len(all)/points)] })
		for name, result := range evaluate(t, net, part, zeros) {
			if p > 0 && strings.HasSuffix(name, "Backward") {
				floats.Add(joined[name], result)
			} else {
				joined[name] = append(joined[name], result...)
			}
		}
	}
	for name, want := range evaluate(t, net, in, zeros) {
		closeTo(t, label+" "+name, joined[name], want, 1e-13, 1)
	}
}

// A few points read a copy of the first layer, which must follow every write to the parameters.
func TestFewPointsSeeChangedParameters(t *testing.T) {
	for _, hidden := range [][]int{{5}, {3, 4}} {
		net, in := network[float64](t, 2, hidden), randomBatch(6, 5, 2)
		for i := range net.Params() {
			evaluate(t, net, in, zeros)
			net.Params()[i] += 0.25
			fresh, err := mlp.FromLayers(net.Layers())
			must(t, err)
			if !reflect.DeepEqual(evaluate(t, net, in, zeros), evaluate(t, fresh, in, zeros)) {
				t.Fatalf("%v: a change to parameter %d went unseen", hidden, i)
			}
		}
	}
}

// Many channels take a pass of their own, in tiles of few points, and a large batch takes larger tiles.
// A shallow network with many inputs takes few points at a time, or is too large to go by rows.
// One point streams weights that do not fit in L1.
func TestLargeCallsMatchTheirHalves(t *testing.T) {
	for _, c := range []struct {
		inputs, points int
		hidden         []int
	}{{17, 150, []int{40, 9}}, {2, 2200, []int{40}}, {40, 20, []int{150}}, {120, 2, []int{80}}, {2, 2, []int{130, 131}}} {
		net, in := network[float64](t, c.inputs, c.hidden), randomBatch(9, c.points, c.inputs)
		sameInParts(t, fmt.Sprint(c), net, in, c.points/2)
	}
}

func TestEveryTailBesideProtectedPages(t *testing.T) {
	for _, hidden := range [][]int{{5}, {3, 4}} {
		for points := range 66 {
			in := randomBatch(1, points, 2)
			want := evaluate(t, network[float64](t, 2, hidden, mlp.WithBackend(hcpinn.Go)), in, zeros)
			for _, backend := range hcpinn.Available() {
				where := guard.Placements[points%len(guard.Placements)]
				place := func(values []float64) []float64 { return guard.Copy(t, where, values) }
				got := evaluate(t, network[float64](t, 2, hidden, mlp.WithBackend(backend)), convert(in, place),
					func(n int) []float64 { return place(slices.Repeat([]float64{9}, n)) })
				for name := range want {
					closeTo(t, fmt.Sprint(backend, hidden, points, name), got[name], want[name], 1e-13, 1)
				}
			}
		}
	}
}

func TestBackwardMethodsMatchFiniteDifferences(t *testing.T) {
	for _, hidden := range [][]int{{6}, {4, 3}} {
		net, in := network[float64](t, 3, hidden), randomBatch(2, 9, 3)
		got, start := evaluate(t, net, in, zeros), slices.Clone(net.Params())
		for _, c := range []struct {
			forward, backward string
			weights           []float64
		}{
			{"Value", "ValueBackward", in.weights}, {"Gradient", "GradientBackward", in.b}, {"Hessian", "HessianBackward", in.a},
			{"partial Laplacian", "LaplacianBackward", in.weights}, {"Apply", "ApplyBackward", in.weights},
		} {
			want := fd.Gradient(nil, func(params []float64) (sum float64) {
				copy(net.Params(), params)
				for i, v := range evaluate(t, net, in, zeros)[c.forward] {
					sum += c.weights[i] * v
				}
				return sum
			}, start, &fd.Settings{Formula: fd.Central})
			closeTo(t, c.backward, got[c.backward], want, 1e-7, 0)
		}
	}
}

func TestNaNStaysInItsPoint(t *testing.T) {
	for _, points := range []int{3, 7, 70} {
		nanStaysInItsPoint(t, points, points/2)
	}
}

func nanStaysInItsPoint(t *testing.T, points, bad int) {
	for _, backend := range hcpinn.Available() {
		for _, hidden := range [][]int{{9}, {5, 4}} {
			for _, field := range []string{"x", "a"} {
				net, in := network[float64](t, 2, hidden, mlp.WithBackend(backend)), randomBatch(3, points, 2)
				want := evaluate(t, net, in, zeros)
				if field == "x" {
					in.x[2*bad] = math.NaN()
				} else {
					in.a[4*bad+1] = math.NaN()
				}
				got := evaluate(t, net, in, zeros)
				for _, name := range []string{"Value", "Gradient", "Laplacian", "Hessian", "Apply", "Jacobian"} {
					cols := len(want[name]) / points
					if affected := field == "x" || name == "Apply" || name == "Jacobian"; math.IsNaN(got[name][bad*cols]) != affected {
						t.Errorf("%s %v: %s is %v at the point with a NaN in %s", backend, hidden, name, got[name][bad*cols], field)
					}
					copy(got[name][bad*cols:][:cols], want[name][bad*cols:])
					closeTo(t, name, got[name], want[name], 1e-14, 1)
				}
				for name, later := range evaluate(t, net, randomBatch(3, points, 2), zeros) {
					closeTo(t, name+" afterwards", later, want[name], 0, 0)
				}
			}
		}
	}
}
