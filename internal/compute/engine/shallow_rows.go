package engine

import (
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/rowwise"
	"github.com/hcpinn/hcpinn/kernels"
)

// ShallowRows is the closed-form pass of one hidden layer, with neurons in the lanes.
// It reads and writes the caller's rows where they are, one row a point, and each holds
// the outputs one after another. Start with Activate.
type ShallowRows[T kernels.Float] struct {
	*Tables[T]
	inputs, outputs int
	outputBias      []T

	t, sums, onOutput, points kernels.Matrix[T]
	moments                   [3]kernels.Matrix[T] // by order
	onOutputBias              []T

	momentBuffers                        [3]dense.Buffer[T]
	tBuffer, pointBuffer, scratch, zeros dense.Buffer[T]
}

// NewShallowRows returns a pass for a layout that is not deep. params came from NewParams.
func NewShallowRows[T kernels.Float](set *kernels.Set[T], layout Layout, params []T) *ShallowRows[T] {
	s := &ShallowRows[T]{Tables: NewTables(set, layout, params), inputs: layout.Inputs(), outputs: layout.Outputs()}
	_, s.outputBias = Layer(layout, params, 1)
	return s
}

// ShallowRowPoints returns the most points that a ShallowRows should take at once, which may be none.
// Mixed second derivatives cost as much again for each input.
func (l Layout) ShallowRowPoints(mixed bool) int {
	if l.Deep() {
		return 0
	}
	const most = 64
	work := int64(l.Params()) * int64(l.Outputs())
	if mixed {
		work *= int64(l.Inputs())
	}
	return int(min(rowwise.CallWork/work, most))
}

// Activate evaluates the hidden layer at x.
func (s *ShallowRows[T]) Activate(x *kernels.Matrix[T]) {
	s.Refresh()
	if s.t.Rows != x.Rows {
		s.t = s.tBuffer.Matrix(x.Rows, s.layer.Cols)
	}
	s.kernels.First(&s.t, &s.layer.Matrix, x)
}

// Value writes N.
func (s *ShallowRows[T]) Value(dst *kernels.Matrix[T]) {
	s.kernels.Moments(dst, &s.t, s.Values(), s.outputBias, 0)
}

// Gradient writes ∇N.
func (s *ShallowRows[T]) Gradient(dst *kernels.Matrix[T]) {
	s.kernels.Moments(dst, &s.t, s.Gradients(), s.zeros.Slice(dst.Cols), 1)
}

// Laplacian writes Σ ∂i∂i N.
func (s *ShallowRows[T]) Laplacian(dst *kernels.Matrix[T]) {
	s.kernels.Moments(dst, &s.t, s.Laplacians(), s.zeros.Slice(dst.Cols), 2)
}

// keep returns the moments of an order in the pass's own memory, contiguous.
func (s *ShallowRows[T]) keep(factors *kernels.Matrix[T], offsets []T, order int) []T {
	m := &s.moments[order]
	m.Data, m.Rows, m.Cols, m.Stride = s.momentBuffers[order].Slice(s.t.Rows*factors.Rows), s.t.Rows, factors.Rows, factors.Rows
	if offsets == nil {
		offsets = s.zeros.Slice(m.Cols)
	}
	s.kernels.Moments(m, &s.t, factors, offsets, order)
	return m.Data
}

// Hessian writes every ∂i∂k N.
func (s *ShallowRows[T]) Hessian(dst *kernels.Matrix[T]) {
	triangles, d := s.keep(s.Triangles(), nil, 2), s.inputs
	for p := range dst.Rows {
		for o := range s.outputs {
			square := dst.Data[p*dst.Stride+o*d*d:]
			for i := range d {
				for k, entry := range triangles[:i+1] {
					square[i*d+k], square[k*d+i] = entry, entry
				}
				triangles = triangles[i+1:]
			}
		}
	}
}

// Apply writes c·N plus the operator of in. c may have no data.
func (s *ShallowRows[T]) Apply(dst, c *kernels.Matrix[T], in *Points[T]) {
	var values, gradients, seconds []T
	if c.Data != nil {
		values = s.keep(s.Values(), s.outputBias, 0)
	}
	if in.B.Data != nil {
		gradients = s.keep(s.Gradients(), nil, 1)
	}
	step, diagonal := in.diagonal()
	if !diagonal {
		seconds = s.keep(s.Triangles(), nil, 2)
	} else if in.A.Data != nil {
		seconds = s.keep(s.Diagonals(), nil, 2)
	}
	results, d := s.scratch.Slice(s.outputs), s.inputs // dst may overwrite the coefficients
	for p := range dst.Rows {
		for o := range results {
			var sum T
			if values != nil {
				sum = c.Data[p*c.Stride] * values[p*s.outputs+o]
			}
			if gradients != nil {
				for i, b := range in.B.Row(p) {
					sum += b * gradients[i]
				}
				gradients = gradients[d:]
			}
			for i := 0; i < d && seconds != nil; i++ {
				a, part := in.A.Data[p*in.A.Stride:], T(0)
				if !diagonal {
					for k, entry := range seconds[:i] {
						part += (a[i*d+k] + a[k*d+i]) * entry
					}
					seconds = seconds[i:]
				}
				sum, seconds = sum+(part+a[i*step]*seconds[0]), seconds[1:]
			}
			results[o] = sum
		}
		for o, result := range results {
			dst.Data[p*dst.Stride+o] = result
		}
	}
}
