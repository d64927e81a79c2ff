package engine

import (
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/rowwise"
	"github.com/hcpinn/hcpinn/kernels"
)

// Results are what a network gives, or the weights on that, one row a point. Any may have no data.
// Applied is c·N plus an operator, and never comes with Hessian.
type Results[T kernels.Float] struct {
	Value, Gradient, Hessian, Applied kernels.Matrix[T]
}

// Backward assigns the parameter gradient of the weighted results to grad.
func (s *ShallowRows[T]) Backward(grad []T, up *Results[T], c *kernels.Matrix[T], in *Points[T]) {
	for o := range s.outputs {
		band := s.loadPoints(o, up, c, in)
		s.differentiate(o, &s.t, &s.points, band, o == 0)
	}
	s.writeSums(grad)
}

// Jacobian writes the parameter gradient of c·N plus the operator, for each point and output.
func (s *ShallowRows[T]) Jacobian(dst, c *kernels.Matrix[T], in *Points[T]) {
	band, params := s.loadPoints(0, &Results[T]{}, c, in), dst.Cols/s.outputs
	t, point := &s.moments[0], &s.moments[1]
	*t, *point = s.t.View(0, 0, 1, s.t.Cols), s.points.View(0, 0, 1, s.points.Cols)
	for p := range dst.Rows {
		t.Data, point.Data = s.t.Row(p), s.points.Row(p)
		for o := range s.outputs {
			row := dst.Data[p*dst.Stride+o*params:][:params]
			s.kernels.Fetch(row)
			s.differentiate(o, t, point, band, true)
			s.writeSums(row)
		}
	}
}

// loadPoints writes the operator that the weights on one output amount to, in the form that
// Differentiate takes, and returns its band. With no weights on it, the operator counts once.
func (s *ShallowRows[T]) loadPoints(output int, up *Results[T], c *kernels.Matrix[T], in *Points[T]) (band int) {
	d, a, first := s.inputs, &in.A, 0
	step, diagonal := in.diagonal()
	if up.Hessian.Data != nil {
		a, first, step, diagonal = &up.Hessian, output*d*d, d+1, false
	}
	directed := in.B.Data != nil || up.Gradient.Data != nil
	switch {
	case !diagonal:
		band = d
	case a.Data == nil && !directed:
		band = rowwise.ValueOnly
	case a.Data == nil:
		band = 0
	case !directed && a.Stride == 0 && evenDiagonal(a.Data, d, step):
		band = rowwise.Isotropic
	default:
		band = 1
	}
	points, cols := &s.points, rowwise.PointColumns(d, band)
	points.Data, points.Rows, points.Cols, points.Stride = s.pointBuffer.Slice(s.t.Rows*cols), s.t.Rows, cols, cols
	for p := range s.t.Rows {
		row, weight := points.Data[p*cols:][:cols], T(1)
		if up.Applied.Data != nil {
			weight = up.Applied.Data[p*up.Applied.Stride+output]
		}
		row[0] = entryOf(&up.Value, p, output) + weight*entryOf(c, p, 0)
		for i, x := range in.X.Data[p*in.X.Stride:][:d] {
			row[1+i] = x
		}
		if band == rowwise.Isotropic {
			row[1+d] = 2 * weight * a.Data[0]
		}
		for i := 0; i < d && band >= 0; i++ {
			terms := row[1+d+i*(1+band):][:1+band]
			terms[0] = entryOf(&up.Gradient, p, output*d+i) + weight*entryOf(&in.B, p, i)
			if !diagonal {
				symmetrize(terms[1:], a.Data[p*a.Stride+first:], i, weight)
			} else if band == 1 {
				terms[1] = 2 * weight * a.Data[p*a.Stride+i*step]
			}
		}
	}
	return band
}

func evenDiagonal[T kernels.Float](a []T, d, step int) bool {
	for i := range d {
		if a[i*step] != a[0] {
			return false
		}
	}
	return true
}

// symmetrize writes row i of weight·(A + Aᵀ).
func symmetrize[T kernels.Float](row, square []T, i int, weight T) {
	for k, entry := range square[i*len(row):][:len(row)] {
		row[k] = weight * (entry + square[k*len(row)+i])
	}
}

// entryOf reads a matrix that is zero if it has no data.
func entryOf[T kernels.Float](m *kernels.Matrix[T], p, i int) T {
	if m.Data == nil {
		return 0
	}
	return m.Data[p*m.Stride+i]
}

// differentiate adds one output's share to the sums, which start from zero if it is the first.
func (s *ShallowRows[T]) differentiate(output int, t, points *kernels.Matrix[T], band int, first bool) {
	if s.sums.Data == nil {
		s.sums = new(dense.Buffer[T]).Matrix(1+s.inputs+s.outputs, s.layer.Cols)
		s.onOutput, s.sums.Rows = s.sums.View(1+s.inputs, 0, s.outputs, s.sums.Cols), 1+s.inputs
		s.onOutputBias = make([]T, s.outputs)
	}
	update := kernels.Add
	if first {
		update, s.onOutputBias[output] = kernels.Assign, 0
	}
	if first && s.outputs > 1 { // the other outputs' rows
		clear(s.onOutputBias)
		clear(s.onOutput.Data)
	}
	a := s.Values()
	s.kernels.Differentiate(&s.sums, t, &s.layer.Matrix, points, a.Data[output*a.Stride:][:a.Cols],
		s.onOutput.Data[output*a.Stride:][:a.Cols], s.scratch.Slice(s.inputs*s.kernels.Block()), band, update)
	for p := range points.Rows {
		s.onOutputBias[output] += points.Data[p*points.Stride]
	}
}

// writeSums puts the sums in the order of the parameters.
func (s *ShallowRows[T]) writeSums(grad []T) {
	neurons, stride := s.layout[1], s.sums.Stride
	s.kernels.Zip(grad[:neurons*s.inputs], s.sums.Data[stride:], stride, s.inputs)
	grad = grad[neurons*s.inputs:]
	copy(grad, s.sums.Data[:neurons])
	for o := range s.outputs {
		copy(grad[(1+o)*neurons:], s.onOutput.Data[o*stride:][:neurons])
	}
	copy(grad[(1+s.outputs)*neurons:], s.onOutputBias)
}
