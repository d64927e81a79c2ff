// Package optimize minimises sums of squares: Adam, L-BFGS and Levenberg–Marquardt.
//
// Each optimiser changes params in place and calls an Observer after every step.
package optimize

// An Observer gets the loss at the current parameters, and says whether to go on.
type Observer func(loss float64) (proceed bool)

// A Gradient returns the loss at params, and writes its gradient.
type Gradient func(grad, params []float64) float64
