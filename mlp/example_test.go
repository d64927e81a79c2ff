package mlp_test

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/hcpinn/hcpinn/mlp"
)

// small returns tanh(x + 2y) − tanh(x − 0.5)/2.
func small() *mlp.Network[float64] {
	net, err := mlp.FromLayers([]mlp.Layer[float64]{
		{Weight: [][]float64{{1, 2}, {1, 0}}, Bias: []float64{0, -0.5}},
		{Weight: [][]float64{{1, -0.5}}},
	})
	if err != nil {
		panic(err)
	}
	return net
}

func Example() {
	net, err := mlp.New[float64](2, []int{100})
	if err != nil {
		panic(err)
	}
	net.Randomize(1)

	points := mlp.Rows([]float64{0.1, 0.2, 0.3, 0.4}, 2) // one row a point
	laplacians := make([]float64, 2)
	if err := net.Laplacian(mlp.Column(laplacians), points); err != nil {
		panic(err)
	}
	fmt.Printf("%.4f\n", laplacians)
	// Output: [0.1498 0.1407]
}

// Results go straight into gonum's matrices, and into views of them.
func ExampleDense() {
	table := mat.NewDense(2, 5, []float64{
		0.5, -0.25, 0, 0, 0,
		0, 0.25, 0, 0, 0,
	})
	x, gradient := table.Slice(0, 2, 0, 2).(*mat.Dense), table.Slice(0, 2, 3, 5).(*mat.Dense)
	if err := small().ValueAndGradient(mlp.Vector(table.ColView(2).(*mat.VecDense)), mlp.Dense(gradient), mlp.Dense(x)); err != nil {
		panic(err)
	}
	fmt.Printf("%.3f\n", mat.Formatted(table))
	// Output:
	// ⎡ 0.500  -0.250   0.000   0.500   2.000⎤
	// ⎣ 0.000   0.250   0.693   0.393   1.573⎦
}

// The heat operator ∂t − κ ∂x∂x on inputs (x, t), with κ = 1 at one point and 3 at the other.
func ExampleNetwork_Apply() {
	x := mlp.Rows([]float64{0.1, 0.2, 0.1, 0.2}, 2)
	heat := mlp.Operator[float64]{
		B: mlp.Rows([]float64{0, 1, 0, 1}, 2),
		A: mlp.Rows([]float64{-1, 0, 0, 0, -3, 0, 0, 0}, 4),
	}
	results := make([]float64, 2)
	if err := small().Apply(mlp.Column(results), x, heat); err != nil {
		panic(err)
	}
	fmt.Printf("%.4f\n", results)
	// Output: [2.6249 4.7288]
}

// The gradient of the loss ½ Σ (N − target)² takes the residuals as its upstream.
func ExampleNetwork_ValueBackward() {
	net, x, targets := small(), mlp.Rows([]float64{0.1, 0.2, 0.3, 0.4}, 2), []float64{1, 0}
	residuals, grad := make([]float64, 2), make([]float64, len(net.Params()))
	if err := net.Value(mlp.Column(residuals), x); err != nil {
		panic(err)
	}
	for p, target := range targets {
		residuals[p] -= target
	}
	if err := net.ValueBackward(grad, x, mlp.Column(residuals)); err != nil {
		panic(err)
	}
	fmt.Printf("%.3f\n", grad)
	// Output: [0.070 0.074 -0.115 -0.143 0.049 -0.283 0.559 -0.045 0.551]
}

// Two outputs, tanh(x + 2y) and three times that, at one point.
func ExampleNetwork_ValueGradientLaplacian() {
	net, err := mlp.FromLayers([]mlp.Layer[float64]{{Weight: [][]float64{{1, 2}}}, {Weight: [][]float64{{1}, {3}}}})
	if err != nil {
		panic(err)
	}
	values, gradients, laplacians := mlp.NewMatrix[float64](1, 2), mlp.NewMatrix[float64](1, 4), mlp.NewMatrix[float64](1, 2)
	if err := net.ValueGradientLaplacian(values, gradients, laplacians, mlp.Rows([]float64{0.1, 0.2}, 2)); err != nil {
		panic(err)
	}
	fmt.Printf("%.3f\n%.3f\n%.3f\n", values.Row(0), gradients.Row(0), laplacians.Row(0))
	// Output:
	// [0.462 1.386]
	// [0.786 1.573 2.359 4.719]
	// [-3.634 -10.903]
}
