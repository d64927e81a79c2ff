package hcpinn_test

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hcpinn/hcpinn"
)

var wantBackend = flag.String("backend", "", "fail unless this is the back end that auto chooses")

func TestAutoChoosesTheFastestThatRuns(t *testing.T) {
	available := hcpinn.Available()
	chosen, err := hcpinn.Auto.Resolve()
	if err != nil || chosen != available[0] || available[len(available)-1] != hcpinn.Go {
		t.Errorf("auto gives %q (%v), of %v", chosen, err, available)
	}
	if *wantBackend != "" && string(chosen) != *wantBackend {
		t.Errorf("auto gives %q, want %q", chosen, *wantBackend)
	}
}

func TestAMissingBackendIsAnError(t *testing.T) {
	missing := slices.DeleteFunc(hcpinn.Backends(), func(b hcpinn.Backend) bool { return slices.Contains(hcpinn.Available(), b) })
	for _, b := range append(missing, "sse") {
		if set, err := hcpinn.Kernels[float32](b); set != nil || err == nil || !strings.Contains(err.Error(), string(b)) {
			t.Errorf("%s: got the error %v", b, err)
		}
	}
}

func ExampleKernels() {
	set, err := hcpinn.Kernels[float64](hcpinn.Auto)
	if err != nil {
		panic(err)
	}
	x := []float64{-1, 0, 0.5}
	set.Tanh(x, x)
	fmt.Printf("%.6f\n", x)
	// Output: [-0.761594 0.000000 0.462117]
}

func ExampleBackend_Resolve() {
	_, err := hcpinn.Backend("sse").Resolve()
	fmt.Println(err)
	// Output: unknown back end "sse": choose auto, avx512, avx2, neon or go
}
