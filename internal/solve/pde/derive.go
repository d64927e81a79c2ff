package pde

import "github.com/hcpinn/hcpinn/derivs"

// HasExact reports whether a field's exact solution is given.
func (p *Problem) HasExact(f Field) bool {
	for i := range p.Materials {
		if p.Materials[i].Exact[f].Given() {
			return true
		}
	}
	return false
}

// Exact reads the exact solution. Only this package, to derive data, and error reports may call it.
func (p *Problem) Exact(f Field, subdomain int, at *Point, order int) derivs.Jet {
	return p.Jet(&p.Materials[subdomain].Exact[f], at, order)
}

func (p *Problem) exactControl(subdomain int, at *Point) float64 {
	return p.ControlAt(p.Exact(Adjoint, subdomain, at, 0).Value, subdomain, at)
}

func (p *Problem) exactEquation(f Field, subdomain int, at *Point) float64 {
	c := p.Coefficients(subdomain, at)
	return c.Operator(f).Apply(p.Exact(f, subdomain, at, 2))
}

func (p *Problem) exactFlux(f Field, subdomain int, at *Point) float64 {
	c := p.Coefficients(subdomain, at)
	return c.Flux(f, at.Normal).Apply(p.Exact(f, subdomain, at, 1))
}

func (p *Problem) exactJump(f Field, c *Contact, at *Point) float64 {
	a, b := c.Between[0], c.Between[1]
	jump := p.Exact(f, b, at, 0).Value - p.Exact(f, a, at, 0).Value
	if c.Resistance.Given() {
		jump -= p.Resistance(c, at) * (p.exactFlux(f, a, at) + p.exactFlux(f, b, at)) / 2
	}
	return jump
}

func (p *Problem) exactFluxJump(f Field, c *Contact, at *Point) float64 {
	return p.exactFlux(f, c.Between[1], at) - p.exactFlux(f, c.Between[0], at)
}

func (p *Problem) exactLoad(f Field, c *Condition, at *Point) float64 {
	return p.exactFlux(f, c.Subdomain, at) + p.Transfer(c, at)*p.Exact(f, c.Subdomain, at, 0).Value
}

func (p *Problem) derivedSource(subdomain int, at *Point) float64 {
	source := p.exactEquation(State, subdomain, at)
	if p.Controlled(InDomain) && p.Materials[subdomain].Controlled {
		source -= p.exactControl(subdomain, at)
	}
	return source
}

func (p *Problem) derivedLoad(b *Boundary, at *Point) float64 {
	load := p.exactLoad(State, b.Condition, at)
	if b.Controlled {
		load -= p.exactControl(b.Subdomain, at)
	}
	return load
}

func (p *Problem) derivedFluxJump(c *Contact, at *Point) float64 {
	jump := p.exactFluxJump(State, c, at)
	if p.ControlsContact(c) {
		mean := (p.Exact(Adjoint, c.Between[0], at, 0).Value + p.Exact(Adjoint, c.Between[1], at, 0).Value) / 2
		jump -= p.ControlAt(mean, max(c.Between[0], c.Between[1]), at)
	}
	return jump
}

// The adjoint's conditions have no data, so an exact adjoint that derives a problem must
// itself meet them. These are its defects, each of which should be zero.

// AdjointDefectWithin is the adjoint's equation in a subdomain that is not observed.
func (p *Problem) AdjointDefectWithin(subdomain int, at *Point) float64 {
	return p.exactEquation(Adjoint, subdomain, at)
}

// AdjointDefectOn is the adjoint's value on a Dirichlet face, and its flux + transfer·p on any other.
func (p *Problem) AdjointDefectOn(c *Condition, at *Point) float64 {
	if c.Kind == Dirichlet {
		return p.Exact(Adjoint, c.Subdomain, at, 0).Value
	}
	return p.exactLoad(Adjoint, c, at)
}

// AdjointDefectsAcross are the adjoint's two conditions on a contact.
func (p *Problem) AdjointDefectsAcross(c *Contact, at *Point) (jump, fluxJump float64) {
	return p.exactJump(Adjoint, c, at), p.exactFluxJump(Adjoint, c, at)
}
