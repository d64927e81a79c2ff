package solver

import (
	"errors"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/mlp"
)

// signature is a few numbers that tell problems apart: the sizes, and the data at fixed
// places in the domain's bounds. It is part of the model format, and reads the problem's
// functions directly so that it stays the same from release to release.
func (d *data) signature() []float64 {
	bounds := d.region.Domain.Bounds
	signature := []float64{float64(d.region.Dim), float64(len(d.region.Sides)), d.FinalTime}
	var control Control
	if d.Control != nil {
		control = *d.Control
		signature = append(signature, d.controlGain())
	}
	values := []Sided[Func]{d.Source, d.Initial, control.Target, control.Lower, control.Upper, {d.Jump, d.FluxJump}}
	for _, w := range d.walls {
		values = append(values, w.Value, w.Flux, w.Transfer, w.Ambient)
	}
	smooth := []Sided[derivs.Func]{d.Beta}
	if d.Exact.Derive {
		smooth = append(smooth, d.Exact.State, d.Exact.Adjoint)
	}
	for _, shape := range []*geometry.Shape{d.region.Domain, d.region.Interface} {
		for k := 0; shape != nil && k < len(shape.Pieces); k++ {
			smooth = append(smooth, Sided[derivs.Func]{Outside: shape.Pieces[k].Level})
		}
	}
	add := func(v float64) {
		if isFinite(v) {
			signature = append(signature, v)
		}
	}
	for _, u := range []geometry.Vec{{0.23, 0.59, 0.41}, {0.71, 0.37, 0.83}} {
		p := Point{bounds.At(u), u[0] * d.FinalTime, u}
		for _, s := range []side{inside, outside} {
			for _, f := range values {
				if f.on(s) != nil {
					add(f.on(s)(p))
				}
			}
			for _, f := range smooth {
				if f.on(s) != nil {
					add(f.on(s)(derivs.At(p.X, p.T)).Value)
				}
			}
		}
	}
	return signature
}

// sameSignature allows for rounding, which differs between architectures.
func sameSignature(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= 1e-8*math.Abs(x)+1e-14 })
}

// wellFormed checks all that evaluating or resuming a solution takes for granted.
func (s *Solution) wellFormed(d *data) error {
	t, at := s.trial, &s.resume
	switch {
	case t == nil || len(t.Forms) != len(d.fields()) || len(at.Sizes) != len(d.fields()):
		return errors.New("it does not have the problem's fields")
	case !slices.Contains([]sharing{single, split, byFeature, byLabel}, t.Sharing) || (t.Sharing == single) != (d.region.Interface == nil):
		return errors.New("its networks do not serve the problem's sides")
	case len(t.Frames) != max(len(t.Zones), 2) || slices.ContainsFunc(t.Forms, func(forms []form) bool { return len(forms) != len(t.Frames) }):
		return errors.New("it does not have a frame and forms for each zone")
	case t.Zones != nil && (t.Sharing != split || !t.zonesAreParts(d.region)):
		return errors.New("its zones are not the connected parts of the problem's sides")
	case len(s.layouts) != len(t.Forms)*t.networks():
		return errors.New("it has the wrong number of networks")
	case min(at.Round, at.Rung, at.Stage, at.Step) < 0 || at.Damping < 0,
		slices.ContainsFunc(at.Sizes, func(m magnitude) bool { return len(m.Mean) < len(t.Frames) }):
		return errors.New("its training state is impossible")
	case t.Sharing == byFeature && (t.Feature == nil || t.Feature.empty() || t.Feature.Polynomial != nil):
		return errors.New("its feature is missing")
	case t.Sharing == byFeature:
		if err := t.Feature.wellFormed(d.region.Interface, d.Ansatz.Feature); err != nil {
			return err
		}
	}
	for _, frame := range t.Frames {
		if slices.ContainsFunc(frame.Foci, func(f focus) bool { return f.Kind == kink && !f.Level.wellFormed() }) {
			return errors.New("the network of a kink has the wrong shape")
		}
	}
	for f, forms := range t.Forms {
		for on := 2 - len(d.region.Sides); on < len(forms); on++ {
			layout := s.layouts[t.net(field(f), on)]
			if layout.Inputs() != t.inputCount(on) || !slices.Equal(layout.Hidden(), s.layouts[0].Hidden()) {
				return errors.New("a network does not have the right inputs or widths")
			}
			if forms[on].Ramp < 0 {
				return errors.New("a ramp is negative")
			}
			if err := errors.Join(forms[on].Lift.wellFormed(d.region.Domain, d.Ansatz.Lift), forms[on].Mask.wellFormed(d.region.Domain, d.Ansatz.Mask)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *trial) zonesAreParts(region *geometry.Region) bool {
	for i, zone := range t.Zones {
		if !region.Holds(t.sideOf(i), zone.At) || region.PartOf(t.sideOf(i), zone.At) != i {
			return false
		}
	}
	return len(t.Zones) == len(region.Parts)
}

func (c *component) wellFormed(shape *geometry.Shape, given Sided[derivs.Func]) error {
	switch {
	case c.Given && !given.given():
		return errors.New("it needs a part of the ansatz that the problem does not give")
	case c.Product != nil && len(c.Product) == 0,
		slices.ContainsFunc(c.Product, func(f factor) bool { return f.Piece < 0 || f.Piece >= len(shape.Pieces) }):
		return errors.New("it names a piece that the shape does not have")
	case c.Learned != nil && !c.Learned.wellFormed():
		return errors.New("a learned part has the wrong shape")
	}
	return c.Polynomial.Validate()
}

func (l *learned) wellFormed() bool {
	if l == nil {
		return false
	}
	inputs := len(l.Frame.coordinates(nil, new(derivs.Vars)))
	if l.Labelled {
		inputs++
	}
	net, err := mlp.FromLayers(l.Layers)
	return err == nil && len(l.Layers) == 2 && net.Inputs() == inputs && l.Layers[0].Bias != nil && l.Layers[1].Bias != nil
}
