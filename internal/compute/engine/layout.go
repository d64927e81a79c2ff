// Package engine takes a network through the kernels, one tile of points at a time
// and on one thread. Packages mlp and solver share out the tiles.
//
// Shallow and Layered put points in the lanes; ShallowRows and LayeredRows put neurons there.
package engine

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/hardware"
	"github.com/hcpinn/hcpinn/kernels"
)

// MaxParams is the size of the largest network.
const MaxParams = 1 << 26

// A Layout is the widths of a network: its inputs, its hidden layers, and its outputs.
// Parameters lie layer by layer: the weights as [out][in], then the biases.
type Layout []int

// NewLayout checks the widths of a network with one output.
func NewLayout(inputs int, hidden []int) (Layout, error) {
	return NewLayoutWithOutputs(inputs, hidden, 1)
}

// NewLayoutWithOutputs checks the widths of a network.
func NewLayoutWithOutputs(inputs int, hidden []int, outputs int) (Layout, error) {
	if outputs < 1 {
		return nil, fmt.Errorf("a network needs at least one output, got %d", outputs)
	}
	if inputs < 1 {
		return nil, fmt.Errorf("a network needs at least one input, got %d", inputs)
	}
	if len(hidden) == 0 {
		return nil, fmt.Errorf("a network needs at least one hidden layer")
	}
	layout, params := append(append(Layout{inputs}, hidden...), outputs), 0.0
	for l, width := range layout[1:] {
		if width < 1 {
			return nil, fmt.Errorf("hidden layer %d has width %d, want at least 1", l+1, width)
		}
		params += float64(width) * (float64(layout[l]) + 1)
	}
	if params > MaxParams {
		return nil, fmt.Errorf("the network has %.0f parameters, and the limit is %d", params, MaxParams)
	}
	return layout, nil
}

// Inputs returns the number of inputs.
func (l Layout) Inputs() int { return l[0] }

// Outputs returns the number of outputs.
func (l Layout) Outputs() int { return l[len(l)-1] }

// Hidden returns the widths of the hidden layers.
func (l Layout) Hidden() []int { return l[1 : len(l)-1] }

// Layers counts the hidden layers and the output.
func (l Layout) Layers() int { return len(l) - 1 }

// Deep reports whether there is more than one hidden layer.
func (l Layout) Deep() bool { return l.Layers() > 2 }

// Params returns the number of parameters.
func (l Layout) Params() int { return l.offset(l.Layers()) }

func (l Layout) offset(layer int) (n int) {
	for i := range layer {
		n += (l[i] + 1) * l[i+1]
	}
	return n
}

// Layer views one layer's part of a parameter or gradient vector.
func Layer[T kernels.Float](l Layout, params []T, layer int) (weights kernels.Matrix[T], bias []T) {
	in, out := l[layer], l[layer+1]
	params = params[l.offset(layer):]
	return dense.Packed(params[:out*in], out, in), params[out*in:][:out]
}

// Randomize draws each layer's weights and biases uniformly from ±1/√(its inputs).
// The bits are the same on every architecture.
func Randomize[T kernels.Float](l Layout, params []T, source *rand.Rand) {
	for layer := range l.Layers() {
		for i := l.offset(layer); i < l.offset(layer+1); i++ {
			params[i] = T(Uniform(source) / math.Sqrt(float64(l[layer])))
		}
	}
}

// Uniform draws from [−1, 1).
func Uniform(source *rand.Rand) float64 { return 2*source.Float64() - 1 }

// TilePoints returns the points in a tile that suit the network: enough to spread
// the cost of each call, and few enough that a pass stays near the L2 cache.
func (l Layout) TilePoints() int {
	const most, least, channels = 256, 64, 4
	bytesPerPoint := 0
	for _, width := range l.Hidden() {
		bytesPerPoint += 8 * width
	}
	if !l.Deep() && l[1] <= 32 { // the cost of each call is large beside so few neurons
		return 2 * most
	}
	if !l.Deep() {
		return max(fitting(most, bytesPerPoint), 2*least)
	}
	return max(fitting(most, channels*bytesPerPoint), least)
}

func fitting(points, bytesPerPoint int) int {
	for points > 1 && points*bytesPerPoint > hardware.CoreCaches().L2/4 {
		points /= 2
	}
	return points
}
