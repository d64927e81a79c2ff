package patches

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/kernels"
)

// A scheme is the discontinuous Galerkin method on a step of length 1, for values at the Gauss
// nodes. It damps stiff modes as the equation does, and takes data that jump between steps.
//
//	a′ = derivative·a − inflow × (the end of the step before),   end = outflow·a
type scheme struct {
	derivative      *mat.Dense
	inflow, outflow [stepNodes]float64

	// derivative = vectors·pairs·inverse, where pairs has only 2 × 2 blocks on its diagonal.
	vectors, pairs, inverse *mat.Dense
}

var stepScheme = sync.OnceValue(func() *scheme {
	gauss := mesh.GaussRule(stepNodes)
	square := func() *mat.Dense { return mat.NewDense(stepNodes, stepNodes, nil) }
	s := &scheme{derivative: square(), vectors: square(), pairs: square(), inverse: square()}
	// lagrange returns the polynomial that is 1 at node j and 0 at the others, and its slope.
	lagrange := func(j int, x float64) (value, slope float64) {
		value = 1
		for k, node := range gauss.Nodes {
			if gap := gauss.Nodes[j] - node; k != j {
				value, slope = value*(x-node)/gap, (slope*(x-node)+value)/gap
			}
		}
		return value, slope
	}
	for i, node := range gauss.Nodes {
		start, _ := lagrange(i, 0)
		s.inflow[i] = start / gauss.Weights[i]
		s.outflow[i], _ = lagrange(i, 1)
		for j := range gauss.Nodes {
			other, _ := lagrange(j, 0)
			_, slope := lagrange(j, node)
			s.derivative.Set(i, j, slope+s.inflow[i]*other)
		}
	}
	var eigen mat.Eigen
	var vectors mat.CDense
	eigen.Factorize(s.derivative, mat.EigenRight)
	eigen.VectorsTo(&vectors)
	for i := range stepNodes {
		for j := 0; j < stepNodes; j += 2 {
			s.vectors.Set(i, j, real(vectors.At(i, j)))
			s.vectors.Set(i, j+1, imag(vectors.At(i, j)))
		}
	}
	_ = s.inverse.Inverse(s.vectors) // its condition is about a thousand
	s.pairs.Product(s.inverse, s.derivative, s.vectors)
	return s
})

// A sweeper steps M a′ + A(t) a = side through time, for small dense matrices. It takes the
// adjoint backwards. Vectors over time have a row for each node.
type sweeper struct {
	worker    *frontal.Worker
	line      *timeline
	blender   *blender
	mass      dense.Matrix
	operators [2][]dense.Matrix // by field and snapshot

	solvers map[stepKey][]*frontal.Elimination
	work    float64
}

// A stepKey tells steps with different equations apart.
type stepKey struct {
	field  pde.Field
	length uint64
	start  float64 // if the operator varies
}

// row returns the row of a step's node, with both counted in the direction in which a field runs.
func (s *sweeper) row(f pde.Field, step, node int) int {
	if row := step*stepNodes + node; f == pde.State {
		return row
	}
	return (s.line.steps()-step)*stepNodes - 1 - node
}

// solver returns the factors of a step: one for each pair of nodes if the operator is steady, or else one for all.
func (s *sweeper) solver(f pde.Field, step int) []*frontal.Elimination {
	const rounding = 1 << 14
	index, steady := s.row(f, step, 0)/stepNodes, len(s.blender.snapshots) == 1
	length, n := s.line.length(index), s.mass.Rows
	key, coupling, group := stepKey{field: f, length: (math.Float64bits(length) + rounding/2) / rounding}, stepScheme().pairs, 2
	if !steady {
		key.start, coupling, group = s.line.ends[index], stepScheme().derivative, stepNodes
	}
	for first := len(s.solvers[key]) * group; first < stepNodes; first += group {
		front := s.worker.Front(group * n)
		for i := range group {
			for j := range group {
				frontal.AddRows(front.View(i*n, j*n, n, n), coupling.At(first+i, first+j)/length, s.mass)
			}
			node := mesh.GaussRule(stepNodes).Nodes[s.row(f, step, first+i)%stepNodes]
			for k, share := range s.blender.at(s.line.ends[index] + node*length) {
				frontal.AddRows(front.View(i*n, i*n, n, n), share, s.operators[f][k])
			}
		}
		s.solvers[key] = append(s.solvers[key], s.worker.Eliminate(front, front.Rows))
		s.work += math.Pow(float64(front.Rows), 3) / 2
	}
	return s.solvers[key]
}

// sweep starts from nothing. It returns NaN if a step is singular.
func (s *sweeper) sweep(f pde.Field, sides dense.Matrix) dense.Matrix {
	method, n := stepScheme(), s.mass.Rows
	amounts, local, turned := zeros(sides.Rows, n), zeros(stepNodes, n), zeros(stepNodes, n)
	turn := func(by *mat.Dense) {
		clear(turned.Data)
		for i := range stepNodes {
			for j, factor := range by.RawRowView(i) {
				floats.AddScaled(turned.Row(i), factor, local.Row(j))
			}
		}
		local, turned = turned, local
	}
	end, carried := make([]float64, n), make([]float64, n)
	for step := 0; step < s.line.steps() && n > 0; step++ {
		solvers, length := s.solver(f, step), s.line.length(s.row(f, step, 0)/stepNodes)
		for i := range stepNodes {
			floats.AddScaledTo(local.Row(i), sides.Row(s.row(f, step, i)), method.inflow[i]/length, carried)
		}
		if len(solvers) > 1 {
			turn(method.inverse)
		}
		for k, solver := range solvers {
			if solver == nil {
				dense.Fill(amounts.Data, math.NaN())
				return amounts
			}
			x := column(local.Data[k*solver.Pivots:][:solver.Pivots])
			solver.Forward(s.worker, x)
			solver.Backward(s.worker, x)
			s.work += solveWork / 2 * float64(x.Rows*x.Rows)
		}
		if len(solvers) > 1 {
			turn(method.vectors)
		}
		clear(end)
		for i := range stepNodes {
			copy(amounts.Row(s.row(f, step, i)), local.Row(i))
			floats.AddScaled(end, method.outflow[i], local.Row(i))
		}
		s.worker.Multiply(column(carried), s.mass, column(end), kernels.Assign)
	}
	return amounts
}

// rates returns a′ as the scheme has it, in the direction in which the field runs.
func (s *sweeper) rates(f pde.Field, amounts dense.Matrix) dense.Matrix {
	method, rates, end := stepScheme(), zeros(amounts.Rows, amounts.Cols), make([]float64, amounts.Cols)
	for step := 0; step < s.line.steps() && amounts.Cols > 0; step++ {
		length := s.line.length(s.row(f, step, 0) / stepNodes)
		for i := range stepNodes {
			rate := floats.ScaleTo(rates.Row(s.row(f, step, i)), -method.inflow[i]/length, end)
			for j, factor := range method.derivative.RawRowView(i) {
				floats.AddScaled(rate, factor/length, amounts.Row(s.row(f, step, j)))
			}
		}
		clear(end)
		for i := range stepNodes {
			floats.AddScaled(end, method.outflow[i], amounts.Row(s.row(f, step, i)))
		}
	}
	return rates
}
