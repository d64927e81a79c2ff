package kernels

import "github.com/hcpinn/hcpinn/internal/compute/reuse"

// MaxPoints is the most points that the kernels of a layer take in one call.
const MaxPoints = 1024

// callWork bounds the multiply-adds in one assembly call, since Go cannot preempt
// it. That is about 0.1 ms of arithmetic, or 1 ms if every operand comes from memory.
const callWork = 1 << 20

// tanhWork is the cost of one tanh, in multiply-adds.
const tanhWork = 16

// A Set is the kernels of one back end, with their arguments checked.
type Set[T Float] struct {
	routines Routines[T]
	tails    reuse.Pool[[]T] // one block each
}

// NewSet wraps routines. It panics unless their Block is a power of two up to MaxPoints.
func NewSet[T Float](routines Routines[T]) *Set[T] {
	if b := routines.Block; b < 1 || b > MaxPoints || b&(b-1) != 0 {
		call[T]("NewSet").failf("a block of %d points is not a power of two up to %d", b, MaxPoints)
	}
	s := &Set[T]{routines: routines}
	s.tails.New = func() []T { return make([]T, routines.Block) }
	return s
}

// Block returns the number of points that the back end handles at once.
func (s *Set[T]) Block() int { return s.routines.Block }

// Tanh sets dst[i] = tanh src[i], to within 3.5 ulp, for any length.
// dst may be src itself.
func (s *Set[T]) Tanh(dst, src []T) { s.elementwise("Tanh", s.routines.Tanh, dst, src) }

// Slope sets dst[i] = σ′ from t[i], for any length. dst may be t itself.
func (s *Set[T]) Slope(dst, t []T) { s.elementwise("Slope", s.routines.Slope, dst, t) }

// Curvature sets dst[i] = σ″ from t[i], for any length. dst may be t itself.
func (s *Set[T]) Curvature(dst, t []T) { s.elementwise("Curvature", s.routines.Curvature, dst, t) }

func (s *Set[T]) elementwise(check call[T], routine func(dst, src []T), dst, src []T) {
	check.length("dst", dst, len(src))
	if to, from := extentOf(dst), extentOf(src); to != from {
		check.apart(to, from)
	}
	whole := len(src) &^ (s.Block() - 1)
	for i, n := range pieces(whole, callWork/tanhWork) {
		routine(dst[i:i+n], src[i:i+n])
	}
	if whole < len(src) {
		loan := s.tails.Borrow()
		tail := loan.Value
		clear(tail[copy(tail, src[whole:]):])
		routine(tail, tail)
		copy(dst[whole:], tail)
		loan.Return()
	}
}

// pieces yields the start and length of each piece of at most size in [0, total).
func pieces(total, size int) func(yield func(start, length int) bool) {
	return func(yield func(int, int) bool) {
		for start := 0; start < total && yield(start, min(size, total-start)); start += size {
		}
	}
}

// bands returns the arguments of pieces for rows that each take the given work.
// Rows of no points make no pieces.
func bands(rows, workPerRow int) (total, size int) {
	switch {
	case workPerRow == 0:
		return 0, 0
	case rows > callWork || workPerRow > callWork || int64(rows)*int64(workPerRow) > callWork:
		return rows, max(1, callWork/workPerRow)
	}
	return rows, rows
}

// PeakBlocks is the number of blocks in the sums of [Set.Peak].
const PeakBlocks = 6

// Peak adds x[0]² to every sum, rounds times, and touches no memory in between.
// Timing it gives the core's peak rate of multiply-adds.
func (s *Set[T]) Peak(sums, x []T, rounds int) {
	check := call[T]("Peak")
	check.length("sums", sums, PeakBlocks*s.Block())
	check.length("x", x, 1)
	check.apart(extentOf(sums), extentOf(x))
	for _, n := range pieces(bands(rounds, len(sums))) {
		s.routines.Peak(sums, x, n)
	}
}
