package solver

import (
	"math"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/chebyshev"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/mlp"
)

// A trial is a trial function without its networks' weights. On each side a field is
//
//	lift + shift + scale·mask·N(inputs)
//
// It is saved in the model as it stands, so that no later change in how its parts
// are chosen can change a saved solution.
type trial struct {
	Sharing sharing  `json:"sharing"`
	Zones   []zone   `json:"zones,omitempty"` // if the parts of a side have networks of their own
	Frames  []frame  `json:"frames"`          // by zone
	Feature *feature `json:"feature,omitempty"`
	Forms   [][]form `json:"forms"` // state, then adjoint; by zone
}

// sharing says how networks serve the sides.
type sharing string

const (
	single    sharing = "single"  // there is one side
	split     sharing = "split"   // each zone has its own
	byFeature sharing = "feature" // one network, with a kinked input
	byLabel   sharing = "label"   // one network, with −1 inside and +1 outside as an input
)

// A frame makes a side's inputs: (x − Center)/Radius, with time last, then one for each focus.
type frame struct {
	Center [4]float64 `json:"center"`
	Radius [4]float64 `json:"radius"` // 0 for a variable that is not in use
	Foci   []focus    `json:"foci,omitempty"`
}

// A feature is the input (φ − Center)/Radius. φ is zero outside if it is a product.
type feature struct {
	component
	Center float64 `json:"center"`
	Radius float64 `json:"radius"`
}

// A form is one field on one side.
type form struct {
	Lift  component `json:"lift"`
	Mask  component `json:"mask"`
	Timed bool      `json:"timed"`          // the mask has a factor t, or T − t for the adjoint, in units of the frame
	Ramp  float64   `json:"ramp,omitempty"` // if not 0, that factor is t/(t + Ramp)
	Shift float64   `json:"shift"`
	Scale float64   `json:"scale"`
}

// A component is a lift, a mask or a feature. With nothing set, a lift is 0 and a mask is 1.
type component struct {
	Given      bool          `json:"given,omitempty"` // by the problem's ansatz
	Polynomial chebyshev.Sum `json:"polynomial,omitempty"`
	Product    []factor      `json:"product,omitempty"`
	Learned    *learned      `json:"learned,omitempty"`
}

func (c *component) empty() bool {
	return !c.Given && c.Polynomial == nil && c.Product == nil && c.Learned == nil
}

// A factor is u = −ψ/Scale for the level ψ of a piece of a shape. If Capped, it is
// 1 − (1 − u)³ up to u = 1 and 1 beyond, so ψ need only be smooth near the surface.
type factor struct {
	Piece  int     `json:"piece"`
	Scale  float64 `json:"scale"`
	Capped bool    `json:"capped,omitempty"`
}

func (f factor) at(shape *geometry.Shape, v *derivs.Vars) derivs.Jet {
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

func product(factors []factor, shape *geometry.Shape, v *derivs.Vars) derivs.Jet {
	result := factors[0].at(shape, v)
	for _, f := range factors[1:] {
		result = result.Mul(f.at(shape, v))
	}
	return result
}

// learned is Shift + Scale·N(x[, label]), for a network with one hidden layer.
type learned struct {
	Frame    frame                `json:"frame"`
	Labelled bool                 `json:"labelled"`
	Shift    float64              `json:"shift"`
	Scale    float64              `json:"scale"`
	Layers   []mlp.Layer[float64] `json:"layers"`
}

func (l *learned) at(s side, v *derivs.Vars) derivs.Jet {
	var buffer [5]derivs.Jet
	inputs := l.Frame.coordinates(buffer[:0], v)
	if l.Labelled {
		inputs = append(inputs, label(s))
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

func label(s side) derivs.Jet { return derivs.Const(float64(2*s - 1)) }

func (f *frame) coordinates(dst []derivs.Jet, v *derivs.Vars) []derivs.Jet {
	for i, radius := range f.Radius {
		if radius != 0 {
			dst = append(dst, derivs.Const((v[i].Value-f.Center[i])/radius))
			dst[len(dst)-1].Grad[i] = 1 / radius
		}
	}
	return dst
}

func (t *trial) inputCount(zone int) int {
	v := new(derivs.Vars)
	inputs := t.Frames[zone].coordinates(nil, v)
	for _, focus := range t.Frames[zone].Foci {
		inputs = focus.inputs(inputs, v)
	}
	count := len(inputs)
	if t.Sharing == byFeature || t.Sharing == byLabel {
		count++
	}
	return count
}

// inputs appends the network's inputs on a side: the coordinates, the feature or label, and the foci.
func (t *trial) inputs(dst []derivs.Jet, d *data, s side, n *node, v *derivs.Vars) []derivs.Jet {
	dst = t.Frames[s].coordinates(dst, v)
	switch t.Sharing {
	case byLabel:
		dst = append(dst, label(s))
	case byFeature:
		dst = append(dst, t.Feature.raw(d, s, n, v).Shift(-t.Feature.Center).Scale(1/t.Feature.Radius))
	}
	for _, focus := range t.Frames[s].Foci {
		dst = focus.inputs(dst, v)
	}
	return dst
}

func (f *feature) raw(d *data, s side, n *node, v *derivs.Vars) derivs.Jet {
	switch {
	case f.Given:
		return d.jet("ansatz.feature", d.Ansatz.Feature.on(s), n, 0)
	case f.Learned != nil:
		return f.Learned.at(s, v)
	case s == inside:
		return product(f.Product, d.region.Interface, v)
	}
	return derivs.Jet{}
}

// offset returns lift + shift.
func (t *trial) offset(d *data, f field, s side, n *node, v *derivs.Vars) derivs.Jet {
	form := &t.Forms[f][s]
	switch lift := &form.Lift; {
	case lift.Given:
		return d.jet("ansatz.lift", d.Ansatz.Lift.on(s), n, 0).Shift(form.Shift)
	case lift.Learned != nil:
		return lift.Learned.at(s, v).Shift(form.Shift)
	case lift.Polynomial != nil:
		return lift.Polynomial.Jet(chebyshev.Point{n.X[0], n.X[1], n.X[2], n.t}).Shift(form.Shift)
	}
	return derivs.Const(form.Shift)
}

// multiplier returns scale·mask.
func (t *trial) multiplier(d *data, f field, s side, n *node, v *derivs.Vars) derivs.Jet {
	form, mask := &t.Forms[f][s], derivs.Const(1)
	switch {
	case form.Mask.Given:
		mask = d.jet("ansatz.mask", d.Ansatz.Mask.on(s), n, 0)
	case form.Mask.Learned != nil:
		mask = form.Mask.Learned.at(s, v)
	case form.Mask.Product != nil:
		mask = product(form.Mask.Product, d.region.Domain, v)
	}
	if form.Timed {
		elapsed := v[derivs.Time]
		if f == adjoint {
			elapsed = elapsed.Scale(-1).Shift(d.FinalTime)
		}
		if form.Ramp > 0 {
			mask = mask.Mul(elapsed.Div(elapsed.Shift(form.Ramp)))
		} else {
			mask = mask.Mul(elapsed.Scale(1 / t.Frames[s].Radius[derivs.Time]))
		}
	}
	return mask.Scale(form.Scale)
}
