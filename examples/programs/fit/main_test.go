package main

import (
	"math/rand/v2"
	"testing"

	"github.com/hcpinn/hcpinn/mlp"
)

func TestErrorsOnFreshPoints(t *testing.T) {
	valueError, gradientError, err := run()
	if err != nil {
		t.Fatal(err)
	}
	if !(valueError < 1e-3 && gradientError < 5e-3) {
		t.Errorf("errors: value %g, gradient %g; want below 1e-3 and 5e-3", valueError, gradientError)
	}
}

func TestTrainReportsWrongInputCount(t *testing.T) {
	net, err := mlp.New[float64](3, []int{4})
	if err != nil {
		t.Fatal(err)
	}
	if err := train(net, sample(rand.New(rand.NewPCG(1, 2)), 10)); err == nil {
		t.Error("trained a network of three inputs on points of two")
	}
}
