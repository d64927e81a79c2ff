// Package course follows one call of a method: its budgets, progress, history and checkpoints.
package course

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// ErrDiverged marks a loss that blew up.
var ErrDiverged = errors.New("training diverged")

// A Stop is why a method ended.
type Stop string

// The reasons to stop, as a report spells them.
const (
	Converged   Stop = "converged"
	Completed   Stop = "completed"
	OutOfSteps  Stop = "steps"
	OutOfTime   Stop = "time"
	OutOfEffort Stop = "effort"
	OutOfMemory Stop = "memory"
	Stalled     Stop = "stalled"
	Interrupted Stop = "interrupted"
	Diverged    Stop = "diverged"
	Failed      Stop = "failed"
)

const (
	mostHistory     = 1000 // moments: enough for a plot. The history is thinned by half whenever it fills.
	checkpointEvery = 30 * time.Second
)

// Progress is the state of a method after a step.
type Progress struct {
	Stage   string
	Step    int
	Steps   int // at which the stage ends; 0 if that is not known
	Loss    float64
	Elapsed time.Duration
}

// A Moment is a point in the history.
type Moment struct {
	Step    int
	Seconds float64
	Loss    float64
}

// A Record is how far a solution has come, over this call and those that it resumes.
type Record struct {
	Steps   int
	Seconds float64
	History []Moment
}

// A Plan is what the caller asks of a course. Any field may be left at zero.
type Plan struct {
	Steps int           // in this call
	Time  time.Duration // likewise
	Tol   float64       // the goal, which the method judges

	Progress        func(Progress)
	Checkpoint      func(pde.Solution, Record) error
	CheckpointEvery time.Duration

	Earlier Record // of the solution that is resumed
}

// A Course is for one goroutine.
type Course struct {
	Plan Plan

	ctx          context.Context
	problem      *pde.Problem
	began        time.Time
	record       Record
	checkpointed time.Duration
	stop         Stop
	failure      error
}

// New returns a course whose clock started at began. A fault in the problem's data ends it.
func New(ctx context.Context, began time.Time, problem *pde.Problem, plan Plan) *Course {
	c := &Course{Plan: plan, ctx: ctx, problem: problem, began: began, record: plan.Earlier}
	c.record.History = slices.Clone(c.record.History)
	return c
}

// Context returns one that is done when the course is interrupted or out of time.
func (c *Course) Context() (context.Context, context.CancelFunc) {
	if c.Plan.Time > 0 {
		return context.WithDeadline(c.ctx, c.began.Add(c.Plan.Time))
	}
	return context.WithCancel(c.ctx)
}

// Uninterrupted returns a context that is done only when the course is interrupted.
func (c *Course) Uninterrupted() context.Context { return c.ctx }

// Budgeted reports whether the caller chose how long to run.
func (c *Course) Budgeted() bool { return c.Plan.Steps > 0 || c.Plan.Time > 0 }

// Steps counts those of earlier calls too.
func (c *Course) Steps() int { return c.record.Steps }

// Taken returns the steps of this call.
func (c *Course) Taken() int { return c.record.Steps - c.Plan.Earlier.Steps }

// Stop ends the course. The first reason stands.
func (c *Course) Stop(reason Stop) { c.stop = cmp.Or(c.stop, reason) }

// Fail ends the course with an error. The first one stands.
func (c *Course) Fail(reason Stop, err error) {
	c.Stop(reason)
	c.failure = cmp.Or(c.failure, err)
}

// Reopen lets another method go on where one has run out of effort or stalled, and reports whether it may.
func (c *Course) Reopen() bool {
	if c.stop == OutOfEffort || c.stop == Stalled {
		c.stop = ""
	}
	return c.Proceed()
}

// Stopped returns why the course ended, or nothing if it has not.
func (c *Course) Stopped() Stop { return c.stop }

// Err returns what went wrong, if anything. Faulty data come first, since they make a loss blow up.
func (c *Course) Err() error {
	err := cmp.Or(c.problem.Fault(), c.failure)
	if err == nil && c.stop == Interrupted {
		return c.ctx.Err()
	}
	return err
}

// Proceed reports whether the method may go on, and records the reason if not.
func (c *Course) Proceed() bool {
	switch {
	case c.ctx.Err() != nil:
		c.Stop(Interrupted)
	case c.Plan.Steps > 0 && c.Taken() >= c.Plan.Steps:
		c.Stop(OutOfSteps)
	case c.Plan.Time > 0 && time.Since(c.began) >= c.Plan.Time:
		c.Stop(OutOfTime)
	case c.problem.Fault() != nil:
		c.Stop(Failed)
	}
	return c.stop == ""
}

// Tell reports progress that is not a step of the solution itself.
func (c *Course) Tell(stage string, step, end int, loss float64) {
	if c.Plan.Progress != nil {
		c.Plan.Progress(Progress{stage, step, end, loss, time.Since(c.began)})
	}
}

// Stepped accounts for a step of a stage that ends at the step end, or 0, and reports whether
// to go on. If a checkpoint is due, snapshot must return a solution that later steps leave alone.
func (c *Course) Stepped(stage string, end int, loss float64, snapshot func() pde.Solution) bool {
	r, elapsed := &c.record, time.Since(c.began)
	r.Steps++
	if n := len(r.History); n < 2 || r.Steps-r.History[n-1].Step >= r.Steps/(mostHistory/2) {
		r.History = append(r.History, Moment{r.Steps, r.Seconds + elapsed.Seconds(), loss})
	}
	if len(r.History) > mostHistory {
		for i := range mostHistory/2 + 1 {
			r.History[i] = r.History[2*i]
		}
		r.History = r.History[:mostHistory/2+1]
	}
	c.Tell(stage, r.Steps, end, loss)
	if c.Plan.Checkpoint != nil && elapsed-c.checkpointed >= cmp.Or(c.Plan.CheckpointEvery, checkpointEvery) {
		c.checkpointed = elapsed
		if err := c.Plan.Checkpoint(snapshot(), c.Record(loss)); err != nil {
			c.Fail(Failed, fmt.Errorf("saving a checkpoint: %w", err))
		}
	}
	return c.Proceed()
}

// Record returns the course so far, with a history that ends at the last step, on the given loss.
func (c *Course) Record(loss float64) Record {
	r := Record{c.record.Steps, c.record.Seconds + time.Since(c.began).Seconds(), slices.Clone(c.record.History)}
	if n := len(r.History); n > 0 && r.History[n-1].Step != r.Steps {
		r.History = append(r.History, Moment{r.Steps, r.Seconds, loss})
	}
	return r
}
