package outdir

import (
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/hcpinn/hcpinn/internal/command/figure"
	"github.com/hcpinn/hcpinn/internal/command/points"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/solver"
)

// ownName matches the files that only some runs write, or that an interrupted one may not reach.
var ownName = regexp.MustCompile(`^(checkpoint\.json|(fields|interface|boundary)(\.csv|(_\d\d)?\.vtk(\.series)?)|flows\.csv|state\.gif|` +
	`(loss|layout|cells|flux|flows|(state|adjoint|control)(_error)?)\.png)$`)

// together runs some jobs at the same time, so that one computes while another waits for the disk.
func together(jobs ...func() error) error {
	var group sync.WaitGroup
	errs := make([]error, len(jobs))
	for i, job := range jobs {
		group.Go(func() { errs[i] = job() })
	}
	group.Wait()
	return errors.Join(errs...)
}

// writeViews writes the plots and, if they are wanted, the tables.
func (d *Dir) writeViews(ctx context.Context, s *solver.Solution, tables, withExact bool) error {
	layout, err := solver.NewLayout(ctx, s.Problem())
	if err != nil {
		return err
	}
	var controlled [][]solver.Point
	if points.ControlSurface(s) != "" {
		controlled = points.OnControl(s, layout)
	}
	var jobs []func() error
	for name, picture := range figure.NewDrawing(s, layout).Pictures(ctx, controlled, withExact) {
		jobs = append(jobs, func() error { return d.write(name, picture) })
	}
	if tables {
		jobs = append(jobs, func() error { return d.writeFields(ctx, s, slices.Concat(controlled...)) })
	}
	return together(jobs...)
}

// WritePlots draws a solution in the directory, with the exact fields beside it.
func (d *Dir) WritePlots(ctx context.Context, s *solver.Solution) error {
	return d.writeViews(ctx, s, false, true)
}

// WriteLayout draws a problem's regions, faces and contacts, and says where.
func (d *Dir) WriteLayout(problem solver.Problem, layout *solver.Layout) (path string, err error) {
	const name = "layout.png"
	return filepath.Join(d.path, name), d.write(name, figure.OfLayout(problem, layout).WritePNG)
}

// writeFields writes the tables: on a grid, at the points where a control acts if there are any, and of the flows.
func (d *Dir) writeFields(ctx context.Context, s *solver.Solution, controlled []solver.Point) error {
	space := points.SpaceOf(s)
	n, times := 101, space.Times(11)
	switch {
	case space.Dim() == 1:
		n = 1001
	case space.Dim() == 3:
		n, times = 33, space.Times(5)
	case len(times) > 1:
		n = 65
	}
	err := d.writeMesh(ctx, s, "fields", mesh{space.Grid(n, 0), gridCells(space.Dim(), n)}, times, points.Extras{Flux: true, Region: true})
	if controlled != nil && ctx.Err() == nil {
		err = errors.Join(err, d.writeMesh(ctx, s, points.ControlSurface(s), mesh{points: controlled}, times, points.Extras{}))
	}
	if history := s.Report.FlowHistory; history != nil {
		err = errors.Join(err, d.write("flows.csv", func(w io.Writer) error { return writeFlows(w, history) }))
	}
	return err
}

func writeFlows(w io.Writer, history *solver.FlowHistory) error {
	header, columns := []string{"t"}, [][]float64{history.Times}
	for _, face := range slices.Sorted(maps.Keys(history.Flows)) {
		header, columns = append(header, string(face)), append(columns, history.Flows[face])
	}
	rows := [][]string{header}
	for i := range history.Times {
		var row []string
		for _, column := range columns {
			row = append(row, strconv.FormatFloat(column[i], 'g', -1, 64))
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// writeMesh writes one CSV file, and a VTK file for each time.
func (d *Dir) writeMesh(ctx context.Context, s *solver.Solution, name string, m mesh, times []float64, extras points.Extras) error {
	type step struct {
		Name string  `json:"name"`
		Time float64 `json:"time"`
	}
	series := struct {
		Version string `json:"file-series-version"`
		Files   []step `json:"files"`
	}{Version: "1.0"}
	table, sheets := points.NewTable(s, extras), make([]points.Sheet, len(times))
	jobs := []func() error{func() error {
		return d.write(name+".csv", func(w io.Writer) (err error) {
			for k := 0; k < len(sheets) && err == nil; k++ {
				err = cmp.Or(table.Write(w, sheets[k]), ctx.Err())
			}
			return err
		})
	}}
	for k, t := range times {
		var err error
		if sheets[k], err = table.Eval(ctx, points.At(m.points, t)); err != nil {
			return err
		}
		file := name + ".vtk"
		if len(times) > 1 {
			file = fmt.Sprintf("%s_%02d.vtk", name, k)
		}
		series.Files = append(series.Files, step{file, t})
		jobs = append(jobs, func() error { return d.writeSnapshot(s, file, m, sheets[k]) })
	}
	if m.cells != nil {
		d.warnOfWhatIsMissed(s, m, sheets[0].Values)
	}
	if err := together(jobs...); err != nil || len(times) == 1 {
		return err
	}
	return d.write(name+".vtk.series", func(w io.Writer) error { return WriteJSON(w, series) })
}

// warnOfWhatIsMissed speaks of a domain or regions that fall between the points of a grid.
func (d *Dir) warnOfWhatIsMissed(s *solver.Solution, m mesh, values []solver.Values) {
	const remedy = "hcbench eval takes a finer grid, or points of your own"
	part, loose := m.part(func(p int) bool { return !math.IsNaN(values[p].State) })
	if 2*loose >= len(part.points) {
		d.Warnings = append(d.Warnings, fmt.Sprintf("the domain is thinner than the grid of the saved fields: %d of its points are in the domain, "+
			"and %d of those are in no whole cell and are drawn as dots; %s", len(part.points), loose, remedy))
		return
	}
	met := map[string]bool{geometry.Uncovered: true}
	for _, v := range values {
		met[v.Region] = true
	}
	if missed := slices.DeleteFunc(points.RegionsOf(s.Problem()), func(name string) bool { return met[name] }); len(missed) > 0 {
		d.Warnings = append(d.Warnings, fmt.Sprintf("the grid of the saved fields has no point in these regions: %s; %s", strings.Join(missed, ", "), remedy))
	}
}

// writeSnapshot writes the part of a mesh that is in the domain as VTK.
func (d *Dir) writeSnapshot(s *solver.Solution, name string, m mesh, sheet points.Sheet) error {
	inDomain := func(p int) bool { return !math.IsNaN(sheet.Values[p].State) }
	part, _ := m.part(inDomain)
	var arrays []vtkArray
	add := func(name string, components int, of func(p, component int) float64) {
		array := vtkArray{name: name, components: components}
		for p := range sheet.Values {
			for k := 0; k < components && inDomain(p); k++ {
				array.values = append(array.values, of(p, k))
			}
		}
		arrays = append(arrays, array)
	}
	for _, field := range append(points.FieldsOf(s), insideField) {
		add(field.Name, 1, func(p, _ int) float64 { return field.Of(sheet.Values[p]) })
	}
	title := "hcpinn solution"
	if sheet.Gradients != nil {
		regions := points.RegionsOf(s.Problem())
		add("flux", 3, func(p, k int) float64 { return sheet.Gradients[p].Flux[k] })
		add("region", 1, func(p, _ int) float64 { return float64(slices.Index(regions, sheet.Values[p].Region)) })
		title += "; regions from 0: " + strings.Join(regions, ", ")
	}
	return d.write(name, func(w io.Writer) error { return writeVTK(w, title, part, arrays) })
}
