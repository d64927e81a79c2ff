package weights

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/mlp"
)

func fixture(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func wantError(t *testing.T, name string, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s: got the error %v, want one with %q", name, err, want)
	}
}

func matchesPyTorch[T mlp.Float](t *testing.T, tolerance float64) {
	var expected struct {
		Points [][]T
		Values map[string][]float64
	}
	if err := json.Unmarshal(fixture(t, "expected.json"), &expected); err != nil || len(expected.Values) == 0 {
		t.Fatal("no expected values:", err)
	}
	x := mlp.Rows(slices.Concat(expected.Points...), len(expected.Points[0]))
	for name, want := range expected.Values {
		net, err := Load[T](filepath.Join("testdata", name))
		if err != nil {
			t.Error(err)
			continue
		}
		got := mlp.NewMatrix[T](x.Rows, net.Outputs())
		if err := net.Value(got, x); err != nil {
			t.Fatal(name, err)
		}
		if !slices.EqualFunc(got.Data, want, func(g T, w float64) bool { return math.Abs(float64(g)-w) <= tolerance }) {
			t.Errorf("%s gives %v, and PyTorch %v", name, got.Data, want)
		}
	}
}

func TestLoadedNetworksMatchPyTorch(t *testing.T) {
	matchesPyTorch[float64](t, 1e-14)
	matchesPyTorch[float32](t, 1e-6)
}

func TestOtherModelsAreRefusedByName(t *testing.T) {
	for name, want := range map[string]string{
		"relu.onnx":             `applies ReLU (Relu) at node "/1/Relu"`,
		"silu.onnx":             "applies SiLU",
		"silu_matmul.onnx":      "applies SiLU",
		"gelu.onnx":             "applies GELU",
		"gelu_tanh.onnx":        "applies GELU",
		"mish.onnx":             "applies Mish",
		"tanhshrink.onnx":       "applies Tanhshrink",
		"hardtanh.onnx":         "applies Hardtanh",
		"softsign.onnx":         "applies Softsign",
		"sigmoid.onnx":          "applies Sigmoid at",
		"sine.onnx":             "applies Sin at",
		"identity.onnx":         `no activation between "/0/Gemm" and "/2/Gemm"`,
		"last_tanh.onnx":        "ends in Tanh",
		"scaled.onnx":           "applies Mul, Sub",
		"residual.onnx":         "applies Add",
		"no_weights.onnx":       "export_params=True",
		"silu.safetensors":      `activation "SiLU"`,
		"printed.safetensors":   `activation "SiLU"`,
		"prelu.safetensors":     `"1.weight" is a vector, as in PReLU`,
		"norm.safetensors":      `"1.weight" is a vector, as in LayerNorm`,
		"adjacent.safetensors":  `no activation between "2" and "3"`,
		"two.safetensors":       "more than one network",
		"unordered.safetensors": "does not show the order",
		"zip.pt":                "is a PyTorch zip archive",
		"pickle.pt":             "is a Python pickle",
		"arrays.npz":            "is a NumPy archive",
	} {
		path := filepath.Join("testdata", "refused", name)
		_, err := Load[float64](path)
		wantError(t, name, err, want)
		wantError(t, name, err, path)
	}
}

func TestTheWrongFormatIsNamed(t *testing.T) {
	for content, want := range map[string]string{
		"":                                   "is empty",
		`[{"weight": [[1]], "bias": [0]}]`:   "is JSON",
		"\n{}":                               "is JSON",
		"\x89HDF\r\n\x1a\n\x00\x00":          "is HDF5",
		"\x93NUMPY\x01\x00v\x00{'descr'":     "is a NumPy array",
		"\x1f\x8b\x08\x00":                   "gzip",
		"version https://git-lfs.github.com": "Git LFS",
		"<!DOCTYPE html>":                    "HTML",
		"0.5,0.25\n":                         `starts with "0.5,0.25\n"`,
	} {
		_, err := ReadSafetensors[float64](strings.NewReader(content))
		wantError(t, content, err, want)
		_, err = ReadONNX[float64](strings.NewReader(content))
		wantError(t, content, err, want)
	}
	_, err := ReadSafetensors[float64](bytes.NewReader(fixture(t, "float32.onnx")))
	wantError(t, "ONNX", err, "is ONNX, not safetensors")
	_, err = ReadONNX[float64](bytes.NewReader(fixture(t, "float32.safetensors")))
	wantError(t, "safetensors", err, "is safetensors, not ONNX")
}

func TestAFileCutShortIsAnErrorOrTheWholeNetwork(t *testing.T) {
	for _, name := range []string{"float32.onnx", "float32.safetensors"} {
		file := fixture(t, name)
		whole, err := read[float64](bytes.NewReader(file), eitherFormat, "", nil)
		if err != nil {
			t.Fatal(err)
		}
		for size := range len(file) {
			net, err := read[float64](bytes.NewReader(file[:size]), eitherFormat, "", nil)
			if err == nil && !slices.Equal(net.Params(), whole.Params()) {
				t.Errorf("the first %d bytes of %s load as another network", size, name)
			}
		}
	}
}

func TestOptionsAndErrorsPassThrough(t *testing.T) {
	net, err := Load[float32]("testdata/deep.onnx", mlp.WithBackend(hcpinn.Go))
	if err != nil || net.Backend() != hcpinn.Go {
		t.Errorf("got %v, want a network on the Go back end", err)
	}
	if _, err := Load[float64]("testdata/absent"); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("got %v for a missing file", err)
	}
	if _, err := ReadONNX[float64](iotest.ErrReader(os.ErrClosed)); !errors.Is(err, os.ErrClosed) {
		t.Errorf("got %v from a failing reader", err)
	}
}
