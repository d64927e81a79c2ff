package patchwork

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A History is the amount of each mode in each field, as a polynomial on each step of time.
type History struct {
	Times []float64 // at which the steps begin and end
	Terms int       // of each polynomial

	// Amounts are by field. A row is one term of one step, and has a column for each mode.
	Amounts []dense.Matrix
}

// Legendre fills dst with the polynomials at x that have a mean square of 1 over [−1, 1].
func Legendre(dst []float64, x float64) {
	before, now := 0.0, 1.0
	for k := range dst {
		n := float64(k)
		dst[k] = now * math.Sqrt(2*n+1)
		before, now = now, ((2*n+1)*x*now-n*before)/(n+1)
	}
}

// LegendreSlopes fills dst with the derivatives of the polynomials whose values Legendre gave.
func LegendreSlopes(dst, values []float64) {
	var sums [2]float64 // P′k = Σ (2j + 1) Pj, over the j < k of the other parity
	for k, value := range values {
		root := math.Sqrt(float64(2*k + 1))
		dst[k] = root * sums[(k+1)%2]
		sums[k%2] += root * value
	}
}

// Step returns the step that holds a time, or is nearest. Where two meet it is the earlier.
func (h *History) Step(t float64) int {
	i, _ := slices.BinarySearch(h.Times, t)
	return min(max(i-1, 0), len(h.Times)-2)
}

// At returns the amount of each mode in a field at a time.
func (h *History) At(f pde.Field, t float64) []float64 {
	var m moment
	m.seek(h, f, t)
	return m.amounts
}

// A moment is the amounts of the modes at a time, and their rates of change.
type moment struct {
	time           float64
	amounts, rates []float64
	terms          []float64
}

func (m *moment) seek(h *History, f pde.Field, t float64) {
	if m.amounts == nil {
		m.amounts, m.rates, m.terms = make([]float64, h.Amounts[f].Cols), make([]float64, h.Amounts[f].Cols), make([]float64, 2*h.Terms)
	} else if t == m.time {
		return
	}
	step, values, slopes := h.Step(t), m.terms[:h.Terms], m.terms[h.Terms:]
	length := h.Times[step+1] - h.Times[step]
	Legendre(values, min(max(2*(t-h.Times[step])/length-1, -1), 1))
	LegendreSlopes(slopes, values)
	m.time = t
	clear(m.amounts)
	clear(m.rates)
	for k := range h.Terms {
		row := h.Amounts[f].Row(step*h.Terms + k)
		floats.AddScaled(m.amounts, values[k], row)
		floats.AddScaled(m.rates, slopes[k]*2/length, row)
	}
}
