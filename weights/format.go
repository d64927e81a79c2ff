package weights

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

// A format is a kind of file, as an error names it.
type format string

const (
	safetensorsFormat format = "safetensors"
	onnxFormat        format = "ONNX"
	eitherFormat      format = "safetensors or ONNX"
)

// headSize is enough of a file to hold the first name in a zip archive.
const headSize = 512

// expect returns the format of a file that starts with head, if it is the one wanted.
func expect(want format, head []byte) (format, error) {
	if len(head) == 0 {
		return "", errors.New("the file is empty")
	}
	got, advice := identify(head)
	switch {
	case got == want, want == eitherFormat && (got == safetensorsFormat || got == onnxFormat):
		return got, nil
	case got == "":
		return "", fmt.Errorf("the file is not %s: it starts with %q", want, head[:min(len(head), 16)])
	}
	return "", fmt.Errorf("the file is %s, not %s: %s", got, want, advice)
}

// identify names a file's format, if it can, and says what to do with such a file.
func identify(head []byte) (f format, advice string) {
	const (
		export = "load it in PyTorch, and write it with torch.onnx.export"
		rename = "write its arrays as safetensors, named 0.weight, 0.bias, 2.weight and so on"
	)
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	zipOf := func(name string) bool { return starts("PK\x03\x04") && bytes.Contains(head, []byte(name)) }
	text := bytes.TrimLeft(head, "\ufeff \t\r\n")
	switch {
	// Safetensors starts with a length, which could pass for any short magic number.
	case len(head) > lengthSize && head[lengthSize] == '{' && binary.LittleEndian.Uint64(head) < 1<<32:
		return safetensorsFormat, "use ReadSafetensors or Load"
	case len(head) > 1 && head[0] == 0x08 && 0 < head[1] && head[1] < 0x80: // field 1, the IR version
		return onnxFormat, "use ReadONNX or Load"
	case zipOf(".pkl"), zipOf("/data/"):
		return "a PyTorch zip archive (.pt)", export
	case zipOf(".npy"):
		return "a NumPy archive (.npz)", rename
	case zipOf(""):
		return "a zip archive", "unpack it, or export the model that it holds as ONNX"
	case len(head) > 1 && head[0] == 0x80 && 2 <= head[1] && head[1] <= 5:
		return "a Python pickle (.pt or .pkl)", export
	case starts("\x93NUMPY"):
		return "a NumPy array (.npy)", rename
	case starts("\x89HDF"):
		return "HDF5", rename
	case starts("GGUF"):
		return "GGUF", rename
	case starts("\x1f\x8b"):
		return "compressed with gzip", "unpack it"
	case starts("version https://git-lfs"):
		return "a Git LFS pointer", "run git lfs pull"
	case bytes.IndexAny(text, "[{") == 0:
		return "JSON", "json.Unmarshal reads a list of layers into an mlp.Network"
	case bytes.HasPrefix(text, []byte("<")):
		return "HTML or XML", "the download may have failed"
	}
	return "", ""
}
