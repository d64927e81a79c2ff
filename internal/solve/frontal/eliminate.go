// Package frontal solves sparse linear systems that are sums of small dense matrices, by
// multifrontal block LU factorisation on the matrix kernels. No result depends on the
// number of threads.
package frontal

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/kernels"
)

// A Worker is one thread's kernels and scratch memory.
type Worker struct {
	Set *kernels.Set[float64]

	front, pivots, rows, columns, gathered, solved, widened dense.Buffer[float64]
}

// Whole returns a matrix widened to whole blocks of columns. Its rows must have room for that.
func (w *Worker) Whole(m dense.Matrix) dense.Matrix {
	m.Cols = dense.RoundUp(m.Cols, w.Set.Block())
	return m
}

// Front returns a square matrix of zeros for Eliminate. It is valid until the next call.
func (w *Worker) Front(n int) dense.Matrix {
	front := w.front.Zeros(n, n+w.Set.Block()) // so that any trailing part can be widened
	front.Cols = n
	return front
}

// Compact returns a copy of a matrix with no gaps between its rows.
func Compact(m dense.Matrix) dense.Matrix {
	packed := dense.Packed(make([]float64, m.Rows*m.Cols), m.Rows, m.Cols)
	for i := 0; i < m.Rows && m.Cols > 0; i++ {
		copy(packed.Row(i), m.Row(i))
	}
	return packed
}

// An Elimination is the first unknowns of a dense system, solved for in terms of the rest.
type Elimination struct {
	Pivots int          // how many unknowns that is
	Schur  dense.Matrix // the system that the rest then satisfy
	panels []panel
}

// A panel is one step of block LU on [D B; C E]: it holds D⁻¹, C and D⁻¹B.
type panel struct {
	inverse      dense.Matrix
	lower, upper block
}

// panelWidth is even, so that no panel parts the two fields of an unknown. A wide panel
// passes over a large front less often, and its inverse is then a small share of the work.
func panelWidth(n int) int {
	if n > 640 {
		return 128
	}
	return 64
}

// Eliminate consumes a front. It returns nil if the pivots are singular.
func (w *Worker) Eliminate(front dense.Matrix, pivots int) *Elimination {
	return w.eliminate(front, pivots, nil, nil, false)
}

// eliminate shares out the updates if it has a team. Rounding comes after them, and so does not add up.
func (w *Worker) eliminate(front dense.Matrix, pivots int, workers *team.Team, memory *pool, rounds bool) *Elimination {
	e, n := &Elimination{Pivots: pivots}, front.Rows
	keep := func(m dense.Matrix, unit float64) block {
		if rounds {
			return round(m, unit)
		}
		return block{Matrix: memory.compact(m)}
	}
	for k := 0; k < pivots; k += panelWidth(n) {
		size := min(panelWidth(n), pivots-k)
		next, rest := k+size, n-k-size
		p := panel{inverse: memory.compact(w.Invert(front.View(k, k, size, size)))}
		if p.inverse.Rows == 0 {
			return nil
		}
		if rest > 0 {
			lower, upper := dense.Packed(w.columns.Slice(rest*size), rest, size), w.rows.Matrix(size, dense.RoundUp(rest, w.Set.Block()))
			CopyRows(lower, front.View(next, k, rest, size))
			w.Set.Product(upper, p.inverse.Strided(), w.Whole(front.View(k, next, size, rest)), kernels.Assign)
			w.subtract(w.Whole(front.View(next, next, rest, rest)), lower, upper, workers)
			p.lower, p.upper = keep(lower, front.Row(k)[k]), keep(upper.View(0, 0, size, rest), 1)
		}
		e.panels = append(e.panels, p)
	}
	e.Schur = memory.compact(front.View(pivots, pivots, n-pivots, n-pivots))
	return e
}

func (w *Worker) subtract(dst, a, b dense.Matrix, workers *team.Team) {
	const band = 96
	if workers == nil {
		w.Set.Product(dst, a.Strided(), b, kernels.Subtract)
		return
	}
	workers.Run((dst.Rows+band-1)/band, func(_, task int) {
		i, rows := task*band, min(band, dst.Rows-task*band)
		w.Set.Product(dst.View(i, 0, rows, dst.Cols), a.View(i, 0, rows, a.Cols).Strided(), b, kernels.Subtract)
	})
}

// Invert is Gauss–Jordan elimination. The result is valid until the next call, and empty if a is singular.
func (w *Worker) Invert(a dense.Matrix) dense.Matrix {
	// The diagonal is the right pivot for the definite systems that are usual, whatever their scaling.
	const leastPivotShare = 1e-4
	n := a.Rows
	scratch := w.pivots.Zeros(n+2, dense.RoundUp(n, w.Set.Block()))
	m, row, column := scratch.View(0, 0, n, scratch.Cols), scratch.View(n, 0, 1, scratch.Cols), scratch.Row(n + 1)[:n]
	for i := range n {
		copy(m.Row(i), a.Row(i))
	}
	var exchanges [][2]int
	for k := range n {
		largest := k
		for i := range column {
			column[i], m.Data[i*m.Stride+k] = m.Data[i*m.Stride+k], 0
			if i > k && math.Abs(column[i]) > math.Abs(column[largest]) {
				largest = i
			}
		}
		if math.Abs(column[k]) < leastPivotShare*math.Abs(column[largest]) {
			exchanges = append(exchanges, [2]int{k, largest})
			column[k], column[largest] = column[largest], column[k]
			copy(row.Data[:n], m.Row(k))
			copy(m.Row(k), m.Row(largest))
			copy(m.Row(largest), row.Data[:n])
		}
		reciprocal := 1 / column[k]
		if reciprocal-reciprocal != 0 {
			return dense.Matrix{}
		}
		m.Row(k)[k], column[k] = 1, 0
		floats.Scale(reciprocal, m.Row(k))
		copy(row.Row(0), m.Row(k))
		w.Set.Product(m, dense.Packed(column, n, 1).Strided(), row, kernels.Subtract)
	}
	for i := len(exchanges) - 1; i >= 0; i-- {
		for r := range n {
			entries, pair := m.Row(r), exchanges[i]
			entries[pair[0]], entries[pair[1]] = entries[pair[1]], entries[pair[0]]
		}
	}
	return m.View(0, 0, n, n)
}

// Multiply assigns a·x to dst, adds it or subtracts it. x is one contiguous column, or whole blocks of them.
func (w *Worker) Multiply(dst, a, x dense.Matrix, update kernels.Update) {
	if a.Rows == 0 || a.Cols == 0 {
		return
	}
	if x.Cols > 1 {
		w.Set.Product(dst, a.Strided(), x, update)
		return
	}
	column := x.Data[:a.Cols]
	for i := range dst.Data[:a.Rows] {
		switch product := floats.Dot(a.Row(i), column); update {
		case kernels.Assign:
			dst.Data[i] = product
		case kernels.Add:
			dst.Data[i] += product
		default:
			dst.Data[i] -= product
		}
	}
}

// Rows returns some rows of a matrix.
func Rows(m dense.Matrix, first, count int) dense.Matrix { return m.View(first, 0, count, m.Cols) }

// Forward folds the right sides of the pivots into those of the rest. x has a row for each unknown.
func (e *Elimination) Forward(w *Worker, x dense.Matrix) {
	k := 0
	for _, p := range e.panels {
		size := p.inverse.Rows
		solved := dense.Packed(w.solved.Slice(size*x.Cols), size, x.Cols)
		w.Multiply(solved, p.inverse, Rows(x, k, size), kernels.Assign)
		CopyRows(Rows(x, k, size), solved)
		k += size
		p.lower.subtractFrom(w, Rows(x, k, x.Rows-k), solved)
	}
}

// Backward finds the pivots, once the other rows of x hold their solution.
func (e *Elimination) Backward(w *Worker, x dense.Matrix) {
	k := e.Pivots
	for i := len(e.panels) - 1; i >= 0; i-- {
		size := e.panels[i].inverse.Rows
		e.panels[i].upper.subtractFrom(w, Rows(x, k-size, size), Rows(x, k, x.Rows-k))
		k -= size
	}
}

// CopyRows copies a matrix to one of the same shape.
func CopyRows(dst, src dense.Matrix) {
	if dst.Stride == dst.Cols && src.Stride == src.Cols {
		copy(dst.Data[:dst.Rows*dst.Cols], src.Data)
		return
	}
	for i := range dst.Rows {
		copy(dst.Row(i), src.Row(i))
	}
}

// AddRows adds c·src to a matrix of the same shape.
func AddRows(dst dense.Matrix, c float64, src dense.Matrix) {
	if n := dst.Rows * dst.Cols; dst.Stride == dst.Cols && src.Stride == src.Cols {
		floats.AddScaled(dst.Data[:n], c, src.Data[:n])
		return
	}
	for i := range dst.Rows {
		floats.AddScaled(dst.Row(i), c, src.Row(i))
	}
}
