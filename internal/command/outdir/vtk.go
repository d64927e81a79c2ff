package outdir

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/hcpinn/hcpinn/internal/command/points"
	"github.com/hcpinn/hcpinn/solver"
)

// A mesh is points and cells: vertices, pixels or voxels, with 1, 4 or 8 corners.
type mesh struct {
	points []solver.Point
	cells  [][]int
}

var vtkCellTypes = map[int]int{1: 1, 4: 8, 8: 11}

func vertexCells(n int) (cells [][]int) {
	for p := range n {
		cells = append(cells, []int{p})
	}
	return cells
}

// gridCells returns the cells between n points along each axis.
func gridCells(dim, n int) [][]int {
	firsts, corners := []int{0}, []int{0}
	for axis, stride := 0, 1; axis < dim; axis, stride = axis+1, stride*n {
		firsts, corners = repeatShifted(firsts, stride, n-1), repeatShifted(corners, stride, 2)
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

// vtk writes the part of the mesh that is in the domain, in VTK's legacy format.
// That format has no NaN, so a field that is missing anywhere on it is left out.
func (m mesh) vtk(s *solver.Solution, t float64) func(io.Writer) error {
	return func(w io.Writer) error {
		var places, cells, types, scalars bytes.Buffer
		var kept []solver.Values
		numbers := slices.Repeat([]int{-1}, len(m.points))
		for p, values := range s.Eval(points.At(m.points, t)) {
			if x := m.points[p].X; !math.IsNaN(values.State) {
				numbers[p], kept = len(kept), append(kept, values)
				fmt.Fprintln(&places, x[0], x[1], x[2])
			}
		}
		var count, size int
		for _, cell := range m.cells {
			if slices.ContainsFunc(cell, func(p int) bool { return numbers[p] < 0 }) {
				continue
			}
			fmt.Fprint(&cells, len(cell))
			for _, p := range cell {
				fmt.Fprint(&cells, " ", numbers[p])
			}
			fmt.Fprintln(&cells)
			fmt.Fprintln(&types, vtkCellTypes[len(cell)])
			count, size = count+1, size+1+len(cell)
		}
		inside := points.Field{Name: "inside", Of: func(v solver.Values) float64 { return map[bool]float64{true: 1}[v.Inside] }}
		var fields int
		for _, field := range append(points.FieldsOf(s), inside) {
			if slices.ContainsFunc(kept, func(v solver.Values) bool { return math.IsNaN(field.Of(v)) }) {
				continue
			}
			fields++
			fmt.Fprintln(&scalars, field.Name, 1, len(kept), "double")
			for _, values := range kept {
				fmt.Fprintln(&scalars, field.Of(values))
			}
		}
		_, err := fmt.Fprintf(w, strings.Join([]string{
			"# vtk DataFile Version 3.0", "hcpinn solution", "ASCII", "DATASET UNSTRUCTURED_GRID",
			"POINTS %d double", "%sCELLS %d %d", "%sCELL_TYPES %d", "%sPOINT_DATA %d", "FIELD fields %d", "%s",
		}, "\n"), len(kept), &places, count, size, &cells, count, &types, len(kept), fields, &scalars)
		return err
	}
}
