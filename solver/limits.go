package solver

import (
	"maps"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
)

// Limits on the options, far above real use, so that a slip is refused before it fills the memory.
const (
	mostPoints       = 1 << 20 // of each kind, counting every time
	mostTimes        = 256
	mostLearnedWidth = 1024
	mostSteps        = 100_000_000 // in a stage
)

func (o *Options) validate(controlled bool) error {
	switch {
	case o.Threads < 0:
		return badInput("threads", "must not be negative")
	case o.Steps < 0:
		return badInput("steps", "must not be negative")
	case o.Time < 0:
		return badInput("time", "must not be negative")
	case !pde.Finite(o.Tol) || o.Tol < 0:
		return badInput("tol", "must be positive and finite")
	}
	return o.Training.validate(controlled)
}

func (t *Training) validate(controlled bool) error {
	if !slices.Contains([]Method{"", Auto, Patches, Network, Hard, HardLearned, Soft}, t.Method) {
		return badInput("training.method", "unknown method %q: choose auto, patches, network, hard, hard-learned or soft", t.Method)
	}
	if t.Hidden != nil {
		if err := trial.CheckHidden(t.Hidden); err != nil {
			return badInput("training.hidden", "%v", err)
		}
	}
	p := t.Points
	if min(p.Interior, p.Interface, p.Boundary, p.Times) < 0 {
		return badInput("training.points", "must not be negative")
	}
	if p.Times > mostTimes || max(p.Interior, p.Interface, p.Boundary) > mostPoints/max(p.Times, 1) {
		return badInput("training.points", "the limits are %d times, and %d points of each kind over all times", mostTimes, mostPoints)
	}
	for _, term := range slices.Sorted(maps.Keys(t.Weights)) {
		key := "training.weights." + string(term)
		if !slices.Contains(terms[pde.State], term) && !slices.Contains(terms[pde.Adjoint], term) {
			return badInput(key, "no such term; there are %v and %v", terms[pde.State], terms[pde.Adjoint])
		}
		if w := t.Weights[term]; !(w >= 0) || !pde.Finite(w) {
			return badInput(key, "must be finite and not negative")
		}
	}
	for i, fit := range []Fit{t.LearnLift, t.LearnMask, t.LearnFeature} {
		key := "training.learn." + []string{"lift", "mask", "feature"}[i]
		if fit.Width < 0 || fit.Width > mostLearnedWidth {
			return badInput(key, "the width must be from 1 to %d", mostLearnedWidth)
		}
		if err := checkStages(key, fit.Stages, nil); err != nil {
			return err
		}
	}
	freezable := []Term{State, Adjoint}
	if !controlled {
		freezable = nil
	}
	return checkStages("training.stages", t.Stages, freezable)
}

func checkStages(key string, stages []Stage, freezable []Term) error {
	for i, stage := range stages {
		switch {
		case !slices.Contains([]Optimizer{Adam, LBFGS, LevenbergMarquardt}, stage.Optimizer):
			return badInput(key, "stage %d has the unknown optimizer %q: choose adam, lbfgs or lm", i+1, stage.Optimizer)
		case stage.Steps < 1 || stage.Steps > mostSteps:
			return badInput(key, "stage %d needs from 1 to %d steps", i+1, mostSteps)
		case stage.Optimizer != Adam && stage.Rates != nil:
			return badInput(key, "stage %d has rates, which only adam takes", i+1)
		case stage.Freeze != "" && !slices.Contains(freezable, stage.Freeze):
			return badInput(key, "stage %d cannot freeze %q: with a control, freeze the state or the adjoint", i+1, stage.Freeze)
		}
		for k, rate := range stage.Rates {
			if !(rate.Rate > 0) || !pde.Finite(rate.Rate) || rate.Step < 0 || (k > 0 && rate.Step <= stage.Rates[k-1].Step) {
				return badInput(key, "stage %d needs positive rates, at steps that increase", i+1)
			}
		}
	}
	return nil
}
