package model

import (
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A Subject is the problem that a model belongs to.
type Subject struct {
	Problem *pde.Problem

	// Idle is the inside of a problem with no interface. It plays no part in the
	// solution, but the signature of version 1 reads whatever data were given for it.
	Idle Side
}

// A Side is the data of one subdomain.
type Side struct {
	Material   pde.Material
	Conditions map[string]pde.Condition // by face
}

func sideOf(p *pde.Problem, subdomain int) Side {
	side := Side{p.Materials[subdomain], map[string]pde.Condition{}}
	for face, conditions := range p.Conditions {
		side.Conditions[face] = conditions[subdomain]
	}
	return side
}

// signature is the problem's sizes, and its data at fixed places in the domain's bounds.
// It calls the functions directly, so that it stays the same from release to release.
func (*version1) signature(subject Subject) []float64 {
	p := subject.Problem
	signature := []float64{float64(p.Dim), float64(len(p.Materials)), p.FinalTime}
	if p.Control != nil {
		signature = append(signature, p.Control.Gain())
	}
	sides, contact := []Side{subject.Idle, sideOf(p, 0)}, new(pde.Contact)
	if len(p.Materials) > 1 {
		sides, contact = []Side{sideOf(p, 0), sideOf(p, 1)}, p.Contact(0, 1)
	}
	faces := []string{geometry.WholeBoundary}
	if p.Domain.Kind == geometry.KindBox {
		faces = geometry.BoxFaces[:2*p.Dim]
	}
	var levels []pde.Smooth
	for _, body := range append([]geometry.Body{{Shape: p.Domain}}, p.Regions...) {
		for _, piece := range body.Shape.Pieces {
			levels = append(levels, pde.Smooth{Func: piece.Level})
		}
	}
	for _, u := range []geometry.Vec{{0.23, 0.59, 0.41}, {0.71, 0.37, 0.83}} {
		at := pde.Point{X: p.Domain.Bounds.At(u), T: u[0] * p.FinalTime, Normal: u}
		signature = append(signature, sides[0].read(at, faces, contact.Jump, p.Derive, nil)...)
		signature = append(signature, sides[1].read(at, faces, contact.FluxJump, p.Derive, levels)...)
	}
	return signature
}

// read returns, in the order of version 1, those of a side's data that are given and finite at a point.
func (s *Side) read(at pde.Point, faces []string, jump pde.Datum, derive bool, levels []pde.Smooth) (values []float64) {
	m := &s.Material
	data, smooth := []pde.Datum{m.Source, m.Initial, m.Target, m.Lower, m.Upper, jump}, []pde.Smooth{m.Beta}
	for _, face := range faces {
		c, given := s.Conditions[face]
		if !given {
			c = s.Conditions[geometry.WholeBoundary]
		}
		data = append(data, c.Value, c.Flux, c.Transfer, c.Ambient)
	}
	if derive {
		smooth = append(smooth, m.Exact[:]...)
	}
	for _, d := range data {
		if d.Given() {
			values = append(values, d.Func(at))
		}
	}
	for _, f := range append(smooth, levels...) {
		if f.Given() {
			values = append(values, f.Func(at.Vars()).Value)
		}
	}
	return slices.DeleteFunc(values, func(v float64) bool { return !pde.Finite(v) })
}
