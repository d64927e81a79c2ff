package global

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/course"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
	"github.com/hcpinn/hcpinn/internal/training/loss"
	"github.com/hcpinn/hcpinn/internal/training/optimize"
)

// minimize runs a stage's optimiser on a solution, from its state. If the course is interrupted
// or out of time within a step, it records that.
func minimize(c *course.Course, stage Stage, objective *loss.Objective, s *Solution, observe optimize.Observer) optimize.Status {
	var method optimize.Method
	switch at := &s.State; stage.Optimizer {
	case Adam:
		at.Adam = cmp.Or(at.Adam, new(optimize.Adam))
		at.Adam.Rate, method = stage.rate, at.Adam
	case LBFGS:
		method = optimize.LBFGS{}
	case Marquardt:
		method = optimize.Marquardt{Algebra: objective.Algebra, Damping: &at.Damping, Units: units(s.Function, at.Sizes)}
	}
	ctx, cancel := c.Context()
	defer cancel()
	status, _ := method.Minimize(ctx, objective, s.Function.Networks.Params, observe) // the course words its own errors
	if status == optimize.Canceled {
		c.Proceed()
	}
	return status
}

func sumOfSquares(objective *loss.Objective, params []float64) float64 {
	residuals := make([]float64, objective.Len())
	objective.Residuals(residuals, params)
	return floats.Dot(residuals, residuals)
}

// A safeguard keeps the best parameters of a stage, in case it diverges or is interrupted.
type safeguard struct {
	params, best  []float64
	first, lowest float64
}

func newSafeguard(params []float64, loss float64) *safeguard {
	return &safeguard{params, slices.Clone(params), loss, loss}
}

// healthy reports whether the loss is still one that training can come back from.
func (g *safeguard) healthy(loss float64) bool {
	if loss < g.lowest {
		g.lowest = loss
		copy(g.best, g.params)
	}
	return pde.Finite(loss) && loss <= blowUp*max(g.first, 1/blowUp)
}

func (g *safeguard) restore() { copy(g.params, g.best) }

// blewUp returns an error that names the worst term at the current parameters.
func blewUp(f *trial.Function, machine loss.Machine, batches []collocation.Batch) error {
	var worst collocation.Term
	var size float64
	for _, b := range batches {
		for i, row := range f.Evaluate(machine, b) {
			if squares := floats.Dot(row, row); !(squares <= size) && !math.IsNaN(size) {
				worst, size = b.Residuals[i].Term, squares
			}
		}
	}
	return fmt.Errorf("the term %s reached %.3g", worst, size)
}

// diverge ends a course in the step that it is taking.
func diverge(c *course.Course, cause error) {
	c.Fail(course.Diverged, fmt.Errorf("%w at step %d: %w", course.ErrDiverged, c.Steps()+1, cause))
}
