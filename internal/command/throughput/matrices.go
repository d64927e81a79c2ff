package throughput

import (
	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/hardware"
	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/kernels"
)

func matrixWorkload(c Case, m maker[float64]) (workload, error) {
	set, err := hcpinn.Kernels[float64](c.Backend)
	if err != nil {
		return workload{}, err
	}
	n, size := c.Width, float64(c.Width)
	algebra := dense.NewAlgebra(set, team.New(c.Threads), hardware.CoreCaches())
	if c.Kernel == "marquardt" {
		return marquardtWorkload(c, m, set, algebra)
	}
	dst := new(dense.Buffer[float64]).Matrix(n, dense.RoundUp(n, 64))
	w := workload{units: size * float64(c.Batch), output: func() (upper []float64) {
		for i := range n {
			upper = append(upper, dst.Row(i)[i:n]...)
		}
		return upper
	}}
	var call func()
	switch c.Kernel {
	case "gemm":
		a, b, product := m.rows(n, n).Strided(), m.tile(n, c.Batch), m.tile(n, c.Batch)
		w.flops, w.output, call = 2*size, outputOf(product), func() { algebra.Multiply(product, a, b, kernels.Assign) }
	case "syrk":
		jacobian := m.tile(n, c.Batch)
		w.flops, call = size+1, func() { clear(dst.Data); algebra.Gram(dst, jacobian, []dense.Span{{Len: n}}) }
	case "cholesky", "substitution":
		dominant := m.tile(n, dst.Cols)
		for i := range n {
			dominant.Row(i)[i] = size + 1
			clear(dominant.Row(i)[n:])
		}
		w.flops, w.units, call = size/3, size*size, func() { algebra.Cholesky(dst, dominant, 0) }
		if c.Kernel == "substitution" {
			call()
			right, x := m.rows(1, n), m.rows(1, n)
			w.flops, w.output, call = 2, outputOf(x), func() { copy(x.Data, right.Data); algebra.Solve(x.Data, dst) }
		}
	}
	w.run = func() error { call(); return nil }
	return w, nil
}
