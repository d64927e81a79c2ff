package rowwise

import (
	"math"
	"slices"
	"unsafe"

	"github.com/hcpinn/hcpinn/kernels"
)

// The largest network that a Point takes. Its weights must unzip in registers, and its neurons fit on the stack.
const MostPointInputs, MostPointNeurons = MostWays, 512

// A Point evaluates one hidden layer and one output at one point, in a single call that reads the
// parameters where they lie. It keeps no state, so it is safe for concurrent use.
type Point[T kernels.Float] struct {
	routine         func(value, gradient, laplacian, x, params *T, inputs, neurons int)
	params          *T
	inputs, neurons int
}

// NewPoint returns the Point of a network, or nil if that is too large.
// params lie layer by layer, and are followed by a block of zeros.
func (k *Kernels[T]) NewPoint(params []T, inputs, neurons int) *Point[T] {
	if inputs > MostPointInputs || neurons > MostPointNeurons {
		return nil
	}
	used := (inputs+2)*neurons + 1
	if inputs < 1 || neurons < 1 || len(params) < used+k.Block() || slices.Max(params[used:]) != 0 || slices.Min(params[used:]) != 0 {
		panic(misfit("Point"))
	}
	return &Point[T]{k.routines.Point, &params[0], inputs, neurons}
}

// At writes whichever of the value, the gradient and the Laplacian at x are not nil. They may overlap x.
func (p *Point[T]) At(value, laplacian *T, gradient, x []T) {
	if len(x) != p.inputs || len(gradient) != p.inputs && gradient != nil {
		panic(misfit("Point"))
	}
	p.routine(value, unsafe.SliceData(gradient), laplacian, &x[0], p.params, p.inputs, p.neurons)
}

func point[T kernels.Float](value, gradient, laplacian, x, first *T, inputs, neurons int) {
	params, at := unsafe.Slice(first, (inputs+2)*neurons+1), unsafe.Slice(x, inputs)
	bias, output := params[inputs*neurons:], params[(inputs+1)*neurons:]
	var slopes [MostPointInputs]T
	sum, curvature := output[neurons], T(0)
	for j, a := range output[:neurons] {
		w, z := params[j*inputs:][:inputs], bias[j]
		for i, w := range w {
			z += w * at[i]
		}
		t := T(math.Tanh(float64(z)))
		if sum += a * t; gradient == nil && laplacian == nil {
			continue
		}
		var squares T
		for i, w := range w {
			slopes[i] += a * (1 - t*t) * w
			squares += w * w
		}
		curvature -= 2 * a * t * (1 - t*t) * squares
	}
	if value != nil {
		*value = sum
	}
	if gradient != nil {
		copy(unsafe.Slice(gradient, inputs), slopes[:])
	}
	if laplacian != nil {
		*laplacian = curvature
	}
}
