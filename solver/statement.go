package solver

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/text/formula"
	"github.com/hcpinn/hcpinn/internal/text/spelling"
)

// A statement is a Problem while it is put in the terms of package pde. It keeps the first fault.
type statement struct {
	*Problem
	dim        int
	subdomains []string
	err        error
}

// stated checks all that can be checked of a problem without reading its data at points.
func (p Problem) stated() (*pde.Problem, error) {
	plan, err := p.plan()
	if err != nil {
		return nil, err
	}
	s := &statement{Problem: &p, dim: plan.Domain.Dim, subdomains: plan.SubdomainNames()}
	s.checkRules()
	stated := &pde.Problem{FinalTime: p.FinalTime, Derive: p.Exact.Derive, TwoSided: p.Interface.given(), Contacts: s.contacts()}
	for _, name := range s.subdomains {
		stated.Materials = append(stated.Materials, s.material(name))
	}
	faces := plan.FaceNames()
	stated.Conditions, stated.Control = s.conditions(faces), s.control(faces)
	stated.Named = slices.DeleteFunc(faces, func(face string) bool {
		_, given := p.Faces[Face(face)]
		return !given && (face == geometry.WholeBoundary || slices.Contains(geometry.BoxFaces, face))
	})
	if s.checkExact(stated); s.err != nil {
		return nil, s.err
	}
	plan.Seams = stated.Seams()
	stated.Layout, err = geometry.NewLayout(plan)
	if fault, ok := errors.AsType[*geometry.PlanError](err); ok {
		return nil, pde.Faultf(p.shapeKey(fault.List, fault.Index), "%v", fault)
	}
	return stated.Watched(), nil
}

func (s *statement) require(holds bool, key, format string, args ...any) {
	if !holds && s.err == nil {
		s.err = pde.Faultf(key, format, args...)
	}
}

func (s *statement) checkRules() {
	sided, c := s.Interface.given(), s.Control
	s.require(pde.Finite(s.FinalTime) && s.FinalTime >= 0, "equation.final_time", "must be positive and finite")
	s.require(sided || s.Jump == nil, "equation.jump", "needs an interface; between regions, give a contact")
	s.require(sided || s.FluxJump == nil, "equation.flux_jump", "needs an interface; between regions, give a contact")
	s.require(sided || !s.Ansatz.Feature.given(), "ansatz.feature", "needs an interface")
	s.require(c == nil || !c.OnInterface || len(s.subdomains) > 1, "control.acts_on", "needs an interface")
	s.require(c == nil || !c.OnInterface || !c.OnBoundary, "control.acts_on", "cannot be both the interface and the boundary")
	s.require(c == nil || (c.Alpha > 0 && pde.Finite(c.Alpha)), "control.alpha", "must be positive and finite")
	for _, name := range slices.Sorted(maps.Keys(s.Materials)) {
		if name != defaultName {
			s.subdomain("equation", name)
		}
	}
}

func (s *statement) checkExact(p *pde.Problem) {
	s.require(p.Control != nil || !p.HasExact(pde.Adjoint), "exact.adjoint", "needs a control")
	s.require(!p.Derive || p.HasExact(pde.State), "exact.derive", "needs an exact state")
	s.require(!p.Derive || p.Control == nil || p.HasExact(pde.Adjoint), "exact.derive", "needs an exact adjoint, since there is a control")
}

// subdomain returns the number of a region's name.
func (s *statement) subdomain(key, name string) int {
	i := slices.Index(s.subdomains, name)
	if i < 0 {
		s.require(false, key, "there is no region %.40q; %s", name, spelling.Hint(name, s.subdomains))
	}
	return i
}

func (s *statement) datum(key string, f Func) pde.Datum {
	if f == nil {
		return pde.Datum{Key: key}
	}
	return pde.Datum{Key: key, Func: func(at pde.Point) float64 { return f(Point(at)) }, Formula: formula.Source(formula.Sources(s.Formulas), f)}
}

func (s *statement) smooth(key string, f derivs.Func) pde.Smooth {
	return pde.Smooth{Key: key, Func: f, Formula: formula.Source(formula.Sources(s.Formulas), f)}
}

// choose returns the first of a material's own datum, the default material's and the problem's.
func choose[T Func | derivs.Func](s *statement, name string, own, byDefault T, sided Sided[T]) T {
	switch {
	case own != nil:
		return own
	case byDefault != nil:
		return byDefault
	case name == insideName && s.Interface.given():
		return sided.Inside
	}
	return sided.Outside
}

func (s *statement) material(name string) (m pde.Material) {
	own, usual, control := s.Materials[name], s.Materials[defaultName], s.Control
	if control == nil {
		control = new(Control)
	}
	datum := func(key string, own, usual Func, sided Sided[Func]) pde.Datum {
		return s.datum(key, choose(s, name, own, usual, sided))
	}
	smooth := func(key string, own, usual derivs.Func, sided Sided[derivs.Func]) pde.Smooth {
		return s.smooth(key, choose(s, name, own, usual, sided))
	}
	axes := func(key string, given []derivs.Func) (row []pde.Smooth) {
		s.require(len(given) == s.dim, key, "has %d values in a list, want one for each of the %d axes", len(given), s.dim)
		for _, f := range given {
			row = append(row, s.smooth(key, f))
		}
		return row
	}
	conducting := own
	if own.Beta == nil && own.Tensor == nil {
		conducting = usual
	}
	s.require(conducting.Beta == nil || conducting.Tensor == nil, "equation.beta", "is both a number and a tensor in %s", name)
	s.require(conducting.Tensor == nil || len(conducting.Tensor) == s.dim, "equation.beta", "has %d rows, want one for each of the %d axes", len(conducting.Tensor), s.dim)
	for _, row := range conducting.Tensor {
		m.Tensor = append(m.Tensor, axes("equation.beta", row))
	}
	if m.Tensor == nil {
		m.Beta = smooth("equation.beta", conducting.Beta, nil, s.Beta)
		s.require(m.Beta.Given() || s.Regions != nil, "equation.beta", "is missing")
		s.require(m.Beta.Given() || name == geometry.Uncovered, "equation.beta", "is missing for the region %s", name)
	}
	if own.Velocity == nil {
		own.Velocity = usual.Velocity
	}
	if own.Velocity != nil {
		m.Velocity = axes("equation.velocity", own.Velocity)
	}
	m.Capacity, m.Reaction = datum("equation.capacity", own.Capacity, usual.Capacity, Sided[Func]{}), datum("equation.reaction", own.Reaction, usual.Reaction, Sided[Func]{})
	m.Source, m.Initial = datum("equation.source", own.Source, usual.Source, s.Source), datum("equation.initial", own.Initial, usual.Initial, s.Initial)
	m.Target = datum("control.target", own.Target, usual.Target, control.Target)
	m.Lower, m.Upper = datum("control.lower", own.Lower, usual.Lower, control.Lower), datum("control.upper", own.Upper, usual.Upper, control.Upper)
	m.Lift, m.Mask = smooth("ansatz.lift", own.Lift, usual.Lift, s.Ansatz.Lift), smooth("ansatz.mask", own.Mask, usual.Mask, s.Ansatz.Mask)
	m.Feature = smooth("ansatz.feature", nil, nil, s.Ansatz.Feature)
	m.Exact = [2]pde.Smooth{smooth("exact.state", own.State, usual.State, s.Exact.State), smooth("exact.adjoint", own.Adjoint, usual.Adjoint, s.Exact.Adjoint)}
	m.Observed = control.Observed == nil || slices.Contains(control.Observed, name)
	m.Controlled = control.Where == nil || slices.Contains(control.Where, name)
	s.require(s.FinalTime > 0 || !m.Initial.Given(), "equation.initial", "needs a final_time")
	s.require(m.Capacity.Formula == nil || m.Capacity.Steady(), "equation.capacity", "must not vary in time")
	return m
}

func (s *statement) contacts() (contacts []pde.Contact) {
	if s.Jump != nil || s.FluxJump != nil {
		contacts = append(contacts, pde.Contact{Between: [2]int{0, 1}, Jump: s.datum("equation.jump", s.Jump), FluxJump: s.datum("equation.flux_jump", s.FluxJump)})
	}
	for i, c := range s.Contacts {
		key := fmt.Sprintf("contact.%d.", i+1)
		a, b := s.subdomain(key+"between", c.Between[0]), s.subdomain(key+"between", c.Between[1])
		s.require(a != b, key+"between", "needs two different regions")
		s.require(!slices.ContainsFunc(contacts, func(other pde.Contact) bool { return other.Between == [2]int{a, b} || other.Between == [2]int{b, a} }),
			key+"between", "%s and %s already have their conditions", c.Between[0], c.Between[1])
		contacts = append(contacts, pde.Contact{
			Between: [2]int{a, b}, Jump: s.datum(key+"jump", c.Jump), FluxJump: s.datum(key+"flux_jump", c.FluxJump), Resistance: s.datum(key+"resistance", c.Resistance),
		})
	}
	return contacts
}

// kind returns the kind of a condition, and whether it has exactly one.
func (c Condition) kind() (pde.Kind, bool) {
	given := []bool{pde.Dirichlet: c.Value.given(), pde.Neumann: c.Flux.given(), pde.Robin: c.Transfer.given()}
	kind := slices.Index(given, true)
	return pde.Kind(kind), kind >= 0 && !slices.Contains(given[kind+1:], true) && (c.Transfer.given() || !c.Ambient.given())
}

func (s *statement) conditions(faces []string) map[string][]pde.Condition {
	conditions := map[string][]pde.Condition{}
	for _, face := range slices.Sorted(maps.Keys(s.Faces)) {
		c, key := s.Faces[face], "equation.faces."+string(face)
		kind, single := c.kind()
		s.require(slices.Contains(faces, string(face)), key, "the domain has no such face; it has %v", faces)
		s.require(single, key, "give exactly one of value, flux, or transfer with ambient")
		for i, name := range s.subdomains {
			own, usual := s.Materials[name].Faces[face], s.Materials[defaultName].Faces[face]
			datum := func(own, usual, sided Sided[Func]) pde.Datum {
				return s.datum(key, choose(s, name, own.Outside, usual.Outside, sided))
			}
			stated := pde.Condition{
				Kind: kind, Subdomain: i, Value: datum(own.Value, usual.Value, c.Value), Flux: datum(own.Flux, usual.Flux, c.Flux),
				Transfer: datum(own.Transfer, usual.Transfer, c.Transfer), Ambient: datum(own.Ambient, usual.Ambient, c.Ambient),
			}
			for other, given := range []bool{stated.Value.Given(), stated.Flux.Given(), stated.Transfer.Given() || stated.Ambient.Given()} {
				s.require(!given || pde.Kind(other) == kind, key, "has another kind of condition in %s; name that part as a face of its own", name)
			}
			conditions[string(face)] = append(conditions[string(face)], stated)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.Materials)) {
		for _, face := range slices.Sorted(maps.Keys(s.Materials[name].Faces)) {
			s.require(conditions[string(face)] != nil, "equation.faces."+string(face), "has a condition in %s, but none in the problem to override", name)
		}
	}
	for i := len(conditions[geometry.WholeBoundary]); i < len(s.subdomains); i++ {
		value := choose(s, s.subdomains[i], s.Materials[s.subdomains[i]].Boundary, s.Materials[defaultName].Boundary, s.Boundary)
		conditions[geometry.WholeBoundary] = append(conditions[geometry.WholeBoundary], pde.Condition{Subdomain: i, Value: s.datum("equation.boundary", value)})
	}
	return conditions
}

func (s *statement) control(faces []string) *pde.Control {
	c := s.Control
	if c == nil {
		return nil
	}
	s.require(c.Where == nil || len(c.Where) > 0, "control.where", "is empty; leave it out for all")
	s.require(c.Observed == nil || len(c.Observed) > 0, "control.observed", "is empty; leave it out for all")
	for _, name := range c.Observed {
		s.subdomain("control.observed", name)
	}
	if c.OnBoundary {
		for _, name := range c.Where {
			s.require(slices.Contains(faces, name), "control.where", "the domain has no face %.40q; it has %v", name, faces)
		}
		if c.Where == nil {
			return &pde.Control{Acts: pde.OnBoundary, Alpha: c.Alpha, Faces: []string{geometry.WholeBoundary}}
		}
		return &pde.Control{Acts: pde.OnBoundary, Alpha: c.Alpha, Faces: slices.Clone(c.Where)}
	}
	for _, name := range c.Where {
		s.subdomain("control.where", name)
	}
	if c.OnInterface {
		return &pde.Control{Acts: pde.OnInterface, Alpha: c.Alpha}
	}
	return &pde.Control{Acts: pde.InDomain, Alpha: c.Alpha}
}
