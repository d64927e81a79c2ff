package pinn

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/training/loss"
	"github.com/hcpinn/hcpinn/internal/training/optimize"
	"github.com/hcpinn/hcpinn/internal/training/pointwise"
)

// Train lowers the loss by changing the Network and the Unknowns. It works in rounds: it measures
// the loss on fresh points, keeps some of those, mostly where the residuals are large, and takes
// some steps on them. It leaves the model at the lowest loss so measured, even when it returns an error.
// If ctx is done, the error is ctx's. A later call goes on from there, with any optimiser.
func (m *Model) Train(ctx context.Context, options Options) (Result, error) {
	network := m.Network
	t, err := m.prepare(options)
	if err == nil {
		err = t.judge()
	}
	if err != nil {
		m.Network = network
		return Result{Stop: StopFailed, Loss: math.NaN()}, fmt.Errorf("pinn: %w", err)
	}
	stop, err := t.run(ctx)
	if m.store(t.trial, t.best); stop == StopFailed {
		err = fmt.Errorf("pinn: after %d steps: %w", t.steps, err)
	}
	return Result{stop, t.steps, t.lowest, t.losses}, err
}

// A training is one call of Train.
type training struct {
	Options
	model      *Model
	trial      *pointwise.Trial
	objective  *pointwise.Objective
	method     optimize.Method
	roundSteps int

	params, best []float64
	steps        int
	share        float64   // of each sample's points, that are in use
	fitted       float64   // the last step's loss on those
	lowest       float64   // the best parameters' loss
	losses       []float64 // and its parts
	lastHalving  float64   // what lowest was when it last halved
	idleRounds   int       // since then
}

func (m *Model) prepare(options Options) (t *training, err error) {
	if err = cmp.Or(m.check(), options.check()); err != nil {
		return nil, err
	}
	t = &training{Options: options, model: m, share: firstShare, lowest: math.Inf(1), lastHalving: math.Inf(1)}
	if t.trial, t.params, err = m.trial(); err != nil {
		return nil, err
	}
	set, err := hcpinn.Kernels[float64](m.Network.Backend())
	if err != nil {
		return nil, err
	}
	machine := loss.NewMachine(set, options.Threads)
	t.objective = pointwise.New(machine, t.trial)
	t.method, t.roundSteps, err = options.method(machine.Algebra, len(t.params))
	return t, err
}

// mostIdleRounds without halving the loss end a training of no set length.
const mostIdleRounds = 10

func (t *training) run(ctx context.Context) (Stop, error) {
	for stuck := false; ; {
		switch {
		case t.lowest <= t.Tolerance:
			return StopConverged, nil
		case t.Steps > 0 && t.steps >= t.Steps:
			return StopSteps, nil
		case ctx.Err() != nil:
			return StopInterrupted, ctx.Err()
		case stuck || t.Steps == 0 && t.idleRounds >= mostIdleRounds:
			return StopStalled, nil
		}
		before := t.steps
		status, err := t.method.Minimize(ctx, t.objective, t.params, t.observe)
		if stuck = t.steps == before; !stuck {
			if err := t.judge(); err != nil {
				return StopFailed, err
			}
		}
		if status == optimize.NotFinite {
			return StopFailed, err
		}
	}
}

func (t *training) observe(loss float64) (proceed bool) {
	t.fitted = loss
	if t.steps++; t.Progress != nil {
		t.model.store(t.trial, t.params)
		t.Progress(t.steps, loss)
	}
	return t.steps%t.roundSteps != 0 && t.steps != t.Steps
}

// A rough model needs few points, so training starts with a share of each sample. The share doubles
// after a round that does not halve the loss, or that does much better on its own points than on fresh ones.
const firstShare, overfitRatio = 0.25, 3

// judge measures the loss on fresh points, and leaves the objective with the next round's.
func (t *training) judge() error {
	fresh, err := t.model.survey(t.objective, t.params)
	if err != nil {
		return err
	}
	if fresh.loss < t.lowest {
		t.lowest, t.losses, t.best = fresh.loss, fresh.losses, slices.Clone(t.params)
	}
	if t.idleRounds++; fresh.loss <= t.lastHalving/2 {
		t.lastHalving, t.idleRounds = fresh.loss, 0
	}
	if t.steps > 0 && (t.idleRounds > 0 || fresh.loss > overfitRatio*t.fitted) {
		t.share = min(2*t.share, 1)
	}
	t.objective.Load(t.model.choose(fresh, t.share))
	return nil
}
