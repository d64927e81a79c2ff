package weights

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/hcpinn/hcpinn/mlp"
)

// fuzz checks that reading takes memory in proportion to the file, and that
// a network that loads can be evaluated, and survives being written.
func fuzz(f *testing.F, extension string, read func(io.Reader, ...mlp.Option) (*mlp.Network[float32], error)) {
	for _, pattern := range []string{"testdata/*", "testdata/refused/*"} {
		paths, _ := filepath.Glob(pattern + extension)
		for _, path := range paths {
			file, err := os.ReadFile(path)
			if err != nil {
				f.Fatal(err)
			}
			f.Add(file)
		}
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		net, err := read(bytes.NewReader(file), mlp.WithThreads(1))
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; used > 4<<20+2000*uint64(len(file)) {
			t.Fatalf("reading %d bytes allocated %d", len(file), used)
		}
		if err != nil {
			return
		}
		if err := net.Value(mlp.NewMatrix[float32](1, net.Outputs()), mlp.NewMatrix[float32](1, net.Inputs())); err != nil {
			t.Fatal(err)
		}
		again, err := ReadSafetensors[float32](bytes.NewReader(written(t, net)))
		if err != nil || !slices.Equal(again.Hidden(), net.Hidden()) || !slices.Equal(again.Params(), net.Params()) {
			t.Fatalf("the network changed when it was written and read: %v", err)
		}
	})
}

func FuzzSafetensors(f *testing.F) { fuzz(f, ".safetensors", ReadSafetensors[float32]) }

func FuzzONNX(f *testing.F) { fuzz(f, ".onnx", ReadONNX[float32]) }
