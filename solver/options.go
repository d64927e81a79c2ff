package solver

import (
	"time"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// Options say how to solve. The zero Options choose everything automatically.
type Options struct {
	Training Training

	Seed    uint64
	Threads int // 0 for all cores
	Backend hcpinn.Backend

	// Steps and Time end this call early, and Tol is a goal for the relative
	// error. Each is unset when zero. Steps beyond a list of stages extend the last one.
	Steps int
	Time  time.Duration
	Tol   float64

	// Progress is called after every step, on the goroutine that called Solve.
	Progress func(Progress)

	// Checkpoint is called with a copy of the solution about every CheckpointEvery
	// (30 seconds if zero). An error from it ends the run.
	Checkpoint      func(*Solution) error
	CheckpointEvery time.Duration

	// Resume continues from a solution of the same problem, with the same Training.
	// The seed is then the one it was started with.
	Resume *Solution
}

// Progress is the state of training after a step.
type Progress struct {
	Stage   string // what is being trained, and how
	Step    int
	Steps   int // at which the stage ends; 0 if that is not known
	Loss    float64
	Elapsed time.Duration
}

// Training fixes parts of the method. What is left at zero is chosen automatically.
// All but Method is for the methods other than Patches.
type Training struct {
	Method Method
	Hidden []int // the widths of each network's hidden layers
	Points Points

	RandomPoints bool // draw uniformly at random, not with low discrepancy
	Unscaled     bool // leave coordinates, unknowns and residuals in their own units

	// Stages run in order. With none, Levenberg–Marquardt runs until the residual on
	// fresh points is small, adding points and neurons as it needs them.
	Stages []Stage

	Weights map[Term]float64 // multiply the mean squares in the loss; 1 if absent

	// How HardLearned fits the parts of its trial function.
	LearnLift, LearnMask, LearnFeature Fit
}

// A Method is a kind of trial function.
type Method string

// The methods. The empty Method means Auto.
const (
	// Auto chooses Patches or Network, and the report says which. It is Network if anything else
	// in the Training is set, or for a problem in three dimensions whose solution proves smooth.
	Auto Method = "auto"

	// Patches puts a small network on each piece of a mesh that it refines by itself. It alone
	// takes every Problem. One step of it is one level of that mesh.
	Patches Method = "patches"

	// Network gives each side deep networks of its own, unless the ansatz has a feature, and makes
	// boundary values exact where that is the more accurate.
	Network Method = "network"

	// Hard builds the boundary values, the jump and the initial state into the trial function.
	Hard Method = "hard"

	// HardLearned is Hard with the lift, the mask and the feature first fitted as networks.
	HardLearned Method = "hard-learned"

	// Soft leaves every condition in the loss, and gives the network the side as an input.
	Soft Method = "soft"
)

// Points are the numbers of training points.
type Points struct {
	Interior, Interface, Boundary int

	// Times, in a parabolic problem, repeats each point at so many Chebyshev times.
	// If it is zero, each point has a time of its own.
	Times int
}

// An Optimizer is a way to lower the loss.
type Optimizer string

// The optimisers.
const (
	Adam               Optimizer = "adam"
	LBFGS              Optimizer = "lbfgs"
	LevenbergMarquardt Optimizer = "lm"
)

// A Stage is some steps of one optimiser.
type Stage struct {
	Optimizer Optimizer
	Steps     int
	Rates     []Rate // Adam's schedule, in order of Step; 1e-3 until the first
	Freeze    Term   // State or Adjoint, to leave its networks as they are
}

// A Rate sets the learning rate from a step of the stage on.
type Rate struct {
	Step int
	Rate float64
}

// A Fit is how to train one auxiliary network, which has one hidden layer.
type Fit struct {
	Width  int
	Stages []Stage
}

// A Term is one kind of residual.
type Term string

// The terms.
const (
	State         Term = "state"          // the equation, divided by β
	StateFlux     Term = "state_flux"     // [β ∂n y]
	StateJump     Term = "state_jump"     // [y]
	StateBoundary Term = "state_boundary" // value faces
	StateFaces    Term = "state_faces"    // flux and transfer faces
	StateInitial  Term = "state_initial"

	Adjoint         Term = "adjoint"
	AdjointFlux     Term = "adjoint_flux"
	AdjointJump     Term = "adjoint_jump"
	AdjointBoundary Term = "adjoint_boundary"
	AdjointFaces    Term = "adjoint_faces"
	AdjointFinal    Term = "adjoint_final"
)

// terms are by field, and by estimate.Term.
var terms = [...][]Term{
	pde.State:   {State, StateFlux, StateJump, StateBoundary, StateFaces, StateInitial},
	pde.Adjoint: {Adjoint, AdjointFlux, AdjointJump, AdjointBoundary, AdjointFaces, AdjointFinal},
}
