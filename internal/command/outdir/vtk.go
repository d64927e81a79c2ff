package outdir

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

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

// A vtkArray has some components for each point.
type vtkArray struct {
	name       string
	components int
	values     []float64
}

// writeVTK writes a mesh with the values at its points, in VTK's legacy format.
// That format has no NaN, so an array that is missing anywhere is left out.
func writeVTK(w io.Writer, title string, m mesh, arrays []vtkArray) error {
	const longestTitle = 255
	title = strings.ToValidUTF8(strings.ReplaceAll(title[:min(len(title), longestTitle)], "\n", " "), "")
	text := fmt.Appendf(nil, "# vtk DataFile Version 3.0\n%s\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS %d double\n", title, len(m.points))
	row := func(values []float64) {
		for _, value := range values {
			text = append(strconv.AppendFloat(text, value, 'g', -1, 64), ' ')
		}
		text[len(text)-1] = '\n'
	}
	for _, p := range m.points {
		row(p.X[:])
	}

	size := 0
	for _, cell := range m.cells {
		size += 1 + len(cell)
	}
	text = fmt.Appendln(text, "CELLS", len(m.cells), size)
	for _, cell := range m.cells {
		text = strconv.AppendInt(text, int64(len(cell)), 10)
		for _, p := range cell {
			text = strconv.AppendInt(append(text, ' '), int64(p), 10)
		}
		text = append(text, '\n')
	}
	text = fmt.Appendln(text, "CELL_TYPES", len(m.cells))
	for _, cell := range m.cells {
		text = append(strconv.AppendInt(text, int64(vtkCellTypes[len(cell)]), 10), '\n')
	}

	arrays = slices.DeleteFunc(arrays, func(a vtkArray) bool { return slices.ContainsFunc(a.values, math.IsNaN) })
	text = fmt.Appendf(text, "POINT_DATA %d\nFIELD fields %d\n", len(m.points), len(arrays))
	for _, a := range arrays {
		text = fmt.Appendln(text, a.name, a.components, len(m.points), "double")
		for values := range slices.Chunk(a.values, a.components) {
			row(values)
		}
	}
	_, err := w.Write(text)
	return err
}
