package hybrid

import (
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
	"github.com/hcpinn/hcpinn/kernels"
)

// A transfer projects the outputs of another space's element, on the same piece, onto an element's own.
type transfer struct {
	from   *Element
	matrix dense.Matrix
}

// Twin returns the element of another space on the same tree that has an element's piece, or nil.
// A piece that is next to nothing may be found by one space's nodes and not by the other's.
func (s *Space) Twin(e *Element) *Element {
	if piece := s.Partition.Piece(e.Piece.Cell, e.Piece.Signs); piece != nil {
		return s.elements[piece]
	}
	return nil
}

// Project writes the projections of x, which are vectors of a space of lower degree on the same
// tree, to the outputs' rows of dst. It leaves the rows of an element that has no twin there.
func (s *Space) Project(dst dense.Matrix, from *Space, x dense.Matrix) {
	s.eachElement(func(b *builder, e *Element) {
		twin := from.Twin(e)
		if twin == nil {
			return
		}
		if e.transfer.from != twin {
			e.transfer = transfer{twin, b.overlap(e, twin)}
		}
		b.Multiply(frontal.Rows(dst, e.Own().Start, len(e.Modes)), e.transfer.matrix, frontal.Rows(x, twin.Own().Start, len(twin.Modes)), kernels.Assign)
	})
}

// overlap returns the amounts of an element's outputs that best make each of another's.
func (b *builder) overlap(e, other *Element) dense.Matrix {
	if !e.Piece.Whole || !other.Piece.Whole || e.Network.Mask != nil || other.Network.Mask != nil {
		return frontal.Compact(b.fit(&e.Piece.Rule, &e.Network, len(other.Modes), func(points []vec) dense.Matrix { return b.Values(&other.Network, points) }))
	}
	// These are all alike, so they take the same bits from the unit cell.
	if b.plainOverlaps[other.Network.Layer].Data == nil {
		rule, own, theirs := mesh.UnitRule(b.Problem.Dim, b.Degree+2), e.Network, other.Network
		own.Frame, _ = boxAround([]vec{{}, {1, 1, 1}}, coordinateAxes, b.Problem.Dim, 1)
		theirs.Frame = own.Frame
		b.plainOverlaps[theirs.Layer] = frontal.Compact(b.fit(&rule, &own, len(other.Modes), func(points []vec) dense.Matrix { return b.Values(&theirs, points) }))
	}
	return b.plainOverlaps[other.Network.Layer]
}

// fit returns the amounts of a network's outputs that best make each of so many functions, as columns in scratch memory.
// Rounding leaves the outputs orthonormal to only about seven digits, so it needs their own products too.
func (b *builder) fit(rule *mesh.Rule, net *patchwork.Network, count int, functions func(points []vec) dense.Matrix) dense.Matrix {
	n, first := net.Outputs.Rows, 0
	gram, mixed := b.square.Zeros(n, n), b.overlaps.Zeros(n, b.Lanes(count))
	for points := range slices.Chunk(rule.Points, patchwork.Tile) {
		own, weight := b.values.Matrix(n, b.Lanes(len(points))), func(node int) float64 { return rule.Weights[first+node] }
		frontal.CopyRows(own, b.Values(net, points))
		b.addProducts(gram, own, own, weight, len(points))
		b.addProducts(mixed.View(0, 0, n, count), own, functions(points), weight, len(points))
		first += len(points)
	}
	solved := b.small.Zeros(n, mixed.Cols)
	if inverse := b.Invert(gram); inverse.Data != nil {
		b.set.Product(solved, inverse.Strided(), mixed, kernels.Assign)
	}
	return solved.View(0, 0, n, count)
}

// Adopt returns the modes of a solution in time, on a tree that this one has grown from, as the
// outputs' rows of vectors. One more column has what its lifts have beyond this space's.
func (s *Space) Adopt(earlier *patchwork.Solution) dense.Matrix {
	count := earlier.History.Amounts[0].Cols
	dst := dense.Packed(make([]float64, s.Interior*(count+1)), s.Interior, count+1)
	s.Machine.Team.Run(len(s.Elements), func(worker, i int) {
		b, e := s.builders[worker], s.Elements[i]
		patch, _ := earlier.PatchAt(e.Piece.Subdomain, e.Piece.Inner, e.Piece.Inner)
		if patch == nil {
			return
		}
		frontal.CopyRows(frontal.Rows(dst, e.Own().Start, len(e.Modes)), b.fit(&e.Piece.Rule, &e.Network, count+1, func(points []vec) dense.Matrix {
			functions := b.tests.Zeros(count+1, b.Lanes(len(points)))
			frontal.CopyRows(frontal.Rows(functions, 0, count), b.Values(&patch.Network, points))
			for p := 0; p < len(points) && !(patch.Lift.Zero() && e.Lift.Zero()); p++ {
				functions.Row(count)[p] = patch.Lift.Jet(points[p]).Value - e.Lift.Jet(points[p]).Value
			}
			return functions
		}))
	})
	return dst
}

// Patch returns an element with some functions of its outputs, which are the columns of x up to a count.
func (s *Space) Patch(worker int, e *Element, x dense.Matrix, count int) *patchwork.Patch {
	b, net := s.builders[worker], e.Network
	outputs, combined := b.weighted.Zeros(len(e.Modes), b.Lanes(net.Features())), b.small.Matrix(count, b.Lanes(net.Features()))
	frontal.CopyRows(outputs.View(0, 0, outputs.Rows, net.Features()), net.Outputs)
	b.set.Product(combined, x.View(e.Own().Start, 0, len(e.Modes), count).Transposed(), outputs, kernels.Assign)
	net.Outputs = frontal.Compact(combined.View(0, 0, count, net.Features()))
	patch := &patchwork.Patch{Network: net, Lift: e.Lift, Subdomain: e.Piece.Subdomain}
	for k, surface := range e.Piece.Cell.Surfaces {
		if !e.Piece.Whole && k < 64 {
			patch.Sides = append(patch.Sides, patchwork.Side{Surface: surface, Negative: e.Piece.Signs>>k&1 == 1})
		}
	}
	return patch
}
