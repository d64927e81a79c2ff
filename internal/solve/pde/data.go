package pde

import (
	"math"
	"slices"
)

// Source is the right side of the state's equation, without the control.
func (p *Problem) Source(subdomain int, at *Point) float64 {
	if p.Derive {
		return p.derivedSource(subdomain, at)
	}
	return p.Value(&p.Materials[subdomain].Source, at)
}

// Target is what the state should be in a subdomain that is observed.
func (p *Problem) Target(subdomain int, at *Point) float64 {
	if p.Derive {
		return p.Exact(State, subdomain, at, 0).Value - p.exactEquation(Adjoint, subdomain, at)
	}
	return p.Value(&p.Materials[subdomain].Target, at)
}

// Initial is the state at t = 0.
func (p *Problem) Initial(subdomain int, at *Point) float64 {
	if p.Derive {
		return p.Exact(State, subdomain, at, 0).Value
	}
	return p.Value(&p.Materials[subdomain].Initial, at)
}

// BoundaryValue is the state on a Dirichlet face.
func (p *Problem) BoundaryValue(c *Condition, at *Point) float64 {
	if p.Derive {
		return p.Exact(State, c.Subdomain, at, 0).Value
	}
	return p.Value(&c.Value, at)
}

// Transfer is the coefficient of a Robin face, and 0 on a Neumann one.
func (p *Problem) Transfer(c *Condition, at *Point) float64 {
	return p.notNegative(&c.Transfer, "transfer ", at)
}

// BoundaryLoad is n·β∇T + transfer·T on a Neumann or Robin face, without the control.
func (p *Problem) BoundaryLoad(b *Boundary, at *Point) float64 {
	if p.Derive {
		return p.derivedLoad(b, at)
	}
	return p.Value(&b.Flux, at) + p.Transfer(b.Condition, at)*p.Value(&b.Ambient, at)
}

// Insulated reports whether a face is known to have no flux.
func (p *Problem) Insulated(b *Boundary) bool {
	if b.Kind != Neumann || b.Controlled || p.Derive {
		return false
	}
	flux := b.Flux.Formula
	return !b.Flux.Given() || (flux != nil && flux.Reads() == [7]bool{} && b.Flux.Func(Point{}) == 0)
}

// Jump is [T] across a contact, less what its resistance adds.
func (p *Problem) Jump(c *Contact, at *Point) float64 {
	if p.Derive {
		return p.exactJump(State, c, at)
	}
	return p.Value(&c.Jump, at)
}

// FluxJump is [n·β∇T] across a contact, without the control.
func (p *Problem) FluxJump(c *Contact, at *Point) float64 {
	if p.Derive {
		return p.derivedFluxJump(c, at)
	}
	return p.Value(&c.FluxJump, at)
}

// Resistance is a contact's.
func (p *Problem) Resistance(c *Contact, at *Point) float64 {
	return p.notNegative(&c.Resistance, "", at)
}

func (p *Problem) notNegative(d *Datum, what string, at *Point) float64 {
	v := p.Value(d, at)
	if v < 0 {
		p.Reject(d.Key, *at, "%smust not be negative, but is %.6g", what, v)
	}
	return v
}

// ControlBounds are the control's. On an interface, those of the subdomain with the higher number count.
func (p *Problem) ControlBounds(subdomain int, at *Point) (lower, upper float64) {
	m := &p.Materials[subdomain]
	lower, upper = math.Inf(-1), math.Inf(1)
	if m.Lower.Given() {
		lower = m.Lower.Func(*at)
	}
	if m.Upper.Given() {
		upper = m.Upper.Func(*at)
	}
	switch {
	case math.IsNaN(lower) || math.IsInf(lower, 1):
		p.rejectValue(m.Lower.Key, m.Lower.Formula, at, lower)
	case math.IsNaN(upper) || math.IsInf(upper, -1):
		p.rejectValue(m.Upper.Key, m.Upper.Formula, at, upper)
	case lower > upper+1e-12*math.Abs(upper):
		p.Reject(m.Lower.Key, *at, "is above upper (%.6g > %.6g)", lower, upper)
	}
	return lower, upper
}

// Sign is the factor on ∫ u·v in the state's weak form. A flux jump draws from the interface.
func (c *Control) Sign() float64 {
	if c.Acts == OnInterface {
		return -1
	}
	return 1
}

// Gain takes the adjoint to the control before its bounds.
func (c *Control) Gain() float64 { return -c.Sign() / c.Alpha }

// ControlAt returns the control that goes with a value of the adjoint, at a point where it acts.
func (p *Problem) ControlAt(adjoint float64, subdomain int, at *Point) float64 {
	lower, upper := p.ControlBounds(subdomain, at)
	return min(max(p.Control.Gain()*adjoint, lower), upper)
}

// HasData reports whether any of some data on the right side of a condition may be other than zero.
func (p *Problem) HasData(data ...*Datum) bool {
	return p.Derive || slices.ContainsFunc(data, (*Datum).Given)
}

// Opaque reports whether some data may have kinks that no formula shows.
func (p *Problem) Opaque(data ...*Datum) bool {
	return p.Derive || slices.ContainsFunc(data, func(d *Datum) bool { return d.Given() && d.Formula == nil })
}

// Steady reports whether some data on the right side of a condition are known not to vary in time.
func (p *Problem) Steady(data ...*Datum) bool {
	return !p.Timed() || !(p.Derive || slices.ContainsFunc(data, func(d *Datum) bool { return !d.Steady() }))
}
