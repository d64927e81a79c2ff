package solver

import (
	"errors"
	"fmt"

	"github.com/hcpinn/hcpinn/internal/solve/course"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

var (
	// ErrUntrusted comes with a solution that missed Options.Tol, or failed its checks
	// although the solver itself chose when to stop. The Report says what to try.
	ErrUntrusted = errors.New("the solution should not be trusted")

	// ErrDiverged comes with the best solution before the loss blew up.
	ErrDiverged = course.ErrDiverged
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

// exported turns a fault from the packages below into an InputError.
func exported(err error) error {
	if fault, ok := errors.AsType[*pde.Fault](err); ok {
		return &InputError{fault.Key, fault.Message}
	}
	return err
}
