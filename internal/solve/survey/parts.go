package survey

import (
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// flood numbers the sets of pieces that some faces join, and returns the first piece of each.
func flood(pieces []*mesh.Piece, joins func(a, b *mesh.Piece) bool) (numbers map[*mesh.Piece]int, firsts []*mesh.Piece) {
	numbers = make(map[*mesh.Piece]int, len(pieces))
	var pending []*mesh.Piece
	reach := func(piece *mesh.Piece) {
		if _, seen := numbers[piece]; !seen {
			numbers[piece], pending = len(firsts), append(pending, piece)
		}
	}
	for _, first := range pieces {
		if reach(first); len(pending) == 0 {
			continue
		}
		for len(pending) > 0 {
			piece := pending[len(pending)-1]
			pending = pending[:len(pending)-1]
			for _, f := range piece.Faces {
				if other := f.Pieces[1-f.Side(piece)]; other != nil && joins(piece, other) {
					reach(other)
				}
			}
		}
		firsts = append(firsts, first)
	}
	return numbers, firsts
}

func (s *Survey) connect() {
	var firsts []*mesh.Piece
	s.component, firsts = flood(s.partition.Pieces, func(_, _ *mesh.Piece) bool { return true })
	s.Components, s.Parts = len(firsts), make([]int, len(s.Volumes))
	_, firsts = flood(s.partition.Pieces, func(a, b *mesh.Piece) bool { return a.Subdomain == b.Subdomain })
	for _, piece := range firsts {
		s.Parts[piece.Subdomain]++
	}
}

// checkAnchors refuses a steady problem in which some component of the domain has no level.
// A value, a transfer or a positive reaction gives it one.
func (s *Survey) checkAnchors() error {
	p := s.problem
	if p.Timed() {
		return nil
	}
	anchored := make([]bool, s.Components)
	anchor := func(probes []probe, holds func(*pde.Point) bool) {
		for i := range probes {
			if number := s.component[probes[i].piece]; !anchored[number] {
				anchored[number] = holds(&probes[i].Point)
			}
		}
	}
	for _, b := range s.borders {
		anchor(b.probes, func(at *pde.Point) bool { return b.Kind == pde.Dirichlet || p.Transfer(b.Condition, at) > 0 })
	}
	for i, probes := range s.interior {
		if reaction := &p.Materials[i].Reaction; reaction.Given() {
			anchor(probes, func(at *pde.Point) bool { return p.Value(reaction, at) > 0 })
		}
	}
	const advice = "has no unique solution: give one face a value or a transfer"
	if !slices.Contains(anchored, true) {
		return pde.Faultf("equation.faces", "a steady problem with only flux faces %s", advice)
	}
	for _, piece := range s.partition.Pieces {
		if !anchored[s.component[piece]] {
			return pde.Faultf("equation.faces", "the separate piece of the domain at %s has only flux faces, so a steady problem %s", s.place(piece.Inner), advice)
		}
	}
	return nil
}
