package patches

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/hybrid"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A steadySolver solves each level of a steady problem, and remembers what it learns of it.
type steadySolver struct {
	rounding float64 // the relative error of one solve, when last measured; 0 at first
	stiff    bool    // the control couples the fields too strongly to solve for one at a time
}

var steadily = []float64{1}

func steadyLoad(space *hybrid.Space, f pde.Field) dense.Matrix {
	return space.Load(f, []float64{0}, [][]float64{steadily})
}

// An inverse solves one field's equation.
type inverse struct {
	*steadySolver
	space     *hybrid.Space
	field     pde.Field
	factor    *frontal.Factor
	tolerance float64
}

// mostSolves are taken for one right side. Each leaves the share of the error that the first does.
const mostSolves = 3

// solve takes more steps where a rounded factor, a high contrast or a deep grading may leave too much rounding in the first.
func (inv *inverse) solve(side dense.Matrix) []float64 {
	const margin = 1e3
	space, x := inv.space, inv.space.Vectors(1)
	copy(x.Data, side.Data[:space.Unknowns])
	inv.factor.Solve(x)
	for steps := 1.0; steps < mostSolves && !(inv.rounding > 0 && margin*math.Pow(inv.rounding, steps) < inv.tolerance); steps++ {
		step := column(slices.Clone(side.Data))
		space.AddOperator(step, -1, inv.field, 0, x)
		clear(step.Data[space.Unknowns:])
		inv.factor.Solve(step)
		if floats.Add(x.Data, step.Data); steps == 1 {
			inv.rounding = max(ratio(norm(space, step.Data), math.Hypot(norm(space, x.Data), liftNorm(space))), 1e-14)
		}
	}
	return x.Data
}

// solve solves in a space to a tolerance. The answer of lower degree on the same tree, and the
// last level's solution, help it to start, and may be nil.
func (s *steadySolver) solve(ctx context.Context, space *hybrid.Space, lower *answer, earlier *patchwork.Solution, tolerance float64) (*answer, error) {
	if s.stiff {
		return solveByNewton(ctx, space, earlier, tolerance)
	}
	factor, err := space.Factorize(ctx, pde.State, steadily, 0)
	if err != nil {
		return nil, err
	}
	forward, load := &inverse{s, space, pde.State, factor, tolerance}, steadyLoad(space, pde.State)
	if space.Problem.Control == nil {
		a := steadyAnswer(space, load, forward.solve(load))
		a.work, a.bytes = space.Plan(1).Work+factorPasses*solveWork*space.Plan(1).Numbers, space.Machine.Bytes(space.Plan(1), 1)
		a.unsolved = math.Pow(s.rounding, mostSolves)
		a.release, a.dual = factor.Release, func(sides []dense.Matrix) { factor.Solve(sides[0]) }
		return a, nil
	}
	backward := &inverse{s, space, pde.Adjoint, factor, tolerance}
	if !space.Problem.SelfAdjoint() {
		if backward.factor, err = space.Factorize(ctx, pde.Adjoint, steadily, 0); err != nil {
			return nil, err
		}
	}
	a := solveByTurns(ctx, forward, backward, load, lower)
	if s.stiff = a.unsolved > tolerance; s.stiff {
		a.release()
		return solveByNewton(ctx, space, earlier, tolerance)
	}
	return a, nil
}

// mostTurns are, by dimension, as many as cost what factorising both fields together would.
var mostTurns = [...]int{1: 4, 2: 10, 3: 120}

func solveByTurns(ctx context.Context, forward, backward *inverse, load dense.Matrix, lower *answer) *answer {
	space, target, turns := forward.space, steadyLoad(forward.space, pde.Adjoint), 0.0
	observe := func(y []float64) []float64 {
		observed := space.Vectors(1)
		space.AddObserved(observed, 1, column(y))
		return observed.Data
	}
	f := feedback{
		observe: observe, size: func(x []float64) float64 { return norm(space, x) }, offset: liftNorm(space),
		adjoint: func(y []float64) []float64 {
			side := observe(y)
			floats.Add(side, target.Data)
			return backward.solve(column(side))
		},
		state: func(p []float64) []float64 {
			turns++
			return forward.solve(withControl(space, load, p))
		},
	}
	start := space.Vectors(1)
	if lower != nil {
		space.Project(start, lower.space, lower.blend(lower.amounts[pde.State]))
	} else {
		start.Data = f.state(start.Data)
	}
	d := f.descend(ctx, start.Data, forward.tolerance, mostTurns[space.Problem.Dim])
	a := steadyAnswer(space, withControl(space, load, d.adjoint), d.state, d.adjoint)
	a.work, a.bytes, a.unsolved = space.Plan(1).Work+(factorPasses+3*turns)*solveWork*space.Plan(1).Numbers, space.Machine.Bytes(space.Plan(1), space.Operators()), d.change
	a.release = func() { forward.factor.Release(); backward.factor.Release() }
	a.dual = func(sides []dense.Matrix) { // the coupling is weak, and one way of it is enough
		forward.factor.Solve(sides[pde.Adjoint])
		space.AddObserved(sides[pde.State], 1, sides[pde.Adjoint])
		backward.factor.Solve(sides[pde.State])
	}
	return a
}

const (
	solveWork    = 25 // what passing one number of a factor through memory costs, in multiply-adds
	factorPasses = 5  // that making a factor and solving with it come to
)

// withControl returns the state's right side with the control that an adjoint gives.
func withControl(space *hybrid.Space, load dense.Matrix, adjoint []float64) dense.Matrix {
	side := column(slices.Clone(load.Data))
	space.AddControl(side, column(adjoint))
	return side
}

// steadyAnswer takes the state's whole right side, and the fields.
func steadyAnswer(space *hybrid.Space, side dense.Matrix, fields ...[]float64) *answer {
	residual := column(floats.ScaleTo(make([]float64, space.Rows), -1, side.Data))
	space.AddGauges(residual, 1, 0, column(fields[pde.State]))
	a := &answer{space: space, modes: zeros(space.Interior, len(fields)), weights: steadily, flows: Flows{[]float64{0}, space.Flows(residual)}}
	for f, x := range fields {
		for i, value := range x[:space.Interior] {
			a.modes.Row(i)[f] = value
		}
		a.amounts = append(a.amounts, zeros(1, len(fields)))
		a.amounts[f].Data[f] = 1
	}
	if space.Problem.Control != nil {
		a.control = measureControl(space, column(fields[pde.Adjoint]))
	}
	return a
}

func measureControl(space *hybrid.Space, adjoint dense.Matrix) controlSize {
	tally := newControlTally(space)
	space.MeasureControl(adjoint, func(e *hybrid.Element, square, free float64) {
		tally[e][0], tally[e][1] = tally[e][0]+square, tally[e][1]+free
	})
	return tally.size(space)
}
