package patches

import (
	"math"

	"github.com/hcpinn/hcpinn/internal/solve/course"
	"github.com/hcpinn/hcpinn/internal/solve/hybrid"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A budget is the work and the memory that a call may take, and what it has taken.
type budget struct {
	schedule schedule
	unit     float64 // of the work in the schedule
	effort   float64 // the work that may be done
	problem  *pde.Problem
	tol      float64 // the user's goal, or 0

	memory  float64     // that may be held
	scarcer course.Stop // the reason to give when it runs out

	work, lastWork, held float64
}

func newBudget(problem *pde.Problem, settings Settings, c *course.Course) *budget {
	b := &budget{schedule: steadyPlane, unit: 1, problem: problem, tol: c.Plan.Tol, memory: settings.Memory / heapFactor, scarcer: course.OutOfMemory}
	if problem.Dim == 3 {
		b.schedule = solid
	} else if problem.Timed() {
		b.schedule = timedPlane
	}
	const forAGoal = 2.5
	b.effort = b.schedule[len(b.schedule)-1].work
	switch {
	case settings.Effort > 0:
		b.effort *= settings.Effort
	case c.Budgeted():
		b.effort = math.Inf(1)
		if c.Plan.Time > 0 { // whoever gives time wants it used
			b.unit = math.Inf(1)
		}
	case b.tol > 0:
		b.effort *= forAGoal
	case settings.Memory > usualMemory:
		b.memory, b.scarcer = usualMemory/heapFactor, course.OutOfEffort
	}
	return b
}

// goal returns the estimate to stop at, once the work so far has grown by a factor.
func (b *budget) goal(growth float64) float64 {
	if b.tol > 0 {
		return b.tol
	}
	work, goal := growth*b.work/b.unit, b.schedule[0].goal
	for i, next := range b.schedule[1:] {
		if last := b.schedule[i]; work > last.work {
			goal = last.goal * math.Pow(next.goal/last.goal, min(math.Log(work/last.work)/math.Log(next.work/last.work), 1))
		}
	}
	return goal
}

// leeway returns how many times the goal the adjoint's and the control's errors may be.
func (b *budget) leeway() float64 {
	if b.tol > 0 {
		return 1
	}
	return min(b.goal(nextLevelWork)/b.schedule[0].goal, mostLeeway)
}

// degree chooses the higher degree, which is lower than usual if the first level would not fit in memory.
func (b *budget) degree(tree *mesh.Tree) (int, error) {
	const fineGoal, looseGoal, lowest = 2e-8, 5e-6, 3
	degree := [...]int{1: 10, 2: 8, 3: 5}[tree.Dim]
	if b.tol > 0 && b.tol < fineGoal && tree.Dim == 2 {
		degree = 10
	} else if b.tol > looseGoal && tree.Dim == 2 {
		degree = 6
	}
	var pieces float64
	for _, leaf := range tree.Leaves() {
		pieces += float64(1 + len(leaf.Surfaces))
	}
	needs := func() float64 { return pieces * hybrid.PatchBytes(tree.Dim, degree) }
	for degree > lowest && needs() > b.memory {
		degree--
	}
	if needs() > b.memory {
		return 0, pde.Faultf("domain", "its shapes need about %.0f patches and %.0f MB at the least, and only %.0f MB of memory are at hand",
			pieces, needs()*heapFactor/1e6, b.memory*heapFactor/1e6)
	}
	return degree, nil
}

func (b *budget) spend(answers ...*answer) {
	// A domain with many shapes costs more at every level, and is no reason to ask for fewer digits.
	const mostUnits = 10 // that lengthen the effort
	first := b.work == 0
	b.lastWork, b.held = 0, 0
	var largest float64 // one answer's is released before the next is made
	for _, a := range answers {
		b.lastWork, b.held, largest = b.lastWork+a.work+a.space.TakeWork(), b.held+a.space.Bytes(), max(largest, a.bytes)
	}
	b.held += largest
	if b.work += b.lastWork; first && b.problem.Dim < 3 && !b.problem.Timed() {
		units := max(b.work/b.schedule[0].work, 1)
		b.unit, b.effort = b.unit*units, b.effort*min(units, mostUnits)
	}
}

// room returns the factor by which the patches may grow in the next level, and what limits it.
func (b *budget) room() (float64, course.Stop) {
	// Factors grow as these powers of the patches, by dimension.
	work, memory := [...]float64{1: 1, 2: 1.2, 3: 1.7}[b.problem.Dim], [...]float64{1: 1, 2: 1.1, 3: 1.3}[b.problem.Dim]
	byWork, byMemory := math.Pow(max(b.effort-b.work, 0)/b.lastWork, 1/work), math.Pow(b.memory/b.held, 1/memory)
	if byMemory < byWork {
		return byMemory, b.scarcer
	}
	return byWork, course.OutOfEffort
}
