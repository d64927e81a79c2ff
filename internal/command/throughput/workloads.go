package throughput

import (
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
	"github.com/hcpinn/hcpinn/kernels"
	"github.com/hcpinn/hcpinn/mlp"
)

// Rule says how operations are counted.
const Rule = "A multiply-add is 2 operations, and other arithmetic 1. A tanh is the 23 of the vector " +
	"algorithm (17 in float32). docs/kernels.md gives each kernel's count."

// A workload is one call, with seeded arguments.
type workload struct {
	run    func() error
	output func() []float64 // after the first run
	flops  float64          // for each point and neuron
	units  float64          // points times neurons
}

// NetworkKernels are the operations of package mlp, which take any shape.
var NetworkKernels = []string{
	"value", "gradient", "laplacian", "hessian", "apply", "jacobian",
	"value-backward", "gradient-backward", "laplacian-backward", "hessian-backward", "apply-backward",
	"deep-laplacian", "deep-jacobian", "deep-backward",
}

// deepLayers is the hidden layers of the deep kernels, and of marquardt.
const deepLayers = 3

// TileKernels are the assembly routines, on one tile that stays in cache.
var TileKernels = []string{
	"tanh", "slope", "curvature", "tile-hidden", "tile-apply", "tile-backprop",
	"tile-activate", "tile-activate-back", "tile-outer", "tile-product", "tile-dots",
}

// MatrixKernels are the blocked algebra on a width × batch Jacobian, and an iteration of
// Levenberg–Marquardt on a deep network of that width. They are in float64 alone.
var MatrixKernels = []string{"gemm", "syrk", "cholesky", "substitution", "marquardt"}

// A maker makes seeded arguments.
type maker[T kernels.Float] struct{ *rand.Rand }

func (m maker[T]) fill(matrix kernels.Matrix[T]) kernels.Matrix[T] {
	for i := range matrix.Data {
		matrix.Data[i] = T(engine.Uniform(m.Rand))
	}
	return matrix
}

func (m maker[T]) rows(rows, cols int) kernels.Matrix[T] {
	return m.fill(dense.Packed(new(dense.Buffer[T]).Slice(rows*cols), rows, cols))
}

func (m maker[T]) tile(rows, cols int) kernels.Matrix[T] {
	return m.fill(new(dense.Buffer[T]).Matrix(rows, cols))
}

func outputOf[T kernels.Float](m kernels.Matrix[T]) func() []float64 {
	return func() (values []float64) {
		for i := range m.Rows {
			for _, v := range m.Row(i) {
				values = append(values, float64(v))
			}
		}
		return values
	}
}

func (c Case) deep() bool { return strings.HasPrefix(c.Kernel, "deep-") }

func (c Case) tanhFlops() float64 { return map[string]float64{Double: 23, Single: 17}[c.Precision] }

func newWorkload[T kernels.Float](c Case) (workload, error) {
	m := maker[T]{rand.New(rand.NewPCG(1, 2))}
	if slices.Contains(NetworkKernels, c.Kernel) {
		return m.network(c)
	}
	if slices.Contains(MatrixKernels, c.Kernel) {
		return matrixWorkload(c, maker[float64](m))
	}
	set, err := hcpinn.Kernels[T](c.Backend)
	if err != nil {
		return workload{}, err
	}
	return m.routine(c, set), nil
}

func (m maker[T]) network(c Case) (workload, error) {
	hidden := []int{c.Width}
	if c.deep() {
		hidden = slices.Repeat(hidden, deepLayers)
	}
	net, err := mlp.New[T](c.Inputs, hidden, mlp.WithBackend(c.Backend), mlp.WithThreads(c.Threads))
	if err != nil {
		return workload{}, err
	}
	net.Randomize(1)
	n, d, x := c.Batch, float64(c.Inputs), m.rows(c.Batch, c.Inputs)
	layer, pairs := 2*d+c.tanhFlops(), d*(d+1)/2
	w := workload{units: float64(n) * float64(c.Width*len(hidden))}
	forward := func(cols int, flops float64, call func(dst, x mlp.Matrix[T]) error) {
		dst := m.rows(n, cols)
		w.run, w.output, w.flops = func() error { return call(dst, x) }, outputOf(dst), flops
	}
	backward := func(cols int, flops float64, call func(grad []T, x, weights mlp.Matrix[T]) error) {
		grad, weights := m.rows(1, len(net.Params())), m.rows(n, cols)
		w.run, w.output, w.flops = func() error { return call(grad.Data, x, weights) }, outputOf(grad), flops
	}
	withOperator := func(call func(dst, x mlp.Matrix[T], op mlp.Operator[T]) error) func(dst, x mlp.Matrix[T]) error {
		op := mlp.Operator[T]{C: m.rows(n, 1), B: m.rows(n, c.Inputs), A: m.rows(n, c.Inputs*c.Inputs)}
		return func(dst, x mlp.Matrix[T]) error { return call(dst, x, op) }
	}
	products := ProductFlops(c.Inputs, hidden, c.Inputs+2) / float64(deepLayers*c.Width)
	laplacian := func(dst, x mlp.Matrix[T]) error { return net.Laplacian(dst, x) }
	laplacianBackward := func(grad []T, x, weights mlp.Matrix[T]) error { return net.LaplacianBackward(grad, x, weights) }
	switch c.Kernel {
	case "value":
		forward(1, layer+2, net.Value)
	case "gradient":
		forward(c.Inputs, layer+2+2*d, net.Gradient)
	case "laplacian":
		forward(1, layer+5, laplacian)
	case "hessian":
		forward(c.Inputs*c.Inputs, layer+4+2*pairs, net.Hessian)
	case "apply":
		forward(1, layer+7+2*(d+pairs), withOperator(net.Apply))
	case "jacobian":
		forward(len(net.Params()), layer+14+9*d+2*d*d, withOperator(net.Jacobian))
	case "value-backward":
		backward(1, layer+6+2*d, net.ValueBackward)
	case "gradient-backward":
		backward(c.Inputs, layer+7+6*d, net.GradientBackward)
	case "laplacian-backward":
		backward(1, layer+10+2*d, laplacianBackward)
	case "hessian-backward":
		backward(c.Inputs*c.Inputs, layer+10+2*d+4*pairs, net.HessianBackward)
	case "apply-backward":
		grad := m.rows(1, len(net.Params()))
		forward(1, layer+14+2*d+4*(d+pairs), withOperator(func(weights, x mlp.Matrix[T], op mlp.Operator[T]) error {
			return net.ApplyBackward(grad.Data, x, weights, op)
		}))
		w.output = outputOf(grad)
	case "deep-laplacian":
		forward(1, 2*(d+2)*float64(len(net.Params())-deepLayers*c.Width-1)/float64(deepLayers*c.Width), laplacian)
	case "deep-jacobian":
		forward(len(net.Params()), products, withOperator(net.Jacobian))
	case "deep-backward":
		backward(1, products, laplacianBackward)
	}
	return w, nil
}

// ProductFlops counts the matrix products of a deep network's gradient at one point: for
// each channel one forwards, one for the weights and, after the first layer, one backwards.
func ProductFlops(inputs int, hidden []int, channels int) float64 {
	products := 2 * inputs * hidden[0]
	for l, width := range append(slices.Clone(hidden[1:]), 1) {
		products += 3 * hidden[l] * width
	}
	return 2 * float64(channels) * float64(products)
}

func (m maker[T]) routine(c Case, set *kernels.Set[T]) workload {
	const second, first, channels = 1, 3, 4
	n, d, width := c.Batch, c.Inputs, c.Width
	t, x, bias, weights := m.tile(width, n), m.tile(d, n), m.rows(1, width).Data, m.rows(width, d)
	terms, h, lambda := m.tile(second+first, n), m.tile(width, channels*n), m.rows(channels-2, n)
	op := kernels.Operator[T]{Features: m.rows(width, second+first), Second: terms.View(0, 0, second, n), First: terms.View(second, 0, first, n)}
	work := func(dst kernels.Matrix[T], flops float64, call func(dst kernels.Matrix[T])) workload {
		return workload{func() error { call(dst); return nil }, outputOf(dst), flops, float64(width * n)}
	}
	elementwise := func(flops float64, call func(dst, src []T)) workload {
		src := m.rows(1, width*n).Data
		for i := range src {
			src[i] *= 4
		}
		return work(m.rows(1, width*n), flops, func(dst kernels.Matrix[T]) { call(dst.Data, src) })
	}
	// Run after run, a kernel that works in place would drive its data into subnormals.
	afresh := func(call func(dst kernels.Matrix[T])) func(kernels.Matrix[T]) {
		start := m.tile(width, channels*n)
		return func(dst kernels.Matrix[T]) { copy(dst.Data, start.Data); call(dst) }
	}
	switch c.Kernel {
	case "tanh":
		return elementwise(c.tanhFlops(), set.Tanh)
	case "slope":
		return elementwise(2, set.Slope)
	case "curvature":
		return elementwise(4, set.Curvature)
	case "tile-hidden":
		return work(t, float64(2*d)+c.tanhFlops(), func(dst kernels.Matrix[T]) { set.Hidden(dst, weights, bias, x) })
	case "tile-apply":
		return work(m.tile(2, n), 7+2*(second+first), func(dst kernels.Matrix[T]) { set.Apply(dst, t, bias, op) })
	case "tile-backprop":
		columns := kernels.BackpropColumns(second+first, d)
		scratch := new(dense.Buffer[T]).Slice(columns * set.Block())
		return work(m.rows(width, columns), float64(14+2*d+4*(second+first)), func(dst kernels.Matrix[T]) { set.Backprop(dst, t, op, x.Row(0), x, scratch) })
	case "tile-activate":
		return work(h, c.tanhFlops()+15, afresh(func(dst kernels.Matrix[T]) { set.Activate(dst, bias, lambda) }))
	case "tile-activate-back":
		return work(m.tile(width, channels*n), 28, afresh(func(dst kernels.Matrix[T]) { set.ActivateBack(dst, h, lambda) }))
	case "tile-outer":
		return work(t, 2*channels, func(dst kernels.Matrix[T]) { set.Outer(dst, h.Row(0), h) })
	case "tile-product":
		a := m.rows(width, width).Strided()
		return work(m.tile(width, n), float64(2*width), func(dst kernels.Matrix[T]) { set.Product(dst, a, t, kernels.Assign) })
	}
	return work(m.rows(width, width), float64(2*width), func(dst kernels.Matrix[T]) { set.Dots(dst, t, t) })
}
