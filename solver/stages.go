package solver

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/training/loss"
	"github.com/hcpinn/hcpinn/internal/training/optimize"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

func (r *run) source(stream int) quasi.Source {
	if r.Training.RandomPoints {
		return quasi.Random(r.resume.Seed, uint64(stream))
	}
	return quasi.Sobol(r.resume.Seed, uint64(stream))
}

// counts fills in the numbers of points that the user left open.
func (r *run) counts(interior int) Points {
	p := r.Training.Points
	if r.parabolic() && p.Times > 0 {
		interior = max(interior/p.Times, 64)
	}
	p.Interior = cmp.Or(p.Interior, interior)
	// A surface has one dimension fewer to fill.
	surface := max(p.Interior/[...]int{2: 6, 3: 4, 4: 3}[r.variables()], 32)
	p.Interface, p.Boundary = cmp.Or(p.Interface, surface), cmp.Or(p.Boundary, surface*3/2)
	return p
}

func (d *data) variables() int {
	if d.parabolic() {
		return d.region.Dim + 1
	}
	return d.region.Dim
}

// lossBatches returns the weighted terms of the loss on a point set. The emphasis multiplies
// the mean squares of the conditions on values.
func (r *run) lossBatches(set *pointSet, emphasis float64) []batch {
	batches := r.batches(set)
	for i := range batches {
		b := &batches[i]
		b.residuals = slices.DeleteFunc(b.residuals, func(res residual) bool { return r.omitted[res.field][res.condition][b.nodes[0].Side] })
	}
	batches = slices.DeleteFunc(batches, func(b batch) bool { return len(b.residuals) == 0 })
	weights := map[Term]float64{}
	for _, f := range r.fields() {
		for c := range conditions {
			if weights[terms[f][c]] = 1; !c.smoothed() {
				weights[terms[f][c]] = emphasis
			}
		}
	}
	if maps.Copy(weights, r.Training.Weights); r.Training.Unscaled {
		weigh(batches, nil, weights)
	} else {
		weigh(batches, r.weigher(r.resume.Sizes).weight, weights)
	}
	return batches
}

func sumOfSquares(objective *loss.Objective, params []float64) float64 {
	residuals := make([]float64, objective.Len())
	objective.Residuals(residuals, params)
	return floats.Dot(residuals, residuals)
}

// stagePoints is the interior points for stages that do not say how many.
func (r *run) stagePoints() int { return min(max(r.pointsFor(r.hidden()), 2048), 8192) }

// trainStages runs the user's stages on one set of points.
func (r *run) trainStages() {
	set := r.draw(r.counts(r.stagePoints()), r.Training.RandomPoints, r.source(trainingStream))
	batches := r.lossBatches(set, 1)
	objective := r.objective(r.Machine, batches)
	r.Report.Points, r.Report.Loss = pointsIn(batches), sumOfSquares(objective, r.params)
	stages, at := r.Training.Stages, &r.resume
	at.Stage = min(at.Stage, len(stages)-1)
	for r.proceed() {
		stage := stages[at.Stage]
		last := at.Stage == len(stages)-1
		if last && r.Steps > 0 {
			stage.Steps = at.Step + r.Steps - r.taken
		}
		if at.Step < stage.Steps {
			r.runStage(stage, objective, batches)
		}
		switch {
		case r.Report.Stop != "":
		case last && at.Step < stage.Steps:
			r.stop(StopStalled)
		case last:
			r.stop(StopCompleted)
		default:
			at.Stage, at.Step, at.Adam, at.Damping = at.Stage+1, 0, nil, 0
		}
	}
}

func (r *run) runStage(stage Stage, objective *loss.Objective, batches []batch) {
	for net := range objective.Frozen {
		objective.Frozen[net] = terms[net/r.trial.networks()][equation] == stage.Freeze
	}
	guard, at := newSafeguard(r.params, r.Report.Loss), &r.resume
	if !isFinite(r.Report.Loss) {
		r.diverged(batches)
		return
	}
	end := r.Report.Steps + stage.Steps - at.Step
	if r.Steps > 0 {
		end = min(end, r.Report.Steps+r.Steps-r.taken)
	}
	judgeEvery := map[Optimizer]int{Adam: 1000, LBFGS: 200, LevenbergMarquardt: 10}[stage.Optimizer]
	status := r.minimize(stage, objective, r.Solution, at, func(loss float64) bool {
		if !guard.healthy(loss) {
			r.diverged(batches)
			return false
		}
		if at.Step++; r.Tol > 0 && at.Step%judgeEvery == 0 && r.reached(r.Tol) {
			r.stop(StopConverged)
		}
		return r.stepped(string(stage.Optimizer), end, loss) && at.Step < stage.Steps
	})
	if status == optimize.NotFinite && r.Report.Stop == "" {
		r.notFinite()
	}
	if r.Report.Stop == StopDiverged || r.Report.Stop == StopInterrupted {
		guard.restore()
		r.Report.Loss = guard.lowest
	}
	if r.Report.Stop == StopDiverged {
		at.Adam = nil
	}
}

// minimize runs a stage's optimiser from the state in at. If the run is interrupted or out of time
// within a step, it records that.
func (r *run) minimize(stage Stage, objective *loss.Objective, s *Solution, at *resumeState, observe optimize.Observer) optimize.Status {
	var method optimize.Method
	switch stage.Optimizer {
	case Adam:
		at.Adam = cmp.Or(at.Adam, new(optimize.Adam))
		at.Adam.Rate, method = stage.rate, at.Adam
	case LBFGS:
		method = optimize.LBFGS{}
	case LevenbergMarquardt:
		method = optimize.Marquardt{Algebra: r.Algebra, Damping: &at.Damping, Units: s.units()}
	}
	ctx := r.ctx
	if r.Time > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, r.began.Add(r.Time))
		defer cancel()
	}
	status, _ := method.Minimize(ctx, objective, s.params, observe) // the run words its own errors
	if status == optimize.Canceled {
		r.proceed()
	}
	return status
}

// notFinite ends a run whose loss is finite, but whose derivatives are not.
func (r *run) notFinite() {
	r.fail(StopDiverged, fmt.Errorf("%w at step %d: %w", ErrDiverged, r.Report.Steps+1, optimize.ErrNotFinite))
}

func (s Stage) rate(step int) float64 {
	rate := 1e-3
	for _, change := range s.Rates {
		if change.Step <= step {
			rate = change.Rate
		}
	}
	return rate
}

func pointsIn(batches []batch) (n int) {
	for _, b := range batches {
		n += len(b.nodes)
	}
	return n
}
