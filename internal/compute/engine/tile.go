package engine

import (
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/rowwise"
	"github.com/hcpinn/hcpinn/kernels"
)

// A Tile is points laid out for the kernels, padded with zeros to whole blocks.
// It has one form for a [Shallow] pass and one for a [Layered] pass.
type Tile[T kernels.Float] struct {
	// The operator as terms. Those that are zero throughout are left out.
	x           kernels.Matrix[T] // the inputs up to the last that varies
	constants   []T               // those after it, which act as a bias
	terms       kernels.Matrix[T] // the second-order ones come first
	secondTerms int
	entries     []entry
	firstInputs []int
	xBuffer     dense.Buffer[T]
	termsBuffer dense.Buffer[T]

	// The operator as channels, with A = Σ λ v vᵀ.
	seed, lambda             kernels.Matrix[T]
	seedBuffer, lambdaBuffer dense.Buffer[T]
	directions[T]
}

// An entry says that a second-order term multiplies ∂i∂k. Entries have k ≤ i, and are in order of i.
type entry struct{ term, i, k int }

// gather copies one column of src into a row of lanes, and pads it.
func gather[T kernels.Float](lanes []T, src *kernels.Matrix[T], column, points int) {
	dense.Gather(lanes[:points], src.Data[column:], src.Stride)
	clear(lanes[points:])
}

// leastToFold is the points from which it pays to fold constant inputs into the bias.
const leastToFold = 64

// gatherAll is gather for every column of src. It unzips rows that are short and contiguous.
func gatherAll[T kernels.Float](k *rowwise.Kernels[T], lanes kernels.Matrix[T], src *kernels.Matrix[T], points int) {
	if src.Stride != lanes.Rows || lanes.Rows > rowwise.MostWays {
		for i := range lanes.Rows {
			gather(lanes.Row(i), src, i, points)
		}
		return
	}
	k.Unzip(lanes.Data, src.Data[:points*lanes.Rows], lanes.Stride, lanes.Rows)
	for i := range lanes.Rows {
		clear(lanes.Row(i)[points:])
	}
}

// loadTerms prepares the tile for a Shallow pass.
func (t *Tile[T]) loadTerms(k *rowwise.Kernels[T], block int, in Points[T]) {
	points, inputs := in.X.Rows, in.X.Cols
	lanes := dense.RoundUp(points, block)
	varying := inputs
	for varying > 1 && points >= leastToFold && allEqual(&in.X, varying-1, points, in.X.Data[varying-1]) {
		varying--
	}
	t.x, t.constants = t.xBuffer.Matrix(varying, lanes), append(t.constants[:0], in.X.Data[varying:inputs]...)
	gatherAll(k, t.x, &in.X, points)
	t.loadOperator(k, in)
}

// loadOperator replaces the terms, and keeps the points.
func (t *Tile[T]) loadOperator(byRows *rowwise.Kernels[T], in Points[T]) {
	points, inputs, lanes := in.X.Rows, in.X.Cols, t.x.Cols
	step, diagonal := in.diagonal()
	t.entries, t.firstInputs = t.entries[:0], t.firstInputs[:0]
	for i := range inputs {
		if in.B.Data != nil && !allEqual(&in.B, i, points, 0) {
			t.firstInputs = append(t.firstInputs, i)
		}
		for k := 0; k < i && !diagonal; k++ {
			if !allEqual(&in.A, i*inputs+k, points, 0) || !allEqual(&in.A, k*inputs+i, points, 0) {
				t.entries = append(t.entries, entry{i: i, k: k})
			}
		}
		if in.A.Data != nil && !allEqual(&in.A, i*step, points, 0) {
			t.entries = append(t.entries, entry{i: i, k: i})
		}
	}
	t.terms = t.termsBuffer.Matrix(len(t.entries)+len(t.firstInputs), lanes)
	t.loadSecondOrder(&in.A, step, points)
	if len(t.firstInputs) == inputs {
		gatherAll(byRows, t.terms.View(t.secondTerms, 0, inputs, lanes), &in.B, points)
	} else {
		for m, i := range t.firstInputs {
			gather(t.terms.Row(t.secondTerms+m), &in.B, i, points)
		}
	}
	t.terms.Rows = t.secondTerms + len(t.firstInputs)
}

// loadSecondOrder gives each entry a term. Equal diagonal entries, as in a Laplacian, share one.
func (t *Tile[T]) loadSecondOrder(a *kernels.Matrix[T], step, points int) {
	inputs := t.x.Rows + len(t.constants)
	t.secondTerms = 0
	for n := range t.entries {
		e := &t.entries[n]
		if e.i == e.k {
			twin := slices.IndexFunc(t.entries[:n], func(other entry) bool {
				return other.i == other.k && equalColumns(a, e.i*step, other.i*step, points)
			})
			if twin >= 0 {
				e.term = t.entries[twin].term
				continue
			}
		}
		e.term = t.secondTerms
		t.secondTerms++
		clear(t.terms.Row(e.term)[points:])
	}
	band := max(32, 2048/max(a.Stride, 1)) // rows that stay in the L1 cache from one column to the next
	for start := 0; start < points; start += band {
		loaded := 0
		for _, e := range t.entries {
			if e.term < loaded { // a twin
				continue
			}
			lanes, rows := t.terms.Row(e.term)[start:min(start+band, points)], a.Data[start*a.Stride:]
			loaded++
			if e.i == e.k {
				dense.Gather(lanes, rows[e.i*step:], a.Stride)
			} else {
				dense.GatherSum(lanes, rows[e.i*inputs+e.k:], rows[e.k*inputs+e.i:], a.Stride)
			}
		}
	}
}

// Trim frees what only loading needs, in a tile that is kept.
func (t *Tile[T]) Trim() { t.factors = factors[T]{} }

// Work estimates the cost of a pass over the tile, to compare it with another.
func (t *Tile[T]) Work() int { return t.x.Cols*(8+t.x.Rows+t.terms.Rows) + t.seed.Cols }
