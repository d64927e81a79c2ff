package rowwise

import (
	"math"
	"slices"
	"unsafe"

	"github.com/hcpinn/hcpinn/kernels"
)

// chainRoom is the elements on the stack for a point's inputs and hidden neurons, each layer padded to whole vectors.
const chainRoom = 2048

// streams is the shares of a layer's rows that are read side by side. Eight are fetched less well.
const streams = 4

// A Link is one layer of a [Chain]. One without neurons follows the last.
type Link struct {
	inputs, neurons int
	share           int // the rows in each of the streams, which may be none
	weights         int // where they start among the parameters
	place           int // where its inputs start on the stack
}

// A Chain evaluates a network of any depth at one point, in a single call that reads the parameters
// where they lie. It keeps no state, so it is safe for concurrent use. That also keeps it quick: when
// the weights overfill the L1 cache, every other line that a call touches is a miss.
type Chain[T kernels.Float] struct {
	routine         func(value, gradient, x, params *T, links *Link)
	jet             func(value, gradient, laplacian, x, params *T, links *Link, inputs int) // may be nil
	params          *T
	links           *Link
	inputs, outputs int
}

// NewChain returns the Chain of a network with these widths, from its inputs to its outputs, or nil if that is
// too large. params lie layer by layer, and are followed by a block of finite elements.
// If they have to come from beyond the L1 cache, far reads them in a better order.
func (k *Kernels[T]) NewChain(params []T, widths []int, far bool) *Chain[T] {
	if len(widths) < 3 || slices.Min(widths) < 1 {
		panic(misfit("Chain"))
	}
	if slices.Max(widths) > chainRoom {
		return nil
	}
	links := make([]Link, len(widths))
	for n, neurons := range widths[1:] {
		link, next := &links[n], &links[n+1]
		if link.inputs, link.neurons = widths[n], neurons; far {
			link.share = neurons / streams
		}
		next.weights, next.place = link.weights+(link.inputs+1)*neurons, link.place+k.Padded(link.inputs)
		if next.weights > CallWork || next.place > chainRoom {
			return nil
		}
	}
	if len(params) < links[len(links)-1].weights+k.Block() {
		panic(misfit("Chain"))
	}
	c := &Chain[T]{k.routines.Chain, nil, &params[0], &links[0], widths[0], widths[len(widths)-1]}
	if c.inputs <= MostWays && c.outputs == 1 && slices.Max(widths) <= mostJetNeurons && links[len(links)-1].weights <= CallWork/mostJetRows {
		c.jet = k.routines.Jet
	}
	return c
}

// At writes whichever of the values and the gradient at x are not nil. They may overlap x.
// Only a network with one output has a gradient.
func (c *Chain[T]) At(value, gradient, x []T) {
	if len(x) != c.inputs || value != nil && len(value) != c.outputs || gradient != nil && (len(gradient) != c.inputs || c.outputs > 1) {
		panic(misfit("Chain"))
	}
	c.routine(unsafe.SliceData(value), unsafe.SliceData(gradient), &x[0], c.params, c.links)
}

func (l *Link) step(links int) *Link {
	return (*Link)(unsafe.Add(unsafe.Pointer(l), links*int(unsafe.Sizeof(*l))))
}

func chain[T kernels.Float](value, gradient, x, first *T, link *Link) {
	var stack [chainRoom + 1]T
	copy(stack[:], unsafe.Slice(x, link.inputs))
	for ; ; link = link.step(1) {
		next := link.step(1)
		layer, h, z := unsafe.Slice(first, next.weights)[link.weights:], stack[link.place:][:link.inputs], stack[next.place:]
		hidden := next.neurons > 0
		if !hidden && value != nil {
			z = unsafe.Slice(value, link.neurons)
		}
		for j := 0; j < link.neurons && (hidden || value != nil); j++ {
			sum := layer[link.inputs*link.neurons+j]
			for i, w := range layer[j*link.inputs:][:link.inputs] {
				sum += w * h[i]
			}
			if z[j] = sum; hidden {
				z[j] = T(math.Tanh(float64(sum)))
			}
		}
		if !hidden {
			break
		}
	}
	if gradient == nil {
		return
	}
	var sums [chainRoom]T
	for g := []T{1}; ; link = link.step(-1) {
		layer, h, sums := unsafe.Slice(first, link.step(1).weights)[link.weights:], stack[link.place:][:link.inputs], sums[:link.inputs]
		clear(sums)
		for j, g := range g {
			addScaled(sums, g, layer[j*link.inputs:][:link.inputs])
		}
		if link.weights == 0 {
			copy(unsafe.Slice(gradient, link.inputs), sums)
			return
		}
		for i, t := range h {
			h[i] = (1 - t*t) * sums[i]
		}
		g = h
	}
}
