package global

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
)

// A purpose is what an auxiliary network is fitted for. Each has random numbers of its own.
type purpose int

const (
	forLift purpose = iota
	forMask
	forFeature
	forActiveSet // and those after it, one for each zone and bound
)

func (p purpose) String() string {
	return [...]string{"lift", "mask", "feature", "kink"}[min(p, forActiveSet)]
}

// learnAnsatz fits the lift, the mask and the feature as networks.
func learnAnsatz(t *trainer) {
	f, g, set := t.solution.Function, t.gauge, stagePoints(t, learnStream)
	only := func(wanted ...collocation.Condition) []collocation.Batch {
		return collocation.Keep(collocation.Batches(f.Problem, set), func(term collocation.Term, _ int) bool {
			return term.Field == pde.State && slices.Contains(wanted, term.Condition)
		})
	}
	frame := trial.Frame{Center: f.Frames[0].Center, Radius: f.Frames[0].Radius}
	steady := frame
	steady.Radius[derivs.Time] = 0

	var lift, mask trial.Component
	if trial.DataSize(f.Problem, g.probe) > 0 {
		lift.Learned = learnLift(t, frame, only)
	}
	if factors := g.builder().Mask(g.sampler.Subdomains()); factors != nil {
		mask.Learned = learnMask(t, steady, factors, only(collocation.Dirichlet, collocation.Equation))
	}
	for field, forms := range f.Forms {
		for zone := range forms {
			if forms[zone].Mask, forms[zone].Timed = mask, f.Problem.Timed(); pde.Field(field) == pde.State {
				forms[zone].Lift = lift
			}
		}
	}
	if f.Sharing == trial.ByFeature {
		g.builder().SetFeature(f, trial.Component{Learned: learnFeature(t, steady, set.Interface)}, t.settings.Unscaled)
	}
}

// learnLift fits the Dirichlet data, the jump and the initial state.
func learnLift(t *trainer, frame trial.Frame, only func(...collocation.Condition) []collocation.Batch) *trial.Learned {
	lift, problem, guess := &trial.Learned{Frame: frame, Scale: 1}, t.gauge.problem, &t.gauge.guess[pde.State]
	// The label lets the lift jump, or start with a kink.
	for p := range collocation.All(t.gauge.probe.Interface) {
		lift.Labelled = lift.Labelled || problem.Timed() || math.Abs(problem.Jump(p.Contact, &p.Point)) > trial.RoundingError*guess.overall()
	}
	if !t.settings.Unscaled {
		lift.Shift, lift.Scale = guess.Mean[0], guess.overall()
	}
	batches := only(collocation.Dirichlet, collocation.Initial)
	if lift.Labelled {
		batches = only(collocation.Dirichlet, collocation.Initial, collocation.ValueJump)
	}
	weigh(batches, func(collocation.Term, *collocation.Site) float64 { return 1 / lift.Scale }, nil)
	return learn(t, forLift, lift, t.settings.LearnLift, batches)
}

// learnMask fits zero on the Dirichlet faces and, lightly, a positive bump within.
func learnMask(t *trainer, frame trial.Frame, factors []trial.Factor, batches []collocation.Batch) *trial.Learned {
	bump := func(at *collocation.Site) float64 {
		height := 1.0
		for _, f := range factors {
			height *= math.Sin(math.Pi / 2 * min(f.At(t.gauge.problem.Domain, new(at.Vars())).Value, 1))
		}
		return height
	}
	for _, b := range batches {
		r := &b.Residuals[0]
		if *r = collocation.Equals(r.Term, b.Points[0].Subdomain, nil); r.Term.Condition == collocation.Equation {
			r.Load = bump
		}
	}
	weight := lightWeight
	if len(t.settings.LearnMask.Stages) > 0 {
		weight = stagedBumpWeight
	}
	weigh(batches, nil, map[collocation.Term]float64{{Condition: collocation.Equation}: weight})
	return learn(t, forMask, &trial.Learned{Frame: frame, Scale: 1}, t.settings.LearnMask, batches)
}

// learnFeature fits no jump, and a normal slope beyond the interface but none within.
func learnFeature(t *trainer, frame trial.Frame, surface []collocation.Point) *trial.Learned {
	contact, length, weight := surface[0].Contact, slices.Max(frame.Radius[:]), 1.0
	if len(t.settings.LearnFeature.Stages) == 0 {
		weight = lightWeight // only the jump has to be met closely
	}
	scale := func(weight float64) collocation.Coefficient {
		return collocation.Constant(math.Sqrt(weight / float64(len(surface))))
	}
	slope := func(subdomain int, want float64) collocation.Residual {
		along := func(at *collocation.Site) derivs.Operator { return collocation.NormalSlope(length, at.Normal) }
		return collocation.Residual{Operands: []collocation.Operand{{Subdomain: subdomain, Order: 1, Operator: along}}, Scale: scale(weight), Load: collocation.Constant(want)}
	}
	jump := collocation.Jump(t.gauge.problem, pde.State, contact)
	jump.Scale, jump.Load = scale(1), nil
	batch := collocation.Batch{Points: surface, Residuals: []collocation.Residual{jump, slope(contact.Between[1], featureSlope), slope(contact.Between[0], 0)}}
	return learn(t, forFeature, &trial.Learned{Frame: frame, Labelled: true, Scale: 1}, t.settings.LearnFeature, []collocation.Batch{batch})
}

// learn fills in the layers of a component, from batches that treat it as the state.
func learn(t *trainer, what purpose, l *trial.Learned, fit Fit, batches []collocation.Batch) *trial.Learned {
	f, source := l.Alone(t.solution.Function), t.solution.State.weights(learnStream, int(what))
	hidden := []int{cmp.Or(fit.Width, learnedWidth*(t.gauge.sampler.Variables()-1))}
	if len(fit.Stages) == 0 {
		fit.Stages = []Stage{{Optimizer: Marquardt, Steps: learnSteps}}
		f.Grow(hidden, source)
	} else {
		f.Randomize(hidden, source)
	}
	objective := f.Objective(t.gauge.machine, batches)
	for _, stage := range fit.Stages {
		guard, step := newSafeguard(f.Networks.Params, sumOfSquares(objective, f.Networks.Params)), 0
		name := fmt.Sprintf("%s by %s", what, stage.Optimizer)
		minimize(t.course, stage, objective, &Solution{Function: f}, func(loss float64) bool {
			step++
			t.course.Tell(name, step, stage.Steps, loss)
			return guard.healthy(loss) && step < stage.Steps && t.course.Proceed()
		})
		if guard.restore(); !t.course.Proceed() {
			break
		}
	}
	l.Layers = f.Networks.Layers(0)
	return l
}
