package weights

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
)

// externalFiles are the files beside an ONNX model that hold its tensors.
type externalFiles struct {
	folder   string
	contents map[string][]byte
}

func (e *externalFiles) size() (size int) {
	for _, content := range e.contents {
		size += len(content)
	}
	return size
}

// resolve returns a tensor with its data, wherever that is kept.
func (e *externalFiles) resolve(t *onnxTensor) (*tensor, error) {
	if t.external == nil {
		return &t.tensor, nil
	}
	location := t.external["location"]
	content, err := e.read(filepath.Clean(filepath.FromSlash(location)))
	if err != nil {
		return nil, fmt.Errorf("tensor %q is kept in %q: %w", t.name, location, err)
	}
	size := uint64(len(content))
	offset, offsetErr := strconv.ParseUint(cmp.Or(t.external["offset"], "0"), 10, 64)
	length, lengthErr := strconv.ParseUint(cmp.Or(t.external["length"], fmt.Sprint(size-offset)), 10, 64)
	if offsetErr != nil || lengthErr != nil || offset > size || length > size-offset {
		return nil, fmt.Errorf("tensor %q has offset %q and length %q in %q, which has %d bytes", t.name, t.external["offset"], t.external["length"], location, size)
	}
	return &tensor{t.name, t.dtype, t.shape, content[offset:][:length]}, nil
}

func (e *externalFiles) read(location string) ([]byte, error) {
	if content, ok := e.contents[location]; ok {
		return content, nil
	}
	if e.folder == "" {
		return nil, errors.New("use Load, which reads the files beside a model")
	}
	if !filepath.IsLocal(location) {
		return nil, errors.New("that is outside the model's folder")
	}
	path := filepath.Join(e.folder, location)
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New("that is not a regular file")
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if e.contents == nil {
		e.contents = map[string][]byte{}
	}
	e.contents[location] = content
	return content, nil
}
