package pinn

import (
	"fmt"

	"github.com/hcpinn/hcpinn/internal/training/pointwise"
)

// A Residual is what training brings to zero at a point. It is called from several goroutines at
// once, and several times a point, so it must depend only on p and on data that do not change.
// It must not keep p, or write to p.X.
type Residual func(p Point) float64

// A Point is the model at one place. Outputs, inputs and unknowns are counted from 0. Asking for one
// that does not exist is an error of [Model.Train], and a panic in a Point from [Model.At].
type Point struct {
	X     []float64 // the inputs
	Index int       // the row, in [Fixed] points

	model  *Model
	source source
}

// A source is a cursor in training, and a probe after it.
type source interface {
	Read(output int, d pointwise.Derivative) float64
	Unknown(i int) float64
	Fail(error)
}

// Value returns an output, with its lift and mask.
func (p Point) Value(output int) float64 {
	if !p.has(output) {
		return 0
	}
	return p.source.Read(output, pointwise.Derivative{})
}

// D returns the derivative of an output in input i.
func (p Point) D(output, i int) float64 {
	if !p.has(output, i) {
		return 0
	}
	return p.source.Read(output, pointwise.First(i))
}

// D2 returns the second derivative of an output, in inputs i and k.
func (p Point) D2(output, i, k int) float64 {
	if !p.has(output, i, k) {
		return 0
	}
	return p.source.Read(output, pointwise.Second(i, k))
}

// Laplacian returns the sum of D2(output, i, i) over the given inputs, or over all of them if
// none is given. It costs as much as one of its terms does, beside the first derivatives.
func (p Point) Laplacian(output int, inputs ...int) float64 {
	if !p.has(output, inputs...) {
		return 0
	}
	var set uint64
	for _, i := range inputs {
		if set&(1<<i) != 0 {
			p.source.Fail(fmt.Errorf("a Laplacian names input %d twice", i))
		}
		set |= 1 << i
	}
	if len(inputs) == 0 {
		set = 1<<len(p.model.Domain) - 1
	}
	return p.source.Read(output, pointwise.Laplacian(set))
}

// Unknown returns the present value of one of [Model.Unknowns].
func (p Point) Unknown(i int) float64 {
	if uint(i) >= uint(len(p.model.Unknowns)) {
		return p.lacks("unknown", i, len(p.model.Unknowns))
	}
	return p.source.Unknown(i)
}

func (p Point) has(output int, inputs ...int) bool {
	if outputs := p.model.Network.Outputs(); uint(output) >= uint(outputs) {
		p.lacks("output", output, outputs)
		return false
	}
	for _, i := range inputs {
		if uint(i) >= uint(len(p.model.Domain)) {
			p.lacks("input", i, len(p.model.Domain))
			return false
		}
	}
	return true
}

func (p Point) lacks(what string, i, count int) float64 {
	p.source.Fail(fmt.Errorf("there is no %s %d: the model has %d, counted from 0", what, i, count))
	return 0
}
