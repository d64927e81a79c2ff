package engine

import (
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/rowwise"
	"github.com/hcpinn/hcpinn/kernels"
)

// widestBlock is the most elements in a block of any back end.
const widestBlock = 64

// NewParams returns zero parameters, aligned, and followed by the spare elements that the
// row-wise passes read as part of a vector.
func NewParams[T kernels.Float](l Layout) []T {
	return new(dense.Buffer[T]).Slice(l.Params() + widestBlock)
}

// Tables are what a network's first layer gives with neurons along the rows, padded with zeros
// to whole vectors. Callers may write to the parameters at any time, so the tables keep a copy
// to compare with, which is far quicker than making them again.
type Tables[T kernels.Float] struct {
	kernels    *rowwise.Kernels[T]
	layout     Layout
	live, seen []T

	layer table[T] // the biases, and then a row for each input

	// The factors of a shallow network's moments, for each output in turn.
	values, gradients, diagonals, triangles, laplacians table[T]
}

type table[T kernels.Float] struct {
	kernels.Matrix[T]
	buffer  dense.Buffer[T]
	current bool
}

// NewTables returns tables that follow params, which came from NewParams.
func NewTables[T kernels.Float](set *kernels.Set[T], layout Layout, params []T) *Tables[T] {
	t, used := &Tables[T]{kernels: rowwise.For(set), layout: layout}, layout.Params()
	if layout.Deep() {
		used = layout.offset(1)
	}
	t.live = params[:dense.RoundUp(used, t.kernels.Block())]
	t.seen = new(dense.Buffer[T]).Slice(len(t.live))
	return t
}

// Refresh brings the tables up to date with the parameters.
func (t *Tables[T]) Refresh() {
	if t.layer.current && !t.kernels.Differ(t.live, t.seen) {
		return
	}
	copy(t.seen, t.live)
	t.values.current, t.gradients.current, t.diagonals.current, t.triangles.current, t.laplacians.current = false, false, false, false, false
	weights, bias := Layer(t.layout, t.seen, 0)
	t.begin(&t.layer, 1+weights.Cols)
	copy(t.layer.Data, bias)
	t.kernels.Unzip(t.layer.Data[t.layer.Stride:], weights.Data, t.layer.Stride, weights.Cols)
}

// begin readies a table to be filled. Its size never changes, so its padding stays zero.
func (t *Tables[T]) begin(table *table[T], rows int) {
	table.Matrix, table.current = table.buffer.Matrix(rows, t.kernels.Padded(t.layout[1])), true
}

func (t *Tables[T]) weightsOf(input int) []T { return t.layer.Row(1 + input)[:t.layout[1]] }

// fill gives a table so many rows an output, which start as the output's weights and are finished by scale.
func (t *Tables[T]) fill(table *table[T], rows int, scale func(own kernels.Matrix[T])) {
	output, _ := Layer(t.layout, t.seen, 1)
	t.begin(table, output.Rows*rows)
	for o := range output.Rows {
		own := table.View(o*rows, 0, rows, output.Cols)
		for r := range rows {
			copy(own.Row(r), output.Row(o))
		}
		scale(own)
	}
}

func multiply[T kernels.Float](dst, factors []T) {
	for j, factor := range factors[:len(dst)] {
		dst[j] *= factor
	}
}

// Values returns the row a.
func (t *Tables[T]) Values() *kernels.Matrix[T] {
	if !t.values.current {
		t.fill(&t.values, 1, func(kernels.Matrix[T]) {})
	}
	return &t.values.Matrix
}

// Gradients returns the rows a·w[i].
func (t *Tables[T]) Gradients() *kernels.Matrix[T] {
	if !t.gradients.current {
		t.fill(&t.gradients, t.layout.Inputs(), func(own kernels.Matrix[T]) {
			for i := range own.Rows {
				multiply(own.Row(i), t.weightsOf(i))
			}
		})
	}
	return &t.gradients.Matrix
}

// Diagonals returns the rows a·w[i]².
func (t *Tables[T]) Diagonals() *kernels.Matrix[T] {
	if !t.diagonals.current {
		t.fill(&t.diagonals, t.layout.Inputs(), func(own kernels.Matrix[T]) {
			for i := range own.Rows {
				multiply(own.Row(i), t.weightsOf(i))
				multiply(own.Row(i), t.weightsOf(i))
			}
		})
	}
	return &t.diagonals.Matrix
}

// Triangle returns the place of entry (i, k) of a symmetric matrix in its lower triangle, row by row.
func Triangle(i, k int) int { return max(i, k)*(max(i, k)+1)/2 + min(i, k) }

// Triangles returns the rows a·w[i]·w[k], in the order of Triangle.
func (t *Tables[T]) Triangles() *kernels.Matrix[T] {
	if !t.triangles.current {
		inputs := t.layout.Inputs()
		t.fill(&t.triangles, Triangle(inputs, 0), func(own kernels.Matrix[T]) {
			for i := range inputs {
				for k := range i + 1 {
					multiply(own.Row(Triangle(i, k)), t.weightsOf(i))
					multiply(own.Row(Triangle(i, k)), t.weightsOf(k))
				}
			}
		})
	}
	return &t.triangles.Matrix
}

// Laplacians returns the row a·|w|².
func (t *Tables[T]) Laplacians() *kernels.Matrix[T] {
	if !t.laplacians.current {
		weights, _ := Layer(t.layout, t.seen, 0)
		t.fill(&t.laplacians, 1, func(own kernels.Matrix[T]) {
			for j := range own.Cols {
				var squares T
				for _, w := range weights.Row(j) {
					squares += w * w
				}
				own.Data[j] *= squares
			}
		})
	}
	return &t.laplacians.Matrix
}
