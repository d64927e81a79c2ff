package throughput

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
	"github.com/hcpinn/hcpinn/kernels"
)

// marquardtSolves is a usual number of solves in an iteration: the plain step, and its corrections.
const marquardtSolves = 4

// An iteration is the arithmetic of one step of Levenberg–Marquardt, for ΔN + N = 1 at some points.
type iteration struct {
	algebra *dense.Algebra
	pass    *engine.Layered[float64]
	tiles   []engine.Tile[float64]

	params, moved, correction, ones, residuals []float64
	jacobian, normal, factor                   dense.Matrix
}

func marquardtWorkload(c Case, m maker[float64], set *kernels.Set[float64], algebra *dense.Algebra) (workload, error) {
	layout, err := engine.NewLayout(c.Inputs, slices.Repeat([]int{c.Width}, deepLayers))
	if err != nil {
		return workload{}, err
	}
	n, points := layout.Params(), layout.TilePoints()
	for c.Batch%points != 0 {
		points /= 2
	}
	square := func() dense.Matrix { return new(dense.Buffer[float64]).Matrix(n, dense.RoundUp(n, 64)) }
	it := &iteration{
		algebra: algebra, pass: engine.NewLayered(set, layout), tiles: make([]engine.Tile[float64], c.Batch/points),
		params: make([]float64, n), moved: make([]float64, n), correction: make([]float64, n),
		ones: slices.Repeat([]float64{1}, points), residuals: make([]float64, points),
		jacobian: m.tile(n, c.Batch), normal: square(), factor: square(),
	}
	engine.Randomize(layout, it.params, m.Rand)
	identity := dense.Matrix{Data: make([]float64, c.Inputs*c.Inputs), Rows: points, Cols: c.Inputs * c.Inputs}
	for i := range c.Inputs {
		identity.Data[i*(c.Inputs+1)] = 1
	}
	for i := range it.tiles {
		it.pass.Load(&it.tiles[i], engine.Points[float64]{X: m.rows(points, c.Inputs), A: identity})
	}
	size, batch, neurons := float64(n), float64(c.Batch), float64(deepLayers*c.Width)
	flops := size*(size+1)*batch + size*size*size/3 + marquardtSolves*2*size*size +
		(1+marquardtSolves)*batch*ProductFlops(c.Inputs, layout.Hidden(), c.Inputs+2)
	return workload{it.run, outputOf(dense.Row(it.moved)), flops / batch / neurons, batch * neurons}, nil
}

func (it *iteration) run() error {
	points := len(it.ones)
	clear(it.jacobian.Data)
	for i := range it.tiles {
		it.pass.Forward(it.params, &it.tiles[i])
		it.pass.Jacobian(it.jacobian.View(0, i*points, it.jacobian.Rows, points), it.ones, it.ones)
	}
	clear(it.normal.Data)
	it.algebra.Gram(it.normal, it.jacobian, []dense.Span{{Len: it.normal.Rows}})
	// So much damping keeps the back ends' steps within rounding of each other.
	it.algebra.Cholesky(it.factor, it.normal, 10*float64(it.jacobian.Cols))
	copy(it.moved, it.params)
	for range marquardtSolves {
		clear(it.correction)
		for i := range it.tiles {
			value, applied := it.pass.Forward(it.moved, &it.tiles[i])
			floats.AddConst(-1, floats.AddTo(it.residuals, value, applied))
			it.pass.Backward(it.correction, it.residuals, it.residuals)
		}
		it.algebra.Solve(it.correction, it.factor)
		floats.Sub(it.moved, it.correction)
	}
	return nil
}
