package patches

import (
	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/kernels"
)

// ratio is a/b, and 0 if a is.
func ratio(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	return a / b
}

func column(x []float64) dense.Matrix { return dense.Packed(x, len(x), 1) }

func zeros(rows, cols int) dense.Matrix { return dense.Packed(make([]float64, rows*cols), rows, cols) }

// times returns a·b for small matrices.
func times(m *frontal.Machine, a, b dense.Matrix) dense.Matrix {
	padded := zeros(b.Rows, dense.RoundUp(b.Cols, lanes))
	dst := zeros(a.Rows, padded.Cols)
	if b.Rows > 0 && b.Cols > 0 {
		frontal.CopyRows(padded.View(0, 0, b.Rows, b.Cols), b)
		multiply(m, dst, a, padded, kernels.Assign)
	}
	return frontal.Compact(dst.View(0, 0, a.Rows, b.Cols))
}

func transpose(a dense.Matrix) dense.Matrix {
	t := zeros(a.Cols, a.Rows)
	for i := 0; i < a.Rows && a.Cols > 0; i++ {
		for k, value := range a.Row(i) {
			t.Row(k)[i] = value
		}
	}
	return t
}

// scaled returns a matrix with each row times a factor.
func scaled(a dense.Matrix, factor func(row int) float64) dense.Matrix {
	a = frontal.Compact(a)
	for i := 0; i < a.Rows && a.Cols > 0; i++ {
		floats.Scale(factor(i), a.Row(i))
	}
	return a
}
