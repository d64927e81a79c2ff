package global

import (
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/course"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/training/loss"
	"github.com/hcpinn/hcpinn/internal/training/optimize"
)

// stagePoints draws the one set that a list of stages trains on.
func stagePoints(t *trainer, stream int) *collocation.Set {
	set, _ := t.draw(min(max(t.pointsWanted(), leastStagePoints), mostStagePoints), t.settings.RandomPoints, stream)
	return set
}

// runStages runs the listed stages. A budget of steps ends them early, or extends the last.
func runStages(t *trainer) {
	s, c, stages := t.solution, t.course, t.settings.Stages
	batches := t.lossBatches(stagePoints(t, trainingStream), 1)
	objective, at := s.Function.Objective(t.gauge.machine, batches), &s.State
	s.Points, s.Loss = collocation.Count(batches), sumOfSquares(objective, s.Function.Networks.Params)
	at.Stage = min(at.Stage, len(stages)-1)
	for c.Proceed() {
		stage, last := stages[at.Stage], at.Stage == len(stages)-1
		if last && c.Plan.Steps > 0 {
			stage.Steps = at.Step + c.Plan.Steps - c.Taken()
		}
		if at.Step < stage.Steps {
			runStage(t, stage, objective, batches)
		}
		switch {
		case c.Stopped() != "":
		case last && at.Step < stage.Steps:
			c.Stop(course.Stalled)
		case last:
			c.Stop(course.Completed)
		default:
			at.Stage, at.Step, at.Adam, at.Damping = at.Stage+1, 0, nil, 0
		}
	}
}

func runStage(t *trainer, stage Stage, objective *loss.Objective, batches []collocation.Batch) {
	s, c, at := t.solution, t.course, &t.solution.State
	if !pde.Finite(s.Loss) {
		diverge(c, blewUp(s.Function, t.gauge.machine, batches))
		return
	}
	for net := range objective.Frozen {
		field, _ := s.Function.Serves(net)
		objective.Frozen[net] = slices.Contains(stage.Frozen, field)
	}
	guard, end := newSafeguard(s.Function.Networks.Params, s.Loss), c.Steps()+stage.Steps-at.Step
	if c.Plan.Steps > 0 {
		end = min(end, c.Steps()+c.Plan.Steps-c.Taken())
	}
	status := minimize(c, stage, objective, s, func(loss float64) bool {
		if !guard.healthy(loss) {
			diverge(c, blewUp(s.Function, t.gauge.machine, batches))
			return false
		}
		if at.Step, s.Loss = at.Step+1, loss; c.Plan.Tol > 0 && at.Step%judgeEvery[stage.Optimizer] == 0 && t.reached(c.Plan.Tol) {
			c.Stop(course.Converged)
		}
		return c.Stepped(string(stage.Optimizer), end, loss, s.snapshot) && at.Step < stage.Steps
	})
	if status == optimize.NotFinite && c.Stopped() == "" {
		diverge(c, optimize.ErrNotFinite)
	}
	if c.Stopped() == course.Diverged || c.Stopped() == course.Interrupted {
		guard.restore()
		s.Loss = guard.lowest
	}
	if c.Stopped() == course.Diverged {
		at.Adam = nil
	}
}
