package solver

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
)

// A monitor is a run's budgets and bookkeeping.
type monitor struct {
	ctx               context.Context
	began             time.Time
	taken             int // steps in this call
	checkpointed      time.Duration
	solverChoseLength bool
	failure           error
}

// stop records why the run ends. The first reason stands.
func (r *run) stop(reason Stop) { r.Report.Stop = cmp.Or(r.Report.Stop, reason) }

func (r *run) fail(reason Stop, err error) {
	r.stop(reason)
	r.failure = cmp.Or(r.failure, err)
}

// proceed reports whether the run may go on, and records the reason if not.
func (r *run) proceed() bool {
	switch {
	case r.ctx.Err() != nil:
		r.stop(StopInterrupted)
	case r.Steps > 0 && r.taken >= r.Steps:
		r.stop(StopSteps)
	case r.Time > 0 && time.Since(r.began) >= r.Time:
		r.stop(StopTime)
	case r.fault() != nil:
		r.stop(StopFailed)
	}
	return r.Report.Stop == ""
}

// mostHistory bounds the history, which is thinned by half whenever it fills.
const mostHistory = 1000

// stepped accounts for a step of the main networks, and reports whether to go on.
func (r *run) stepped(stage string, end int, loss float64) bool {
	r.taken++
	report, elapsed := &r.Report, time.Since(r.began)
	report.Steps, report.Loss = report.Steps+1, loss
	if n := len(report.History); n < 2 || report.Steps-report.History[n-1].Step >= report.Steps/(mostHistory/2) {
		report.History = append(report.History, Moment{report.Steps, report.TrainingSeconds + elapsed.Seconds(), loss})
	}
	if len(report.History) > mostHistory {
		for i := range mostHistory/2 + 1 {
			report.History[i] = report.History[2*i]
		}
		report.History = report.History[:mostHistory/2+1]
	}
	if r.Progress != nil {
		r.Progress(Progress{stage, report.Steps, end, loss, elapsed})
	}
	if r.Checkpoint != nil && elapsed-r.checkpointed >= cmp.Or(r.CheckpointEvery, 30*time.Second) {
		r.checkpointed = elapsed
		snapshot := r.clone()
		snapshot.Report.Seconds += elapsed.Seconds()
		snapshot.Report.TrainingSeconds += elapsed.Seconds()
		if err := r.Checkpoint(snapshot); err != nil {
			r.fail(StopFailed, fmt.Errorf("saving a checkpoint: %w", err))
		}
	}
	return r.proceed()
}

// A safeguard keeps the best parameters of a stage, in case it diverges or is interrupted.
type safeguard struct {
	params, best  []float64
	first, lowest float64
}

func newSafeguard(params []float64, loss float64) *safeguard {
	return &safeguard{params, slices.Clone(params), loss, loss}
}

// healthy reports whether the loss is still one that training can come back from.
func (g *safeguard) healthy(loss float64) bool {
	if loss < g.lowest {
		g.lowest = loss
		copy(g.best, g.params)
	}
	return isFinite(loss) && loss <= 1e8*max(g.first, 1e-8)
}

func (g *safeguard) restore() { copy(g.params, g.best) }

// diverged ends the run with an error that names the worst term at the current parameters.
func (r *run) diverged(batches []batch) {
	worst, size := State, 0.0
	for _, b := range batches {
		for i, row := range r.evaluate(r.Machine, b) {
			residual := b.residuals[i]
			if squares := floats.Dot(row, row); !(squares <= size) && !math.IsNaN(size) {
				worst, size = terms[residual.field][residual.condition], squares
			}
		}
	}
	r.fail(StopDiverged, fmt.Errorf("%w at step %d: the term %s reached %.3g", ErrDiverged, r.Report.Steps+1, worst, size))
}
