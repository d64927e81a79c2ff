package optimize

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

// LBFGS is limited-memory BFGS with a strong Wolfe line search. The directions and the trial
// lengths are gonum's. The loop is not, because gonum's goes on for ever once it meets a NaN.
type LBFGS struct{}

const (
	lbfgsMemory        = 100  // steps, as in PyTorch
	sufficientDecrease = 1e-4 // the usual constant of Armijo's condition
	mostTrialLengths   = 60   // a sound search takes one or two; this many span all of float64's digits
	retreat            = 0.1  // shortens a step that ended where the loss is not finite
)

func (LBFGS) Minimize(ctx context.Context, problem Problem, params []float64, observe Observer) (Status, error) {
	n := len(params)
	s := lineSearch{
		problem: problem, direction: make([]float64, n),
		at:    optimize.Location{X: params, Gradient: make([]float64, n)},
		trial: optimize.Location{X: make([]float64, n), Gradient: make([]float64, n)},
	}
	if !s.evaluate(&s.at) {
		return NotFinite, ErrNotFinite
	}
	// A failed search is usually stale curvature, so start afresh while that helps.
	for moved := true; moved; {
		moved = false
		memory := optimize.LBFGS{Store: lbfgsMemory}
		for length := memory.InitDirection(&s.at, s.direction); s.advance(ctx, length); length = memory.NextDirection(&s.at, s.direction) {
			if moved = true; !observe(s.at.F) {
				return Stopped, nil
			}
		}
		if ctx.Err() != nil {
			return Canceled, ctx.Err()
		}
	}
	return Stalled, nil
}

type lineSearch struct {
	problem   Problem
	direction []float64
	at, trial optimize.Location
}

// evaluate fills in the loss and its gradient, and reports whether they are finite.
func (s *lineSearch) evaluate(l *optimize.Location) bool {
	l.F = s.problem.Gradient(l.Gradient, l.X)
	return finite(l.F + floats.Dot(l.Gradient, l.Gradient))
}

// advance moves along the direction to a lower loss, trying the given length first, and reports whether it did.
func (s *lineSearch) advance(ctx context.Context, length float64) bool {
	usable := func(x float64) bool { return x > 0 && finite(x) }
	slope := floats.Dot(s.at.Gradient, s.direction)
	if !usable(-slope) || !usable(length) {
		return false
	}
	wolfe := optimize.MoreThuente{DecreaseFactor: sufficientDecrease}
	wolfe.Init(s.at.F, slope, length)
	retreating := false // then any sufficient decrease will do: Wolfe's point may lie beyond the wall
	for trials := 0; trials < mostTrialLengths && usable(length) && ctx.Err() == nil; trials++ {
		floats.AddScaledTo(s.trial.X, s.at.X, length, s.direction)
		if ok := s.evaluate(&s.trial); !ok || retreating {
			if ok && s.trial.F <= s.at.F+sufficientDecrease*length*slope {
				return s.accept()
			}
			retreating, length = true, retreat*length
			continue
		}
		operation, next, err := wolfe.Iterate(s.trial.F, floats.Dot(s.trial.Gradient, s.direction))
		if err != nil {
			return false
		}
		if operation == optimize.MajorIteration {
			return s.accept()
		}
		length = next
	}
	return false
}

// accept moves to the trial, unless rounding has left its loss no lower.
func (s *lineSearch) accept() bool {
	if s.trial.F >= s.at.F {
		return false
	}
	s.at.F = s.trial.F
	copy(s.at.X, s.trial.X)
	copy(s.at.Gradient, s.trial.Gradient)
	return true
}
