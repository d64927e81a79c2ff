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
	remainder []remainder // a lower triangle, row by row
	column    []float64
}

// A remainder is what is left of an entry, and the size of what was subtracted from it, to tell rounding from data.
type remainder struct{ value, taken float64 }

// factor factors the symmetric part of each n × n row of a, and returns the highest rank.
func (f *factors[T]) factor(a *kernels.Matrix[T], n, points int) (rank int) {
	f.rows = f.buffer.Zeros(points, n*(n+1))
	if len(f.column) != n {
		f.remainder, f.column = make([]remainder, Triangle(n, 0)), make([]float64, n)
	}
	for p := range points {
		square, terms, at := a.Data[p*a.Stride:][:n*n], f.rows.Data[p*f.rows.Stride:], 0
		for i := range n {
			for k, entry := range square[i*n:][:i+1] {
				f.remainder[at] = remainder{value: (float64(entry) + float64(square[k*n+i])) / 2}
				at++
			}
		}
		found := 0
		for found < n && f.deflate(terms[found*(n+1):][:n+1], found == n-1) {
			found++
		}
		rank = max(rank, found)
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
func (f *factors[T]) deflate(term []T, last bool) bool {
	r, column := f.remainder, f.column
	noise := 0x1p-48
	if unsafe.Sizeof(T(0)) == 4 {
		noise = 0x1p-22
	}
	best, bestI, bestK, invalid := 0.0, -1, -1, 0.0
	for at, i, k := 0, 0, 0; at < len(r); at++ {
		size := math.Abs(r[at].value)
		if invalid += 0 * size; size > noise*r[at].taken {
			if k < i {
				size /= 2
			}
			if size > best {
				best, bestI, bestK = size, i, k
			}
		}
		if k++; k > i {
			i, k = i+1, 0
		}
	}
	if invalid != 0 { // an entry is a NaN or an infinity
		term[0] = T(invalid)
		clear(r)
		return true
	}
	if bestI < 0 {
		return false
	}
	for i := range column {
		column[i] = r[max(i, bestI)*(max(i, bestI)+1)/2+min(i, bestI)].value
	}
	for i := 0; i < len(column) && bestK != bestI; i++ {
		column[i] = (column[i] + r[Triangle(i, bestK)].value) / 2
	}
	pivot := (column[bestI] + column[bestK]) / 2
	if pivot == 0 {
		return false
	}
	term[0] = T(pivot)
	for i, c := range column {
		c /= pivot
		if term[1+i] = T(c); last {
			continue
		}
		for k, other := range column[:i+1] {
			r[k].value -= c * other
			r[k].taken += math.Abs(c * other)
		}
		r = r[i+1:]
	}
	return true
}
