package outdir

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"

	"github.com/hcpinn/hcpinn/internal/command/figure"
	"github.com/hcpinn/hcpinn/internal/command/points"
	"github.com/hcpinn/hcpinn/solver"
)

// ownName matches the files that only some runs write, or that an interrupted one may not reach.
var ownName = regexp.MustCompile(`^(checkpoint\.json|(fields|interface)(\.csv|(_\d\d)?\.vtk(\.series)?)|(loss|(state|adjoint|control)(_error)?)\.png)$`)

func (d *Dir) writeFields(ctx context.Context, s *solver.Solution) error {
	space := points.SpaceOf(s)
	n, times := 101, space.Times(11)
	switch {
	case space.Dim() == 3:
		n, times = 33, space.Times(5)
	case len(times) > 1:
		n = 65
	}
	err := d.writeMesh(ctx, s, "fields", mesh{space.Grid(n, 0), gridCells(space.Dim(), n)}, times)
	if points.ControlOnInterface(s) && ctx.Err() == nil {
		err = errors.Join(err, d.writeMesh(ctx, s, "interface", mesh{points: points.OnInterface(s)}, times))
	}
	return err
}

// writeMesh writes one CSV file, and a VTK file for each time.
func (d *Dir) writeMesh(ctx context.Context, s *solver.Solution, name string, m mesh, times []float64) error {
	err := d.write(name+".csv", func(w io.Writer) error {
		_, err := points.Write(ctx, w, s, points.OverTime(m.points, times))
		return err
	})
	if len(times) == 1 {
		return errors.Join(err, d.writeSnapshot(ctx, s, name+".vtk", m, 0))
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
		err = errors.Join(err, d.writeSnapshot(ctx, s, series.Files[k].Name, m, t))
	}
	if err != nil {
		return err
	}
	return d.write(name+".vtk.series", func(w io.Writer) error { return WriteJSON(w, series) })
}

// writeSnapshot writes the part of a mesh that is in the domain as VTK, at one time.
func (d *Dir) writeSnapshot(ctx context.Context, s *solver.Solution, name string, m mesh, t float64) error {
	values, err := points.Eval(ctx, s.Eval, points.At(m.points, t))
	if err != nil {
		return err
	}
	outside := func(v solver.Values) bool { return math.IsNaN(v.State) }
	part, loose := m.part(func(p int) bool { return !outside(values[p]) })
	if m.cells != nil && t == 0 && 2*loose >= len(part.points) {
		d.Warnings = append(d.Warnings, fmt.Sprintf("the domain is thinner than the grid of the saved fields: %d of its points are in the domain, "+
			"and %d of those are in no whole cell and are drawn as dots; hcbench eval takes a finer grid, or points of your own", len(part.points), loose))
	}
	return d.write(name, func(w io.Writer) error {
		return writeVTK(w, part, append(points.FieldsOf(s), insideField), slices.DeleteFunc(values, outside))
	})
}

// WritePlots draws a solution in the directory. withExact adds the exact fields.
func (d *Dir) WritePlots(ctx context.Context, s *solver.Solution, withExact bool) error {
	figures, err := figure.OfSolution(ctx, s, withExact)
	for name, f := range figures {
		if ctx.Err() != nil {
			return errors.Join(err, ctx.Err())
		}
		err = errors.Join(err, d.write(name+".png", f.WritePNG))
	}
	return err
}
