package patches

import (
	"cmp"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/hybrid"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
)

// A mark is a cell that is to be split.
type mark struct {
	cell  *mesh.Cell
	part  float64 // of the squared estimate
	worst int     // the element with the largest part
}

// markCells returns the fewest cells without which the squared estimate would be below a bound, from the worst down.
func markCells(space *hybrid.Space, v *verdict, bound float64) (marks []mark) {
	var rest float64
	for i, e := range space.Elements {
		if space.Partition.LongAxes(e.Piece.Cell) == nil {
			continue
		}
		if len(marks) == 0 || marks[len(marks)-1].cell != e.Piece.Cell {
			marks = append(marks, mark{cell: e.Piece.Cell, worst: i})
		}
		m := &marks[len(marks)-1]
		if m.part, rest = m.part+v.parts[i], rest+v.parts[i]; v.parts[i] > v.parts[m.worst] {
			m.worst = i
		}
	}
	slices.SortStableFunc(marks, func(a, b mark) int { return cmp.Compare(b.part, a.part) })
	count := 0
	for ; count < len(marks) && rest > bound; count++ {
		rest -= marks[count].part
	}
	return marks[:count]
}

// How a marked cell is split.
const (
	// An axis is halved if the top degrees have at least this share, along it, of what they have along the roughest.
	leastRoughness = 0.1

	// A halving that divides a cell's part by less than this has met a singular point or a thin layer,
	// if its top degrees also lie further than an offset from its middle, in its own frame.
	smoothGain, singularOffset = 30.0, 0.2

	// The cell is then halved towards that place as often as it needs, up to this many times in a level.
	mostHalvings = 8
)

// A lineage is what is known of a cell from the level at which its ancestor was split.
type lineage struct {
	part     float64 // the ancestor's
	halvings int
}

// A refiner splits cells, and remembers what their errors were.
type refiner map[*mesh.Cell]lineage

// refine splits the marked cells, whose parts should together fall to a bound. It stops once
// the new cells are a share of the old.
func (r refiner) refine(space *hybrid.Space, v *verdict, marks []mark, bound, share float64) {
	tree := space.Partition.Tree
	room := share * float64(len(space.Elements))
	for _, m := range marks {
		if room <= 0 {
			return
		}
		e, before := space.Elements[m.worst], r[m.cell]
		tail := roughPart(e, v.errors[v.field[m.worst]].field)
		halve := func(cell *mesh.Cell, axes []int, halvings int) {
			axes = slices.DeleteFunc(slices.Clone(axes), func(axis int) bool { return !tree.CanSplit(cell, axis) })
			room -= float64((1<<len(axes) - 1) * (1 + len(cell.Surfaces)))
			for _, leaf := range tree.Halve(cell, axes...) {
				r[leaf] = lineage{m.part, halvings}
			}
		}
		axes := roughAxes(tree, e, tail)
		if !slices.ContainsFunc(axes, func(axis int) bool { return tree.CanSplit(m.cell, axis) }) {
			axes = tree.LongAxes(m.cell)
		}
		halve(m.cell, axes, 1)
		gain := math.Pow(before.part/m.part, 1/float64(before.halvings))
		if before.halvings == 0 || !(gain < smoothGain) {
			continue
		}
		peak, offset := space.Peak(e, tail)
		axes = slices.DeleteFunc(axes, func(axis int) bool {
			if e.Piece.Whole {
				return math.Abs(offset[axis]) < singularOffset
			}
			return geometry.Dot(offset, offset) < singularOffset*singularOffset
		})
		needed := math.Log(m.part*float64(len(marks))/bound) / math.Log(max(gain, 2))
		halvings := min(int(needed+0.5), 2*before.halvings+1, mostHalvings)
		if peak = towardsCorner(m.cell, peak); !e.Piece.Whole { // the point may be anywhere near the peak
			halvings = min(halvings, 3)
		}
		for i := 2; i <= halvings && len(axes) > 0; i++ {
			halve(m.cell.Leaf(peak), axes, i)
		}
	}
}

// towardsCorner moves a node to the walls that it is the nearest node to.
func towardsCorner(cell *mesh.Cell, x geometry.Vec) geometry.Vec {
	const margin = 0.06 // beyond the outermost Gauss node of any rule in use
	for axis, length := range cell.Size() {
		if x[axis] < cell.Min[axis]+margin*length {
			x[axis] = cell.Min[axis]
		} else if x[axis] > cell.Max[axis]-margin*length {
			x[axis] = cell.Max[axis]
		}
	}
	return x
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

// roughAxes returns those along which a cell should be halved. Only a whole cell's modes follow its axes.
func roughAxes(tree *mesh.Tree, e *hybrid.Element, tail []float64) (axes []int) {
	if !e.Piece.Whole {
		return tree.LongAxes(e.Piece.Cell)
	}
	var roughness [3]float64
	for j, mode := range e.Modes {
		for axis, degree := range mode {
			// Halving an axis divides a mode by 2 to the power of its degree along it.
			roughness[axis] += tail[j] * tail[j] * math.Pow(ratio(float64(degree), float64(mode.Degree())), 2)
		}
	}
	for axis := range tree.Dim {
		if roughness[axis] >= leastRoughness*slices.Max(roughness[:]) {
			axes = append(axes, axis)
		}
	}
	return axes
}
