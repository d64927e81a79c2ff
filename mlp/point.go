package mlp

import (
	"unsafe"

	"github.com/hcpinn/hcpinn/internal/compute/hardware"
	"github.com/hcpinn/hcpinn/internal/compute/rowwise"
)

// The most points that are quicker one by one than as a job. In a job, the values of a deep
// network share the reading of its weights, which matters most if they overfill the L1 cache.
const mostLonePoints, mostChainedPoints, mostFarChainedPoints = 4, 2, 1

// lonePoints are the most points that go one by one, by the highest derivative that a call wants.
type lonePoints struct{ value, gradient, laplacian int }

// prepareLone picks a kernel that keeps no state, if one suits the network.
func (n *Network[T]) prepareLone() {
	byRows := rowwise.For(n.set)
	if !n.layout.Deep() {
		if n.outputs == 1 {
			n.point = byRows.NewPoint(n.padded, n.inputs, n.layout[1])
		}
		if n.point != nil {
			n.most = lonePoints{mostLonePoints, mostLonePoints, mostLonePoints}
		}
		return
	}
	if byRows.Lanes() == 1 { // plain Go would clear the stack of a chain on every call
		return
	}
	far := len(n.params)*int(unsafe.Sizeof(T(0))) > hardware.CoreCaches().L1
	if n.chain = byRows.NewChain(n.padded, n.layout, far); n.chain == nil {
		return
	}
	if n.most.value = mostChainedPoints; far {
		n.most.value = mostFarChainedPoints
	}
	if n.outputs == 1 {
		n.most.gradient = n.most.value
	}
	if n.chain.HasJet() {
		// The channels of one point already fill a register tile, so on wide layers a row-wise job gains nothing.
		n.most.laplacian = mostLonePoints
		for far && n.costs.few(n.most.laplacian+1) && n.most.laplacian < n.layout.LayeredRowPoints(n.inputs+2) {
			n.most.laplacian++
		}
	}
}

// lone reports whether the points x can skip the job, and go one by one. Any misfit is left for the job to name.
func (n *Network[T]) lone(x *Matrix[T], most int) bool {
	return uint(x.Rows-1) < uint(most) && fits(x, x.Rows, n.inputs)
}

// fits is the check of a job, for so few rows that nothing overflows.
func fits[T Float](m *Matrix[T], rows, cols int) bool {
	return m.Rows == rows && m.Cols == cols && m.Stride >= cols && (rows == 1 || m.Stride <= len(m.Data)) && int64(rows-1)*int64(m.Stride) <= int64(len(m.Data)-cols)
}

// oneByOne writes whichever results are not nil.
func (n *Network[T]) oneByOne(value, gradient, laplacian, x *Matrix[T]) error {
	for p := range x.Rows {
		var toValue, toGradient []T
		var toLaplacian *T
		if value != nil {
			toValue = value.Data[p*value.Stride:][:n.outputs]
		}
		if gradient != nil {
			toGradient = gradient.Data[p*gradient.Stride:][:n.inputs]
		}
		if laplacian != nil {
			toLaplacian = &laplacian.Data[p*laplacian.Stride]
		}
		if at := x.Data[p*x.Stride:][:n.inputs]; n.point != nil {
			n.point.At(unsafe.SliceData(toValue), toLaplacian, toGradient, at)
		} else if laplacian != nil {
			n.chain.Jet(unsafe.SliceData(toValue), toLaplacian, toGradient, at)
		} else {
			n.chain.At(toValue, toGradient, at)
		}
	}
	return nil
}
