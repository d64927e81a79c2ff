package dense

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/kernels"
)

// panelRows is a multiple of every block of columns and every register tile.
const panelRows = 96

// stair is the columns in each step of an update that follows the diagonal: a multiple of every block.
const stair = 32

// leastToShare is the size below which moving a factor between cores costs more than they save.
const leastToShare = 640

// Cholesky writes U to the upper triangle of dst, where UᵀU = a + shift·I, and reports whether
// that was positive definite. Both are n × n, widened with zeros to whole blocks of columns.
// a is symmetric, and only its upper triangle counts; the lower one must be finite. dst may be a.
func (al *Algebra) Cholesky(dst, a Matrix, shift float64) bool {
	if a.Rows < leastToShare {
		al = &Algebra{kernels: al.kernels, team: team.New(1), productDepth: al.productDepth}
	}
	var inverses [panelRows]float64
	for k := 0; k < a.Rows; k += panelRows {
		rows, width := min(panelRows, a.Rows-k), min(panelRows, a.Cols-k)
		panel := dst.View(k, k, rows, a.Cols-k)
		al.overColumns(panel.Cols, rows*(k+8), func(j, cols int) {
			part := panel.View(0, j, rows, cols)
			for i := range rows {
				copy(part.Row(i), a.Row(k + i)[k+j:])
			}
			for end := j + cols; j < end; j += cols {
				above := rows
				if cols = end - j; j+stair < rows { // the rest of these columns lies below the diagonal
					cols = min(cols, stair-j%stair)
					above = min(rows, RoundUp(j+cols, tileRows/2))
				}
				al.multiply(panel.View(0, j, above, cols), dst.View(0, k, k, above).Transposed(), dst.View(0, k+j, k, cols), kernels.Subtract)
			}
		})
		for i := range rows {
			panel.Row(i)[i] += shift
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

// Solve overwrites x with (UᵀU)⁻¹x, for a factor from Cholesky. The kernels take a few rows
// of U at a time, from the block of columns that holds their diagonal; it has zeros below that.
func (al *Algebra) Solve(x []float64, u Matrix) {
	const group = 8
	n, block := len(x), al.kernels.Block()
	width := RoundUp(n, block)
	padded := al.padded.Slice(width)
	clear(padded[copy(padded, x):])
	for first := 0; first < n; first += group {
		y, from := x[first:min(first+group, n)], first&^(block-1)
		copy(y, padded[first:])
		for i := range y {
			row := u.Data[(first+i)*u.Stride+first:][:len(y)]
			y[i] /= row[i]
			for k := i + 1; k < len(y); k++ {
				y[k] -= y[i] * row[k]
			}
		}
		al.kernels.Product(Row(padded[from:]), Row(y).Strided(), u.View(first, from, len(y), width-from), kernels.Subtract)
	}
	clear(padded) // it now gathers −x
	for first := (n - 1) / group * group; first >= 0 && n > 0; first -= group {
		y, from := x[first:min(first+group, n)], first&^(block-1)
		al.kernels.Dots(Row(y), Row(padded[from:]), u.View(first, from, len(y), width-from))
		for i := len(y) - 1; i >= 0; i-- {
			row, sum := u.Data[(first+i)*u.Stride+first:][:len(y)], y[i]
			for k := i + 1; k < len(y); k++ {
				sum -= row[k] * y[k]
			}
			y[i] = sum / row[i]
			padded[first+i] = -y[i]
		}
	}
}
