package formula

import (
	"math"
	"unsafe"
)

// Sources remember which Go functions evaluate which programs. A problem holds its data as
// functions, any of which its user may replace, so a program is found by the very function.
type Sources map[unsafe.Pointer]*Program

// Missing is the program of a datum that a file leaves out for the part of the domain that no region
// covers, since there may be none. It gives NaN, so that it cannot be read unnoticed.
var Missing = link([]instruction{{constant: math.NaN()}}, firstRegister)

// closure is what a function value points to. Copies of a value share it, and no two closures do.
func closure[F ~func(A) R, A, R any](f F) unsafe.Pointer {
	return *(*unsafe.Pointer)(unsafe.Pointer(&f))
}

// Remember records that f evaluates a program, and returns f.
func Remember[F ~func(A) R, A, R any](sources Sources, f F, program *Program) F {
	sources[closure(f)] = program
	return f
}

// Source returns the program that f evaluates, or nil.
func Source[F ~func(A) R, A, R any](sources Sources, f F) *Program { return sources[closure(f)] }
