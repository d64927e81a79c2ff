package engine

import "github.com/hcpinn/hcpinn/internal/compute/dense"

// LoadChannels prepares the tile for a Layered pass.
func (t *Tile[T]) LoadChannels(block int, in Points[T]) {
	points, inputs := in.X.Rows, in.X.Cols
	lanes := dense.RoundUp(points, block)
	step, diagonal := in.diagonal()
	t.axes = t.axes[:0]
	for i := 0; i < inputs && diagonal; i++ {
		if in.EveryAxis || in.A.Data != nil && !allEqual(&in.A, i*step, points, 0) {
			t.axes = append(t.axes, i)
		}
	}
	tangents, channels := len(t.axes), 1
	if !diagonal {
		tangents = t.factors.factor(&in.A, inputs, distinctRows(&in.A, points))
	}
	if tangents > 0 || in.B.Data != nil {
		channels = tangents + 2
	}
	t.seed = t.seedBuffer.Zeros(inputs, channels*lanes)
	t.lambda = dense.Packed(t.lambdaBuffer.Slice(tangents*lanes), tangents, lanes)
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
			gather(t.lambda.Row(k), &in.A, i*step, points)
		}
	}
	for k := 0; k < tangents && !diagonal; k++ {
		gather(t.lambda.Row(k), &t.factors.rows, k*(inputs+1), points)
		for i := range inputs {
			gather(t.seed.Row(i)[(k+1)*lanes:][:lanes], &t.factors.rows, k*(inputs+1)+1+i, points)
		}
	}
}

// HasEveryAxis reports whether the tile's tangents are the axes, in order.
func (t *Tile[T]) HasEveryAxis() bool { return len(t.axes) == t.seed.Rows }
