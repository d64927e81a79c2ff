package pinn

import (
	"fmt"
	"slices"

	"github.com/hcpinn/hcpinn/internal/training/pointwise"
	"github.com/hcpinn/hcpinn/mlp"
)

// At returns the model at a point, given one coordinate for each input. Any number of goroutines
// may call it, while none is training the model. It panics if the model has no Network yet.
func (m *Model) At(x ...float64) Point {
	if m.Network == nil {
		panic("pinn: the model has no Network: train it first")
	}
	if len(x) != m.Network.Inputs() || len(x) != len(m.Domain) {
		panic(fmt.Sprintf("pinn: a point of %d coordinates, for a Domain of %d and a Network of %d inputs", len(x), len(m.Domain), m.Network.Inputs()))
	}
	if err := m.checkForms(m.Network.Outputs()); err != nil {
		panic("pinn: " + err.Error())
	}
	x = slices.Clone(x)
	return Point{X: x, model: m, source: probe{m, x}}
}

// A probe evaluates a model's Network at one point, on demand.
type probe struct {
	*Model
	x []float64
}

func (p probe) Unknown(i int) float64 { return p.Unknowns[i] }

func (probe) Fail(err error) { panic("pinn: " + err.Error()) }

func (p probe) Read(output int, d pointwise.Derivative) float64 {
	form, ok := pointwise.FormAt(p.Lift, p.Mask, output, p.x)
	c, b, a := make([]float64, 1), make([]float64, len(p.x)), make([]float64, len(p.x)*len(p.x))
	add := func(of pointwise.Derivative, factor float64) { of.AddTo(&c[0], b, a, factor) }
	var lift float64
	if ok {
		lift = form.Expand(d, add)
	} else {
		add(d, 1)
	}
	operator := mlp.Operator[float64]{C: mlp.Column(c)}
	if d != (pointwise.Derivative{}) {
		operator.B, operator.A = mlp.Rows(b, len(b)), mlp.Rows(a, len(a))
	}
	results := mlp.NewMatrix[float64](1, p.Network.Outputs())
	if err := p.Network.Apply(results, mlp.Rows(p.x, len(p.x)), operator); err != nil {
		p.Fail(err)
	}
	return lift + results.Data[output]
}
