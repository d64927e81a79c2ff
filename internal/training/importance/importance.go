// Package importance thins a large sample to a small one that is dense where an integrand is large,
// with weights that keep its integrals right.
package importance

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
)

// evenShare of the points are spread evenly, so that none stands for more than five even ones.
const evenShare = 0.2

// Thin chooses n rows of x, favouring those of large size. It returns them with weights
// that add up to 1, under which the mean of any function is near its mean over x.
// The sizes are finite and not negative, and offset is a random number in [0, 1).
func Thin(x dense.Matrix, sizes []float64, n int, offset float64) (rows []int, weights []float64) {
	chances := inclusionChances(sizes, n)
	order := make([]int, x.Rows)
	for i := range order {
		order[i] = i
	}
	sortByPlace(order, x, 0)
	// Systematic sampling: one point from each run of neighbours whose chances add up to 1.
	for _, i := range order {
		if offset += chances[i]; offset >= 1 && len(rows) < n {
			offset--
			rows, weights = append(rows, i), append(weights, 1/chances[i])
		}
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return rows, weights
}

// inclusionChances are at most 1, add up to n, and are otherwise proportional to a mix of the sizes and a constant.
func inclusionChances(sizes []float64, n int) []float64 {
	chances, total := make([]float64, len(sizes)), floats.Sum(sizes)
	for i, size := range sizes {
		if chances[i] = evenShare / float64(len(sizes)); total > 0 {
			chances[i] += (1 - evenShare) * (size / total)
		}
	}
	for certain := -1; ; {
		capped, rest := 0, 0.0
		for _, chance := range chances {
			if chance == 1 {
				capped++
			} else {
				rest += chance
			}
		}
		if capped == certain {
			return chances
		}
		certain = capped
		for i, chance := range chances {
			if chance < 1 {
				chances[i] = min(chance*float64(n-capped)/rest, 1)
			}
		}
	}
}

// sortByPlace orders rows as the leaves of a k-d tree, so that neighbours in the order are neighbours in space.
func sortByPlace(order []int, x dense.Matrix, axis int) {
	for tried := 0; tried < x.Cols && len(order) > 2; tried++ {
		least, most := math.Inf(1), math.Inf(-1)
		for _, i := range order {
			least, most = min(least, x.Row(i)[axis]), max(most, x.Row(i)[axis])
		}
		below, middle := 0, least/2+most/2
		for at, i := range order {
			if x.Row(i)[axis] < middle {
				order[at], order[below] = order[below], i
				below++
			}
		}
		if axis = (axis + 1) % x.Cols; below > 0 {
			sortByPlace(order[:below], x, axis)
			sortByPlace(order[below:], x, axis)
			return
		}
	}
}
