package throughput

import (
	"math"
	"strings"
	"testing"
)

func TestAWrongResultIsNotTimed(t *testing.T) {
	c, meter := Case{Kernel: "laplacian", Precision: Double, Backend: "go", Shape: Shape{2, 8, 4, 1}}, Meter{Samples: 1}
	_, right, err := meter.measure(c, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, change := range []float64{1e-10, math.NaN()} {
		right[3] += change
		if result, _, err := meter.measure(c, right, nil); err == nil || result.Samples != nil {
			t.Errorf("a difference of %v passed", change)
		}
	}
}

func TestPlansAreChecked(t *testing.T) {
	for want, plan := range map[string]Plan{
		`did you mean "tanh"`: {Kernels: []string{"tahn"}},
		"positive":            {Widths: []int{0}},
		"too large":           {Kernels: []string{"jacobian"}, Batches: []int{1e7}},
		"multiple of 64":      {Kernels: []string{"tile-dots"}, Batches: []int{3}},
	} {
		plan.Precisions = []string{Double}
		if _, err := plan.Cases(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
