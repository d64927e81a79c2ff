// Package optimize minimises sums of squares: Adam, L-BFGS and Levenberg–Marquardt.
package optimize

import (
	"context"
	"errors"
	"math"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
)

// A Problem is residuals r(params), with Jacobian J. Its loss is rᵀr.
type Problem interface {
	// Len returns the number of residuals.
	Len() int
	Residuals(dst, params []float64)
	// Gradient returns the loss, and writes 2Jᵀr.
	Gradient(grad, params []float64) float64
	// Normal writes JᵀJ to the upper triangle of dst. It fails only when ctx is done.
	Normal(ctx context.Context, dst dense.Matrix, params []float64) error
	// Transposed writes Jᵀ·weights. params are those of the last Normal.
	Transposed(dst, params, weights []float64)
}

// A Method lowers a problem's loss by changing params in place, and calls observe after every step.
// It looks at ctx between passes over the problem, so within a step. However it stops, it leaves
// params where the loss is finite, unless they started elsewhere.
type Method interface {
	Minimize(ctx context.Context, problem Problem, params []float64, observe Observer) (Status, error)
}

// An Observer gets the loss at the current parameters, and says whether to go on.
type Observer func(loss float64) (proceed bool)

// A Status is why a Method stopped.
type Status string

const (
	Stopped   Status = "stopped"    // the observer said so
	Stalled   Status = "stalled"    // no step lowers the loss
	Canceled  Status = "canceled"   // the error is the context's
	NotFinite Status = "not finite" // the error is ErrNotFinite
)

// ErrNotFinite says that a Method met a NaN or an infinity that it could not step around.
var ErrNotFinite = errors.New("the loss or its gradient is not finite")

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
