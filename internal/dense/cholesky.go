package dense

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/kernels"
)

// panelRows is a multiple of every block of columns and every register tile.
const panelRows = 96

// Cholesky overwrites the upper triangle of a symmetric matrix with U, where
// a = UᵀU, and reports whether a was positive definite. a is n × n, widened with
// zeros to whole blocks of columns. Its lower triangle must be finite, and is
// left as rubbish.
func (al *Algebra) Cholesky(a Matrix) bool {
	var inverses [panelRows]float64
	for k := 0; k < a.Rows; k += panelRows {
		rows, width := min(panelRows, a.Rows-k), min(panelRows, a.Cols-k)
		panel := a.View(k, k, rows, a.Cols-k)
		if k > 0 {
			al.Multiply(panel, a.View(0, k, k, rows).Transposed(), a.View(0, k, k, panel.Cols), kernels.Subtract)
		}
		corner := panel.View(0, 0, rows, width)
		if !al.factorCorner(corner, inverses[:rows]) {
			return false
		}
		al.overColumns(panel.Cols-width, rows*rows, func(j, cols int) {
			al.substitute(panel.View(0, width+j, rows, cols), corner, inverses[:rows])
		})
	}
	return true
}

// factorCorner factors a small matrix row by row, and records 1/U[i][i].
func (al *Algebra) factorCorner(a Matrix, inverses []float64) bool {
	for i := range a.Rows {
		first := i &^ (al.kernels.Block() - 1)
		al.eliminate(a.View(0, first, a.Rows, a.Cols-first), a, i)
		row := a.Row(i)
		if !(row[i] > 0) || math.IsInf(row[i], 0) {
			return false
		}
		clear(row[:i])
		inverses[i] = 1 / math.Sqrt(row[i])
		floats.Scale(inverses[i], row[i:])
	}
	return true
}

// substitute overwrites b with U⁻ᵀb.
func (al *Algebra) substitute(b, u Matrix, inverses []float64) {
	for i, inverse := range inverses {
		al.eliminate(b, u, i)
		floats.Scale(inverse, b.Row(i))
	}
}

// eliminate subtracts Σ u[k][i]·b[k], over k < i, from row i of b. Called for each
// i in turn, it does most of that for a whole register tile of rows at once.
func (al *Algebra) eliminate(b, u Matrix, i int) {
	const group = tileRows / 2
	from, rows := i-i%group, 1
	if from == i {
		from, rows = 0, min(group, b.Rows-i)
	}
	if depth := i - from; depth > 0 {
		al.kernels.Product(b.View(i, 0, rows, b.Cols), u.View(from, i, depth, rows).Transposed(), b.View(from, 0, depth, b.Cols), kernels.Subtract)
	}
}

// SolveCholesky overwrites x with (UᵀU)⁻¹x.
func SolveCholesky(x []float64, u Matrix) {
	n := len(x)
	for i := range n {
		row := u.Row(i)
		x[i] /= row[i]
		floats.AddScaled(x[i+1:], -x[i], row[i+1:n])
	}
	for i := n - 1; i >= 0; i-- {
		row := u.Row(i)
		x[i] = (x[i] - floats.Dot(row[i+1:n], x[i+1:])) / row[i]
	}
}
