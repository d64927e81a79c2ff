// Package weights moves networks between PyTorch and [mlp]. It reads and writes
// safetensors, and reads ONNX.
//
// A network is Linear layers with tanh between them, and nothing after the last. A file
// that shows anything else is refused, with the name of what it shows. ONNX records every
// operation. Safetensors records only tensors, so its activation is taken to be tanh unless
// the tensors or the metadata say otherwise: if you can choose, export ONNX.
//
// A file may hold float64, float32, float16 or bfloat16, whatever the network's precision.
// It need not be trusted: nothing in it is run, and its sizes are checked against its
// length before anything is allocated.
package weights

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/hcpinn/hcpinn/mlp"
)

// Load reads a safetensors or ONNX file, and tells them apart by content. It also reads the
// files in the same folder, such as model.onnx.data, in which ONNX may keep its tensors.
func Load[T mlp.Float](path string, options ...mlp.Option) (*mlp.Network[T], error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("weights: %w", err)
	}
	defer file.Close()
	net, err := read[T](file, eitherFormat, filepath.Dir(path), options)
	if err != nil {
		return nil, fmt.Errorf("weights: %s: %w", path, err)
	}
	return net, nil
}

// ReadSafetensors reads a PyTorch state_dict, whose tensors are named NAME.weight, as
// [out][in], and NAME.bias. Layers whose names differ by a number follow that number, and
// others the one order in which their sizes fit. If several orders fit, the metadata's
// "layer_order" must list the names, between commas.
func ReadSafetensors[T mlp.Float](r io.Reader, options ...mlp.Option) (*mlp.Network[T], error) {
	net, err := read[T](r, safetensorsFormat, "", options)
	return net, fromPackage(err)
}

// ReadONNX reads a model as torch.onnx.export writes it. One that keeps its tensors in
// another file needs [Load].
func ReadONNX[T mlp.Float](r io.Reader, options ...mlp.Option) (*mlp.Network[T], error) {
	net, err := read[T](r, onnxFormat, "", options)
	return net, fromPackage(err)
}

func fromPackage(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("weights: %w", err)
}

// read looks for external tensors in folder, unless that is empty.
func read[T mlp.Float](r io.Reader, want format, folder string, options []mlp.Option) (*mlp.Network[T], error) {
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(headSize)
	if err != nil && err != io.EOF {
		return nil, err
	}
	got, err := expect(want, head)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(buffered)
	if err != nil {
		return nil, err
	}
	var layers []linear
	external := externalFiles{folder: folder}
	if got == onnxFormat {
		layers, err = onnxLayers(data, &external)
	} else {
		layers, err = safetensorsLayers(data)
	}
	if err != nil {
		return nil, err
	}
	return assemble[T](layers, len(data)+external.size(), options)
}
