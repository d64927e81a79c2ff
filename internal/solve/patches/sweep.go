package patches

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/kernels"
)

// A sweeper steps M a′ + A(t) a = side through time, for small dense matrices. It takes the
// adjoint backwards. Vectors over time have a row for each node.
type sweeper struct {
	machine   *frontal.Machine
	line      *timeline
	blender   *blender
	mass      dense.Matrix
	operators [2][]dense.Matrix // by field and snapshot

	steps map[stepKey]*frozenStep
	work  float64
}

// A stepKey tells steps with different equations apart.
type stepKey struct {
	field  pde.Field
	length uint64
	start  float64 // if the operator varies
}

// A frozenStep is a step's equations with one operator for all its nodes, so that they fall apart into pairs.
type frozenStep struct {
	field  pde.Field
	length float64
	blend  []float64 // of the snapshots: the mean of the nodes'
	pairs  [stepNodes / 2]*frontal.Elimination

	departures dense.Matrix // of each node's blend from that, a row for each; empty if the operator is steady
}

// row returns the row of a step's node, with both counted in the direction in which a field runs.
func (s *sweeper) row(f pde.Field, step, node int) int {
	if row := step*stepNodes + node; f == pde.State {
		return row
	}
	return (s.line.steps()-step)*stepNodes - 1 - node
}

// freeze returns a field's steps in turn. It factorises those that are new, on all threads.
func (s *sweeper) freeze(f pde.Field) (steps []*frozenStep) {
	const rounding = 1 << 14
	var fresh []*frozenStep
	for step := range s.line.steps() {
		index := s.row(f, step, 0) / stepNodes
		key := stepKey{field: f, length: (math.Float64bits(s.line.length(index)) + rounding/2) / rounding}
		if len(s.blender.snapshots) > 1 {
			key.start = s.line.ends[index]
		}
		if s.steps[key] == nil {
			s.steps[key] = s.outline(f, step)
			fresh = append(fresh, s.steps[key])
		}
		steps = append(steps, s.steps[key])
	}
	const pairs = stepNodes / 2
	n := s.mass.Rows
	s.machine.Team.Run(len(fresh)*pairs, func(worker, task int) {
		w, step, first := s.machine.Workers[worker], fresh[task/pairs], 2*(task%pairs)
		front := w.Front(2 * n)
		for i := range 2 {
			for j := range 2 {
				frontal.AddRows(front.View(i*n, j*n, n, n), stepScheme().pairs.At(first+i, first+j)/step.length, s.mass)
			}
			for k, share := range step.blend {
				frontal.AddRows(front.View(i*n, i*n, n, n), share, s.operators[f][k])
			}
		}
		step.pairs[task%pairs] = w.Eliminate(front, front.Rows)
	})
	s.work += float64(len(fresh)*pairs) * math.Pow(float64(2*n), 3) / 2
	return steps
}

// outline makes a step as far as its factors.
func (s *sweeper) outline(f pde.Field, step int) *frozenStep {
	index := s.row(f, step, 0) / stepNodes
	frozen := &frozenStep{field: f, length: s.line.length(index), blend: steadily}
	if len(s.blender.snapshots) == 1 {
		return frozen
	}
	frozen.blend, frozen.departures = make([]float64, len(s.blender.snapshots)), zeros(stepNodes, len(s.blender.snapshots))
	for i := range stepNodes {
		node := mesh.GaussRule(stepNodes).Nodes[s.row(f, step, i)%stepNodes]
		copy(frozen.departures.Row(i), s.blender.at(s.line.ends[index]+node*frozen.length))
		floats.AddScaled(frozen.blend, 1.0/stepNodes, frozen.departures.Row(i))
	}
	for i := range stepNodes {
		floats.Sub(frozen.departures.Row(i), frozen.blend)
	}
	return frozen
}

// solveFrozen returns the amounts at a step's nodes, for sides with a row for each.
func (s *sweeper) solveFrozen(step *frozenStep, sides dense.Matrix) dense.Matrix {
	turn := func(by *mat.Dense, x dense.Matrix) dense.Matrix {
		turned := zeros(x.Rows, x.Cols)
		for i := range stepNodes {
			for j, factor := range by.RawRowView(i) {
				floats.AddScaled(turned.Row(i), factor, x.Row(j))
			}
		}
		return turned
	}
	turned := turn(stepScheme().inverse, sides)
	for k, pair := range step.pairs {
		x := column(frontal.Rows(turned, 2*k, 2).Data[:pair.Pivots])
		pair.Forward(s.machine.Workers[0], x)
		pair.Backward(s.machine.Workers[0], x)
		s.work += solveWork / 2 * float64(x.Rows*x.Rows)
	}
	return turn(stepScheme().vectors, turned)
}

// solveStep is solveFrozen for the true operator. Where that varies, it is the method of
// generalised conjugate residuals on x + frozen⁻¹·(departures of the operator)·x = frozen⁻¹·sides.
func (s *sweeper) solveStep(step *frozenStep, sides dense.Matrix, tolerance float64) dense.Matrix {
	const mostIterations = 60
	residual := s.solveFrozen(step, sides)
	if step.departures.Data == nil {
		return residual
	}
	x, goal := zeros(sides.Rows, sides.Cols), tolerance*floats.Norm(residual.Data, 2)
	var directions, images [][]float64
	for len(images) < mostIterations && floats.Norm(residual.Data, 2) > goal {
		pushed, product := zeros(sides.Rows, sides.Cols), zeros(sides.Cols, 1)
		for k, operator := range s.operators[step.field] {
			for i := range stepNodes {
				s.machine.Workers[0].Multiply(product, operator, column(residual.Row(i)), kernels.Assign)
				floats.AddScaled(pushed.Row(i), step.departures.Row(i)[k], product.Data)
			}
			s.work += solveWork * float64(len(operator.Data))
		}
		direction, image := slices.Clone(residual.Data), s.solveFrozen(step, pushed).Data
		floats.Add(image, direction)
		for k, known := range images {
			overlap := floats.Dot(image, known)
			floats.AddScaled(image, -overlap, known)
			floats.AddScaled(direction, -overlap, directions[k])
		}
		size := floats.Norm(image, 2)
		directions, images = append(directions, floats.ScaleTo(direction, 1/size, direction)), append(images, floats.ScaleTo(image, 1/size, image))
		amount := floats.Dot(residual.Data, image)
		floats.AddScaled(x.Data, amount, direction)
		floats.AddScaled(residual.Data, -amount, image)
	}
	floats.Add(x.Data, residual.Data)
	return x
}

// sweep starts from nothing, and solves each step to a relative tolerance. It returns NaN if a step is singular.
func (s *sweeper) sweep(f pde.Field, sides dense.Matrix, tolerance float64) dense.Matrix {
	method, n := stepScheme(), s.mass.Rows
	amounts, local := zeros(sides.Rows, n), zeros(stepNodes, n)
	if n == 0 {
		return amounts
	}
	end, carried := make([]float64, n), make([]float64, n)
	for step, frozen := range s.freeze(f) {
		if slices.Contains(frozen.pairs[:], nil) {
			dense.Fill(amounts.Data, math.NaN())
			return amounts
		}
		for i := range stepNodes {
			floats.AddScaledTo(local.Row(i), sides.Row(s.row(f, step, i)), method.inflow[i]/frozen.length, carried)
		}
		solved := s.solveStep(frozen, local, tolerance)
		clear(end)
		for i := range stepNodes {
			copy(amounts.Row(s.row(f, step, i)), solved.Row(i))
			floats.AddScaled(end, method.outflow[i], solved.Row(i))
		}
		s.machine.Workers[0].Multiply(column(carried), s.mass, column(end), kernels.Assign)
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
