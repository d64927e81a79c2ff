package trial

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/engine"
	"github.com/hcpinn/hcpinn/mlp"
)

// Networks are several, each with one output. The state's come before the adjoint's.
type Networks struct {
	Layouts []engine.Layout
	Params  []float64 // of them all, end to end
}

// CheckHidden reports why a network cannot have hidden layers of these widths.
func CheckHidden(hidden []int) error {
	layout, err := engine.NewLayout(1, hidden)
	if err == nil && (len(hidden) > mostLayers || slices.Max(hidden) > mostWidth || layout.Params() > mostParams) {
		return fmt.Errorf("the limits are %d layers, %d neurons in a layer and %d parameters", mostLayers, mostWidth, mostParams)
	}
	return err
}

func layoutOf(inputs int, hidden []int) engine.Layout {
	return append(append(engine.Layout{inputs}, hidden...), 1)
}

// Append adds a network, or says what is wrong with it.
func (n *Networks) Append(layers []mlp.Layer[float64]) error {
	net, err := mlp.FromLayers(layers)
	if err != nil {
		return err
	}
	if outputs := len(layers[len(layers)-1].Weight); outputs != 1 {
		return fmt.Errorf("it has %d outputs, want 1", outputs)
	}
	n.Layouts, n.Params = append(n.Layouts, layoutOf(net.Inputs(), net.Hidden())), append(n.Params, net.Params()...)
	return CheckHidden(net.Hidden())
}

// Hidden returns the widths of the hidden layers, which all the networks share, or nil if there are none yet.
func (n *Networks) Hidden() []int {
	if n.Layouts == nil {
		return nil
	}
	return slices.Clone(n.Layouts[0].Hidden())
}

func (n *Networks) paramsOf(net int) []float64 {
	return n.Params[countParams(n.Layouts[:net]):][:n.Layouts[net].Params()]
}

// Layers returns those of a network, which share its parameters.
func (n *Networks) Layers(net int) (layers []mlp.Layer[float64]) {
	for l := range n.Layouts[net].Layers() {
		weights, bias := engine.Layer(n.Layouts[net], n.paramsOf(net), l)
		layers = append(layers, mlp.Layer[float64]{Weight: slices.Collect(slices.Chunk(weights.Data, weights.Cols)), Bias: bias})
	}
	return layers
}

// Output returns the last layer of a network, to be read or changed.
func (n *Networks) Output(net int) (weights []float64, bias *float64) {
	matrix, biases := engine.Layer(n.Layouts[net], n.paramsOf(net), n.Layouts[net].Layers()-1)
	return matrix.Data, &biases[0]
}

func countParams(layouts []engine.Layout) (n int) {
	for _, layout := range layouts {
		n += layout.Params()
	}
	return n
}

func (f *Function) layouts(hidden []int) (layouts []engine.Layout) {
	for net := range len(f.Forms) * f.netsPerField() {
		layouts = append(layouts, layoutOf(f.inputCount(net%f.netsPerField()), hidden))
	}
	return layouts
}

// CountParams returns how many parameters all the networks would have with some widths.
func (f *Function) CountParams(hidden []int) int { return countParams(f.layouts(hidden)) }

func (f *Function) zeroNetworks(hidden []int) Networks {
	return Networks{f.layouts(hidden), make([]float64, f.CountParams(hidden))}
}

// Randomize starts the networks as PyTorch does.
func (f *Function) Randomize(hidden []int, source *rand.Rand) {
	f.Networks = f.zeroNetworks(hidden)
	for net, layout := range f.Networks.Layouts {
		engine.Randomize(layout, f.Networks.paramsOf(net), source)
	}
}

// Grow gives the networks more neurons or inputs, or their first ones, without changing
// their outputs: a new neuron gets random weights in, and nothing old listens to it yet.
func (f *Function) Grow(hidden []int, source *rand.Rand) {
	old := f.Networks
	f.Networks = f.zeroNetworks(hidden)
	for net, layout := range f.Networks.Layouts {
		for layer := range layout.Layers() {
			weights, bias := engine.Layer(layout, f.Networks.paramsOf(net), layer)
			kept := 0
			if old.Layouts != nil {
				oldWeights, oldBias := engine.Layer(old.Layouts[net], old.paramsOf(net), layer)
				for j := range oldWeights.Rows {
					copy(weights.Row(j), oldWeights.Row(j))
				}
				kept = copy(bias, oldBias)
			}
			spread := math.Sqrt(3 / float64(weights.Cols)) // for a sum of unit variance
			for j := kept; j < weights.Rows && layer < layout.Layers()-1; j++ {
				for i := range weights.Cols {
					weights.Row(j)[i] = spread * engine.Uniform(source)
				}
				bias[j] = engine.Uniform(source)
			}
		}
	}
}
