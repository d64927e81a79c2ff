package loss

import (
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
	"github.com/hcpinn/hcpinn/internal/compute/rowwise"
)

// A worker holds one thread's buffers.
type worker struct {
	slots                                []slot
	results, weights                     []outputs
	kernels                              *rowwise.Kernels[float64]
	residuals, weighed, argument, scaled dense.Buffer[float64]
	_                                    [64]byte // keeps neighbours off each other's cache lines
}

// A slot is the passes for one place among a block's Evals. Networks of one
// layout share it, which keeps the buffers few enough to stay in cache.
type slot struct {
	layout  engine.Layout
	eval    int
	fastest engine.Pass[float64]
	layered *engine.Layered[float64]
}

func (w *worker) slot(o *Objective, net, eval int) *slot {
	layout := o.layouts[net]
	for i := range w.slots {
		if s := &w.slots[i]; s.eval == eval && slices.Equal(s.layout, layout) {
			return s
		}
	}
	s := slot{layout: layout, eval: eval, layered: engine.NewLayered(o.Set, layout)}
	if s.fastest = s.layered; !layout.Deep() {
		s.fastest = engine.NewShallow(o.Set, layout)
	}
	w.slots = append(w.slots, s)
	return &w.slots[len(w.slots)-1]
}

func (w *worker) keepOnly(layouts []engine.Layout) {
	w.slots = slices.DeleteFunc(w.slots, func(s slot) bool {
		return !slices.ContainsFunc(layouts, func(l engine.Layout) bool { return slices.Equal(l, s.layout) })
	})
}

// forward leaves what the networks give in results.
func (w *worker) forward(o *Objective, b *block, params []float64) {
	w.results = w.results[:0]
	for e, eval := range b.Evals {
		value, applied := w.slot(o, eval.Net, e).fastest.Forward(part(params, o.spans[eval.Net]), &b.tiles[e])
		w.results = append(w.results, outputs{value, applied})
	}
}

func (w *worker) zeroWeights(b *block) []outputs {
	rows := w.weighed.Zeros(2*len(b.Evals), b.lanes)
	w.weights = w.weights[:0]
	for e := range b.Evals {
		w.weights = append(w.weights, outputs{rows.Row(2 * e), rows.Row(2*e + 1)})
	}
	return w.weights
}
