package loss

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
)

// normalState is what the normal equations keep between calls.
type normalState struct {
	ready          bool
	totalsBuffer   dense.Buffer[float64]
	totalGradients dense.Matrix // parameters × totals
}

// chunkLanes is how many rows of the Jacobian exist at once.
const chunkLanes = 1024

// Normal writes JᵀJ at params to the upper triangle of dst. The Jacobian is made and
// used a chunk at a time, and each residual touches only the networks it depends on.
// It gives up as soon as ctx is done.
func (o *Objective) Normal(ctx context.Context, dst dense.Matrix, params []float64) error {
	o.loadChannels()
	clear(dst.Data)
	for _, blocks := range o.blocks {
		if len(blocks) == 0 || blocks[0].Rows[0].Total > 0 {
			continue
		}
		for chunk := range slices.Chunk(blocks, max(chunkLanes/blocks[0].lanes, 1)) {
			if err := ctx.Err(); err != nil {
				return err
			}
			for r := range chunk[0].Rows {
				o.addChunk(dst, chunk, r, params)
			}
		}
	}
	o.addTotals(dst, params)
	return nil
}

// loadChannels gives the tiles of shallow networks the form that Jacobians need.
func (o *Objective) loadChannels() {
	if o.normal.ready {
		return
	}
	o.normal.ready = true
	o.Team.Run(len(o.pointwise), func(_, i int) {
		b := o.pointwise[i]
		for e, eval := range b.Evals {
			if !o.layouts[eval.Net].Deep() {
				b.tiles[e].LoadChannels(o.Set.Block(), b.pointsOf(e))
				b.tiles[e].Trim()
			}
		}
	})
}

// spansOf returns the parameters that a row depends on.
func (o *Objective) spansOf(group *Group, row *Row) (spans []dense.Span) {
	for net, span := range o.spans {
		for e, eval := range group.Evals {
			if used, _ := row.uses(e); used && eval.Net == net && !o.Frozen[net] {
				spans = append(spans, span)
				break
			}
		}
	}
	return spans
}

// StepWork estimates the multiply-adds in a step of Levenberg–Marquardt: one Normal, two
// factorisations, and a dozen passes over the points.
func (o *Objective) StepWork() float64 {
	const passWork = 250 // for each point and parameter; passes run well below the peak rate
	work := math.Pow(float64(o.Params()), 3) / 3
	for _, b := range slices.Concat(o.pointwise, o.summed) {
		for r := range b.Rows {
			var params float64
			for _, span := range o.spansOf(b.Group, &b.Rows[r]) {
				params += float64(span.Len)
			}
			if work += float64(b.points.Len) * params * passWork / float64(len(b.Rows)); b.Rows[r].Total == 0 {
				work += float64(b.points.Len) * params * params / 2
			}
		}
	}
	return work
}

func (o *Objective) addChunk(dst dense.Matrix, chunk []block, r int, params []float64) {
	row, last := &chunk[0].Rows[r], &chunk[len(chunk)-1]
	spans := o.spansOf(last.Group, row)
	jacobian := o.jacobian.Matrix(len(params), last.points.Start-chunk[0].points.Start+last.lanes)
	o.Team.Run(len(chunk), func(worker, i int) {
		b, w := &chunk[i], &o.workers[worker]
		columns := jacobian.View(0, b.points.Start-chunk[0].points.Start, len(params), b.lanes)
		for _, span := range spans {
			for k := range span.Len {
				clear(columns.Row(span.Start + k))
			}
		}
		o.addJacobian(columns, w, b, row, params)
	})
	o.Algebra.Gram(dst, jacobian, spans)
}

func (o *Objective) addJacobian(dst dense.Matrix, w *worker, b *block, row *Row, params []float64) {
	w.results = slices.Grow(w.results[:0], len(b.Evals))[:len(b.Evals)]
	for e, eval := range b.Evals {
		if used, _ := row.uses(e); used {
			w.results[e].value, _ = w.slot(o, eval.Net, e).layered.Forward(part(params, o.spans[eval.Net]), &b.tiles[e])
		}
	}
	weights := w.zeroWeights(b)
	w.pullBack(b, row, dense.Fill(w.residuals.Slice(b.lanes), 1))
	for e, eval := range b.Evals {
		used, applied := row.uses(e)
		if !used || o.Frozen[eval.Net] {
			continue
		}
		if !applied {
			weights[e].applied = nil
		}
		span := o.spans[eval.Net]
		w.slot(o, eval.Net, e).layered.Jacobian(dst.View(span.Start, 0, span.Len, b.lanes), weights[e].value, weights[e].applied)
	}
}

// addTotals adds the residuals that are sums, whose rows of the Jacobian are gradients.
func (o *Objective) addTotals(dst dense.Matrix, params []float64) {
	if o.totals == 0 {
		return
	}
	gradients := o.normal.totalsBuffer.Zeros(len(params), dense.RoundUp(o.totals, o.Set.Block()))
	o.normal.totalGradients = gradients
	weights := make([]float64, o.Len())
	for total := range o.totals {
		clear(o.Totals(weights))
		o.Totals(weights)[total] = 1
		blocks := slices.DeleteFunc(slices.Clone(o.summed), func(b *block) bool {
			return !slices.ContainsFunc(b.Rows, func(row Row) bool { return row.Total == total+1 })
		})
		for k, g := range o.backward(blocks, params, weights)[:len(params)] {
			gradients.Row(k)[total] = g
		}
	}
	o.Algebra.Gram(dst, gradients, []dense.Span{{Len: len(params)}})
}

// Transposed writes Jᵀ·weights to dst. params are those of the last Normal.
func (o *Objective) Transposed(dst, params, weights []float64) {
	copy(dst, o.backward(o.pointwise, params, weights))
	for k := 0; k < len(dst) && o.totals > 0; k++ {
		dst[k] += floats.Dot(o.normal.totalGradients.Row(k)[:o.totals], o.Totals(weights))
	}
}
