package weights

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A safetensors file is the length of its header, the header in JSON, and the tensors' bytes.
const (
	lengthSize  = 8
	metadataKey = "__metadata__"
)

// An entry is a tensor in the header.
type entry struct {
	Dtype   dtype    `json:"dtype"`
	Shape   []uint64 `json:"shape"`
	Offsets []uint64 `json:"data_offsets"` // the start and the end, counted from the header's end
}

func safetensorsLayers(file []byte) ([]linear, error) {
	tensors, metadata, err := parseSafetensors(file)
	if err != nil {
		return nil, err
	}
	if err := checkActivation(metadata, slices.Sorted(maps.Keys(tensors))...); err != nil {
		return nil, err
	}
	layers, err := pairTensors(tensors)
	if err != nil {
		return nil, err
	}
	if list, ok := metadata[orderKey]; ok {
		return orderByList(layers, list)
	}
	if layers, err = orderByName(layers, 0); err != nil {
		return nil, err
	}
	return layers, checkGaps(layers)
}

func parseSafetensors(file []byte) (tensors map[string]*tensor, metadata map[string]string, err error) {
	length, rest := binary.LittleEndian.Uint64(file), file[lengthSize:]
	if length > uint64(len(rest)) {
		return nil, nil, fmt.Errorf("the file is cut short: its header has %d bytes, and only %d are there", length, len(rest))
	}
	var header map[string]json.RawMessage
	if err := json.Unmarshal(rest[:length], &header); err != nil {
		return nil, nil, fmt.Errorf("the safetensors header is damaged: %w", err)
	}
	data := rest[length:]
	tensors = map[string]*tensor{}
	var spans [][]uint64
	for _, name := range slices.Sorted(maps.Keys(header)) {
		if name == metadataKey {
			if err := json.Unmarshal(header[name], &metadata); err != nil {
				return nil, nil, fmt.Errorf("the metadata is not a table of strings: %w", err)
			}
			continue
		}
		var e entry
		switch err := json.Unmarshal(header[name], &e); {
		case err != nil:
			return nil, nil, fmt.Errorf("tensor %q: %w", name, err)
		case len(e.Offsets) != 2 || e.Offsets[0] > e.Offsets[1]:
			return nil, nil, fmt.Errorf("tensor %q has the offsets %v, want a start and an end", name, e.Offsets)
		case e.Offsets[1] > uint64(len(data)):
			return nil, nil, fmt.Errorf("the file is cut short: tensor %q ends at byte %d of %d", name, e.Offsets[1], len(data))
		}
		tensors[name] = &tensor{name, e.Dtype, e.Shape, data[e.Offsets[0]:e.Offsets[1]]}
		spans = append(spans, e.Offsets)
	}
	return tensors, metadata, checkSpans(spans, uint64(len(data)))
}

// checkSpans holds a file to the format's rule that each byte of data is in one tensor.
func checkSpans(spans [][]uint64, size uint64) error {
	slices.SortFunc(spans, slices.Compare)
	var end uint64
	for _, span := range append(spans, []uint64{size, size}) {
		switch cmp.Compare(span[0], end) {
		case -1:
			return fmt.Errorf("two tensors overlap at byte %d of the data", span[0])
		case +1:
			return fmt.Errorf("bytes %d to %d of the data belong to no tensor", end, span[0])
		}
		end = span[1]
	}
	return nil
}

// pairTensors makes a checked layer of each weight and its bias, sorted by name.
// A tensor that is left over is part of something that would be lost.
func pairTensors(tensors map[string]*tensor) (layers []linear, err error) {
	for _, name := range slices.Sorted(maps.Keys(tensors)) {
		dot := strings.LastIndex(name, ".")
		prefix, role := name[:dot+1], name[dot+1:]
		l := linear{name: strings.TrimSuffix(prefix, "."), weight: tensors[prefix+"weight"], bias: tensors[prefix+"bias"]}
		switch {
		case len(name) > longestName:
			return nil, fmt.Errorf("a tensor's name has %d bytes, want at most %d", len(name), longestName)
		case role != "weight" && role != "bias" || l.weight == nil:
			return nil, fmt.Errorf("tensor %q is not the weight or the bias of a Linear layer: %s", name, onlyTanh)
		case role == "bias":
			continue
		case len(l.weight.shape) == 1 && l.bias == nil:
			return nil, fmt.Errorf("tensor %q is a vector, as in PReLU or RMSNorm: %s", name, onlyTanh)
		case len(l.weight.shape) == 1:
			return nil, fmt.Errorf("tensor %q is a vector, as in LayerNorm or BatchNorm: %s", name, onlyTanh)
		}
		if err := l.check(); err != nil {
			return nil, err
		}
		layers = append(layers, l)
	}
	return layers, nil
}
