package engine

import (
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/hardware"
	"github.com/hcpinn/hcpinn/internal/compute/rowwise"
	"github.com/hcpinn/hcpinn/kernels"
)

// LayeredRows is the forward-Laplacian pass with neurons in the lanes. Each matrix has a row for
// each point's value, then for each one's second-order channel, and then for their tangents.
// Its results are those of Layered, with a lane for each point and no padding.
type LayeredRows[T kernels.Float] struct {
	*Tables[T]
	layers []rowLayer[T]

	in     *Points[T]
	points int
	directions[T]
	lambda kernels.Matrix[T]
	seed   kernels.Matrix[T] // the rows that enter the first layer, but for tangents along the axes
	seeded bool
	out    kernels.Matrix[T] // [output][row]

	// Arguments of the kernels, which take addresses.
	dst, right, firstRows kernels.Matrix[T]
	left                  kernels.Strided[T]

	lambdaBuffer, seedBuffer, outBuffer, results, gradient, spill, ones dense.Buffer[T]
}

// A rowLayer is one layer's parameters, results and adjoints.
type rowLayer[T kernels.Float] struct {
	inputs, neurons  int
	weights          kernels.Matrix[T] // each row runs on to whole vectors, where its factor is zero
	bias, padded     []T
	h, g             kernels.Matrix[T]
	hBuffer, gBuffer dense.Buffer[T]
}

// NewLayeredRows returns a pass for any layout. params came from NewParams.
func NewLayeredRows[T kernels.Float](set *kernels.Set[T], layout Layout, params []T) *LayeredRows[T] {
	l := &LayeredRows[T]{Tables: NewTables(set, layout, params), layers: make([]rowLayer[T], layout.Layers())}
	for n := range l.layers {
		layer := &l.layers[n]
		layer.weights, layer.bias = Layer(layout, params, n)
		layer.inputs, layer.neurons, layer.padded = layout[n], layout[n+1], layer.bias
		layer.weights.Data, layer.weights.Cols = params[layout.offset(n):], l.kernels.Padded(layer.inputs)
		if width := l.kernels.Padded(layer.neurons); width > layer.neurons {
			layer.padded = new(dense.Buffer[T]).Slice(width)
		}
	}
	return l
}

// LayeredRowPoints returns the points with so many channels whose rows stay in the L2 cache.
func (l Layout) LayeredRowPoints(channels int) int {
	const most = 64
	elements := 0
	for _, width := range l {
		elements += width
	}
	return min(max(hardware.CoreCaches().L2/4/8/elements/channels, 1), most)
}

// Run evaluates the network, and the operator applied to it. The results are valid until the
// next Run, and so must in be.
func (l *LayeredRows[T]) Run(in *Points[T]) (value, applied []T) {
	l.Refresh()
	rows, last := l.load(in), len(l.layers)-1
	for n := range last {
		layer := &l.layers[n]
		if layer.h.Rows != rows {
			layer.h = layer.hBuffer.Matrix(rows, len(layer.padded))
		}
		switch {
		case n > 0:
			l.kernels.Project(&layer.h, &l.layers[n-1].h, &layer.weights)
		case rows == l.points && rows <= rowwise.CallWork/len(l.layer.Data):
			l.kernels.First(&layer.h, &l.layer.Matrix, &in.X)
			continue
		default:
			l.enter(&layer.h)
		}
		l.excite(layer)
	}
	output := &l.layers[last]
	shape(&l.out, &l.outBuffer, output.neurons, rows)
	l.kernels.Project(&l.out, &output.weights, &l.layers[last-1].h)

	results := l.results.Slice(2 * output.neurons * l.points)
	value, applied = results[:len(results)/2], results[len(results)/2:]
	for o, bias := range output.bias {
		channels := l.out.Data[o*rows:][:rows]
		for p := range l.points {
			if value[o*l.points+p], applied[o*l.points+p] = channels[p]+bias, 0; rows > l.points {
				applied[o*l.points+p] = channels[l.points+p]
			}
		}
	}
	return value, applied
}

// shape makes m contiguous rows of a buffer.
func shape[T kernels.Float](m *kernels.Matrix[T], buffer *dense.Buffer[T], rows, cols int) {
	m.Data, m.Rows, m.Cols, m.Stride = buffer.Slice(rows*cols), rows, cols, cols
}

// load finds the tangents and their weights, and returns the number of rows.
func (l *LayeredRows[T]) load(in *Points[T]) (rows int) {
	l.in, l.points, l.seeded = in, in.X.Rows, false
	channels := l.find(in)
	shape(&l.lambda, &l.lambdaBuffer, l.points, l.tangents)
	for p := 0; p < l.points && l.tangents > 0; p++ {
		weights := l.lambda.Data[p*l.tangents:][:l.tangents]
		for k := range weights {
			if len(l.axes) > 0 {
				weights[k] = entryOf(&in.A, p, l.axes[k]*l.step)
			} else {
				weights[k] = l.factors.term(p, k)[0]
			}
		}
	}
	return channels * l.points
}

func (l *LayeredRows[T]) loadSeed() {
	if l.seeded {
		return
	}
	in, rows := l.in, l.layers[0].h.Rows-len(l.axes)*l.points
	shape(&l.seed, &l.seedBuffer, rows, l.kernels.Padded(in.X.Cols))
	clear(l.seed.Data)
	for p := range l.points {
		copy(l.seed.Row(p), in.X.Row(p))
		if in.B.Data != nil {
			copy(l.seed.Row(l.points+p), in.B.Data[p*in.B.Stride:][:in.X.Cols])
		}
		for k := range l.tangents - len(l.axes) {
			copy(l.seed.Row((2+k)*l.points+p), l.factors.term(p, k)[1:])
		}
	}
	l.seeded = true
}

// enter writes the first layer's sums. Those of a tangent along an axis are that input's weights.
func (l *LayeredRows[T]) enter(h *kernels.Matrix[T]) {
	l.loadSeed()
	setMatrix(&l.dst, h.Data, l.seed.Rows, h.Cols, h.Stride)
	setStrided(&l.left, l.seed.Data, l.seed.Rows, l.layout.Inputs(), l.seed.Stride, 1)
	l.kernels.Combine(&l.dst, &l.left, l.firstWeights())
	at := l.seed.Rows * h.Stride
	for _, i := range l.axes {
		weights := l.layer.Data[(1+i)*l.layer.Stride:][:h.Cols]
		for range l.points {
			copy(h.Data[at:], weights)
			at += h.Stride
		}
	}
}

// firstWeights returns the first layer's weights, a row for each input.
func (l *LayeredRows[T]) firstWeights() *kernels.Matrix[T] {
	setMatrix(&l.right, l.layer.Data[l.layer.Stride:], l.layer.Rows-1, l.layer.Cols, l.layer.Stride)
	return &l.right
}

// setMatrix and setStrided assign field by field. A composite literal is built on the stack and
// copied with wider moves, which wait for the narrow stores.
func setMatrix[T kernels.Float](m *kernels.Matrix[T], data []T, rows, cols, stride int) {
	m.Data, m.Rows, m.Cols, m.Stride = data, rows, cols, stride
}

func setStrided[T kernels.Float](s *kernels.Strided[T], data []T, rows, cols, rowStride, colStride int) {
	s.Data, s.Rows, s.Cols, s.RowStride, s.ColStride = data, rows, cols, rowStride, colStride
}

// excite keeps the padding of h at zero, since it meets the weights that run on.
func (l *LayeredRows[T]) excite(layer *rowLayer[T]) {
	h, padded := &layer.h, len(layer.padded) > layer.neurons
	if padded {
		copy(layer.padded, layer.bias)
	}
	l.kernels.Excite(h, &l.lambda, layer.padded)
	for row := l.points; padded && row < min(2*l.points, h.Rows); row++ {
		clear(h.Row(row)[layer.neurons:]) // a NaN in lambda reaches it
	}
}
