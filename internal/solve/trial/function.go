// Package trial is the trial function of one-network methods: what it is, evaluating it,
// and building its lifts and masks. In each zone a field is
//
//	lift + shift + scale·mask·N(inputs)
package trial

import (
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/chebyshev"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sampling"
	"github.com/hcpinn/hcpinn/kernels"
)

// A Function is a trial function with its networks. It is a [pde.Solution].
type Function struct {
	Problem *pde.Problem
	Region  *sampling.Region

	Sharing Sharing
	Zones   []Zone   // nil if the zones are the subdomains
	Frames  []Frame  // by zone
	Feature *Feature // if the sharing is ByFeature
	Forms   [][]Form // by field and zone

	Networks Networks

	// Apply runs on these.
	Kernels *kernels.Set[float64]
	Threads int
}

// Sharing says how networks serve the subdomains.
type Sharing int

// The ways to share.
const (
	Single    Sharing = iota // there is one subdomain
	Split                    // each zone has networks of its own
	ByFeature                // one network, with a kinked input
	ByLabel                  // one network, with −1 within the interface and +1 beyond it as an input
)

// A Frame makes a zone's inputs: (x − Center)/Radius, with time last, and then its enrichments.
type Frame struct {
	Center      [4]float64
	Radius      [4]float64 // 0 for a variable that is not in use
	Enrichments []Enrichment
}

// A Feature is the input (φ − Center)/Radius. If φ is a product, it is zero beyond the interface.
type Feature struct {
	Phi            Component
	Center, Radius float64
}

// A Form is one field in one zone.
type Form struct {
	Lift, Mask   Component
	Timed        bool    // the mask has a factor t, or T − t for the adjoint, in units of the frame
	Ramp         float64 // if not 0, that factor is t/(t + Ramp)
	Shift, Scale float64
}

// Clone returns a copy that training can change without changing f.
func (f *Function) Clone() *Function {
	c := *f
	c.Frames, c.Forms, c.Networks.Params = slices.Clone(f.Frames), nil, slices.Clone(f.Networks.Params)
	for _, forms := range f.Forms {
		c.Forms = append(c.Forms, slices.Clone(forms))
	}
	return &c
}

func label(subdomain int) derivs.Jet { return derivs.Const(float64(2*subdomain - 1)) }

func (f *Frame) coordinates(dst []derivs.Jet, v *derivs.Vars) []derivs.Jet {
	for i, radius := range f.Radius {
		if radius != 0 {
			dst = append(dst, derivs.Const((v[i].Value-f.Center[i])/radius))
			dst[len(dst)-1].Grad[i] = 1 / radius
		}
	}
	return dst
}

func (f *Function) inputCount(zone int) int {
	v := new(derivs.Vars)
	inputs := f.Frames[zone].coordinates(nil, v)
	for _, e := range f.Frames[zone].Enrichments {
		inputs = e.inputs(inputs, v)
	}
	if f.Sharing == ByFeature || f.Sharing == ByLabel {
		return len(inputs) + 1
	}
	return len(inputs)
}

// inputs appends those of a zone's networks: the coordinates, the feature or label, and the enrichments.
func (f *Function) inputs(dst []derivs.Jet, zone int, at *pde.Point, v *derivs.Vars) []derivs.Jet {
	dst = f.Frames[zone].coordinates(dst, v)
	switch f.Sharing {
	case ByLabel:
		dst = append(dst, label(zone))
	case ByFeature:
		dst = append(dst, f.phi(zone, at, v).Shift(-f.Feature.Center).Scale(1/f.Feature.Radius))
	}
	for _, e := range f.Frames[zone].Enrichments {
		dst = e.inputs(dst, v)
	}
	return dst
}

func (f *Function) phi(subdomain int, at *pde.Point, v *derivs.Vars) derivs.Jet {
	switch phi := &f.Feature.Phi; {
	case phi.Given:
		return f.Problem.Jet(&f.Problem.Materials[subdomain].Feature, at, 0)
	case phi.Learned != nil:
		return phi.Learned.at(subdomain, v)
	case subdomain == sampling.Enclosed:
		return product(phi.Product, f.Region.Interface, v)
	}
	return derivs.Jet{}
}

// offset returns lift + shift.
func (f *Function) offset(field pde.Field, zone int, at *pde.Point, v *derivs.Vars) derivs.Jet {
	form, s := &f.Forms[field][zone], f.SubdomainOf(zone)
	switch lift := &form.Lift; {
	case lift.Given:
		return f.Problem.Jet(&f.Problem.Materials[s].Lift, at, 0).Shift(form.Shift)
	case lift.Learned != nil:
		return lift.Learned.at(s, v).Shift(form.Shift)
	case lift.Polynomial != nil:
		return lift.Polynomial.Jet(chebyshev.Point{at.X[0], at.X[1], at.X[2], at.T}).Shift(form.Shift)
	}
	return derivs.Const(form.Shift)
}

// multiplier returns scale·mask.
func (f *Function) multiplier(field pde.Field, zone int, at *pde.Point, v *derivs.Vars) derivs.Jet {
	form, s, mask := &f.Forms[field][zone], f.SubdomainOf(zone), derivs.Const(1)
	switch {
	case form.Mask.Given:
		mask = f.Problem.Jet(&f.Problem.Materials[s].Mask, at, 0)
	case form.Mask.Learned != nil:
		mask = form.Mask.Learned.at(s, v)
	case form.Mask.Product != nil:
		mask = product(form.Mask.Product, f.Region.Domain, v)
	}
	if form.Timed {
		elapsed := v[derivs.Time]
		if field == pde.Adjoint {
			elapsed = elapsed.Scale(-1).Shift(f.Problem.FinalTime)
		}
		if form.Ramp > 0 {
			mask = mask.Mul(elapsed.Div(elapsed.Shift(form.Ramp)))
		} else {
			mask = mask.Mul(elapsed.Scale(1 / f.Frames[zone].Radius[derivs.Time]))
		}
	}
	return mask.Scale(form.Scale)
}
