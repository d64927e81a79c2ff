package importance

import (
	"math"
	"slices"
	"testing"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

func TestThinningCrowdsARidgeAndKeepsIntegrals(t *testing.T) {
	const candidates, n, width = 8192, 1024, 0.01
	x, sizes, next := dense.Packed(make([]float64, 2*candidates), candidates, 2), make([]float64, candidates), quasi.Sobol(1, 1)()
	for i := range sizes {
		point := next()
		copy(x.Row(i), point[:])
		sizes[i] = math.Exp(-math.Pow((point[0]-0.3)/width, 2))
	}
	rows, weights := Thin(x, sizes, n, 0.5)
	var onRidge int
	var ridge, smooth float64
	for k, i := range rows {
		if math.Abs(x.Row(i)[0]-0.3) < 2*width {
			onRidge++
		}
		ridge, smooth = ridge+weights[k]*sizes[i], smooth+weights[k]*x.Row(i)[0]*x.Row(i)[1]
	}
	if distinct := len(slices.Compact(slices.Sorted(slices.Values(rows)))); distinct != n || onRidge < 300 {
		t.Errorf("%d distinct points, and %d on a ridge that an even sample gives 41", distinct, onRidge)
	}
	const twoPoints = 2 / (evenShare * n) // the weight of the heaviest two
	if math.Abs(ridge/(width*math.SqrtPi)-1) > twoPoints || math.Abs(4*smooth-1) > twoPoints {
		t.Errorf("the integrals are %v and %v, want %v and 0.25", ridge, smooth, width*math.SqrtPi)
	}
}

func TestEqualPointsOfNoSizeAreChosenEvenly(t *testing.T) {
	rows, weights := Thin(dense.Packed(make([]float64, 16), 8, 2), make([]float64, 8), 2, 0)
	if !slices.Equal(rows, []int{3, 7}) || !slices.Equal(weights, []float64{0.5, 0.5}) {
		t.Errorf("got %v with weights %v", rows, weights)
	}
}
