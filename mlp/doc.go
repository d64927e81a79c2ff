// Package mlp evaluates tanh networks with one or more outputs on batches of points: values,
// input gradients, Laplacians, Hessians, any linear second-order operator, and the
// parameter gradient of each, all in closed form and in float64 or float32.
//
// # Batches
//
// Points and results are a [Matrix] with one row a point. [Rows] and [Column] view a
// slice as one, and [Dense] and [Vector] view gonum's types, strided or not. None of
// them copies, so results land in the caller's memory. Destinations come first, and
// are overwritten. After its first few calls, a network does not allocate: it keeps
// its working memory, for up to four concurrent callers a core, for as long as it lives.
//
// Below, a network has d inputs and k outputs. A row of results holds those of each
// output in turn, so column o·d+i of a gradient is the derivative of output o in input i.
//
// # Aliasing
//
// A destination may share memory with the points or the coefficients if row p
// overlaps only their row p: columns of one matrix, say, or a gradient written over
// its points. Any other overlap gives unspecified values, and harms nothing else.
//
// # Concurrency
//
// Any number of goroutines may evaluate one network at once, as long as none is
// changing its parameters. Each large call is spread over the cores, and its result
// has the same bits for any number of threads. Idle networks hold no goroutines.
//
// # Errors
//
// A size that does not fit is an error, found before anything is written. A NaN in
// one point makes that point's results NaN, and no other's; a parameter gradient
// sums over all points, and so is NaN too.
package mlp
