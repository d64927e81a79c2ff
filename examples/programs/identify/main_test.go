package main

import (
	"testing"

	"github.com/hcpinn/hcpinn/pinn"
)

func TestAShortTrainingFindsBothConductivities(t *testing.T) {
	sensors, readings := measure(50, 1)
	model := newModel(sensors, readings, 1)
	result, err := model.Train(t.Context(), pinn.Options{Tolerance: 1e-7})
	if err != nil || result.Stop != pinn.StopConverged || !(relativeError(model.Unknowns) < 1e-3) {
		t.Errorf("%+v, with conductivities of %v: %v", result, model.Unknowns, err)
	}
}
