package survey

import (
	"math"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A trace is the initial state on one side of a surface.
type trace struct {
	value, flux float64
	conductance float64 // n·βn over the domain's size: the flux that a unit of state could drive
}

// initialTrace extrapolates from three points in a subdomain, which lies on a side, −1 or 1, along the normal.
func (s *Survey) initialTrace(subdomain int, at *pde.Point, side float64) trace {
	p := s.problem
	c := p.Coefficients(subdomain, at)
	conormal := c.Beta.Times(at.Normal)
	across := geometry.Dot(conormal, at.Normal)
	step := side * geometry.Nearness * p.Size() / across
	read := func(steps float64) float64 {
		return p.Initial(subdomain, &pde.Point{X: geometry.AddScaled(at.X, steps*step, conormal)})
	}
	near, middle, far := read(1), read(2), read(3)
	return trace{3*(near-middle) + far, (2.5*(middle-near) - 1.5*(far-middle)) / step, across / p.Size()}
}

// initialClashes reports whether the initial state contradicts a condition on the value, and one on the flux.
func (s *Survey) initialClashes() (value, flux bool) {
	p := s.problem
	if !p.Timed() || p.Derive {
		return false, false
	}
	states := s.boundaryValues()
	for i, probes := range s.interior {
		for at := range eachAt(probes, 0) {
			states.include(p.Initial(i, at))
		}
	}
	// Differences lose digits, which the state's size must excuse.
	const noise = 1e-7
	fluxDiffers := func(difference, conductance float64) bool {
		return states.differs(difference/conductance) && math.Abs(difference/conductance) > noise*math.Abs(states.high)
	}
	for _, b := range s.borders {
		for at := range eachAt(b.probes, 0) {
			if in := s.initialTrace(b.Subdomain, at, -1); b.Kind == pde.Dirichlet {
				value = value || states.differs(in.value-p.BoundaryValue(b.Condition, at))
			} else {
				transfer := p.Transfer(b.Condition, at)
				flux = flux || fluxDiffers(in.flux+transfer*in.value-p.BoundaryLoad(&b.Boundary, at), in.conductance+transfer)
			}
		}
	}
	for _, j := range s.interfaces {
		for at := range eachAt(j.probes, 0) {
			from, to := s.initialTrace(j.Between[0], at, -1), s.initialTrace(j.Between[1], at, 1)
			resistance := p.Resistance(j.Contact, at)
			clash := states.differs(to.value - from.value - p.Jump(j.Contact, at) - resistance*(from.flux+to.flux)/2)
			value = value || (clash && resistance == 0)
			flux = flux || (clash && resistance > 0) || fluxDiffers(to.flux-from.flux-p.FluxJump(j.Contact, at), max(from.conductance, to.conductance))
		}
	}
	return value, flux
}
