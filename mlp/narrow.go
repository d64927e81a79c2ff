package mlp

import (
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
)

// narrow reports whether a request has too few points to fill the lanes with.
// Each point is then taken alone, with its neurons in the lanes of tanh.
func (j *job[T]) narrow() bool {
	return j.x.Rows <= max(j.net.set.Block()/16, 1) && !j.net.layout.Deep() && j.kind != jacobians &&
		j.net.outputs == 1 && j.kind != everything && j.kind != backward && (j.op.A.Data == nil || j.op.A.Cols != j.net.inputs)
}

func dot[T Float](x, y []T) (sum T) {
	for i, x := range x {
		sum += x * y[i]
	}
	return sum
}

// rowOf returns a row of a matrix that may have been left out, or have a stride of zero.
func rowOf[T Float](m *Matrix[T], p int) []T {
	if m.Data == nil {
		return nil
	}
	return m.Data[p*m.Stride:][:m.Cols]
}

// A point is one point of a narrow request, and the layer's outputs there.
type point[T Float] struct {
	inputs  int
	w, a, t []T
	b, A    []T
	c       T
}

func (j *job[T]) serveNarrow() {
	n, d := j.net, j.net.inputs
	weights, bias := engine.Layer(n.layout, n.params, 0)
	output, outputBias := engine.Layer(n.layout, n.params, 1)
	lanes := dense.RoundUp(len(bias), n.set.Block())
	buffer := j.factorBuffer.Slice(lanes + d)
	at := point[T]{inputs: d, w: weights.Data, a: output.Data, t: buffer[:len(bias)]}
	for p := range j.x.Rows {
		x := rowOf(&j.x, p)
		for neuron, b := range bias {
			at.t[neuron] = b + dot(x, at.w[neuron*d:])
		}
		clear(buffer[len(bias):])
		n.set.Tanh(buffer[:lanes], buffer[:lanes])
		if at.b, at.A, at.c = rowOf(&j.op.B, p), rowOf(&j.op.A, p), 0; j.op.C.Data != nil {
			at.c = rowOf(&j.op.C, p)[0]
		}
		switch value, dst := outputBias[0]+dot(at.a, at.t), rowOf(&j.dst, p); j.kind {
		case values:
			dst[0] = value
		case applied:
			result := at.applied()
			if j.op.C.Data != nil {
				result += at.c * value
			}
			dst[0] = result
		case gradients:
			if at.gradient(dst); j.value.Data != nil {
				rowOf(&j.value, p)[0] = value
			}
		case hessians:
			at.hessian(dst)
		}
	}
}

// along returns Σ t[j]·w[j][i], once the outputs have been turned into each neuron's factor.
func (at *point[T]) along(i int) (sum T) {
	for j, factor := range at.t {
		sum += factor * at.w[j*at.inputs+i]
	}
	return sum
}

func (at *point[T]) gradient(dst []T) {
	for j, t := range at.t {
		at.t[j] = at.a[j] * (1 - t*t)
	}
	for i := range dst {
		dst[i] = at.along(i)
	}
}

func (at *point[T]) hessian(dst []T) {
	for j, t := range at.t {
		at.t[j] = 2 * at.a[j] * t * (t*t - 1)
	}
	for i := range at.inputs {
		for k := range i + 1 {
			sum := at.across(i, k)
			dst[i*at.inputs+k], dst[k*at.inputs+i] = sum, sum
		}
	}
}

// across is along for w[j][i]·w[j][k].
func (at *point[T]) across(i, k int) (sum T) {
	for j, factor := range at.t {
		sum += factor * at.w[j*at.inputs+i] * at.w[j*at.inputs+k]
	}
	return sum
}

func (at *point[T]) applied() (sum T) {
	for j := 0; j < len(at.t) && at.b != nil; j++ {
		sum += at.a[j] * (1 - at.t[j]*at.t[j]) * dot(at.b, at.w[j*at.inputs:])
	}
	for j, t := range at.t {
		at.t[j] = 2 * at.a[j] * t * (t*t - 1)
	}
	for entry, coefficient := range at.A {
		if coefficient != 0 {
			sum += coefficient * at.across(entry/at.inputs, entry%at.inputs)
		}
	}
	return sum
}
