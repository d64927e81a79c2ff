// Package kernels says what a kernel is: the contract of each, the layout of its
// data, and a plain Go reference. Most programs want package mlp instead.
//
// A [Set] holds one back end's kernels; hcpinn.Kernels returns one. Points run
// along the rows of every matrix, so that they fill the vector lanes, and their
// number is a multiple of [Set.Block]. Callers pad the last block. No alignment
// is required, though 64 bytes is fastest. Below, t is a neuron's output tanh z,
// σ′ = 1 − t² and σ″ = −2tσ′.
//
// A Set is safe for concurrent use, does not allocate in steady state, and keeps
// each assembly call well under a millisecond. Its methods panic, before any
// assembly runs, if the sizes do not fit or if a destination overlaps an operand
// in a way that the method does not allow.
package kernels

// Routines are the unchecked kernels of a back end. Each has the contract of the
// [Set] method of the same name, and may assume that the sizes fit, that no
// destination or sum is empty, and that every run of points is whole blocks.
//
// Later releases may add fields; start from [Reference] to inherit them.
type Routines[T Float] struct {
	Block int

	Tanh      func(dst, src []T)
	Slope     func(dst, t []T)
	Curvature func(dst, t []T)

	Hidden   func(dst, weights Matrix[T], bias []T, x Matrix[T])
	Apply    func(dst, t Matrix[T], a []T, op Operator[T])
	Backprop func(sums, t Matrix[T], op Operator[T], c []T, x Matrix[T], scratch []T)

	Activate     func(h Matrix[T], bias []T, lambda Matrix[T])
	ActivateBack func(g, h, lambda Matrix[T])
	Outer        func(dst Matrix[T], g []T, h Matrix[T])

	Product func(dst Matrix[T], a Strided[T], b Matrix[T], update Update)
	Dots    func(dst, a, b Matrix[T])

	Peak func(sums, x []T, rounds int)
}
