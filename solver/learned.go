package solver

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/hcpinn/hcpinn/derivs"
)

// learnAnsatz fits the lift, the mask and the feature as networks.
func (r *run) learnAnsatz() {
	b := &builder{data: r.data, probe: r.probe, algebra: r.Algebra, training: &r.Training}
	set := r.draw(r.counts(r.stagePoints()), r.Training.RandomPoints, r.source(learnStream))
	batches := r.batches(set)
	only := func(wanted ...condition) (kept []batch) {
		for _, b := range batches {
			b.residuals = slices.DeleteFunc(slices.Clone(b.residuals), func(res residual) bool {
				return res.field != state || !slices.Contains(wanted, res.condition)
			})
			if len(b.residuals) > 0 {
				kept = append(kept, b)
			}
		}
		return kept
	}
	steady := r.trial.Frames[outside]
	steady.Radius[derivs.Time], steady.Foci = 0, nil

	var lift, mask component
	if b.dataSize() > 0 {
		lift.Learned = r.learnLift(only)
	}
	if pieces := r.valuePieces(r.probe, r.region.Sides); len(pieces) > 0 {
		mask.Learned = r.learnMask(steady, b.factors(r.region.Domain, pieces, r.region.Sides), only(valueFaces, equation))
	}
	for f := range r.trial.Forms {
		for s := range r.trial.Forms[f] {
			form := &r.trial.Forms[f][s]
			if form.Mask, form.Timed = mask, r.parabolic(); field(f) == state {
				form.Lift = lift
			}
		}
	}
	if r.trial.Sharing == byFeature {
		r.trial.Feature = &feature{component: component{Learned: r.learnFeature(steady, set.surface)}, Radius: 1}
		b.normalizeFeature(r.trial.Feature)
	}
}

// learnLift fits the boundary values, the jump and the initial state.
func (r *run) learnLift(only func(...condition) []batch) *learned {
	lift := &learned{Frame: r.trial.Frames[outside], Scale: 1}
	lift.Frame.Foci = nil
	// The label lets the lift jump, or start with a kink.
	for n := range all(r.probe.surface) {
		lift.Labelled = lift.Labelled || r.parabolic() || math.Abs(r.jump(n)) > roundingError*r.guess[state].overall()
	}
	if !r.Training.Unscaled {
		lift.Shift, lift.Scale = r.guess[state].Mean[outside], r.guess[state].overall()
	}
	batches := only(valueFaces, start)
	if lift.Labelled {
		batches = only(valueFaces, start, valueJump)
	}
	weigh(batches, func(field, condition, *site) float64 { return 1 / lift.Scale }, nil)
	return r.learn("lift", lift, r.Training.LearnLift, batches)
}

// learnMask fits zero on the value faces and, lightly, a positive bump within.
func (r *run) learnMask(frame frame, factors []factor, batches []batch) *learned {
	bump := func(at *site) float64 {
		height := 1.0
		for _, f := range factors {
			height *= math.Sin(math.Pi / 2 * min(f.at(r.region.Domain, new(at.vars())).Value, 1))
		}
		return height
	}
	for _, b := range batches {
		res := &b.residuals[0]
		if *res = (residual{condition: res.condition, operands: []operand{valueOf(state, b.nodes[0].Side, plusOne)}}); res.condition == equation {
			res.load = bump
		}
	}
	// The bump only keeps the mask away from zero, and Levenberg–Marquardt can afford to heed it less.
	lightly := 1e-6
	if len(r.Training.LearnMask.Stages) > 0 {
		lightly = 0.01
	}
	weigh(batches, nil, map[Term]float64{State: lightly})
	return r.learn("mask", &learned{Frame: frame, Scale: 1}, r.Training.LearnMask, batches)
}

// learnFeature fits no jump, and normal slopes of 5 outside and 0 inside.
func (r *run) learnFeature(frame frame, surface []node) *learned {
	length := slices.Max(frame.Radius[:])
	slope := func(s side, want float64) residual {
		return residual{
			field: field(s), condition: fluxJump, load: func(*site) float64 { return want }, // a term for each side
			operands: []operand{{state, s, true, func(at *site) derivs.Operator { return normalOperator(length, at.node) }}},
		}
	}
	batches := []batch{{surface, []residual{r.jumpResidual(state), slope(outside, 5), slope(inside, 0)}}}
	batches[0].residuals[0].load = nil
	var weights map[Term]float64
	if len(r.Training.LearnFeature.Stages) == 0 {
		weights = map[Term]float64{StateFlux: 1e-6, AdjointFlux: 1e-6} // only the jump has to be met closely
	}
	weigh(batches, nil, weights)
	return r.learn("feature", &learned{Frame: frame, Labelled: true, Scale: 1}, r.Training.LearnFeature, batches)
}

// learn fills in the layers of a component from batches that treat it as the state.
func (r *run) learn(name string, l *learned, fit Fit, batches []batch) *learned {
	alone := form{Shift: l.Shift, Scale: l.Scale}
	s := &Solution{data: r.data, trial: &trial{Sharing: single, Frames: []frame{l.Frame, l.Frame}, Forms: [][]form{{alone, alone}}}}
	if l.Labelled {
		s.trial.Sharing = byLabel
	}
	source := rand.New(rand.NewPCG(r.resume.Seed, learnStream+uint64(len(name))<<8))
	hidden := []int{cmp.Or(fit.Width, 30*(r.variables()-1))}
	if len(fit.Stages) == 0 {
		fit.Stages = []Stage{{Optimizer: LevenbergMarquardt, Steps: 100}}
		s.grow(hidden, source)
	} else {
		s.randomize(hidden, source)
	}
	objective := s.objective(r.Machine, batches)
	for _, stage := range fit.Stages {
		guard, step := newSafeguard(s.params, sumOfSquares(objective, s.params)), 0
		r.minimize(stage, objective, s, new(resumeState), func(loss float64) bool {
			if step++; r.Progress != nil {
				r.Progress(Progress{name + " by " + string(stage.Optimizer), step, stage.Steps, loss, time.Since(r.began)})
			}
			return guard.healthy(loss) && step < stage.Steps && r.proceed()
		})
		if guard.restore(); !r.proceed() {
			break
		}
	}
	l.Layers = s.layers(0)
	return l
}
