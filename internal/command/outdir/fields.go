package outdir

import (
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/hcpinn/hcpinn/internal/command/figure"
	"github.com/hcpinn/hcpinn/internal/command/points"
	"github.com/hcpinn/hcpinn/solver"
)

// ownName matches the files that only some runs write.
var ownName = regexp.MustCompile(`^(checkpoint\.json|interface\.csv|(fields|interface)(_\d\d)?\.vtk(\.series)?|(state|adjoint|control)(_error)?\.png)$`)

func (d *Dir) writeFields(s *solver.Solution) error {
	space := points.SpaceOf(s)
	n, times := 101, space.Times(11)
	switch {
	case space.Dim() == 3:
		n, times = 33, space.Times(5)
	case len(times) > 1:
		n = 65
	}
	err := d.writeMesh(s, "fields", mesh{space.Grid(n, 0), gridCells(space.Dim(), n)}, times)
	if surface := points.OnInterface(s); points.ControlOnInterface(s) {
		err = errors.Join(err, d.writeMesh(s, "interface", mesh{surface, vertexCells(len(surface))}, times))
	}
	return err
}

// writeMesh writes one CSV file, and a VTK file for each time.
func (d *Dir) writeMesh(s *solver.Solution, name string, m mesh, times []float64) error {
	err := d.write(name+".csv", func(w io.Writer) error {
		_, err := points.Write(w, s, points.OverTime(m.points, times))
		return err
	})
	if len(times) == 1 {
		return errors.Join(err, d.write(name+".vtk", m.vtk(s, 0)))
	}
	type step struct {
		Name string  `json:"name"`
		Time float64 `json:"time"`
	}
	series := struct {
		Version string `json:"file-series-version"`
		Files   []step `json:"files"`
	}{Version: "1.0"}
	for k, t := range times {
		series.Files = append(series.Files, step{fmt.Sprintf("%s_%02d.vtk", name, k), t})
		err = errors.Join(err, d.write(series.Files[k].Name, m.vtk(s, t)))
	}
	return errors.Join(err, d.write(name+".vtk.series", func(w io.Writer) error { return WriteJSON(w, series) }))
}

func (d *Dir) writePlots(s *solver.Solution) (err error) {
	for name, f := range figure.OfSolution(s, false) {
		err = errors.Join(err, d.write(name+".png", f.WritePNG))
	}
	return err
}
