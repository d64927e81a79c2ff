package patches

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/hybrid"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
)

// How a marked cell is split.
const (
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

// refine splits the marked cells, whose parts should together fall to a bound. With the halvings
// towards singular points, the new pieces are at most a share of the old.
func (r refiner) refine(space *hybrid.Space, marks []*mark, bound, share float64) {
	tree := space.Partition.Tree
	room := share * float64(len(space.Elements))
	for _, m := range marks {
		if room <= 0 {
			return
		}
		e, before := space.Elements[m.worst], r[m.cell]
		halve := func(cell *mesh.Cell, axes []int, halvings int) {
			axes = slices.DeleteFunc(slices.Clone(axes), func(axis int) bool { return !tree.CanSplit(cell, axis) })
			room -= float64((1<<len(axes) - 1) * (1 + len(cell.Surfaces)))
			for _, leaf := range tree.Halve(cell, axes...) {
				r[leaf] = lineage{m.part, halvings}
			}
		}
		// What halving only some axes gains says nothing of a singular point, and makes its patch look smooth.
		gain := math.Pow(before.part/m.part, 1/float64(before.halvings))
		singular := before.halvings > 0 && gain < smoothGain
		if m.halved < len(m.axes) && !singular {
			halve(m.cell, m.axes[:m.halved], 0)
			continue
		}
		if halve(m.cell, m.axes, 1); !singular {
			continue
		}
		peak, offset := space.Peak(e, m.tail)
		axes := slices.DeleteFunc(m.axes, func(axis int) bool {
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
