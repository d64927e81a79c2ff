package main

import (
	"math"
	"testing"

	"github.com/hcpinn/hcpinn/pinn"
)

func TestAShortTrainingFindsTheVelocityAndThePressure(t *testing.T) {
	model := newModel(1)
	result, err := model.Train(t.Context(), pinn.Options{Tolerance: 1e-7})
	if got := relativeError(model); err != nil || result.Stop != pinn.StopConverged || !(got < 3e-4) {
		t.Errorf("%+v, with a relative error of %g: %v", result, got, err)
	}
	lambda := 20 - math.Sqrt(400+4*math.Pi*math.Pi)
	if got, want := model.At(0.5, 0.3).Value(p), (1-math.Exp(lambda))/2; !(math.Abs(got-want) < 1e-3) {
		t.Errorf("the pressure is %v, want %v", got, want)
	}
}
