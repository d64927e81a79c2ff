package weights

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/hcpinn/hcpinn/mlp"
)

// WriteSafetensors writes a network, in its own precision, as the state_dict of a PyTorch
// Sequential(Linear, Tanh, …, Linear): 0.weight, 0.bias, 2.weight and so on.
// The same network always gives the same bytes.
func WriteSafetensors[T mlp.Float](w io.Writer, net *mlp.Network[T]) error {
	file, err := encodeSafetensors(net)
	if err == nil {
		_, err = w.Write(file)
	}
	return fromPackage(err)
}

func encodeSafetensors[T mlp.Float](net *mlp.Network[T]) ([]byte, error) {
	if net == nil || len(net.Params()) == 0 {
		return nil, errors.New("the network is empty: make one with mlp.New or mlp.FromLayers")
	}
	if i := slices.IndexFunc(net.Params(), func(v T) bool { return !finite(v) }); i >= 0 {
		return nil, fmt.Errorf("parameter %d of the network is %v", i, net.Params()[i])
	}
	precision := f64
	if binary.Size(T(0)) == f32.size() {
		precision = f32
	}
	// The parameters already lie as the tensors will: each weight as [out][in], and then its bias.
	header := map[string]any{metadataKey: map[string]string{"format": "pt", "activation": "tanh"}}
	var end uint64
	for l, layer := range net.Layers() {
		outputs, inputs, size := uint64(len(layer.Weight)), uint64(len(layer.Weight[0])), uint64(precision.size())
		start, middle := end, end+outputs*inputs*size
		end = middle + outputs*size
		header[fmt.Sprint(2*l, ".weight")] = entry{precision, []uint64{outputs, inputs}, []uint64{start, middle}}
		header[fmt.Sprint(2*l, ".bias")] = entry{precision, []uint64{outputs}, []uint64{middle, end}}
	}
	text, err := json.Marshal(header)
	if err != nil {
		return nil, err
	}
	for len(text)%8 != 0 { // aligns the data, for readers that map the file
		text = append(text, ' ')
	}
	file := append(binary.LittleEndian.AppendUint64(nil, uint64(len(text))), text...)
	return binary.Append(file, binary.LittleEndian, net.Params())
}
