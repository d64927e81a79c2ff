package patches

import (
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/hcpinn/hcpinn/internal/solve/mesh"
)

// A scheme is the discontinuous Galerkin method on a step of length 1, for values at the Gauss
// nodes. It damps stiff modes as the equation does, and takes data that jump between steps.
//
//	a′ = derivative·a − inflow × (the end of the step before),   end = outflow·a
type scheme struct {
	derivative      *mat.Dense
	inflow, outflow [stepNodes]float64

	// derivative = vectors·pairs·inverse, where pairs has only 2 × 2 blocks on its diagonal.
	vectors, pairs, inverse *mat.Dense
}

var stepScheme = sync.OnceValue(func() *scheme {
	gauss := mesh.GaussRule(stepNodes)
	square := func() *mat.Dense { return mat.NewDense(stepNodes, stepNodes, nil) }
	s := &scheme{derivative: square(), vectors: square(), pairs: square(), inverse: square()}
	// lagrange returns the polynomial that is 1 at node j and 0 at the others, and its slope.
	lagrange := func(j int, x float64) (value, slope float64) {
		value = 1
		for k, node := range gauss.Nodes {
			if gap := gauss.Nodes[j] - node; k != j {
				value, slope = value*(x-node)/gap, (slope*(x-node)+value)/gap
			}
		}
		return value, slope
	}
	for i, node := range gauss.Nodes {
		start, _ := lagrange(i, 0)
		s.inflow[i] = start / gauss.Weights[i]
		s.outflow[i], _ = lagrange(i, 1)
		for j := range gauss.Nodes {
			other, _ := lagrange(j, 0)
			_, slope := lagrange(j, node)
			s.derivative.Set(i, j, slope+s.inflow[i]*other)
		}
	}
	var eigen mat.Eigen
	var vectors mat.CDense
	eigen.Factorize(s.derivative, mat.EigenRight)
	eigen.VectorsTo(&vectors)
	for i := range stepNodes {
		for j := 0; j < stepNodes; j += 2 {
			s.vectors.Set(i, j, real(vectors.At(i, j)))
			s.vectors.Set(i, j+1, imag(vectors.At(i, j)))
		}
	}
	_ = s.inverse.Inverse(s.vectors) // its condition is about a thousand
	s.pairs.Product(s.inverse, s.derivative, s.vectors)
	return s
})
