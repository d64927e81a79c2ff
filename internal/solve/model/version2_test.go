package model

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"testing"
)

func TestVersion2HoldsEveryKeyOfTheKeptModels(t *testing.T) {
	paths := must(filepath.Glob("../../../tests/testdata/models/v2/*.json"))
	for _, path := range paths {
		text := must(os.ReadFile(path))
		file, ok := must(Read(bytes.NewReader(text))).(*version2)
		if !ok || !reflect.DeepEqual(decoded(must(json.Marshal(file))), decoded(text)) {
			t.Errorf("%s changed", path)
		}
	}
	if len(paths) == 0 {
		t.Error("there are no models")
	}
}
