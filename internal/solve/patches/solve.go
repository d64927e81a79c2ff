// Package patches solves a problem with a small network on each piece of an adaptive mesh.
//
// Each level solves in two spaces, of degrees two apart, estimates the error from their
// difference, and splits the cells that cause most of it. docs/method.md has the formulas.
package patches

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/memory"
	"github.com/hcpinn/hcpinn/internal/solve/course"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/hybrid"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/kernels"
)

// Settings say how to solve.
type Settings struct {
	Set     *kernels.Set[float64]
	Threads int
	Memory  float64 // the bytes that may be taken
	Effort  float64 // if not 0, the share of the usual work that may be done
}

// A Solution is the patches of one level, and what is known of their error.
type Solution struct {
	*patchwork.Solution
	Estimate Estimate
	Degree   int
	Points   int  // of collocation
	Exact    bool // every Dirichlet face is built into its patches
	Flows    Flows

	// Strict is the error by which the cells are chosen. It sets the state's against its
	// variation and not its size, and in time it favours the early moments.
	Strict float64
}

// A Result is the best solution of a call.
type Result struct {
	*Solution
	Worst    geometry.Vec // where most of the error comes from
	Warnings []string
}

// A levelSolver solves in a space to a tolerance. The answer of lower degree on the same tree, and
// the last level's solution, help it to start, and may be nil.
type levelSolver interface {
	solve(ctx context.Context, space *hybrid.Space, lower *answer, earlier *patchwork.Solution, tolerance float64) (*answer, error)
}

// An ascent is what is carried from one level to the next.
type ascent struct {
	settings  Settings
	low, high *hybrid.Space
	solver    levelSolver
	lookout   *lookout
	refiner   refiner
	budget    *budget

	latest     *Solution
	lastStrict float64 // of the level before it, or 0
	tolerance  float64 // of the iterations within a level
}

// Solve refines a fitted tree, or that of a solution that it resumes, until the estimate reaches
// its goal or the course ends. It returns an error only if it has no solution at all.
func Solve(problem *pde.Problem, fitted *mesh.Tree, resume *Solution, settings Settings, c *course.Course) (*Result, error) {
	ctx, cancel := c.Context()
	defer cancel()
	result := &Result{Solution: resume}
	// The first level is set-up, which a limit on time does not cut short.
	levelContext := c.Uninterrupted()
	a, err := begin(levelContext, problem, fitted, resume, settings, c)
	for level, idle := 0, 0; err == nil; level++ {
		var v *verdict
		if v, err = a.level(levelContext); err != nil {
			break
		}
		levelContext = ctx
		if idle++; level == 0 || v.strict < leastProgress*result.Strict {
			idle = 0
		}
		// A coarse level can be blind to what a finer one sees, so only a far better estimate keeps an old one.
		if level == 0 || v.strict < mostRelapse*result.Strict {
			result.Solution, result.Worst, result.Warnings = a.latest, v.worstPlace(a.high), a.warnings(v)
		}
		goal := a.budget.goal(1)
		if v.strict <= goal {
			c.Stop(course.Converged)
		}
		stage := fmt.Sprintf("%d patches", len(a.high.Elements))
		if level == 0 && resume != nil && v.strict > goal {
			c.Tell(stage, c.Steps(), 0, v.strict*v.strict)
		} else if !c.Stepped(stage, 0, v.strict*v.strict, func() pde.Solution { return result.Solution }) {
			break
		}
		if idle >= mostIdle || (idle >= mostIdleInRounding && result.Strict < roundingRange) {
			c.Stop(course.Stalled)
			break
		}
		var stop course.Stop
		if stop, err = a.refine(ctx, v); stop != "" {
			c.Stop(stop)
			break
		}
	}
	return result, settle(c, problem, err, result.Solution != nil)
}

// settle ends the course for an error, and returns the error if there is no solution to go with it.
func settle(c *course.Course, problem *pde.Problem, err error, solved bool) error {
	if errors.Is(err, frontal.ErrSingular) {
		err = fmt.Errorf("%w: %w, as it is when a negative reaction meets an eigenvalue", course.ErrDiverged, err)
	}
	switch {
	case err == nil:
	case !solved:
		return cmp.Or(problem.Fault(), err)
	case c.Proceed():
		c.Fail(course.Diverged, err)
	}
	return nil
}

func begin(ctx context.Context, problem *pde.Problem, fitted *mesh.Tree, resume *Solution, settings Settings, c *course.Course) (*ascent, error) {
	a := &ascent{settings: settings, solver: new(steadySolver), lookout: newLookout(problem), refiner: refiner{}, tolerance: firstTolerance}
	tree := fitted.Clone()
	if resume != nil {
		tree, a.tolerance = resume.Tree.Regrow(problem.Layout), min(firstTolerance, resume.Strict/solveMargin)
	}
	for _, leaf := range tree.Leaves() {
		if leaf.Longest() > coarsest*tree.Size() {
			tree.Halve(leaf, tree.LongAxes(leaf)...)
		}
	}
	tree.FitContext(ctx)
	a.budget = newBudget(problem, settings, c)
	degree, err := a.budget.degree(tree)
	if err != nil {
		return nil, err
	}
	machine := frontal.NewMachine(settings.Set, settings.Threads)
	machine.Frugal = problem.Dim == 3 // where memory runs out before time does
	a.low, a.high = hybrid.NewSpace(problem, tree, degree-2, machine), hybrid.NewSpace(problem, tree, degree, machine)
	if err := a.lookout.reveal(ctx, a.low.Partition, machine.Team); err != nil {
		return nil, err
	}
	if problem.Timed() {
		a.solver = newMarcher(c, a.low, a.high)
	}
	return a, nil
}

// level solves in both spaces, and judges the higher.
func (a *ascent) level(ctx context.Context) (*verdict, error) {
	var earlier *patchwork.Solution
	if a.latest != nil {
		earlier = a.latest.Solution
	}
	solve := func(space *hybrid.Space, lower *answer) (*answer, error) {
		if err := space.Update(ctx); err != nil {
			return nil, err
		}
		if err := space.Problem.Fault(); err != nil {
			return nil, err
		}
		found, err := a.solver.solve(ctx, space, lower, earlier, a.tolerance)
		memory.Collect()
		return found, cmp.Or(err, ctx.Err(), space.Problem.Fault())
	}
	lower, err := solve(a.low, nil)
	if err != nil {
		return nil, err
	}
	lower.release()
	higher, err := solve(a.high, lower)
	if err != nil {
		return nil, err
	}
	defer higher.release()
	v := judge(higher, lower, a.budget.leeway())
	if !pde.Finite(v.strict) {
		return nil, fmt.Errorf("%w: the solution grows beyond the range of numbers", course.ErrDiverged)
	}
	if a.budget.tol == 0 { // a goal of our own is for the values at corners too
		v.strict = max(v.strict, math.Sqrt(floats.Sum(v.parts)/float64(len(v.errors))))
	}
	a.budget.spend(lower, higher)
	a.latest = &Solution{
		Solution: higher.solution(a.settings), Estimate: v.Estimate, Strict: v.strict,
		Degree: a.high.Degree, Points: a.high.Points(), Exact: a.high.HoldsValuesExactly(), Flows: higher.flows,
	}
	return v, nil
}

// refine splits cells for the next level, or says why there can be none.
func (a *ascent) refine(ctx context.Context, v *verdict) (course.Stop, error) {
	room, limit := a.budget.room()
	if room < leastGrowth {
		return limit, nil
	}
	if v.crowded {
		return course.OutOfEffort, nil
	}
	aim := max(a.budget.goal(nextLevelWork)/aimMargin, v.strict/levelGain[a.high.Problem.Dim])
	// In time, each digit of the iterations is dear, so they go no further than this level is likely to.
	likely := aim
	if a.high.Problem.Timed() && a.lastStrict > 0 {
		likely = max(aim, v.strict/max(likelyGain*a.lastStrict/v.strict, leastLikelyGain))
	}
	a.lastStrict = v.strict
	marks := markCells(a.high, v, aim*aim/2, room-1)
	// If the iterations cannot meet their tolerance and are most of the error, finer cells will not help.
	if stuck := v.unsolved > max(solveMargin/2*a.tolerance, v.strict/2); stuck || (len(marks) == 0 && a.tolerance <= likely/solveMargin) {
		return course.Stalled, nil
	}
	a.tolerance = min(a.tolerance, likely/solveMargin)
	a.refiner.refine(a.high, marks, aim*aim/2, room-1)
	a.high.Partition.Balance()
	a.high.Partition.FitContext(ctx)
	return "", a.lookout.reveal(ctx, a.low.Partition, a.low.Machine.Team)
}

func (a *ascent) warnings(v *verdict) (warnings []string) {
	if a.lookout.splits >= mostReveals {
		warnings = append(warnings, "some data are too narrow along a curve for the cells to follow, and a part of them may be missed: give that band a region of its own")
	}
	for _, face := range a.high.Problem.Named {
		if doubt := v.flowDoubts[face]; doubt > max(flowDoubt, flowLag*math.Sqrt(v.strict)) {
			warnings = append(warnings, fmt.Sprintf("the flow through %s has not settled, and moves by %.2g%% with the degree: where a boundary value jumps, the flow is infinite", face, 100*doubt))
		}
	}
	return warnings
}
