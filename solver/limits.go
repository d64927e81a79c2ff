package solver

import (
	"maps"
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/engine"
)

const (
	mostPoints = 1 << 20 // of each kind, counting every time
	mostParams = 1 << 20 // in one network
	mostWidth  = 4096
	mostLayers = 16

	// mostNormalParams bounds all the networks together under Levenberg–Marquardt,
	// whose two matrices then take 1 GiB.
	mostNormalParams = 8192
)

func (o *Options) validate(d *data) error {
	switch {
	case o.Threads < 0:
		return badInput("threads", "must not be negative")
	case o.Steps < 0:
		return badInput("steps", "must not be negative")
	case o.Time < 0:
		return badInput("time", "must not be negative")
	case !isFinite(o.Tol) || o.Tol < 0:
		return badInput("tol", "must be positive and finite")
	}
	return o.Training.validate(d)
}

func (t *Training) validate(d *data) error {
	if !slices.Contains([]Method{"", Auto, Hard, HardLearned, Soft}, t.Method) {
		return badInput("training.method", "unknown method %q: choose auto, hard, hard-learned or soft", t.Method)
	}
	if t.Hidden != nil {
		if err := checkHidden("training.hidden", t.Hidden); err != nil {
			return err
		}
	}
	p := t.Points
	if min(p.Interior, p.Interface, p.Boundary, p.Times) < 0 {
		return badInput("training.points", "must not be negative")
	}
	if p.Times > 256 || max(p.Interior, p.Interface, p.Boundary) > mostPoints/max(p.Times, 1) {
		return badInput("training.points", "the limits are 256 times, and %d points of each kind over all times", mostPoints)
	}
	for _, term := range slices.Sorted(maps.Keys(t.Weights)) {
		key := "training.weights." + string(term)
		if !slices.Contains(terms[state][:], term) && !slices.Contains(terms[adjoint][:], term) {
			return badInput(key, "no such term; there are %v and %v", terms[state], terms[adjoint])
		}
		if w := t.Weights[term]; !(w >= 0) || !isFinite(w) {
			return badInput(key, "must be finite and not negative")
		}
	}
	for i, fit := range []Fit{t.LearnLift, t.LearnMask, t.LearnFeature} {
		key := "training.learn." + []string{"lift", "mask", "feature"}[i]
		if fit.Width < 0 || fit.Width > 1024 {
			return badInput(key, "the width must be from 1 to 1024")
		}
		if err := checkStages(key, fit.Stages, nil); err != nil {
			return err
		}
	}
	freezable := []Term{State, Adjoint}
	if d.Control == nil {
		freezable = nil
	}
	return checkStages("training.stages", t.Stages, freezable)
}

func checkHidden(key string, hidden []int) error {
	layout, err := engine.NewLayout(1, hidden)
	switch {
	case err != nil:
		return badInput(key, "%v", err)
	case len(hidden) > mostLayers || slices.Max(hidden) > mostWidth || layout.Params() > mostParams:
		return badInput(key, "the limits are %d layers, %d neurons in a layer and %d parameters", mostLayers, mostWidth, mostParams)
	}
	return nil
}

func checkStages(key string, stages []Stage, freezable []Term) error {
	for i, stage := range stages {
		switch {
		case !slices.Contains([]Optimizer{Adam, LBFGS, LevenbergMarquardt}, stage.Optimizer):
			return badInput(key, "stage %d has the unknown optimizer %q: choose adam, lbfgs or lm", i+1, stage.Optimizer)
		case stage.Steps < 1 || stage.Steps > 1e8:
			return badInput(key, "stage %d needs from 1 to 100000000 steps", i+1)
		case stage.Optimizer != Adam && stage.Rates != nil:
			return badInput(key, "stage %d has rates, which only adam takes", i+1)
		case stage.Freeze != "" && !slices.Contains(freezable, stage.Freeze):
			return badInput(key, "stage %d cannot freeze %q: with a control, freeze the state or the adjoint", i+1, stage.Freeze)
		}
		for k, rate := range stage.Rates {
			if !(rate.Rate > 0) || !isFinite(rate.Rate) || rate.Step < 0 || (k > 0 && rate.Step <= stage.Rates[k-1].Step) {
				return badInput(key, "stage %d needs positive rates, at steps that increase", i+1)
			}
		}
	}
	return nil
}
