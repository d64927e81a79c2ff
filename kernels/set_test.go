package kernels_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/hcpinn/hcpinn/kernels"
)

type (
	matrix   = kernels.Matrix[float64]
	operator = kernels.Operator[float64]
)

func zeros(rows, cols int) matrix {
	return matrix{Data: make([]float64, rows*cols), Rows: rows, Cols: cols, Stride: cols}
}

// watched returns a set with blocks of 8, whose routines only report their multiply-adds.
func watched(called func(work int)) *kernels.Set[float64] {
	each := func(dst, _ []float64) { called(16 * len(dst)) }
	return kernels.NewSet(kernels.Routines[float64]{
		Block: 8, Tanh: each, Slope: each, Curvature: each,
		Hidden: func(dst, _ matrix, _ []float64, x matrix) { called(dst.Rows * dst.Cols * (16 + x.Rows)) },
		Apply:  func(_, t matrix, _ []float64, op operator) { called(t.Rows * t.Cols * op.Features.Cols) },
		Backprop: func(sums, t matrix, _ operator, _ []float64, _ matrix, _ []float64) {
			called(t.Rows * t.Cols * sums.Cols)
		},
		Activate:     func(h matrix, _ []float64, _ matrix) { called(16 * h.Rows * h.Cols) },
		ActivateBack: func(_, h, _ matrix) { called(16 * h.Rows * h.Cols) },
		Outer:        func(_ matrix, _ []float64, h matrix) { called(h.Rows * h.Cols) },
		Product: func(dst matrix, _ kernels.Strided[float64], b matrix, _ kernels.Update) {
			called(dst.Rows * dst.Cols * b.Rows)
		},
		Dots: func(dst, a, _ matrix) { called(dst.Rows * dst.Cols * a.Cols) },
		Peak: func(sums, _ []float64, rounds int) { called(len(sums) * rounds) },
	})
}

func TestMisuseNeverReachesARoutine(t *testing.T) {
	set := watched(func(int) { t.Error("a routine was called") })
	v, short, huge := make([]float64, 32), matrix{Data: make([]float64, 15), Rows: 2, Cols: 8, Stride: 8}, zeros(2, 8)
	huge.Stride = math.MaxInt
	op, shared := operator{Features: zeros(2, 2), Second: zeros(1, 8), First: zeros(1, 8)}, zeros(2, 8)
	for name, misuse := range map[string]func(){
		"lengths differ":    func() { set.Tanh(v[:8], v[8:]) },
		"partial overlap":   func() { set.Slope(v[1:17], v[:16]) },
		"not whole blocks":  func() { set.Hidden(zeros(2, 9), zeros(2, 1), v[:2], zeros(1, 9)) },
		"no inputs":         func() { set.Hidden(zeros(2, 8), zeros(2, 0), v[:2], zeros(0, 8)) },
		"short data":        func() { set.Hidden(short, zeros(2, 1), v[:2], zeros(1, 8)) },
		"stride overflows":  func() { set.Apply(huge, zeros(2, 8), v[:2], op) },
		"dst is t":          func() { set.Apply(shared, shared, v[:2], op) },
		"short scratch":     func() { set.Backprop(zeros(2, 8), zeros(2, 8), op, v[:8], zeros(1, 8), v) },
		"missing channel":   func() { set.Activate(zeros(2, 16), v[:2], zeros(1, 8)) },
		"g is smaller":      func() { set.ActivateBack(zeros(1, 24), zeros(2, 24), zeros(1, 8)) },
		"part of a channel": func() { set.Outer(zeros(2, 8), v[:12], zeros(2, 12)) },
		"inner sizes":       func() { set.Product(zeros(2, 8), zeros(2, 3).Strided(), zeros(2, 8), kernels.Add) },
		"unknown update":    func() { set.Product(zeros(2, 8), zeros(2, 2).Strided(), zeros(2, 8), 7) },
		"negative rows":     func() { set.Dots(matrix{Rows: -1, Cols: 2}, matrix{Rows: -1, Cols: 8}, zeros(2, 8)) },
		"too many points":   func() { set.Outer(zeros(1, 2048), make([]float64, 2048), zeros(1, 2048)) },
		"few sums":          func() { set.Peak(v[:8], v[8:9], 1) },
	} {
		func() {
			defer func() {
				if message := fmt.Sprint(recover()); !strings.HasPrefix(message, "kernels: ") {
					t.Errorf("%s: got the panic %s", name, message)
				}
			}()
			misuse()
		}()
	}
}

// Go cannot preempt assembly, so a large call must reach it in pieces.
func TestLargeCallsAreSplit(t *testing.T) {
	const neurons, points, most = 3000, kernels.MaxPoints, 4 << 20
	var calls, largest int
	set := watched(func(work int) { calls, largest = calls+1, max(largest, work) })
	big, other, bias, row := zeros(neurons, points), zeros(neurons, points), make([]float64, neurons), make([]float64, points)
	op, plain := operator{Features: zeros(neurons, 4), Second: zeros(2, points), First: zeros(2, points)}, zeros(0, points)
	for name, call := range map[string]func(){
		"Tanh":         func() { set.Tanh(big.Data, other.Data) },
		"Hidden":       func() { set.Hidden(big, zeros(neurons, 8), bias, zeros(8, points)) },
		"Apply":        func() { set.Apply(zeros(2, points), big, bias, op) },
		"Backprop":     func() { set.Backprop(zeros(neurons, 8), big, op, row, zeros(2, points), make([]float64, 64)) },
		"Activate":     func() { set.Activate(big, bias, plain) },
		"ActivateBack": func() { set.ActivateBack(big, other, plain) },
		"Outer":        func() { set.Outer(big, row, other) },
		"Product":      func() { set.Product(big, zeros(neurons, 500).Strided(), zeros(500, points), kernels.Assign) },
		"Dots":         func() { set.Dots(zeros(neurons, 500), big, zeros(500, points)) },
		"Peak":         func() { set.Peak(make([]float64, 48), []float64{1}, 1e7) },
	} {
		calls, largest = 0, 0
		if call(); calls < 2 || largest > most {
			t.Errorf("%s: %d calls, the largest of %d multiply-adds", name, calls, largest)
		}
	}
}

// Points run along the rows: here two inputs at three points give two neurons' outputs.
func ExampleSet_Hidden() {
	set := kernels.NewSet(kernels.Reference[float64]())
	x := kernels.Matrix[float64]{Data: []float64{0, 1, 2, 1, 1, 1}, Rows: 2, Cols: 3, Stride: 3}
	weights := kernels.Matrix[float64]{Data: []float64{1, 0, 0.5, -1}, Rows: 2, Cols: 2, Stride: 2}
	t := kernels.Matrix[float64]{Data: make([]float64, 6), Rows: 2, Cols: 3, Stride: 3}
	set.Hidden(t, weights, []float64{0, 1}, x)
	fmt.Printf("%.4f\n%.4f\n", t.Row(0), t.Row(1))
	// Output:
	// [0.0000 0.7616 0.9640]
	// [0.0000 0.4621 0.7616]
}
