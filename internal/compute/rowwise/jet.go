package rowwise

import (
	"math"
	"unsafe"

	"github.com/hcpinn/hcpinn/kernels"
)

// The stack holds two layers of so many neurons. Each has a row of values, one for the second-order channel,
// and a tangent along each input, whose weights must unzip in registers.
const mostJetNeurons, mostJetRows = 256, 2 + MostWays

// HasJet reports whether the network suits [Chain.Jet]: it has one output, few inputs and no wide layer.
func (c *Chain[T]) HasJet() bool { return c.jet != nil }

// Jet writes the Laplacian at x, and whichever of the value and the gradient are not nil. They may overlap x.
func (c *Chain[T]) Jet(value, laplacian *T, gradient, x []T) {
	if c.jet == nil || laplacian == nil || len(x) != c.inputs || gradient != nil && len(gradient) != c.inputs {
		panic(misfit("Jet"))
	}
	c.jet(value, unsafe.SliceData(gradient), laplacian, &x[0], c.params, c.links, c.inputs)
}

func jet[T kernels.Float](value, gradient, laplacian, x, first *T, link *Link, inputs int) {
	var layers [2][mostJetNeurons][mostJetRows]T
	before, after := &layers[0], &layers[1]
	for i, x := range unsafe.Slice(x, inputs) {
		before[i][0], before[i][2+i] = x, 1
	}
	for ; link.neurons > 0; link, before, after = link.step(1), after, before {
		next := link.step(1)
		layer := unsafe.Slice(first, next.weights)[link.weights:]
		for j, bias := range layer[link.inputs*link.neurons:] {
			z := [mostJetRows]T{bias}
			for i, w := range layer[j*link.inputs:][:link.inputs] {
				addScaled(z[:], w, before[i][:2+inputs])
			}
			if next.neurons > 0 {
				t := T(math.Tanh(float64(z[0])))
				for k, v := range z[2:] {
					z[1] -= 2 * t * v * v
					z[2+k] *= 1 - t*t
				}
				z[0], z[1] = t, (1-t*t)*z[1]
			}
			after[j] = z
		}
	}
	if *laplacian = before[0][1]; value != nil {
		*value = before[0][0]
	}
	if gradient != nil {
		copy(unsafe.Slice(gradient, inputs), before[0][2:])
	}
}
