package loss

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
)

// randomObjective has a shallow and a deep network, a clamp that is active at some points, and a total.
func randomObjective(t *testing.T, backend hcpinn.Backend) (*Objective, []float64) {
	set, err := hcpinn.Kernels[float64](backend)
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 1))
	draw := func(n int) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = engine.Uniform(random)
		}
		return values
	}
	group := func(n, total int) Group {
		points := func() engine.Points[float64] {
			return engine.Points[float64]{X: dense.Packed(draw(2*n), n, 2), B: dense.Packed(draw(2*n), n, 2), A: dense.Packed(draw(4*n), n, 4)}
		}
		clamp := &Clamp{1, draw(n), draw(n), draw(n), slices.Repeat([]float64{-0.4}, n), slices.Repeat([]float64{0.4}, n)}
		return Group{[]Eval{{0, points()}, {1, points()}}, []Row{
			{draw(n), draw(n), []Part{{0, draw(n), true}}, clamp, total},
			{draw(n), draw(n), []Part{{1, draw(n), true}, {0, draw(n), false}}, nil, total},
		}}
	}
	o := New(NewMachine(set, 0), []engine.Layout{{2, 5, 1}, {2, 4, 3, 1}}, []Group{group(1100, 0), group(7, 0), group(40, 1)})
	return o, draw(o.Params())
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	for _, backend := range hcpinn.Available() {
		o, params := randomObjective(t, backend)
		n, residuals := len(params), make([]float64, o.Len())
		jacobian := mat.NewDense(o.Len(), n, nil)
		fd.Jacobian(jacobian, o.Residuals, params, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-7})
		o.Residuals(residuals, params)

		var want mat.Dense
		want.Mul(jacobian.T(), jacobian)
		normal := new(dense.Buffer[float64]).Matrix(n, n)
		if err := o.Normal(t.Context(), normal, params); err != nil {
			t.Fatal(err)
		}
		for i := range n {
			if !floats.EqualApprox(normal.Row(i)[i:], want.RawRowView(i)[i:], 1e-5) {
				t.Fatalf("%s: row %d of JᵀJ is %v, want %v", backend, i, normal.Row(i)[i:], want.RawRowView(i)[i:])
			}
		}
		transposed := func() []float64 {
			var product mat.VecDense
			product.MulVec(jacobian.T(), mat.NewVecDense(len(residuals), residuals))
			return product.RawVector().Data
		}
		got := make([]float64, n)
		if o.Transposed(got, params, residuals); !floats.EqualApprox(got, transposed(), 1e-5) {
			t.Errorf("%s: Jᵀr is %v, want %v", backend, got, transposed())
		}
		loss := o.Gradient(got, params)
		if floats.Scale(0.5, got); !floats.EqualApprox(got, transposed(), 1e-5) || math.Abs(loss/floats.Dot(residuals, residuals)-1) > 1e-13 {
			t.Errorf("%s: the loss or its gradient is wrong", backend)
		}
	}
}
