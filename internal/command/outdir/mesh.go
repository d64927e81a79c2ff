package outdir

import (
	"slices"

	"github.com/hcpinn/hcpinn/solver"
)

// A mesh is points and cells, each a list of its corners in VTK's order.
type mesh struct {
	points []solver.Point
	cells  [][]int
}

// gridCells returns the lines, quadrilaterals or hexahedra between n points along each axis.
func gridCells(dim, n int) [][]int {
	// Anticlockwise round the bottom, and then round the top.
	corners := []int{0, 1, n + 1, n, n * n, n*n + 1, n*n + n + 1, n*n + n}[:1<<dim]
	firsts := []int{0}
	for axis, stride := 0, 1; axis < dim; axis, stride = axis+1, stride*n {
		firsts = repeatShifted(firsts, stride, n-1)
	}
	cells := make([][]int, len(firsts))
	for i, first := range firsts {
		for _, corner := range corners {
			cells[i] = append(cells[i], first+corner)
		}
	}
	return cells
}

func repeatShifted(indices []int, stride, times int) (repeated []int) {
	for k := range times {
		for _, i := range indices {
			repeated = append(repeated, i+k*stride)
		}
	}
	return repeated
}

// part returns the points that are kept, and the cells that have no others. A viewer draws only
// cells, so a point that is left in none becomes a cell of its own; loose counts those.
func (m mesh) part(keep func(point int) bool) (part mesh, loose int) {
	numbers := make([]int, len(m.points))
	for p, point := range m.points {
		if numbers[p] = -1; keep(p) {
			numbers[p], part.points = len(part.points), append(part.points, point)
		}
	}
	inCell := make([]bool, len(part.points))
	for _, cell := range m.cells {
		if slices.ContainsFunc(cell, func(p int) bool { return numbers[p] < 0 }) {
			continue
		}
		corners := make([]int, len(cell))
		for i, p := range cell {
			corners[i], inCell[numbers[p]] = numbers[p], true
		}
		part.cells = append(part.cells, corners)
	}
	for p := range part.points {
		if !inCell[p] {
			part.cells, loose = append(part.cells, []int{p}), loose+1
		}
	}
	return part, loose
}
