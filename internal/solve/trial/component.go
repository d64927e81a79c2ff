package trial

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/chebyshev"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/mlp"
)

// A Component is a lift, a mask or a feature. With nothing set, a lift is 0 and a mask is 1.
type Component struct {
	Given      bool // by the problem's ansatz
	Polynomial chebyshev.Sum
	Product    []Factor
	Learned    *Learned
}

// Empty reports whether nothing is set.
func (c *Component) Empty() bool {
	return !c.Given && c.Polynomial == nil && c.Product == nil && c.Learned == nil
}

// A Factor is u = −ψ/Scale for the level ψ of a piece of a shape. If Capped, it is
// 1 − (1 − u)³ up to u = 1 and 1 beyond, so ψ need only be smooth near the surface.
type Factor struct {
	Piece  int
	Scale  float64
	Capped bool
}

// At evaluates the factor.
func (f Factor) At(shape *geometry.Shape, v *derivs.Vars) derivs.Jet {
	u := shape.Pieces[f.Piece].Level(*v).Scale(-1 / f.Scale)
	if !f.Capped {
		return u
	}
	rest := max(1-u.Value, 0)
	if rest == 0 {
		return derivs.Const(1)
	}
	return u.Compose(1-rest*rest*rest, 3*rest*rest, -6*rest)
}

func product(factors []Factor, shape *geometry.Shape, v *derivs.Vars) derivs.Jet {
	result := factors[0].At(shape, v)
	for _, f := range factors[1:] {
		result = result.Mul(f.At(shape, v))
	}
	return result
}

// Learned is Shift + Scale·N(x[, label]), for a network with one hidden layer.
type Learned struct {
	Frame        Frame // without enrichments
	Labelled     bool
	Shift, Scale float64
	Layers       []mlp.Layer[float64]
}

// Alone returns a trial function of the same form on f's problem, with no networks yet, by which to fit l.
func (l *Learned) Alone(f *Function) *Function {
	zones := f.Region.Subdomains
	alone := &Function{
		Problem: f.Problem, Region: f.Region, Frames: slices.Repeat([]Frame{l.Frame}, zones),
		Forms: [][]Form{slices.Repeat([]Form{{Shift: l.Shift, Scale: l.Scale}}, zones)},
	}
	if l.Labelled {
		alone.Sharing = ByLabel
	}
	return alone
}

func (l *Learned) at(subdomain int, v *derivs.Vars) derivs.Jet {
	var buffer [5]derivs.Jet
	inputs := l.Frame.coordinates(buffer[:0], v)
	if l.Labelled {
		inputs = append(inputs, label(subdomain))
	}
	sum := derivs.Const(l.Layers[1].Bias[0])
	for j, weights := range l.Layers[0].Weight {
		z, rate := l.Layers[0].Bias[j], [4]float64{}
		for m, w := range weights {
			z += w * inputs[m].Value
			for i := range rate {
				rate[i] += w * inputs[m].Grad[i]
			}
		}
		a, t := l.Layers[1].Weight[0][j], math.Tanh(z)
		sum.Value += a * t
		for i := range rate {
			slope := a * (1 - t*t) * rate[i]
			sum.Grad[i] += slope
			for k := range rate {
				sum.Hess[i][k] -= 2 * t * slope * rate[k]
			}
		}
	}
	return sum.Scale(l.Scale).Shift(l.Shift)
}
