// Package pinn trains a tanh network to satisfy equations of your own, by least squares.
//
// A [Model] is a network and some residuals. A [Residual] is an ordinary Go function of the
// outputs and their first and second derivatives at one [Point], and may be nonlinear and couple
// the outputs. Only the derivatives that it reads are computed, and nothing is linearised by hand.
// The equation, its conditions and any measurements are all residuals, each on its own [Points].
//
// Training is in float64, and works best when the outputs and the residuals start at order one.
// Its memory grows with the points, and under Levenberg–Marquardt with the square of the
// parameters, but never with their product. One seed gives one result on a given machine.
package pinn
