package patches

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/kernels"
)

// lanes is how many vectors are worked on at once. It is whole blocks on every back end.
const lanes = 32

// A subspace is vectors that are orthonormal under a weight for each row.
type subspace struct {
	machine *frontal.Machine
	weights []float64
	store   dense.Matrix // its first count columns, and then zeros
	count   int

	weighted, fresh dense.Buffer[float64]
}

func newSubspace(machine *frontal.Machine, weights []float64) *subspace {
	return &subspace{machine: machine, weights: weights, store: zeros(len(weights), lanes)}
}

func (s *subspace) vectors() dense.Matrix { return s.store.View(0, 0, s.store.Rows, s.count) }

// blocks yields the vectors, so many lanes at a time, with the number of the first.
func (s *subspace) blocks(yield func(int, dense.Matrix) bool) {
	for first := 0; first < s.count && yield(first, s.store.View(0, first, s.store.Rows, lanes)); first += lanes {
	}
}

func packed(buffer *dense.Buffer[float64], rows, cols int) dense.Matrix {
	return dense.Packed(buffer.Slice(rows*cols), rows, cols)
}

// weigh returns x with each row times its weight, in scratch memory.
func (s *subspace) weigh(x dense.Matrix) dense.Matrix {
	weighted := packed(&s.weighted, x.Rows, x.Cols)
	for i, weight := range s.weights[:x.Rows] {
		floats.ScaleTo(weighted.Row(i), weight, x.Row(i))
	}
	return weighted
}

// amounts returns those of each vector in each column of x, which may lack the last rows.
func (s *subspace) amounts(x dense.Matrix) dense.Matrix {
	return products(s.machine, s.store.View(0, 0, x.Rows, s.count), s.weigh(x))
}

// square returns the sum of the squared norms of the columns of x.
func (s *subspace) square(x dense.Matrix) (sum float64) {
	for i, weight := range s.weights {
		sum += weight * floats.Dot(x.Row(i), x.Row(i))
	}
	return sum
}

// absorb adds what is new in the lanes of x, and leaves that new part there. It takes the
// directions that are above a floor and above a share of the largest, and returns how many.
func (s *subspace) absorb(x dense.Matrix, floor, share float64) int {
	multiply(s.machine, x, s.vectors(), s.amounts(x), kernels.Subtract)
	directions := orthonormalizer(products(s.machine, x, s.weigh(x)), floor, share)
	if directions.Rows == 0 {
		return 0
	}
	// Small directions come out with the rounding of large ones, so it all goes through again.
	fresh := packed(&s.fresh, x.Rows, lanes)
	multiply(s.machine, fresh, x, widened(directions), kernels.Assign)
	multiply(s.machine, fresh, s.vectors(), s.amounts(fresh), kernels.Subtract)
	if directions = orthonormalizer(products(s.machine, fresh, s.weigh(fresh)), 0.1, 0); directions.Rows == 0 {
		return 0
	}
	if needed := dense.RoundUp(s.count, lanes) + lanes; needed > s.store.Cols {
		grown := zeros(s.store.Rows, needed)
		frontal.CopyRows(grown.View(0, 0, grown.Rows, s.store.Cols), s.store)
		s.store = grown
	}
	multiply(s.machine, s.store.View(0, s.count, s.store.Rows, lanes), fresh, widened(directions), kernels.Assign)
	s.count += directions.Rows
	return directions.Rows
}

// keep replaces the vectors with some orthonormal blends of them, which are rows.
func (s *subspace) keep(blends dense.Matrix) {
	factor := zeros(blends.Cols, dense.RoundUp(blends.Rows, lanes))
	frontal.CopyRows(factor.View(0, 0, blends.Cols, blends.Rows), transpose(blends))
	store := zeros(s.store.Rows, s.store.Cols)
	multiply(s.machine, store.View(0, 0, store.Rows, factor.Cols), s.vectors(), factor, kernels.Assign)
	s.store, s.count = store, blends.Rows
}

// widened returns the transpose of at most so many rows as there are lanes, with a column for each lane.
func widened(rows dense.Matrix) dense.Matrix {
	wide := zeros(rows.Cols, lanes)
	for i := 0; i < rows.Rows && rows.Cols > 0; i++ {
		for k, value := range rows.Row(i) {
			wide.Row(k)[i] = value
		}
	}
	return wide
}

// orthonormalizer returns, as rows, combinations of some vectors that are orthonormal, given their
// products. It is Cholesky's method with pivots, and stops at a norm below a floor or a share of the first.
func orthonormalizer(gram dense.Matrix, floor, share float64) dense.Matrix {
	const leastShare = 1e-6 // below which the products are rounding
	n := gram.Rows
	left, combinations, factor := make([]float64, n), zeros(n, n), zeros(n, n)
	for i := range left {
		left[i] = gram.Row(i)[i]
	}
	floor = max(floor, max(share, leastShare)*math.Sqrt(floats.Max(left)))
	for k := range n {
		pivot := floats.MaxIdx(left)
		size := math.Sqrt(left[pivot])
		if !(size > floor) {
			return frontal.Rows(combinations, 0, k)
		}
		combination, overlaps := combinations.Row(k), factor.Row(k)
		combination[pivot] = 1
		copy(overlaps, gram.Row(pivot)[:n])
		for j := range k {
			floats.AddScaled(combination, -factor.Row(j)[pivot], combinations.Row(j))
			floats.AddScaled(overlaps, -factor.Row(j)[pivot], factor.Row(j))
		}
		floats.Scale(1/size, combination)
		floats.Scale(1/size, overlaps)
		for i, overlap := range overlaps {
			left[i] -= overlap * overlap
		}
		left[pivot] = 0
	}
	return combinations
}
