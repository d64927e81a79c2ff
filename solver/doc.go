// Package solver solves linear diffusion, convection and reaction in a domain of several
// materials, and optimal control problems on them, with physics-informed networks.
//
// In each [Material] the state T solves
//
//	Capacity ∂t T − ∇·(β∇T) + Velocity·∇T + Reaction T = Source + u
//
// A [Contact] says how T and its flux pass from one to the next, and a [Control] u minimises
// ½∫(T − Target)² + (α/2)∫u² within its bounds. State a [Problem], call [Solve], and read the
// [Report] or evaluate the [Solution]. Package problemfile reads the same problems from TOML.
//
// # Concurrency
//
// A problem's functions are called from several goroutines at once, and must give the
// same value for the same point every time. Any number of solves may run at once, and
// a Solution is safe for concurrent use. A seed gives the same bits for any number
// of threads, unless a time limit or a cancellation ends the run.
//
// # Aliasing
//
// Solve does not change its arguments. A Solution keeps the problem's functions.
//
// # Errors
//
// A fault in the problem or the options is an [*InputError]. If training has begun,
// Solve returns the best solution so far beside any other error: the context's,
// [ErrDiverged] or [ErrUntrusted].
package solver
