package solver

import (
	"fmt"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/training/loss"
	"github.com/hcpinn/hcpinn/internal/training/optimize"
)

const (
	pilotRounds, pilotSteps = 2, 6 // short rounds that find the sizes of the fields
	roundSteps              = 100
	stallWindow, stallRatio = 10, 0.75 // a round ends when so many steps leave this share of the loss
	mostIdle                = 4        // rounds in a row that do not help
	pointsPerParam          = 3
	overfitRatio            = 9 // of the loss on fresh points to that in training

	// usualEffort is the multiply-adds that a run with no budget may take: about half a minute
	// on two cores. Counting work, and not time, keeps the result the same on any machine.
	usualEffort = 1.2e12
)

// hiddenAt returns the widths on a rung of the ladder that auto climbs. Each about doubles the parameters.
func hiddenAt(rung int) []int {
	return slices.Repeat([]int{int(math.Round(6 * math.Pow(1.42, float64(rung))))}, 3)
}

// pointsFor returns the interior points that networks of some widths need.
func (r *run) pointsFor(hidden []int) int {
	return min(max(512, pointsPerParam*countParams(r.trial.layouts(hidden))/len(r.fields())), 1<<16)
}

// An ascent is the state of the automatic recipe from one round to the next.
type ascent struct {
	*run
	density  float64   // multiplies the points, and grows while the networks overfit
	emphasis float64   // multiplies the weights of the conditions on values
	extra    *pointSet // where the last fresh residual was large
	work     float64   // multiply-adds so far
	stepWork float64
	leeway   float64 // how far the root of the loss may exceed the goal, to judge by the last verdict
	leverage float64 // see controlLeverage
	hasty    bool    // the last round ended on that leeway, while it was still descending
	idle     int     // rounds since one helped
	searched uint64  // times, for narrow data
	singular bool    // the residual has had a sharp peak
	best     *Solution
	lowest   float64 // the residual of the best
}

// goal is the residual to stop at. Unless the user set one, it asks for more digits while they are cheap.
func (a *ascent) goal() float64 {
	if a.Tol > 0 {
		return a.Tol
	}
	goal := min(1e-7+1e-16*a.work, 2.5e-6)
	if a.singular { // digits come slowly, and a residual that is concentrated overstates the error
		goal = min(1e-7+2e-16*a.work, 6e-6)
	}
	return max(goal/a.leverage, 1e-7)
}

// effort is the work allowed. A solution that is still doubtful, or short of the user's goal, gets more.
func (a *ascent) effort() float64 {
	switch {
	case a.Steps > 0 || a.Time > 0:
		return math.Inf(1)
	case a.Tol > 0 || a.lowest > trustLimit/3:
		return 2.5 * usualEffort
	}
	return usualEffort
}

// trainAuto runs Levenberg–Marquardt in rounds, each on new points and judged on fresh ones.
func (r *run) trainAuto() {
	a := &ascent{run: r, density: 1, emphasis: 1, leeway: 1, leverage: 1, lowest: math.Inf(1)}
	for {
		previous := a.lowest
		v := a.round()
		if r.fittedLift && r.resume.Round > pilotRounds && r.proceed() {
			v = a.trySoftLift(v)
		}
		if a.lowest < 0.8*previous || r.resume.Round <= pilotRounds {
			a.idle = 0
		} else if !a.hasty {
			a.idle++
		}
		if a.idle >= mostIdle {
			r.stop(StopStalled)
		}
		if a.work > a.effort() {
			r.stop(StopEffort)
		}
		if !r.proceed() {
			break
		}
		a.adapt(v)
	}
	if a.best != nil {
		a.best.resume.Round = r.resume.Round
		r.revertTo(a.best)
	}
}

// revertTo goes back to earlier networks, and keeps the course of training.
func (r *run) revertTo(earlier *Solution) {
	report := r.Report
	report.Loss, report.Points = earlier.Report.Loss, earlier.Report.Points
	*r.Solution = *earlier.clone()
	r.Report = report
	r.findOmitted()
}

// round trains on one set of points until that stops helping, and judges the result.
func (a *ascent) round() *verdict {
	at, points := &a.resume, int(a.density*float64(a.pointsFor(a.hidden())))
	batches := a.lossBatches(a.trainingPoints(points), a.emphasis)
	objective := a.objective(a.Machine, append(batches, a.weigher(at.Sizes).balances(0)...))
	a.Report.Points, a.Report.Loss = pointsIn(batches), sumOfSquares(objective, a.params)
	if !isFinite(a.Report.Loss) {
		a.diverged(batches)
	}
	if a.proceed() {
		a.descend(objective)
	}
	fresh := max(points, 1024)
	if at.Round < pilotRounds {
		fresh = 192 // only the residual's order of magnitude matters yet
	}
	v := a.judge(a.freshPoints(fresh, freshStream+2*at.Round))
	a.leverage = a.controlLeverage()
	if at.Round++; (at.Round > pilotRounds || v.residual() <= a.goal()) && a.searchAgain() {
		a.best, a.lowest = nil, math.Inf(1) // no verdict so far has seen what was found
		return v
	}
	if v.residual() < a.lowest {
		a.best, a.lowest = a.clone(), v.residual()
	}
	if v.residual() <= a.goal() && a.reached(a.goal()) {
		a.best, a.lowest = a.clone(), v.residual()
		a.stop(StopConverged)
	}
	return v
}

// searchAgain looks once more for narrow data, and harder. That would delay the first steps,
// but must come before any solution is accepted. It reports whether it found any.
func (a *ascent) searchAgain() (found bool) {
	const searches = 6
	for ; a.searched < searches && a.adaptsInputs() && a.proceed(); a.searched++ {
		found = a.focusOnData(a.searched+1) || found
	}
	if found {
		a.grow(a.hidden(), a.random(a.resume.Round))
	}
	return found
}

func (a *ascent) trainingPoints(points int) *pointSet {
	source := a.run.source(trainingStream + 2*a.resume.Round)
	set := a.draw(a.counts(points), false, source)
	if a.Training.Points.Interior != 0 {
		return set
	}
	if a.grade(set, a.trial, source); a.extra != nil {
		for i, list := range set.lists() {
			*list = append(*list, *a.extra.lists()[i]...)
		}
	}
	return set
}

func (a *ascent) descend(objective *loss.Objective) {
	limit := roundSteps
	if a.resume.Round < pilotRounds {
		limit = pilotSteps
	}
	a.stepWork, a.hasty = objective.StepWork(), false
	var losses []float64
	stage := fmt.Sprintf("lm %v", a.hidden())
	status := a.minimize(Stage{Optimizer: LevenbergMarquardt}, objective, a.Solution, &a.resume, func(loss float64) bool {
		losses = append(losses, loss)
		if a.work += a.stepWork; a.work > a.effort() {
			a.stop(StopEffort)
		}
		n := len(losses)
		stalled := n > stallWindow && loss > stallRatio*losses[n-1-stallWindow]
		arrived := math.Sqrt(loss) <= a.leeway*a.goal()
		a.hasty = arrived && a.leeway > 1
		return a.stepped(stage, 0, loss) && !stalled && n < limit && !arrived
	})
	if status == optimize.NotFinite {
		a.notFinite()
	}
}

// adapt prepares the next round: new scales, then more points, inputs or neurons.
func (a *ascent) adapt(v *verdict) {
	at := &a.resume
	if !a.Training.Unscaled {
		at.Sizes = a.cautiousSizes(v)
		a.rescale(at.Sizes, a.probe)
	}
	if at.Round <= pilotRounds {
		return
	}
	overfits := a.freshLoss(v) > overfitRatio*a.Report.Loss
	a.emphasize(v)
	leeway := math.Sqrt(a.freshLoss(v)) / v.residual()
	if a.hasty {
		leeway = min(leeway, a.leeway/1.5)
	}
	if a.extra, a.leeway = v.worstPoints(), 1; a.idle == 0 {
		a.leeway = max(1, leeway)
	}
	hidden := a.hidden()
	focused := a.adaptsInputs() && a.focusOnResiduals(v)
	a.singular = a.singular || focused
	switch wider := a.wider(); {
	case a.idle == 0 && (focused && at.Rung > 0 || v.residual() < 3*a.goal()): // these networks may well do
	case overfits && !focused && a.idle < 2 && a.density < 4:
		a.density *= 1.5
	case wider != nil:
		at.Rung, hidden = at.Rung+1, wider
	}
	a.grow(hidden, a.random(at.Round))
	at.Damping *= 10 // the new points have moved the valley
}

// freshLoss is the training loss, on a verdict's points.
func (a *ascent) freshLoss(v *verdict) float64 { return v.loss() + (a.emphasis-1)*v.valueSquares() }

// emphasize favours the conditions on values while they make most of the error but little of the
// loss. That happens when the loss is mostly a kink, which no network follows and diffusion smooths.
func (a *ascent) emphasize(v *verdict) {
	const most = 64
	ofError, ofLoss := v.valueSquares()/(v.residual()*v.residual()), a.emphasis*v.valueSquares()/a.freshLoss(v)
	if ofError > 0.4 && ofLoss < ofError/2 {
		a.emphasis = min(4*a.emphasis, most)
	}
}

// wider returns the next rung's widths, or as near as would fit in memory and get enough
// steps to pay. It returns nil if the networks are to stay as they are.
func (a *ascent) wider() []int {
	const leastSteps, leastGrowth = 30, 1.15
	now, next := a.hidden(), hiddenAt(a.resume.Rung+1)
	for width := next[0]; a.Training.Hidden == nil && len(now) == len(next) && float64(width) >= leastGrowth*float64(now[0]); width-- {
		hidden := slices.Repeat([]int{width}, len(next))
		params := countParams(a.trial.layouts(hidden))
		stepWork := a.stepWork * math.Pow(float64(params)/float64(len(a.params)), 3)
		if params <= mostNormalParams-1024 && a.work+leastSteps*stepWork <= a.effort() {
			return hidden
		}
	}
	return nil
}

// trySoftLift repeats the rounds so far without the fitted lift. It keeps the boundary
// values exact unless leaving them to the loss is clearly the more accurate.
func (a *ascent) trySoftLift(hard *verdict) *verdict {
	const clearly = 3
	exact, rounds := a.clone(), a.resume.Round
	a.Seed, a.searched = a.resume.Seed, 0
	if err := a.begin(true); err != nil {
		a.fail(StopFailed, err)
		return hard
	}
	a.startNetworks()
	soft := a.round()
	for a.resume.Round < rounds && a.proceed() {
		a.adapt(soft)
		soft = a.round()
	}
	if soft.residual() < hard.residual()/clearly || a.Report.Stop == StopConverged {
		return soft
	}
	a.revertTo(exact)
	a.best, a.lowest = exact, hard.residual()
	return hard
}
