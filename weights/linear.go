package weights

import (
	"fmt"
	"slices"

	"github.com/hcpinn/hcpinn/mlp"
)

// onlyTanh ends each refusal of a model that is not a tanh network.
const onlyTanh = "only Linear layers with tanh between them can be loaded"

// A linear is a layer whose tensors are not yet decoded.
type linear struct {
	name         string
	weight, bias *tensor // the bias may be nil
	byInput      bool    // the weight is [in][out]
}

func (l linear) check() error {
	if err := l.weight.check(); err != nil {
		return err
	}
	if len(l.weight.shape) != 2 {
		return fmt.Errorf("tensor %q has shape %v, and is not a matrix: %s", l.weight.name, l.weight.shape, onlyTanh)
	}
	if l.bias == nil {
		return nil
	}
	if err := l.bias.check(); err != nil {
		return err
	}
	if width := uint64(l.outputs()); !slices.Equal(l.bias.shape, []uint64{width}) && !slices.Equal(l.bias.shape, []uint64{1, width}) {
		return fmt.Errorf("bias %q has shape %v, but weight %q of shape %v has %d outputs", l.bias.name, l.bias.shape, l.weight.name, l.weight.shape, width)
	}
	return nil
}

func (l linear) outputs() int {
	if l.byInput {
		return int(l.weight.shape[1])
	}
	return int(l.weight.shape[0])
}

func (l linear) inputs() int { return l.weight.len() / l.outputs() }

// mostWeightsPerByte lets layers share a tensor, but not a small file ask for a vast network.
const mostWeightsPerByte = 16

// assemble makes a network of checked layers, which came from so many bytes.
func assemble[T mlp.Float](layers []linear, fileSize int, options []mlp.Option) (*mlp.Network[T], error) {
	if len(layers) < 2 {
		return nil, fmt.Errorf("want at least two Linear layers, a hidden one and the output, and the file has %d", len(layers))
	}
	var count int64
	for i, l := range layers {
		if i > 0 && l.inputs() != layers[i-1].outputs() {
			return nil, fmt.Errorf("layer %q has %d inputs, but %q before it has %d outputs", l.name, l.inputs(), layers[i-1].name, layers[i-1].outputs())
		}
		count += int64(l.weight.len())
	}
	if count > mostWeightsPerByte*int64(fileSize) {
		return nil, fmt.Errorf("the layers share tensors so often that %d bytes would become %d weights", fileSize, count)
	}
	decoded := make([]mlp.Layer[T], len(layers))
	for i, l := range layers {
		weights, err := decode[T](l.weight)
		if err == nil && l.bias != nil {
			decoded[i].Bias, err = decode[T](l.bias)
		}
		if err != nil {
			return nil, err
		}
		if l.byInput {
			weights = transpose(weights, l.inputs(), l.outputs())
		}
		decoded[i].Weight = slices.Collect(slices.Chunk(weights, l.inputs()))
	}
	return mlp.FromLayers(decoded, options...)
}

func transpose[T mlp.Float](matrix []T, rows, cols int) []T {
	transposed := make([]T, len(matrix))
	for i, v := range matrix {
		transposed[i%cols*rows+i/cols] = v
	}
	return transposed
}
