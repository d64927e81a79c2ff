package course

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

func begin(ctx context.Context, plan Plan) *Course {
	return New(ctx, time.Now(), new(pde.Problem), plan)
}

func nothing() pde.Solution { return nil }

func run(c *Course) {
	for c.Stepped("test", 0, 1/float64(c.Steps()+1), nothing) {
	}
}

func TestStepsAreCountedFromThisCall(t *testing.T) {
	var last Progress
	earlier := Record{Steps: 7, Seconds: 100, History: []Moment{{7, 100, 1}}}
	c := begin(t.Context(), Plan{Steps: 3, Earlier: earlier, Progress: func(p Progress) { last = p }})
	run(c)
	if r := c.Record(0); c.Stopped() != OutOfSteps || c.Err() != nil || c.Taken() != 3 || last.Step != 10 || r.Steps != 10 || r.Seconds < 100 || len(r.History) != 4 {
		t.Errorf("stopped as %q with %+v, after %+v", c.Stopped(), r, last)
	}
}

func TestTheHistoryStaysShortAndSpansTheRun(t *testing.T) {
	c := begin(t.Context(), Plan{Steps: 54321})
	run(c)
	history := c.Record(0.5).History
	inOrder := slices.IsSortedFunc(history, func(a, b Moment) int { return a.Step - b.Step })
	if n := len(history); n > mostHistory+1 || n < mostHistory/2 || !inOrder || history[0].Step != 1 || history[n-1].Step != 54321 {
		t.Errorf("%d moments, from %v to %v", n, history[0], history[n-1])
	}
}

func TestEveryEndHasItsReasonAndError(t *testing.T) {
	full := errors.New("the disk is full")
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	faulty := (&pde.Problem{Layout: &geometry.Layout{Dim: 1}}).Watched()
	faulty.Reject("equation.source", pde.Point{}, "is NaN")
	for _, c := range []struct {
		course *Course
		stop   Stop
		err    error
	}{
		{begin(cancelled, Plan{}), Interrupted, context.Canceled},
		{begin(t.Context(), Plan{Time: time.Millisecond}), OutOfTime, nil},
		{begin(t.Context(), Plan{CheckpointEvery: 1, Checkpoint: func(pde.Solution, Record) error { return full }}), Failed, full},
		{New(t.Context(), time.Now(), faulty, Plan{}), Failed, faulty.Fault()},
	} {
		run(c.course)
		if c.course.Stop(Converged); c.course.Stopped() != c.stop || !errors.Is(c.course.Err(), c.err) {
			t.Errorf("got %q and %v, want %q and %v", c.course.Stopped(), c.course.Err(), c.stop, c.err)
		}
	}
}
