package patches

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/hybrid"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
)

// A mark is a cell that is to be split.
type mark struct {
	cell  *mesh.Cell
	part  float64 // of the squared estimate
	worst int     // the element with the largest part

	tail   []float64 // that element's roughPart
	axes   []int     // along which it is rough, from the roughest down
	halved int       // how many of those are to be halved
}

// How cells are marked.
const (
	// An axis counts as rough if the top degrees have at least this share, along it, of what they have along the roughest.
	leastRoughness = 0.1

	// Halving a cell along one axis divides its part by this, to the power of the degree times that axis's share of the roughness.
	halvingGain = 2.3
)

// A halving is that of a marked cell along the next of its axes.
type halving struct {
	mark         *mark
	gain, pieces float64 // the part of the squared estimate that it removes, and the pieces that it adds
}

// markCells chooses the halvings that remove the most error for each piece that they add. It stops when the
// squared estimate would be below a bound, or the new pieces are a share of the old. The worst cell comes first.
func markCells(space *hybrid.Space, v *verdict, bound, share float64) []*mark {
	marks, rest := cellParts(space, v)
	var halvings []halving
	for left, i := rest, 0; i < len(marks) && left > bound/4; i++ {
		halvings, left = marks[i].appendHalvings(halvings, space, v), left-marks[i].part
	}
	slices.SortStableFunc(halvings, func(a, b halving) int { return cmp.Compare(b.gain/b.pieces, a.gain/a.pieces) })
	for room := share * float64(len(space.Elements)); len(halvings) > 0 && rest > bound && room > 0; halvings = halvings[1:] {
		halvings[0].mark.halved++
		rest, room = rest-halvings[0].gain, room-halvings[0].pieces
	}
	return slices.DeleteFunc(marks, func(m *mark) bool { return m.halved == 0 })
}

// cellParts returns the cells that can be split, from the worst down, and the sum of their parts.
func cellParts(space *hybrid.Space, v *verdict) (marks []*mark, sum float64) {
	for i, e := range space.Elements {
		if space.Partition.LongAxes(e.Piece.Cell) == nil {
			continue
		}
		if len(marks) == 0 || marks[len(marks)-1].cell != e.Piece.Cell {
			marks = append(marks, &mark{cell: e.Piece.Cell, worst: i})
		}
		m := marks[len(marks)-1]
		if m.part, sum = m.part+v.parts[i], sum+v.parts[i]; v.parts[i] > v.parts[m.worst] {
			m.worst = i
		}
	}
	slices.SortStableFunc(marks, func(a, b *mark) int { return cmp.Compare(b.part, a.part) })
	return marks, sum
}

// appendHalvings finds the mark's axes. The last of its halvings is taken to leave nothing.
func (m *mark) appendHalvings(halvings []halving, space *hybrid.Space, v *verdict) []halving {
	e, tree := space.Elements[m.worst], space.Partition.Tree
	m.tail = roughPart(e, v.errors[v.field[m.worst]].field)
	roughness := roughnessOf(space, e, m.tail)
	for axis := 0; axis < tree.Dim && e.Piece.Whole; axis++ {
		if roughness[axis] >= leastRoughness*slices.Max(roughness[:]) && tree.CanSplit(m.cell, axis) {
			m.axes = append(m.axes, axis)
		}
	}
	if m.axes == nil { // a cut cell stays nearly square
		m.axes = tree.LongAxes(m.cell)
	}
	slices.SortStableFunc(m.axes, func(a, b int) int { return cmp.Compare(roughness[b], roughness[a]) })
	left, pieces := m.part, float64(1+len(m.cell.Surfaces))
	for k, axis := range m.axes {
		gain := left
		if k < len(m.axes)-1 {
			gain -= left / math.Pow(halvingGain, float64(space.Degree)*ratio(roughness[axis], floats.Sum(roughness[:])))
		}
		halvings, left, pieces = append(halvings, halving{m, gain, pieces}), left-gain, 2*pieces
	}
	return halvings
}

// roughPart returns an element's amounts of its top three degrees, in the column where they are largest.
func roughPart(e *hybrid.Element, x dense.Matrix) []float64 {
	first := slices.IndexFunc(e.Modes, func(m hybrid.Mode) bool { return m.Degree() > e.Modes[len(e.Modes)-1].Degree()-3 })
	best, largest := 0, 0.0
	for column := range x.Cols {
		var square float64
		for j := first; j < len(e.Modes); j++ {
			square += math.Pow(x.Row(e.Own().Start + j)[column], 2)
		}
		if square > largest {
			best, largest = column, square
		}
	}
	tail := make([]float64, len(e.Modes))
	for j := first; j < len(tail); j++ {
		tail[j] = x.Row(e.Own().Start + j)[best]
	}
	return tail
}

// roughnessOf returns how much of some amounts of an element's outputs varies along each axis.
func roughnessOf(space *hybrid.Space, e *hybrid.Element, tail []float64) (roughness [3]float64) {
	if !e.Piece.Whole { // its modes do not follow the axes
		return space.Slopes(e, tail)
	}
	for j, mode := range e.Modes {
		for axis, degree := range mode {
			// Halving an axis divides a mode by 2 to the power of its degree along it.
			roughness[axis] += tail[j] * tail[j] * math.Pow(ratio(float64(degree), float64(mode.Degree())), 2)
		}
	}
	return roughness
}
