package outdir

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/command/points"
	"github.com/hcpinn/hcpinn/solver"
)

// vtkCellTypes are the vertex, line, quad and hexahedron, by their number of corners.
var vtkCellTypes = map[int]int{1: 1, 2: 3, 4: 9, 8: 12}

var insideField = points.Field{Name: "inside", Of: func(v solver.Values) float64 {
	if v.Inside {
		return 1
	}
	return 0
}}

// writeVTK writes a mesh with the values at its points, in VTK's legacy format.
// That format has no NaN, so a field that is missing anywhere is left out.
func writeVTK(to io.Writer, m mesh, fields []points.Field, values []solver.Values) error {
	w := bufio.NewWriter(to) // keeps the first error for Flush
	fmt.Fprintf(w, "# vtk DataFile Version 3.0\nhcpinn solution\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS %d double\n", len(m.points))
	for _, p := range m.points {
		fmt.Fprintln(w, p.X[0], p.X[1], p.X[2])
	}

	size := 0
	for _, cell := range m.cells {
		size += 1 + len(cell)
	}
	fmt.Fprintln(w, "CELLS", len(m.cells), size)
	for _, cell := range m.cells {
		fmt.Fprint(w, len(cell))
		for _, p := range cell {
			fmt.Fprint(w, " ", p)
		}
		fmt.Fprintln(w)
	}
	fmt.Fprintln(w, "CELL_TYPES", len(m.cells))
	for _, cell := range m.cells {
		fmt.Fprintln(w, vtkCellTypes[len(cell)])
	}

	fields = slices.DeleteFunc(slices.Clone(fields), func(field points.Field) bool {
		return slices.ContainsFunc(values, func(v solver.Values) bool { return math.IsNaN(field.Of(v)) })
	})
	fmt.Fprintf(w, "POINT_DATA %d\nFIELD fields %d\n", len(values), len(fields))
	for _, field := range fields {
		fmt.Fprintln(w, field.Name, 1, len(values), "double")
		for _, v := range values {
			fmt.Fprintln(w, field.Of(v))
		}
	}
	return w.Flush()
}
