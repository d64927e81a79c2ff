package weights

import (
	"encoding/binary"
	"fmt"
	"iter"
	"math"

	"google.golang.org/protobuf/encoding/protowire"
)

// This file decodes the parts of onnx.proto that a chain of layers needs.

type graph struct {
	nodes           []node
	initializers    []*onnxTensor
	inputs, outputs []string
}

type node struct {
	name, op        string
	inputs, outputs []string
	attributes      map[string]attribute
}

type attribute struct {
	float  float32
	ints   []uint64 // one, or a list
	tensor *onnxTensor
}

type onnxTensor struct {
	tensor
	external map[string]string // where the data is, if not in the model's file
}

// onnxTypes are the values of TensorProto.DataType that weights have, or have once quantised.
var onnxTypes = map[uint64]dtype{1: f32, 10: f16, 11: f64, 16: bf16, 2: "U8", 3: "I8", 6: "I32", 7: "I64"}

// A field holds a number, or else bytes: a string, a message, a packed list or a float.
type field struct {
	number uint64
	bytes  []byte
}

// A decoder keeps the first error in a model.
type decoder struct{ err error }

// fields yields the fields of a message, with their numbers in onnx.proto.
func (d *decoder) fields(message []byte) iter.Seq2[protowire.Number, field] {
	return func(yield func(protowire.Number, field) bool) {
		for len(message) > 0 && d.err == nil {
			id, kind, tagSize := protowire.ConsumeTag(message)
			if d.err = protowire.ParseError(tagSize); d.err != nil {
				return
			}
			var f field
			var size int
			switch message = message[tagSize:]; kind {
			case protowire.VarintType:
				f.number, size = protowire.ConsumeVarint(message)
			case protowire.BytesType:
				f.bytes, size = protowire.ConsumeBytes(message)
			default:
				size = protowire.ConsumeFieldValue(id, kind, message)
				f.bytes = message[:max(size, 0)]
			}
			if d.err = protowire.ParseError(size); d.err != nil || !yield(id, f) {
				return
			}
			message = message[size:]
		}
	}
}

// integers appends a repeated field's value, or its packed values.
func (d *decoder) integers(list []uint64, f field) []uint64 {
	if f.bytes == nil {
		return append(list, f.number)
	}
	for rest := f.bytes; len(rest) > 0; {
		value, size := protowire.ConsumeVarint(rest)
		if size < 0 {
			d.err = protowire.ParseError(size)
			break
		}
		list, rest = append(list, value), rest[size:]
	}
	return list
}

// text returns a message's string with the given number.
func (d *decoder) text(message []byte, number protowire.Number) (text string) {
	for id, f := range d.fields(message) {
		if id == number {
			text = string(f.bytes)
		}
	}
	return text
}

func parseONNX(file []byte) (g graph, err error) {
	var d decoder
	for id, f := range d.fields(file) {
		if id == 7 { // graph
			g = d.graph(f.bytes)
		}
	}
	if d.err != nil {
		return graph{}, fmt.Errorf("the ONNX file is damaged or cut short: %w", d.err)
	}
	return g, nil
}

func (d *decoder) graph(message []byte) (g graph) {
	for id, f := range d.fields(message) {
		switch id {
		case 1:
			g.nodes = append(g.nodes, d.node(f.bytes))
		case 5:
			g.initializers = append(g.initializers, d.tensor(f.bytes))
		case 11:
			g.inputs = append(g.inputs, d.text(f.bytes, 1))
		case 12:
			g.outputs = append(g.outputs, d.text(f.bytes, 1))
		}
	}
	return g
}

func (d *decoder) node(message []byte) (n node) {
	var domain string
	for id, f := range d.fields(message) {
		switch id {
		case 1:
			n.inputs = append(n.inputs, string(f.bytes))
		case 2:
			n.outputs = append(n.outputs, string(f.bytes))
		case 3:
			n.name = string(f.bytes)
		case 4:
			n.op = string(f.bytes)
		case 5:
			if n.attributes == nil {
				n.attributes = map[string]attribute{}
			}
			n.attributes[d.text(f.bytes, 1)] = d.attribute(f.bytes)
		case 7:
			domain = string(f.bytes)
		}
	}
	if d.err == nil && (n.op == "" || len(n.outputs) == 0) {
		d.err = fmt.Errorf("node %q has no operator or no output", n.name)
	}
	if domain != "" && domain != "ai.onnx" {
		n.op = domain + "." + n.op
	}
	if n.name == "" && d.err == nil {
		n.name = n.outputs[0]
	}
	return n
}

func (d *decoder) attribute(message []byte) (a attribute) {
	for id, f := range d.fields(message) {
		switch {
		case id == 2 && len(f.bytes) == 4:
			a.float = math.Float32frombits(binary.LittleEndian.Uint32(f.bytes))
		case id == 3, id == 8:
			a.ints = d.integers(a.ints, f)
		case id == 5:
			a.tensor = d.tensor(f.bytes)
		}
	}
	return a
}

func (d *decoder) tensor(message []byte) *onnxTensor {
	t := &onnxTensor{}
	for id, f := range d.fields(message) {
		switch id {
		case 1:
			t.shape = d.integers(t.shape, f)
		case 2:
			if t.dtype = onnxTypes[f.number]; t.dtype == "" {
				t.dtype = dtype(fmt.Sprint("ONNX type ", f.number))
			}
		case 4, 10: // float_data and double_data, which are laid out as raw data is
			t.data = append(t.data, f.bytes...)
		case 5: // int32_data, which holds the bits of 16-bit floats
			for _, bits := range d.integers(nil, f) {
				t.data = binary.LittleEndian.AppendUint16(t.data, uint16(bits))
			}
		case 8:
			t.name = string(f.bytes)
		case 9: // raw_data, clipped so that appending cannot write on the file
			t.data = f.bytes[:len(f.bytes):len(f.bytes)]
		case 13:
			if t.external == nil {
				t.external = map[string]string{}
			}
			t.external[d.text(f.bytes, 1)] = d.text(f.bytes, 2)
		}
	}
	return t
}
