package mlp

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/engine"
)

// A Layer is the parameters of one layer, as PyTorch's Linear holds them.
type Layer[T Float] struct {
	Weight [][]T `json:"weight"` // [out][in]
	Bias   []T   `json:"bias"`   // [out]; nil for none
}

// UnmarshalJSON refuses unknown keys, so that a misspelt bias is not taken for none,
// and a null among the numbers, which is how some programs write a NaN.
func (l *Layer[T]) UnmarshalJSON(text []byte) error {
	type fields Layer[T]
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode((*fields)(l)); err != nil || !bytes.Contains(text, []byte("null")) {
		return err
	}
	var given struct {
		Weight [][]*T
		Bias   []*T
	}
	if err := json.Unmarshal(text, &given); err != nil {
		return err
	}
	for j, row := range given.Weight {
		if i := slices.Index(row, nil); i >= 0 {
			return fmt.Errorf("mlp: weight[%d][%d] is null, want a number", j, i)
		}
	}
	if j := slices.Index(given.Bias, nil); j >= 0 {
		return fmt.Errorf("mlp: bias[%d] is null, want a number", j)
	}
	return nil
}

func (l *Layer[T]) finite() bool {
	bad := func(v T) bool { return math.IsNaN(float64(v)) || math.IsInf(float64(v), 0) }
	return !slices.ContainsFunc(append(slices.Concat(l.Weight...), l.Bias...), bad)
}

// FromLayers returns a network with a copy of the given parameters.
// The last layer is linear, and has a row for each output.
func FromLayers[T Float](layers []Layer[T], options ...Option) (*Network[T], error) {
	if len(layers) < 2 {
		return nil, fmt.Errorf("mlp: got %d layers, want at least a hidden layer and the output", len(layers))
	}
	var widths []int
	for l, layer := range layers {
		if len(layer.Weight) == 0 {
			return nil, fmt.Errorf("mlp: layers[%d] has no weights", l)
		}
		if !layer.finite() {
			return nil, fmt.Errorf("mlp: layers[%d] has a NaN or an infinity", l)
		}
		if l == 0 {
			widths = append(widths, len(layer.Weight[0]))
		}
		for j, row := range layer.Weight {
			if len(row) != widths[l] {
				return nil, fmt.Errorf("mlp: layers[%d].Weight[%d] has %d weights, want %d: weights are [out][in]", l, j, len(row), widths[l])
			}
		}
		if layer.Bias != nil && len(layer.Bias) != len(layer.Weight) {
			return nil, fmt.Errorf("mlp: layers[%d] has %d biases for %d neurons", l, len(layer.Bias), len(layer.Weight))
		}
		widths = append(widths, len(layer.Weight))
	}
	outputs := widths[len(layers)]
	n, err := New[T](widths[0], widths[1:len(layers)], append([]Option{WithOutputs(outputs)}, options...)...)
	if err != nil {
		return nil, err
	}
	if n.outputs != outputs {
		return nil, fmt.Errorf("mlp: the last layer has %d outputs, but WithOutputs asks for %d", outputs, n.outputs)
	}
	for l, layer := range layers {
		weights, bias := engine.Layer(n.layout, n.params, l)
		for j, row := range layer.Weight {
			copy(weights.Row(j), row)
		}
		copy(bias, layer.Bias)
	}
	return n, nil
}

// Layers returns a copy of the parameters, layer by layer.
func (n *Network[T]) Layers() []Layer[T] {
	if n.set == nil {
		return nil
	}
	layers := make([]Layer[T], n.layout.Layers())
	for l := range layers {
		weights, bias := engine.Layer(n.layout, n.params, l)
		layers[l] = Layer[T]{slices.Collect(slices.Chunk(slices.Clone(weights.Data), weights.Cols)), slices.Clone(bias)}
	}
	return layers
}

// MarshalJSON writes the network as its list of layers.
func (n Network[T]) MarshalJSON() ([]byte, error) {
	if n.set == nil {
		return nil, errors.New("mlp: the network is empty: make one with New or FromLayers")
	}
	return json.Marshal(n.Layers())
}

// UnmarshalJSON replaces the network by a list of layers, and keeps its back end and threads.
func (n *Network[T]) UnmarshalJSON(text []byte) error {
	var layers []Layer[T]
	if err := json.Unmarshal(text, &layers); err != nil {
		return err
	}
	loaded, err := FromLayers(layers, WithBackend(n.settings.backend), WithThreads(n.settings.threads))
	if err != nil {
		return err
	}
	*n = *loaded
	return nil
}
