// Package loss is a sum of squared residuals, each made of linear operators on
// networks and at most one clamp. It knows nothing of PDEs.
package loss

import (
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
func (b *block) residual(dst []float64, row *Row, results []outputs) {
	clear(dst[b.points.Len:])
	dst = dst[:b.points.Len]
	copy(dst, b.of(row.Offset))
	for _, part := range row.Parts {
		value, applied := results[part.Eval].value[:len(dst)], results[part.Eval].applied[:len(dst)]
		if part.Applied {
			for p, c := range b.of(part.Value)[:len(dst)] {
				dst[p] += c*value[p] + applied[p]
			}
			continue
		}
		for p, c := range b.of(part.Value)[:len(dst)] {
			dst[p] += c * value[p]
		}
	}
	if c := row.Clamp; c != nil {
		value, gain, shift, lower, upper := results[c.Eval].value, b.of(c.Gain), b.of(c.Shift), b.of(c.Lower), b.of(c.Upper)
		for p, factor := range b.of(c.Factor) {
			u := gain[p]*value[p] + shift[p]
			if u < lower[p] {
				u = lower[p]
			} else if u > upper[p] {
				u = upper[p]
			}
			dst[p] += factor * u
		}
	}
	for p, scale := range b.of(row.Scale)[:len(dst)] {
		dst[p] *= scale
	}
}

// pullBack adds the derivative of Σ weight·residual in each of the networks' outputs to weights.
func (b *block) pullBack(weights []outputs, row *Row, weight []float64, results []outputs) {
	scale := b.of(row.Scale)
	weight = weight[:len(scale)]
	for _, part := range row.Parts {
		value, applied := weights[part.Eval].value[:len(scale)], weights[part.Eval].applied[:len(scale)]
		for p, c := range b.of(part.Value)[:len(scale)] {
			w := weight[p] * scale[p]
			if value[p] += w * c; part.Applied {
				applied[p] += w
			}
		}
	}
	if c := row.Clamp; c != nil {
		value, gain, shift, lower, upper := results[c.Eval].value, b.of(c.Gain), b.of(c.Shift), b.of(c.Lower), b.of(c.Upper)
		valueWeight := weights[c.Eval].value
		for p, factor := range b.of(c.Factor) {
			if u := gain[p]*value[p] + shift[p]; lower[p] <= u && u <= upper[p] {
				valueWeight[p] += weight[p] * scale[p] * factor * gain[p]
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
