// Package loss is a sum of squared residuals, each made of linear operators on
// networks and at most one clamp. It knows nothing of PDEs.
package loss

import (
	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
)

// A Group is some points, the evaluations of networks there, and the residuals
// that share those evaluations. Its slices have one element a point.
type Group struct {
	Evals []Eval
	Rows  []Row
}

// An Eval is a network at some inputs, with the derivative part of one operator.
type Eval struct {
	Net    int
	Points engine.Points[float64]
}

// A Row is one residual at each point:
//
//	Scale·(Offset + Σ parts + clamp)
type Row struct {
	Scale, Offset []float64
	Parts         []Part
	Clamp         *Clamp

	// Total, if positive, numbers a single residual to which all the points of
	// this row are added.
	Total int
}

// A Part is Value·N, plus the Eval's operator if Applied.
type Part struct {
	Eval    int
	Value   []float64
	Applied bool
}

// A Clamp is Factor·clamp(Gain·N + Shift, Lower, Upper).
type Clamp struct {
	Eval                              int
	Factor, Gain, Shift, Lower, Upper []float64
}

// A block is one tile of a group.
type block struct {
	*Group
	points  dense.Span
	lanes   int
	tiles   []engine.Tile[float64] // one for each Eval
	offsets []int                  // of each row's lanes among the residuals
}

func (b *block) of(perPoint []float64) []float64 { return perPoint[b.points.Start:][:b.points.Len] }

func (b *block) pointsOf(eval int) engine.Points[float64] {
	in := b.Evals[eval].Points
	for _, m := range []*dense.Matrix{&in.X, &in.B, &in.A} {
		if m.Data != nil {
			*m = m.View(b.points.Start, 0, b.points.Len, m.Cols)
		}
	}
	return in
}

// outputs are what the networks gave at one Eval, or the weights on them.
type outputs struct{ value, applied []float64 }

// residual writes a row's residuals to the lanes of dst.
func (w *worker) residual(dst []float64, b *block, row *Row) {
	clear(dst[b.points.Len:])
	dst = dst[:b.points.Len]
	sum := b.of(row.Offset)
	for _, part := range row.Parts {
		results := &w.results[part.Eval]
		w.kernels.MultiplyAdd(dst, b.of(part.Value), results.value, sum)
		if sum = dst; part.Applied {
			floats.Add(dst, results.applied[:len(dst)])
		}
	}
	if c := row.Clamp; c != nil {
		u := w.unclamped(b, c)
		lower, upper := b.of(c.Lower)[:len(u)], b.of(c.Upper)[:len(u)]
		for p := range u {
			if u[p] < lower[p] {
				u[p] = lower[p]
			} else if u[p] > upper[p] {
				u[p] = upper[p]
			}
		}
		w.kernels.MultiplyAdd(dst, b.of(c.Factor), u, sum)
		sum = dst
	}
	w.kernels.MultiplyAdd(dst, b.of(row.Scale), sum, nil)
}

// unclamped returns Gain·N + Shift, which is valid until the next call.
func (w *worker) unclamped(b *block, c *Clamp) []float64 {
	u := w.argument.Slice(b.points.Len)
	w.kernels.MultiplyAdd(u, b.of(c.Gain), w.results[c.Eval].value, b.of(c.Shift))
	return u
}

// pullBack adds the derivative of Σ weight·residual in each of the networks' outputs to their weights.
func (w *worker) pullBack(b *block, row *Row, weight []float64) {
	scaled := w.scaled.Slice(b.points.Len)
	w.kernels.MultiplyAdd(scaled, weight, b.of(row.Scale), nil)
	for _, part := range row.Parts {
		value, applied := w.weights[part.Eval].value[:len(scaled)], w.weights[part.Eval].applied[:len(scaled)]
		if w.kernels.MultiplyAdd(value, scaled, b.of(part.Value), value); part.Applied {
			floats.Add(applied, scaled)
		}
	}
	if c := row.Clamp; c != nil {
		w.kernels.MultiplyAdd(scaled, scaled, b.of(c.Factor), nil)
		w.kernels.MultiplyAdd(scaled, scaled, b.of(c.Gain), nil)
		n := len(scaled)
		value, lower, upper := w.weights[c.Eval].value[:n], b.of(c.Lower)[:n], b.of(c.Upper)[:n]
		for p, u := range w.unclamped(b, c)[:n] {
			if lower[p] <= u && u <= upper[p] {
				value[p] += scaled[p]
			}
		}
	}
}

// uses reports whether a row depends on an Eval's value, and on its operator.
func (row *Row) uses(eval int) (value, applied bool) {
	for _, part := range row.Parts {
		if part.Eval == eval {
			value, applied = true, applied || part.Applied
		}
	}
	return value || (row.Clamp != nil && row.Clamp.Eval == eval), applied
}
