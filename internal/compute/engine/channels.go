package engine

import (
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/kernels"
)

// directions are the tangents v that write an operator's A as Σ λ v vᵀ.
type directions[T kernels.Float] struct {
	tangents int
	axes     []int      // the input that each runs along, if A is diagonal
	step     int        // between the entries of that diagonal
	factors  factors[T] // if it is not
}

// find returns the number of channels: a value and, for any derivative, a second-order one and the tangents.
func (d *directions[T]) find(in *Points[T]) (channels int) {
	d.axes, d.tangents = d.axes[:0], 0
	if in.A.Data != nil || in.EveryAxis {
		var diagonal bool
		if d.step, diagonal = in.diagonal(); !diagonal {
			d.tangents = d.factors.factor(&in.A, in.X.Cols, distinctRows(&in.A, in.X.Rows))
		}
		for i := 0; i < in.X.Cols && diagonal; i++ {
			if in.EveryAxis || !allEqual(&in.A, i*d.step, in.X.Rows, 0) {
				d.axes, d.tangents = append(d.axes, i), d.tangents+1
			}
		}
	}
	if d.tangents == 0 && in.B.Data == nil {
		return 1
	}
	return d.tangents + 2
}

// LoadChannels prepares the tile for a Layered pass.
func (t *Tile[T]) LoadChannels(block int, in Points[T]) {
	points, inputs := in.X.Rows, in.X.Cols
	lanes, channels := dense.RoundUp(points, block), t.find(&in)
	t.seed = t.seedBuffer.Zeros(inputs, channels*lanes)
	t.lambda = dense.Packed(t.lambdaBuffer.Slice(t.tangents*lanes), t.tangents, lanes)
	for i := range inputs {
		row := t.seed.Row(i)
		gather(row[:lanes], &in.X, i, points)
		if in.B.Data != nil {
			gather(row[len(row)-lanes:], &in.B, i, points)
		}
	}
	for k, i := range t.axes {
		dense.Fill(t.seed.Row(i)[(k+1)*lanes:][:points], 1)
		if in.A.Data == nil {
			clear(t.lambda.Row(k))
		} else {
			gather(t.lambda.Row(k), &in.A, i*t.step, points)
		}
	}
	for k := range t.tangents - len(t.axes) {
		gather(t.lambda.Row(k), &t.factors.rows, k*(inputs+1), points)
		for i := range inputs {
			gather(t.seed.Row(i)[(k+1)*lanes:][:lanes], &t.factors.rows, k*(inputs+1)+1+i, points)
		}
	}
}
