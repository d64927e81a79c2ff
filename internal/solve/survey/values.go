package survey

import (
	"math"

	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/text/formula"
)

// checkValues reads all the data at the probes. Package pde records the first that is not allowed.
func (s *Survey) checkValues() error {
	p := s.problem
	for i, probes := range s.interior {
		if m := &p.Materials[i]; probes != nil && m.Tensor == nil && !m.Beta.Given() {
			return pde.Faultf("equation.beta", "is missing for %s, which is what no region covers, as at %s", p.Subdomains[i], s.place(probes[0].piece.Inner))
		}
	}
	for i := range s.interior {
		s.readSubdomain(i)
	}
	for _, j := range s.interfaces {
		s.readInterface(j)
	}
	for _, b := range s.borders {
		s.readBorder(b)
	}
	for _, piece := range s.partition.Pieces {
		m := &p.Materials[piece.Subdomain]
		s.readDip(piece, m.Beta.Formula)
		s.readDip(piece, m.Capacity.Formula)
	}
	return p.Fault()
}

func (s *Survey) readSubdomain(i int) {
	p, m := s.problem, &s.problem.Materials[i]
	for at := range each(s.interior[i]) {
		p.Coefficients(i, at)
		p.Source(i, at)
		if p.Control != nil && m.Observed {
			p.Target(i, at)
		}
		if p.Controlled(pde.InDomain) && m.Controlled {
			p.ControlBounds(i, at)
		}
		for _, f := range p.Fields() {
			p.Exact(f, i, at, 0)
		}
	}
	if p.Timed() {
		for at := range eachAt(s.interior[i], 0) {
			p.Initial(i, at)
		}
	}
}

func (s *Survey) readInterface(j *junction) {
	p := s.problem
	for at := range each(j.probes) {
		p.Coefficients(j.Between[0], at)
		p.Coefficients(j.Between[1], at)
		p.Jump(j.Contact, at)
		p.FluxJump(j.Contact, at)
		p.Resistance(j.Contact, at)
		if p.ControlsContact(j.Contact) {
			p.ControlBounds(max(j.Between[0], j.Between[1]), at)
		}
	}
}

func (s *Survey) readBorder(b *border) {
	p := s.problem
	for at := range each(b.probes) {
		if b.Kind == pde.Dirichlet {
			p.BoundaryValue(b.Condition, at)
			continue
		}
		p.Coefficients(b.Subdomain, at)
		p.BoundaryLoad(&b.Boundary, at)
		if b.Controlled {
			p.ControlBounds(b.Subdomain, at)
		}
	}
}

// readDip reads the coefficients where one that must be positive is negative, in a spot too narrow for the probes.
func (s *Survey) readDip(piece *mesh.Piece, coefficient *formula.Program) {
	if coefficient == nil || s.problem.Fault() != nil {
		return
	}
	found, ok := coefficient.Escapes(mesh.Intervals(piece.Cell.Bounds, 0, s.problem.FinalTime), formula.Interval{Hi: math.Inf(1)})
	if at := (pde.Point{X: vec(found[:3]), T: found[3]}); ok && s.partition.Subdomain(at.X) == piece.Subdomain {
		s.problem.Coefficients(piece.Subdomain, &at)
	}
}
