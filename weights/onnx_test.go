package weights

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"google.golang.org/protobuf/encoding/protowire"
)

func message(id protowire.Number, parts ...[]byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(nil, id, protowire.BytesType), slices.Concat(parts...))
}

func textField(id protowire.Number, text string) []byte { return message(id, []byte(text)) }

func numberField(id protowire.Number, n uint64) []byte {
	return protowire.AppendVarint(protowire.AppendTag(nil, id, protowire.VarintType), n)
}

func nodeOf(op, input, weight, output string, rest ...[]byte) []byte {
	return message(1, textField(1, input), textField(1, weight), textField(2, output), textField(4, op), slices.Concat(rest...))
}

// weightOf is the square float32 initializer "w".
func weightOf(width uint64, data ...[]byte) []byte {
	return message(5, numberField(1, width), numberField(1, width), numberField(2, 1), textField(8, "w"), slices.Concat(data...))
}

// modelOf takes "0" to "y".
func modelOf(parts ...[]byte) []byte {
	return slices.Concat(numberField(1, 7), message(7, message(11, textField(1, "0")), message(12, textField(1, "y")), slices.Concat(parts...)))
}

// tiedLayers all multiply by "w".
func tiedLayers(layers int) (nodes []byte) {
	for i := range layers - 1 {
		nodes = append(nodes, nodeOf("MatMul", fmt.Sprint(i), "w", fmt.Sprint("z", i))...)
		nodes = append(nodes, nodeOf("Tanh", fmt.Sprint("z", i), "", fmt.Sprint(i+1))...)
	}
	return append(nodes, nodeOf("MatMul", fmt.Sprint(layers-1), "w", "y")...)
}

func TestUnusualGraphs(t *testing.T) {
	zeros := func(width uint64) []byte { return weightOf(width, message(9, make([]byte, 4*width*width))) }
	if net, err := ReadONNX[float64](bytes.NewReader(modelOf(zeros(2), tiedLayers(20)))); err != nil || len(net.Hidden()) != 19 {
		t.Errorf("20 layers that share a weight: %v", err)
	}
	first := slices.Concat(zeros(2), nodeOf("MatMul", "0", "w", "z"))
	hidden := slices.Concat(first, nodeOf("Tanh", "z", "", "t"))
	for want, graph := range map[string][]byte{
		"needs 4000000000000000000 bytes":  slices.Concat(weightOf(1e9, message(9, make([]byte, 4))), tiedLayers(2)),
		"impossible shape":                 slices.Concat(weightOf(1<<63), tiedLayers(2)),
		"share tensors so often":           slices.Concat(zeros(100), tiedLayers(1000)),
		"computes and does not store":      tiedLayers(2),
		"has no graph":                     zeros(2),
		"want one tensor of each":          slices.Concat(zeros(2), tiedLayers(2), message(12, textField(1, "1"))),
		"not the result of its last layer": slices.Concat(zeros(2), tiedLayers(2), nodeOf("Tanh", "y", "", "t")),
		"does not multiply the result":     slices.Concat(hidden, nodeOf("MatMul", "z", "w", "y")),
		"applies Tanh, Tanh":               slices.Concat(hidden, nodeOf("Tanh", "t", "", "y")),
		"applies Tanh, Add":                slices.Concat(hidden, nodeOf("Add", "t", "w", "y")),
		"applies custom.Tanh":              slices.Concat(first, nodeOf("Tanh", "z", "", "y", textField(7, "custom"))),
		"applies Cast":                     slices.Concat(first, nodeOf("Cast", "z", "", "y", message(5, textField(1, "to"), numberField(3, 7)))),
		`bias "w" has shape [2 2]`:         slices.Concat(first, nodeOf("Add", "z", "w", "y")),
		`defines "w" again`:                slices.Concat(first, nodeOf("Tanh", "z", "", "w")),
		"has alpha = 0":                    slices.Concat(hidden, nodeOf("Gemm", "t", "w", "y", message(5, textField(1, "alpha")))),
		"use Load":                         slices.Concat(externalWeight("data", "0"), tiedLayers(2)),
	} {
		_, err := ReadONNX[float64](bytes.NewReader(modelOf(graph)))
		wantError(t, "a graph", err, want)
	}
}

func externalWeight(location, offset string) []byte {
	return weightOf(1, message(13, textField(1, "location"), textField(2, location)), message(13, textField(1, "offset"), textField(2, offset)))
}

func TestExternalTensorsStayInTheModelsFolder(t *testing.T) {
	root := t.TempDir()
	path := filepath.Join(root, "model", "model.onnx")
	write := func(path string, content []byte) {
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, content, 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	write(filepath.Join(root, "outside"), make([]byte, 4))
	write(filepath.Join(root, "model", "data"), make([]byte, 4))
	for _, test := range []struct{ location, offset, want string }{
		{"../outside", "0", "outside the model's folder"},
		{filepath.Join(root, "outside"), "0", "outside the model's folder"},
		{".", "0", "not a regular file"},
		{"absent", "0", `kept in "absent"`},
		{"data", "5", "which has 4 bytes"},
		{"data", "-1", "which has 4 bytes"},
		{"data", "1", "needs 4 bytes, and has 3"},
	} {
		write(path, modelOf(externalWeight(test.location, test.offset), tiedLayers(2)))
		_, err := Load[float64](path)
		wantError(t, test.location, err, test.want)
	}
}
