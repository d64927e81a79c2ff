package survey

import (
	"iter"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// adjointSizes returns the largest of the exact adjoint, of its flux, and of the terms of its equation.
func (s *Survey) adjointSizes() (value, flux, terms float64) {
	p := s.problem
	for i, probes := range s.interior {
		for at := range each(probes) {
			c, jet := p.Coefficients(i, at), p.Exact(pde.Adjoint, i, at, 2)
			var slopes, bends float64
			for axis := range p.Dim {
				var normal vec
				normal[axis] = 1
				slopes += math.Abs(c.Flux(pde.Adjoint, normal).Apply(jet))
				bends += math.Abs(c.Beta[axis][axis] * jet.Hess[axis][axis])
			}
			value, flux = max(value, math.Abs(jet.Value)), max(flux, slopes)
			terms = max(terms, bends+slopes/p.Size()+math.Abs(c.Reaction*jet.Value))
		}
	}
	return value, flux, terms
}

// checkDerivedAdjoint rejects an adjoint that no data could produce: its conditions have none.
func (s *Survey) checkDerivedAdjoint() error {
	const allowed = 1e-7 // of each size, for constants that were typed with fewer digits than a float has
	p := s.problem
	if !p.Derive || p.Control == nil {
		return nil
	}
	size, flux, terms := s.adjointSizes()
	require := func(what string, at *pde.Point, value, scale float64) {
		if math.Abs(value) > allowed*scale {
			p.Reject("exact.adjoint", *at, "derive needs %s = 0, but it is %.3g", what, value)
		}
	}
	conormal := "beta dp/dn"
	if !p.SelfAdjoint() {
		conormal += " + (n·velocity)*p"
	}
	for _, j := range s.interfaces {
		across := "[p]"
		if j.Resistance.Given() {
			across += " - resistance*(its mean flux)"
		}
		for at := range each(j.probes) {
			jump, fluxJump := p.AdjointDefectsAcross(j.Contact, at)
			require(across, at, jump, size+p.Resistance(j.Contact, at)*flux)
			require("["+conormal+"]", at, fluxJump, flux)
		}
	}
	for _, b := range s.borders {
		for at := range each(b.probes) {
			if defect := p.AdjointDefectOn(b.Condition, at); b.Kind == pde.Dirichlet {
				require("p on a value face", at, defect, size)
			} else {
				require(conormal+" + transfer*p", at, defect, flux+p.Transfer(b.Condition, at)*size)
			}
		}
	}
	for i, probes := range s.interior {
		if !p.Materials[i].Observed {
			for at := range each(probes) {
				require("the adjoint's equation, in a region that is not observed,", at, p.AdjointDefectWithin(i, at), terms)
			}
		}
		if p.Timed() {
			for at := range eachAt(probes, p.FinalTime) {
				require("p at the final time", at, p.Exact(pde.Adjoint, i, at, 0).Value, size)
			}
		}
	}
	return p.Fault()
}

// warnOfOverriddenData warns of data that were given, and differ from what derive puts in their place.
func (s *Survey) warnOfOverriddenData() {
	if !s.problem.Derive {
		return
	}
	stated := s.problem.Watched() // whose faults do not count
	stated.Derive = false
	type tally struct{ difference, size float64 }
	var keys []string
	tallies := map[string]tally{}
	compare := func(d *pde.Datum, points iter.Seq[*pde.Point], read func(*pde.Problem, *pde.Point) float64) {
		if !d.Given() {
			return
		}
		if !slices.Contains(keys, d.Key) {
			keys = append(keys, d.Key)
		}
		t := tallies[d.Key]
		for at := range points {
			derived := read(s.problem, at)
			t = tally{max(t.difference, math.Abs(derived-read(stated, at))), max(t.size, math.Abs(derived))}
		}
		tallies[d.Key] = t
	}
	for i, probes := range s.interior {
		m := &stated.Materials[i]
		compare(&m.Source, each(probes), func(p *pde.Problem, at *pde.Point) float64 { return p.Source(i, at) })
		compare(&m.Initial, eachAt(probes, 0), func(p *pde.Problem, at *pde.Point) float64 { return p.Initial(i, at) })
		if m.Observed {
			compare(&m.Target, each(probes), func(p *pde.Problem, at *pde.Point) float64 { return p.Target(i, at) })
		}
	}
	for _, b := range s.borders {
		// In a table of faces, a datum only chooses the kind of condition.
		if b.Value.Key == "equation.boundary" {
			compare(&b.Value, each(b.probes), func(p *pde.Problem, at *pde.Point) float64 { return p.BoundaryValue(b.Condition, at) })
		}
	}
	for _, j := range s.interfaces {
		compare(&j.Jump, each(j.probes), func(p *pde.Problem, at *pde.Point) float64 { return p.Jump(j.Contact, at) })
		compare(&j.FluxJump, each(j.probes), func(p *pde.Problem, at *pde.Point) float64 { return p.FluxJump(j.Contact, at) })
	}
	for _, key := range keys {
		if t := tallies[key]; !(t.difference <= 1e-8*t.size+1e-12) {
			s.Warnings = append(s.Warnings, key+" differs from what [exact] implies; derive = true replaces it")
		}
	}
}
