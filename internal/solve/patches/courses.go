package patches

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/kernels"
)

// courses returns a field of two answers, which have the same times. Each has a column for each of
// some functions of time, which are orthonormal and as few as hold both. The first is the constant 1.
func courses(f pde.Field, high, low *answer, weights []float64) (dense.Matrix, dense.Matrix) {
	const negligible = 1e-11
	roots := make([]float64, len(weights))
	for i, weight := range weights {
		roots[i] = math.Sqrt(weight)
	}
	series := [][]float64{roots}
	for _, a := range []*answer{high, low} {
		for mode := range a.amounts[f].Cols {
			s := slices.Clone(roots)
			for i := range s {
				s[i] *= a.amounts[f].Row(i)[mode]
			}
			series = append(series, s)
		}
	}
	var largest float64
	for _, s := range series[1:] {
		largest = max(largest, floats.Norm(s, 2))
	}
	functions := [][]float64{roots}
	for _, s := range series[1:] {
		rest := slices.Clone(s)
		for range 2 {
			for _, known := range functions {
				floats.AddScaled(rest, -floats.Dot(rest, known), known)
			}
		}
		if size := floats.Norm(rest, 2); size > negligible*largest && len(functions) < len(roots) {
			functions = append(functions, floats.ScaleTo(rest, 1/size, rest))
		}
	}
	express := func(a *answer, series [][]float64) dense.Matrix {
		amounts := zeros(len(functions), len(series))
		for k, function := range functions {
			for mode, s := range series {
				amounts.Row(k)[mode] = floats.Dot(s, function)
			}
		}
		return a.blend(amounts)
	}
	modes := high.amounts[f].Cols
	return express(high, series[1:1+modes]), express(low, series[1+modes:])
}

// blend returns the outputs' rows of the functions that have some amounts of the modes: a column for each row of amounts.
func (a *answer) blend(amounts dense.Matrix) dense.Matrix {
	return combine(a.space.Machine, a.modes.View(0, 0, a.space.Interior, amounts.Cols), amounts)
}

// combine returns vectors·amountsᵀ, as one column or whole blocks of them.
func combine(m *frontal.Machine, vectors, amounts dense.Matrix) dense.Matrix {
	factor := transposed(m, amounts)
	dst := zeros(vectors.Rows, factor.Cols)
	multiply(m, dst, vectors, factor, kernels.Assign)
	return dst
}

// transposed returns amountsᵀ, as one column or whole blocks of them.
func transposed(m *frontal.Machine, amounts dense.Matrix) dense.Matrix {
	columns := amounts.Rows
	if columns > 1 {
		columns = dense.RoundUp(columns, m.Workers[0].Set.Block())
	}
	factor := zeros(amounts.Cols, columns)
	for i := 0; i < amounts.Rows && amounts.Cols > 0; i++ {
		for k, amount := range amounts.Row(i) {
			factor.Row(k)[i] = amount
		}
	}
	return factor
}

// multiply is frontal.Worker.Multiply for a tall a, on all threads.
func multiply(m *frontal.Machine, dst, a, x dense.Matrix, update kernels.Update) {
	const band = 768
	m.Team.Run((dst.Rows+band-1)/band, func(worker, task int) {
		first, rows := task*band, min(band, dst.Rows-task*band)
		m.Workers[worker].Multiply(frontal.Rows(dst, first, rows), frontal.Rows(a, first, rows), x, update)
	})
}

// products returns aᵀ·b for tall matrices, of which b has whole blocks of columns.
func products(m *frontal.Machine, a, b dense.Matrix) dense.Matrix {
	const shares = 8 // fixed, so that the sum is the same for any number of threads
	sums, band := make([]dense.Matrix, shares), (a.Rows+shares-1)/shares
	m.Team.Run(shares, func(worker, task int) {
		sums[task] = zeros(a.Cols, b.Cols)
		if first := task * band; first < a.Rows && a.Cols > 0 {
			rows := min(band, a.Rows-first)
			m.Workers[worker].Set.Product(sums[task], frontal.Rows(a, first, rows).Transposed(), frontal.Rows(b, first, rows), kernels.Add)
		}
	})
	for _, sum := range sums[1:] {
		floats.Add(sums[0].Data, sum.Data)
	}
	return sums[0]
}
