package main

import (
	"math"
	"testing"

	"github.com/hcpinn/hcpinn/mlp"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
)

func TestErrorOnFreshPoints(t *testing.T) {
	net, err := solve(source, boundary)
	if err != nil {
		t.Fatal(err)
	}
	if worst, err := maxError(net, discPoints(2000, 2)); err != nil || !(worst < 1e-4) {
		t.Errorf("largest error %g, %v; want below 1e-4", worst, err)
	}
}

func TestBoundaryHoldsWithoutTraining(t *testing.T) {
	var circle []float64
	for angle := 0.0; angle < 2*math.Pi; angle += 0.1 {
		circle = append(circle, math.Cos(angle), math.Sin(angle))
	}
	if worst, err := maxError(untrained(t), mlp.Rows(circle, 2)); err != nil || !(worst < 1e-14) {
		t.Errorf("largest error %g, %v; want below 1e-14", worst, err)
	}
}

func TestJacobianMatchesDifferences(t *testing.T) {
	net, c := untrained(t), newCollocation(discPoints(20, 3), source, boundary)
	_, tangent, err := c.linearize(net)
	if err != nil {
		t.Fatal(err)
	}
	got := mat.NewDense(c.points.Rows, len(net.Params()), nil)
	if err := net.Jacobian(mlp.Dense(got), c.points, tangent); err != nil {
		t.Fatal(err)
	}

	want, shifted := mat.NewDense(c.points.Rows, len(net.Params()), nil), untrained(t)
	fd.Jacobian(want, func(dst, params []float64) {
		copy(shifted.Params(), params)
		residual, _, err := c.linearize(shifted)
		if err != nil {
			t.Fatal(err)
		}
		copy(dst, residual.RawVector().Data)
	}, net.Params(), &fd.JacobianSettings{Formula: fd.Central})
	if !mat.EqualApprox(got, want, 1e-7) {
		t.Errorf("Jacobian:\n%.4g\nwant:\n%.4g", mat.Formatted(got), mat.Formatted(want))
	}
}

func untrained(t *testing.T) *mlp.Network[float64] {
	t.Helper()
	net, err := mlp.New[float64](2, []int{4, 3})
	if err != nil {
		t.Fatal(err)
	}
	net.Randomize(7)
	return net
}
