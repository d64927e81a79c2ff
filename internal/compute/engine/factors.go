package engine

import (
	"math"
	"unsafe"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/kernels"
)

// factors writes symmetric matrices as Σ λ v vᵀ with as few terms as their rank,
// since each term costs a deep network one channel.
type factors[T kernels.Float] struct {
	rows      kernels.Matrix[T] // for each point: λ₁, v₁, λ₂, v₂, …
	buffer    dense.Buffer[T]
	remainder []float64
	size      []float64 // of what was subtracted from each entry, to tell rounding from data
	column    []float64
}

// factor factors the symmetric part of each n × n row of a, and returns the highest rank.
func (f *factors[T]) factor(a *kernels.Matrix[T], n, points int) (rank int) {
	f.rows = f.buffer.Zeros(points, n*(n+1))
	if len(f.column) != n {
		f.remainder, f.size, f.column = make([]float64, n*n), make([]float64, n*n), make([]float64, n)
	}
	for p := range points {
		row := a.Data[p*a.Stride:]
		for i := range n {
			for k := range n {
				f.remainder[i*n+k] = (float64(row[i*n+k]) + float64(row[k*n+i])) / 2
			}
		}
		clear(f.size)
		terms := 0
		for terms < n && f.deflate(f.rows.Row(p)[terms*(n+1):][:n+1]) {
			terms++
		}
		rank = max(rank, terms)
	}
	if a.Stride == 0 {
		f.rows.Stride = 0
	}
	return rank
}

// term returns λ and v of one of a point's terms.
func (f *factors[T]) term(p, k int) []T {
	size := len(f.column) + 1
	return f.rows.Data[p*f.rows.Stride+k*size:][:size]
}

// deflate takes the term (Ru)(Ru)ᵀ/(uᵀRu) off the remainder R, which lowers its rank by
// one, and writes it to term. u is an axis, or the sum of two where the diagonal is small.
// It reports false if nothing but rounding error is left.
func (f *factors[T]) deflate(term []T) bool {
	n, r := len(f.column), f.remainder
	noise := 0x1p-48
	if unsafe.Sizeof(T(0)) == 4 {
		noise = 0x1p-22
	}
	best, bestI, bestK := 0.0, -1, -1
	for i := range n {
		for k := range i + 1 {
			size := math.Abs(r[i*n+k])
			if math.IsNaN(size) || math.IsInf(size, 0) {
				term[0] = T(math.NaN())
				clear(r)
				return true
			}
			if size <= noise*f.size[i*n+k] {
				continue
			}
			if i != k {
				size /= 2
			}
			if size > best {
				best, bestI, bestK = size, i, k
			}
		}
	}
	if bestI < 0 {
		return false
	}
	for i := range n {
		f.column[i] = (r[i*n+bestI] + r[i*n+bestK]) / 2
	}
	pivot := (f.column[bestI] + f.column[bestK]) / 2
	if pivot == 0 {
		return false
	}
	term[0] = T(pivot)
	for i, c := range f.column {
		term[1+i] = T(c / pivot)
		for k, other := range f.column {
			taken := c / pivot * other
			r[i*n+k] -= taken
			f.size[i*n+k] += math.Abs(taken)
		}
	}
	return true
}
