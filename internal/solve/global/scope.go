package global

import (
	"slices"
	"strings"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// Unsupported returns a [*pde.Fault] for the first feature of a problem that these methods cannot take, or nil.
func Unsupported(p *pde.Problem) error {
	anyMaterial := func(has func(m *pde.Material) bool) bool {
		return slices.ContainsFunc(p.Materials, func(m pde.Material) bool { return has(&m) })
	}
	contact := slices.ContainsFunc(p.Contacts, func(c pde.Contact) bool { return strings.HasPrefix(c.Jump.Key, "contact.") })
	for _, feature := range []struct {
		present   bool
		key, what string
	}{
		{p.Dim == 1, "domain", "a problem in one dimension"},
		{p.Domain.Kind == geometry.KindPolygon, "domain", "a polygon"},
		{len(p.Add) > 0, "domain.add", "shapes that are added to the domain"},
		{len(p.Cut) > 0, "domain.cut", "shapes that are cut from the domain"},
		{len(p.Faces) > 0, "domain.faces", "named faces"},
		{len(p.Regions) > 0 && !p.TwoSided, "region", "regions, but only one interface"},
		{p.TwoSided && p.Regions[0].Shape.Kind == geometry.KindPolygon, "interface", "a polygon"},
		{contact, "contact", "contacts"},
		{anyMaterial(func(m *pde.Material) bool { return m.Tensor != nil }), "equation.beta", "a tensor"},
		{anyMaterial(func(m *pde.Material) bool { return m.Velocity != nil }), "equation.velocity", "a velocity"},
		{anyMaterial(func(m *pde.Material) bool { return m.Reaction.Given() }), "equation.reaction", "a reaction"},
		{anyMaterial(func(m *pde.Material) bool { return m.Capacity.Given() }), "equation.capacity", "a capacity"},
		{p.Controlled(pde.OnBoundary), "control.acts_on", "a control on the boundary"},
		{p.Control != nil && anyMaterial(func(m *pde.Material) bool { return !m.Controlled }), "control.where", "a control in only some regions"},
		{p.Control != nil && anyMaterial(func(m *pde.Material) bool { return !m.Observed }), "control.observed", "a target in only some regions"},
	} {
		if feature.present {
			return pde.Faultf(feature.key, "the one-network methods cannot take %s; the method auto or patches can, with nothing else set in [training]", feature.what)
		}
	}
	return nil
}
