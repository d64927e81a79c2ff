// Package rowwise holds the kernels in which a row is a point and neurons fill the lanes:
// the transpose of package kernels' layout. They serve few points, many channels and Jacobians.
//
// A run of neurons is whole vectors long. Matrices are passed by address, since copying them
// would cost as much as a point's arithmetic, and their rows may overlap. Below, t = tanh z,
// σ′ = 1 − t² and σ″ = −2tσ′.
package rowwise

import "github.com/hcpinn/hcpinn/kernels"

// Routines are the unchecked kernels of a back end. Each has the contract of the [Kernels]
// method of the same name, and may assume that the sizes fit and that nothing is empty.
type Routines[T kernels.Float] struct {
	Lanes int // in a vector

	Point func(value, gradient, laplacian, x, params *T, inputs, neurons int)     // see [Point]
	Chain func(value, gradient, x, params *T, links *Link)                        // see [Chain]
	Jet   func(value, gradient, laplacian, x, params *T, links *Link, inputs int) // see [Chain.Jet]

	Differ        func(a, b []T) int
	Fetch         func(soon []T)
	MultiplyAdd   func(dst, a, b, c *T, count int) // whole vectors
	First         func(t, layer, x *kernels.Matrix[T])
	Moments       func(dst, t, factors *kernels.Matrix[T], offsets []T, order int)
	Differentiate func(sums, t, layer, points *kernels.Matrix[T], a, onA, scratch []T, band int, update kernels.Update)

	// count is whole vectors, and ways runs from 2 to MostWays.
	Zip, Unzip func(zipped, rows []T, stride, ways, count int)

	Project func(dst, a, b *kernels.Matrix[T])
	Combine func(dst *kernels.Matrix[T], a *kernels.Strided[T], b *kernels.Matrix[T])

	// channel is the elements from one channel of a point to its next, or zero for values alone.
	Excite     func(h, lambda *kernels.Matrix[T], bias []T, channel int)
	ExciteBack func(g, h, lambda *kernels.Matrix[T], channel int)
}

// paired holds the Routines[T] of each *kernels.Set[T]. Keeping them here keeps them out of the public API.
var paired = map[any]any{}

// Pair says which routines belong to the back end of a set. Call it only while packages initialise.
func Pair[T kernels.Float](set *kernels.Set[T], routines Routines[T]) { paired[set] = routines }

// For returns the kernels of a set's back end, or the reference if it has none.
func For[T kernels.Float](set *kernels.Set[T]) *Kernels[T] {
	routines, ok := paired[set].(Routines[T])
	if !ok {
		routines = Reference[T](1)
	}
	return New(routines)
}
