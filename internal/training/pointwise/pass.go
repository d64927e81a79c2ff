package pointwise

import (
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
	"github.com/hcpinn/hcpinn/kernels"
)

// A pass takes a tile through the network along chosen tangents, and back from weights on any
// channel of any output. A row of its matrices holds one neuron's channels side by side.
type pass struct {
	set    *kernels.Set[float64]
	layout engine.Layout
	params []float64
	lambda dense.Matrix
	inputs []dense.Matrix // of each layer, and last the network's outputs
	ones   []float64

	activations  []dense.Buffer[float64]
	adjoints     [2]dense.Buffer[float64]
	lambdaBuffer dense.Buffer[float64]
}

func newPass(set *kernels.Set[float64], layout engine.Layout) *pass {
	return &pass{
		set: set, layout: layout, ones: dense.Fill(make([]float64, tilePoints), 1),
		inputs: make([]dense.Matrix, len(layout)), activations: make([]dense.Buffer[float64], len(layout)),
	}
}

// load takes the network's inputs as [input][lane]. They are a point's coordinates over radius, shifted.
func (p *pass) load(inputs dense.Matrix, radius []float64, tangents []tangent) {
	lanes, channels := inputs.Cols, len(tangents)+2
	if len(tangents) == 0 {
		channels = 1
	}
	p.inputs[0] = p.activations[0].Zeros(inputs.Rows, channels*lanes)
	p.lambda = dense.Packed(p.lambdaBuffer.Slice(len(tangents)*lanes), len(tangents), lanes)
	for i := range inputs.Rows {
		copy(p.inputs[0].Row(i), inputs.Row(i))
	}
	for n, t := range tangents {
		dense.Fill(p.channel(p.inputs[0], t.k, n+1), t.sign/radius[t.k])
		dense.Fill(p.channel(p.inputs[0], t.i, n+1), 1/radius[t.i])
		dense.Fill(p.lambda.Row(n), t.lambda)
	}
}

func (p *pass) channel(m dense.Matrix, row, channel int) []float64 {
	return m.Row(row)[channel*p.lambda.Cols:][:p.lambda.Cols]
}

// output returns a channel of an output in the last forward.
func (p *pass) output(output, channel int) []float64 {
	return p.channel(p.inputs[p.layout.Layers()], output, channel)
}

func (p *pass) forward(params []float64) {
	p.params = params
	for layer := range p.layout.Layers() {
		weights, bias := engine.Layer(p.layout, params, layer)
		h := p.activations[layer+1].Matrix(weights.Rows, p.inputs[0].Cols)
		p.set.Product(h, weights.Strided(), p.inputs[layer], kernels.Assign)
		if p.inputs[layer+1] = h; layer+1 < p.layout.Layers() {
			p.set.Activate(h, bias, p.lambda)
			continue
		}
		for output, b := range bias {
			values := p.output(output, 0)
			for lane := range values {
				values[lane] += b
			}
		}
	}
}

// zeroAdjoint returns room for the weights on the outputs' channels.
func (p *pass) zeroAdjoint() dense.Matrix {
	return p.adjoints[p.layout.Layers()%2].Zeros(p.layout.Outputs(), p.inputs[0].Cols)
}

// back carries the weights g from the outputs to each layer's sums, and visits them there.
func (p *pass) back(g dense.Matrix, visit func(layer int, g dense.Matrix)) {
	for layer := p.layout.Layers() - 1; ; layer-- {
		if visit(layer, g); layer == 0 {
			return
		}
		weights, _ := engine.Layer(p.layout, p.params, layer)
		previous := p.adjoints[layer%2].Matrix(weights.Cols, g.Cols)
		p.set.Product(previous, weights.Transposed(), g, kernels.Assign)
		p.set.ActivateBack(previous, p.inputs[layer], p.lambda)
		g = previous
	}
}

// addGradient adds to grad the parameter gradient of the outputs' channels, weighted by g.
func (p *pass) addGradient(grad []float64, g dense.Matrix) {
	lanes := p.lambda.Cols
	p.back(g, func(layer int, g dense.Matrix) {
		weights, bias := engine.Layer(p.layout, grad, layer)
		p.set.Dots(weights, g, p.inputs[layer])
		p.set.Dots(dense.Row(bias), dense.Row(p.ones[:lanes]), g.View(0, 0, g.Rows, lanes))
	})
}

// addJacobian is addGradient without the sum over points: it adds to dst[parameter][lane].
func (p *pass) addJacobian(dst, g dense.Matrix) {
	lanes, end := p.lambda.Cols, p.layout.Params()
	p.back(g, func(layer int, g dense.Matrix) {
		h := p.inputs[layer]
		p.set.Outer(dst.View(end-g.Rows, 0, g.Rows, lanes), p.ones[:lanes], g.View(0, 0, g.Rows, lanes))
		end -= g.Rows * (h.Rows + 1)
		for j := range g.Rows {
			p.set.Outer(dst.View(end+j*h.Rows, 0, h.Rows, lanes), g.Row(j), h)
		}
	})
}
