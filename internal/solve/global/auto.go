package global

import (
	"fmt"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/course"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
	"github.com/hcpinn/hcpinn/internal/training/loss"
	"github.com/hcpinn/hcpinn/internal/training/optimize"
)

// hiddenAt returns the widths at a level of the automatic recipe.
func hiddenAt(level int) []int {
	return slices.Repeat([]int{int(math.Round(firstWidth * math.Pow(widthGrowth, float64(level))))}, depth)
}

// An ascent is the state of the automatic recipe from one round to the next.
type ascent struct {
	trainer *trainer
	budget  budget

	density  float64          // multiplies the points, and grows while the networks overfit
	emphasis float64          // multiplies the weights of the conditions on values
	extra    *collocation.Set // where the last fresh residual was large
	leeway   float64          // how far the root of the loss may exceed the goal, to judge by the last verdict
	hasty    bool             // the last round ended on that leeway, while it was still descending
	idle     int              // rounds since one helped
	best     *Solution
}

// A budget sets the goal and the work allowed, from the work done.
type budget struct {
	tol         float64 // the caller's goal, or 0
	onProbation bool
	unlimited   bool    // the caller bounds the run
	work        float64 // multiply-adds so far
	stepWork    float64
	lowest      float64 // the best residual so far
	leverage    float64 // see controlLeverage
	singular    bool    // the residual has called for an enrichment
}

// goal is the residual to stop at. Unless the user set one, it asks for more digits while they are cheap.
func (b *budget) goal() float64 {
	if b.tol > 0 {
		return b.tol
	}
	goal := min(firstGoal+goalEasing*b.work, lastGoal)
	if b.singular {
		goal = min(firstGoal+singularEasing*b.work, singularGoal)
	}
	return max(goal/b.leverage, firstGoal)
}

// effort is the work allowed. A solution that is still doubtful, or short of the user's goal, gets more.
func (b *budget) effort() float64 {
	switch {
	case b.onProbation && b.lowest > probationResidual:
		return probationEffort
	case b.unlimited:
		return math.Inf(1)
	case b.tol > 0 || b.lowest > doubtful:
		return extraEffort * usualEffort
	}
	return usualEffort
}

// ascend runs Levenberg–Marquardt in rounds, each on new points and judged on fresh ones.
func ascend(t *trainer) {
	c := t.course
	a := &ascent{trainer: t, density: 1, emphasis: 1, leeway: 1, budget: budget{tol: c.Plan.Tol, onProbation: t.settings.OnProbation, unlimited: c.Budgeted(), leverage: 1, lowest: math.Inf(1)}}
	for {
		previous := a.budget.lowest
		v := a.round()
		if t.roughLift && t.solution.State.Round > pilotRounds && c.Proceed() {
			v = a.trySoftLift(v)
		}
		if a.budget.lowest < helpRatio*previous || t.solution.State.Round <= pilotRounds {
			a.idle = 0
		} else if !a.hasty {
			a.idle++
		}
		if a.idle >= mostIdle {
			c.Stop(course.Stalled)
		}
		if a.budget.work > a.budget.effort() {
			c.Stop(course.OutOfEffort)
		}
		if !c.Proceed() {
			break
		}
		a.adapt(v)
	}
	if a.best != nil {
		a.best.State.Round, t.solution = t.solution.State.Round, a.best
	}
}

// round trains on one set of points until that stops helping, and judges the result.
func (a *ascent) round() *verdict {
	t := a.trainer
	s, g := t.solution, t.gauge
	points := int(a.density * float64(t.pointsWanted()))
	batches := t.lossBatches(a.trainingPoints(points), a.emphasis)
	objective := s.Function.Objective(g.machine, append(batches, g.weigher(s.Function, s.State.Sizes).balances(0)...))
	s.Points, s.Loss = collocation.Count(batches), sumOfSquares(objective, s.Function.Networks.Params)
	if t.course.Proceed(); !pde.Finite(s.Loss) { // faulty data are the first reason to stop
		diverge(t.course, blewUp(s.Function, g.machine, batches))
	}
	if t.course.Proceed() {
		a.descend(objective)
	}
	fresh := max(points, leastFreshPoints)
	if s.State.Round < pilotRounds {
		fresh = pilotFreshPoints
	}
	v := g.judge(s, fresh, freshStream+2*s.State.Round)
	s.State.Round, a.budget.leverage = s.State.Round+1, g.controlLeverage(s.Function)
	converged := v.residual() <= a.budget.goal() && t.reached(a.budget.goal())
	if converged || v.residual() < a.budget.lowest {
		a.best, a.budget.lowest = s.clone(), v.residual()
	}
	if converged {
		t.course.Stop(course.Converged)
	}
	return v
}

func (a *ascent) trainingPoints(points int) *collocation.Set {
	t := a.trainer
	set, source := t.draw(points, false, trainingStream+2*t.solution.State.Round)
	if t.settings.Points.Interior != 0 {
		return set
	}
	if grade(t.gauge.sampler, set, t.solution.Function, source); a.extra != nil {
		for i, list := range set.Lists() {
			*list = append(*list, *a.extra.Lists()[i]...)
		}
	}
	return set
}

func (a *ascent) descend(objective *loss.Objective) {
	s, c, b, limit := a.trainer.solution, a.trainer.course, &a.budget, roundSteps
	if s.State.Round < pilotRounds {
		limit = pilotSteps
	}
	b.stepWork, a.hasty = objective.StepWork(), false
	var losses []float64
	stage := fmt.Sprintf("lm %v", a.trainer.hidden())
	status := minimize(c, Stage{Optimizer: Marquardt}, objective, s, func(loss float64) bool {
		s.Loss, losses = loss, append(losses, loss)
		if b.work += b.stepWork; b.work > b.effort() {
			c.Stop(course.OutOfEffort)
		}
		n := len(losses)
		stalled := n > stallWindow && loss > stallRatio*losses[n-1-stallWindow]
		arrived := math.Sqrt(loss) <= a.leeway*b.goal()
		a.hasty = arrived && a.leeway > 1
		return c.Stepped(stage, 0, loss, s.snapshot) && !stalled && n < limit && !arrived
	})
	if status == optimize.NotFinite {
		diverge(c, optimize.ErrNotFinite)
	}
}

// adapt prepares the next round: new scales, then more points, inputs or neurons.
func (a *ascent) adapt(v *verdict) {
	t := a.trainer
	f, at := t.solution.Function, &t.solution.State
	if !t.settings.Unscaled {
		at.Sizes = t.gauge.cautiousSizes(v)
		rescale(f, at.Sizes, t.gauge.probe)
	}
	if at.Round <= pilotRounds {
		return
	}
	overfits := v.emphasized(a.emphasis) > overfitRatio*t.solution.Loss
	a.emphasize(v)
	leeway := math.Sqrt(v.emphasized(a.emphasis)) / v.residual()
	if a.hasty {
		leeway = min(leeway, a.leeway/leewayCut)
	}
	if a.extra, a.leeway = v.worstPoints(), 1; a.idle == 0 {
		a.leeway = max(1, leeway)
	}
	hidden := t.hidden()
	enriched := t.settings.enriches() && enrich(t, v)
	a.budget.singular = a.budget.singular || enriched
	switch wider := a.wider(); {
	case a.idle == 0 && (enriched && at.Level > 0 || v.residual() < nearGoal*a.budget.goal()): // these networks may well do
	case overfits && !enriched && a.idle < mostIdle/2 && a.density < mostDensity:
		a.density *= densityGrowth
	case wider != nil:
		at.Level, hidden = at.Level+1, wider
	}
	f.Grow(hidden, at.weights(weightStream, at.Round))
	at.Damping *= dampingRise
}

// emphasize favours the conditions on values while they make most of the error but little of the
// loss. That happens when the loss is mostly a kink, which no network follows and diffusion smooths.
func (a *ascent) emphasize(v *verdict) {
	ofError, ofLoss := v.valueSquares()/(v.residual()*v.residual()), a.emphasis*v.valueSquares()/v.emphasized(a.emphasis)
	if ofError > emphasisShare && ofLoss < ofError/2 {
		a.emphasis = min(emphasisGrowth*a.emphasis, mostEmphasis)
	}
}

// wider returns the next level's widths, or as near as would fit in memory and get enough
// steps to pay. It returns nil if the networks are to stay as they are.
func (a *ascent) wider() []int {
	t, b := a.trainer, &a.budget
	f, now, next := t.solution.Function, t.hidden(), hiddenAt(t.solution.State.Level+1)
	for width := next[0]; t.settings.Hidden == nil && len(now) == len(next) && float64(width) >= leastGrowth*float64(now[0]); width-- {
		hidden := slices.Repeat([]int{width}, len(next))
		params := f.CountParams(hidden)
		stepWork := b.stepWork * math.Pow(float64(params)/float64(len(f.Networks.Params)), 3)
		if params <= mostNormalParams-inputRoom && b.work+leastSteps*stepWork <= b.effort() {
			return hidden
		}
	}
	return nil
}

// trySoftLift repeats the rounds so far without the fitted lift. It keeps the Dirichlet
// data exact unless leaving them to the loss is clearly the more accurate.
func (a *ascent) trySoftLift(hard *verdict) *verdict {
	t := a.trainer
	exact, design := t.solution, t.settings.design(t.gauge.problem)
	design.Constraints = trial.AdjointOnly
	t.begin(design)
	t.startNetworks()
	soft := a.round()
	for t.solution.State.Round < exact.State.Round && t.course.Proceed() {
		a.adapt(soft)
		soft = a.round()
	}
	if soft.residual() < hard.residual()/softAdvantage || t.course.Stopped() == course.Converged {
		return soft
	}
	t.solution, a.best, a.budget.lowest = exact, exact.clone(), hard.residual()
	return hard
}
