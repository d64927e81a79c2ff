package global

import (
	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
	"github.com/hcpinn/hcpinn/kernels"
)

// A Method is a kind of trial function.
type Method string

// The methods, as package solver describes them.
const (
	Auto        Method = "auto"
	Hard        Method = "hard"
	HardLearned Method = "hard-learned"
	Soft        Method = "soft"
)

// An Optimizer is a way to lower the loss.
type Optimizer string

// The optimisers.
const (
	Adam      Optimizer = "adam"
	LBFGS     Optimizer = "lbfgs"
	Marquardt Optimizer = "lm"
)

// Settings must be valid. What is left at zero, but for the Method and the Kernels, is chosen automatically.
type Settings struct {
	Method  Method
	Seed    uint64
	Kernels *kernels.Set[float64]
	Threads int

	Hidden       []int
	Points       collocation.Counts
	RandomPoints bool
	Unscaled     bool
	Stages       []Stage
	Weights      map[collocation.Term]float64

	LearnLift, LearnMask, LearnFeature Fit

	// OnProbation ends a run early if its residual is still large, since another method can take over.
	OnProbation bool

	// Balanced reports whether a solution's fluxes balance well enough to be trusted.
	// It is asked before a run stops at a residual near the limit of trust.
	Balanced func(pde.Solution) bool
}

// A Stage is some steps of one optimiser.
type Stage struct {
	Optimizer Optimizer
	Steps     int
	Rates     []Rate
	Frozen    []pde.Field
}

// A Rate sets Adam's learning rate from a step of the stage on.
type Rate struct {
	Step int
	Rate float64
}

// A Fit is how to train one auxiliary network, which has one hidden layer.
type Fit struct {
	Width  int
	Stages []Stage
}

func (s Stage) rate(step int) float64 {
	rate := usualRate
	for _, change := range s.Rates {
		if change.Step <= step {
			rate = change.Rate
		}
	}
	return rate
}

// enriches reports whether the networks' inputs are the method's to choose.
func (s *Settings) enriches() bool { return len(s.Stages) == 0 && !s.Unscaled }

// design returns the kind of trial function that the method calls for.
func (s *Settings) design(problem *pde.Problem) trial.Design {
	d := trial.Design{Sharing: trial.ByFeature, Unscaled: s.Unscaled}
	switch s.Method {
	case Soft:
		d.Sharing = trial.ByLabel
	case Hard:
		d.Constraints = trial.AllPossible
	case Auto:
		if d.Constraints = trial.WhereCheap; !trial.HasFeature(problem) {
			d.Sharing = trial.Split
		}
	}
	return d
}

// withoutMarquardt returns the stages with L-BFGS in its place, and whether that changed any.
func (s *Settings) withoutMarquardt() (stages []Stage, changed bool) {
	if len(s.Stages) == 0 {
		return []Stage{{Optimizer: LBFGS, Steps: fallbackSteps}}, true
	}
	for _, stage := range s.Stages {
		if stage.Optimizer == Marquardt {
			stage.Optimizer, changed = LBFGS, true
		}
		stages = append(stages, stage)
	}
	return stages, changed
}

// MethodNamed returns the method that the solver calls by a name. What it calls network is Auto here.
func MethodNamed(name string) Method {
	if name == "network" {
		return Auto
	}
	return Method(name)
}
