package derivs_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/hcpinn/hcpinn/derivs"
)

// inner lies in (0.1, 0.9) for variables in (0, 1), and has every derivative.
func inner(v derivs.Vars) derivs.Jet {
	return v[0].Mul(v[1]).Add(v[2].Mul(v[3]).Mul(v[0])).Scale(0.4).Shift(0.1)
}

func TestJetsMatchFiniteDifferences(t *testing.T) {
	type jet = derivs.Jet
	type pair struct {
		jet   func(f, g jet) jet
		plain func(f, g float64) float64
	}
	one := func(j func(jet) jet, plain func(float64) float64) pair {
		return pair{func(f, _ jet) jet { return j(f) }, func(f, _ float64) float64 { return plain(f) }}
	}
	for name, p := range map[string]pair{
		"sin": one(derivs.Sin, math.Sin), "cos": one(derivs.Cos, math.Cos), "tan": one(derivs.Tan, math.Tan),
		"asin": one(derivs.Asin, math.Asin), "acos": one(derivs.Acos, math.Acos), "atan": one(derivs.Atan, math.Atan),
		"sinh": one(derivs.Sinh, math.Sinh), "cosh": one(derivs.Cosh, math.Cosh), "tanh": one(derivs.Tanh, math.Tanh),
		"exp": one(derivs.Exp, math.Exp), "log": one(derivs.Log, math.Log), "sqrt": one(derivs.Sqrt, math.Sqrt),
		"pow":   one(func(f jet) jet { return derivs.Pow(f, -1.5) }, func(f float64) float64 { return math.Pow(f, -1.5) }),
		"abs":   {func(_, g jet) jet { return derivs.Abs(g) }, func(_, g float64) float64 { return math.Abs(g) }},
		"sub":   {jet.Sub, func(f, g float64) float64 { return f - g }},
		"div":   {func(f, g jet) jet { return g.Div(f) }, func(f, g float64) float64 { return g / f }},
		"atan2": {derivs.Atan2, math.Atan2}, "min": {derivs.Min, math.Min}, "max": {derivs.Max, math.Max},
	} {
		random := rand.New(rand.NewPCG(1, 1))
		for range 10 {
			x := []float64{random.Float64(), random.Float64(), random.Float64(), random.Float64()}
			arguments := func(x []float64) (jet, jet) {
				v := derivs.At([3]float64(x[:3]), x[3])
				return inner(v), v[1].Mul(v[2]).Sub(v[3])
			}
			plain := func(x []float64) float64 { f, g := arguments(x); return p.plain(f.Value, g.Value) }
			got, hessian := p.jet(arguments(x)), mat.NewSymDense(4, nil)
			gradient := fd.Gradient(nil, plain, x, &fd.Settings{Formula: fd.Central, Step: 1e-6})
			fd.Hessian(hessian, plain, x, &fd.Settings{Formula: fd.Central, Step: 1e-4})
			near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-5*(1+math.Abs(b)) }
			for i := range x {
				for k := range x {
					if !near(got.Value, plain(x)) || !near(got.Grad[i], gradient[i]) || !near(got.Hess[i][k], hessian.At(i, k)) {
						t.Fatalf("%s at %v: got %v, want the gradient %v and the Hessian %v", name, x, got, gradient, hessian)
					}
				}
			}
		}
	}
}

// With a known function in place of the network, the coefficients must give L(h·N(ξ)).
func TestPullbackIsTheChainRule(t *testing.T) {
	network := func(v derivs.Vars) derivs.Jet { return derivs.Sin(v[0].Mul(v[1])).Add(derivs.Exp(v[2].Mul(v[0]))) }
	v := derivs.At([3]float64{0.3, 0.7, 0.2}, 0.6)
	op := derivs.Operator{C: 0.5, B: [4]float64{1, -2, 3, 4}, A: [4][4]float64{{2, 1}, {5, -1, 0, 3}, {0, 0, 4}, {2}}}
	mask, inputs := derivs.Cos(v[0].Mul(v[3])), []derivs.Jet{inner(v), v[1].Mul(v[2]), derivs.Tanh(v[3].Sub(v[0]))}
	b, a := make([]float64, 3), make([]float64, 9)
	c := op.Add(derivs.Laplacian(3)).Times(mask).Pullback(b, a, inputs)

	n := network(derivs.At([3]float64{inputs[0].Value, inputs[1].Value, inputs[2].Value}, 0))
	got := c * n.Value
	for i := range b {
		got += b[i] * n.Grad[i]
		for k := range b {
			got += a[3*i+k] * n.Hess[i][k]
		}
	}
	u := mask.Mul(network(derivs.Vars{inputs[0], inputs[1], inputs[2]}))
	if want := op.Apply(u) + derivs.Laplacian(3).Apply(u); math.Abs(got-want) > 1e-13 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAPowerOfTheRadiusIsSmoothAtTheOrigin(t *testing.T) {
	v := derivs.At([3]float64{}, 0)
	if got := derivs.Pow(v[0].Mul(v[0]).Add(v[1].Mul(v[1])), 1.5); got != (derivs.Jet{}) {
		t.Errorf("got %v", got)
	}
}

func Example() {
	v := derivs.At([3]float64{1, 2}, 0)
	f := v[0].Mul(v[0]).Mul(derivs.Exp(v[1].Shift(-2))) // x²·exp(y − 2)
	fmt.Println(f.Value, f.Grad[:2], derivs.Laplacian(2).Apply(f))
	// Output: 1 [2 1] 3
}

// The Laplacian of h·N(x, y), with h = 1 − x², as the coefficients that mlp.Operator takes.
func ExampleOperator_Pullback() {
	v := derivs.At([3]float64{0.5, 0.25}, 0)
	h := v[0].Mul(v[0]).Scale(-1).Shift(1)
	b, a := make([]float64, 2), make([]float64, 4)
	c := derivs.Laplacian(2).Times(h).Pullback(b, a, v[:2])
	fmt.Println(c, b, a)
	// Output: -2 [-2 0] [0.75 0 0 0.75]
}
