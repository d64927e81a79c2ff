package solver

import (
	"errors"
	"fmt"
)

var (
	// ErrUntrusted comes with a solution that missed Options.Tol, or failed its checks
	// although the solver itself chose when to stop. The Report says what to try.
	ErrUntrusted = errors.New("the solution should not be trusted")

	// ErrDiverged comes with the best solution before the loss blew up.
	ErrDiverged = errors.New("training diverged")
)

// An InputError is a fault in a problem, its options or a saved model.
type InputError struct {
	Key     string // as a problem file spells it, such as "equation.beta"; may be empty
	Message string
}

func (e *InputError) Error() string {
	if e.Key == "" {
		return e.Message
	}
	return e.Key + ": " + e.Message
}

func badInput(key, format string, args ...any) error {
	return &InputError{key, fmt.Sprintf(format, args...)}
}
