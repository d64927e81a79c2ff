package main

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"

	"github.com/hcpinn/hcpinn/pinn"
)

func TestExactSolvesTheProblem(t *testing.T) {
	for _, at := range [][2]float64{{0.3, 0.1}, {-0.8, 0.9}, {0.004, 0.5}, {-0.01, 1}} {
		inX := func(x float64) float64 { return exact(x, at[1]) }
		inT := func(t float64) float64 { return exact(at[0], t) }
		slope := &fd.Settings{Formula: fd.Central, Step: 1e-6}
		advection := inX(at[0]) * fd.Derivative(inX, at[0], slope)
		diffusion := viscosity * fd.Derivative(inX, at[0], &fd.Settings{Formula: fd.Central2nd, Step: 4e-6})
		if r := fd.Derivative(inT, at[1], slope) + advection - diffusion; !(math.Abs(r) < 1e-5*(1+math.Abs(advection))) {
			t.Errorf("the residual at %v is %g", at, r)
		}
		if off := math.Abs(inT(0)+math.Sin(math.Pi*at[0])) + math.Abs(inX(-1)) + math.Abs(inX(1)); !(off < 1e-13) {
			t.Errorf("the conditions beside %v are off by %g", at, off)
		}
	}
}

func TestAShortTrainingPlacesTheShock(t *testing.T) {
	model := newModel(1)
	result, err := model.Train(t.Context(), pinn.Options{Tolerance: 1e-6})
	if got := relativeError(model); err != nil || result.Stop != pinn.StopConverged || !(got < 1e-3) {
		t.Errorf("%+v, with a relative error of %g: %v", result, got, err)
	}
}
