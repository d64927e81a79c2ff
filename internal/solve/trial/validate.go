package trial

import (
	"errors"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// Validate checks all that evaluating or training a function takes for granted, as for one read from a file.
func (f *Function) Validate() error {
	switch {
	case len(f.Forms) != len(f.Problem.Fields()):
		return errors.New("it does not have the problem's fields")
	case (f.Sharing == Single) != (f.Region.Interface == nil):
		return errors.New("its networks do not serve the problem's sides")
	case len(f.Frames) != max(len(f.Zones), f.Region.Subdomains) || slices.ContainsFunc(f.Forms, func(forms []Form) bool { return len(forms) != len(f.Frames) }):
		return errors.New("it does not have a frame and forms for each zone")
	case f.Zones != nil && (f.Sharing != Split || !f.zonesAreParts()):
		return errors.New("its zones are not the connected parts of the problem's sides")
	case len(f.Networks.Layouts) != len(f.Forms)*f.netsPerField():
		return errors.New("it has the wrong number of networks")
	case f.Sharing == ByFeature && (f.Feature == nil || f.Feature.Phi.Empty() || f.Feature.Phi.Polynomial != nil):
		return errors.New("its feature is missing")
	case f.Sharing == ByFeature:
		if err := f.Feature.Phi.validate(f.Region.Interface, HasFeature(f.Problem)); err != nil {
			return err
		}
	}
	for zone := range f.Frames {
		if err := f.validateZone(zone); err != nil {
			return err
		}
	}
	return nil
}

func (f *Function) validateZone(zone int) error {
	if slices.ContainsFunc(f.Frames[zone].Enrichments, func(e Enrichment) bool { return e.Kind == ActiveSet && !e.Level.valid() }) {
		return errors.New("the network of a kink has the wrong shape")
	}
	for field, forms := range f.Forms {
		form, layout := &forms[zone], f.Networks.Layouts[f.net(pde.Field(field), zone)]
		if layout.Inputs() != f.inputCount(zone) || !slices.Equal(layout.Hidden(), f.Networks.Hidden()) {
			return errors.New("a network does not have the right inputs or widths")
		}
		if form.Ramp < 0 {
			return errors.New("a ramp is negative")
		}
		if err := errors.Join(form.Lift.validate(f.Region.Domain, given(f.Problem, liftOf)), form.Mask.validate(f.Region.Domain, HasMask(f.Problem))); err != nil {
			return err
		}
	}
	return nil
}

func (f *Function) zonesAreParts() bool {
	for i, zone := range f.Zones {
		if !f.Region.Holds(zone.Subdomain, zone.At) || f.Region.PartOf(zone.Subdomain, zone.At) != i {
			return false
		}
	}
	return len(f.Zones) == len(f.Region.Parts)
}

func (c *Component) validate(shape *geometry.Shape, given bool) error {
	switch {
	case c.Given && !given:
		return errors.New("it needs a part of the ansatz that the problem does not give")
	case c.Product != nil && len(c.Product) == 0,
		slices.ContainsFunc(c.Product, func(f Factor) bool { return f.Piece < 0 || f.Piece >= len(shape.Pieces) }):
		return errors.New("it names a piece that the shape does not have")
	case c.Learned != nil && !c.Learned.valid():
		return errors.New("a learned part has the wrong shape")
	}
	return c.Polynomial.Validate()
}

func (l *Learned) valid() bool {
	if l == nil {
		return false
	}
	inputs := len(l.Frame.coordinates(nil, new(derivs.Vars)))
	if l.Labelled {
		inputs++
	}
	var net Networks
	return net.Append(l.Layers) == nil && len(l.Layers) == 2 && net.Layouts[0].Inputs() == inputs && l.Layers[0].Bias != nil && l.Layers[1].Bias != nil
}
