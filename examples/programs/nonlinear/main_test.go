package main

import (
	"math"
	"testing"

	"github.com/hcpinn/hcpinn/pinn"
)

func TestErrorOnFreshPoints(t *testing.T) {
	model := newModel(1)
	_, err := model.Train(t.Context(), pinn.Options{Steps: 150})
	if got := relativeError(model); err != nil || !(got < 1e-5) {
		t.Errorf("relative error %g, %v; want below 1e-5", got, err)
	}
}

func TestBoundaryHoldsAfterOneStep(t *testing.T) {
	model := newModel(1)
	if _, err := model.Train(t.Context(), pinn.Options{Steps: 1}); err != nil {
		t.Fatal(err)
	}
	for angle := 0.0; angle < 2*math.Pi; angle += 0.1 {
		sin, cos := math.Sincos(angle)
		if got, want := model.At(cos, sin).Value(u), exact(cos, sin); !(math.Abs(got-want) < 1e-14) {
			t.Errorf("at an angle of %.1f: got %v, want %v", angle, got, want)
		}
	}
}
