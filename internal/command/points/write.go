package points

import (
	"context"
	"io"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/solver"
)

// A Field is one of a solution's values.
type Field struct {
	Name string
	Of   func(solver.Values) float64
}

// The fields.
var (
	State   = Field{"state", func(v solver.Values) float64 { return v.State }}
	Adjoint = Field{"adjoint", func(v solver.Values) float64 { return v.Adjoint }}
	Control = Field{"control", func(v solver.Values) float64 { return v.Control }}
)

// FieldsOf returns the fields that a solution has.
func FieldsOf(s *solver.Solution) []Field {
	if s.Problem().Control == nil {
		return []Field{State}
	}
	return []Field{State, Adjoint, Control}
}

// RegionsOf returns the names of a problem's regions in the order of their first use, and then "outside".
func RegionsOf(problem solver.Problem) []string {
	var plan geometry.Plan
	if problem.Interface != (solver.Shape{}) {
		plan.Regions = []geometry.Body{{Name: "inside"}}
	}
	for _, region := range problem.Regions {
		plan.Regions = append(plan.Regions, geometry.Body{Name: region.Name})
	}
	return plan.SubdomainNames()
}

// ControlSurface returns "interface" or "boundary" if a solution has a control that exists only there.
func ControlSurface(s *solver.Solution) string {
	switch control := s.Problem().Control; {
	case control != nil && control.OnInterface:
		return "interface"
	case control != nil && control.OnBoundary:
		return "boundary"
	}
	return ""
}

// Gaps counts the rows of a table in which values do not exist.
type Gaps struct{ OutsideDomain, OffControl int }

// Extras choose the columns that follow the fields.
type Extras struct{ Gradient, Flux, Region bool }

// A Sheet is a solution at some points.
type Sheet struct {
	Points    []solver.Point
	Values    []solver.Values
	Gradients []solver.Gradient // nil if no column needs them
}

// A Table writes a solution as CSV, in full precision.
type Table struct {
	Gaps Gaps // in the rows so far

	solution *solver.Solution
	extras   Extras
	text     []byte // that is yet to be written
}

// NewTable returns one that writes its header with its first rows.
func NewTable(s *solver.Solution, extras Extras) *Table {
	space := SpaceOf(s)
	header := space.Columns()
	for _, field := range FieldsOf(s) {
		header = append(header, field.Name)
	}
	for i, wanted := range []bool{extras.Gradient, extras.Flux} {
		for axis := 0; axis < space.Dim() && wanted; axis++ {
			header = append(header, []string{"state_", "flux_"}[i]+header[axis])
		}
	}
	if extras.Region {
		header = append(header, "region")
	}
	return &Table{solution: s, extras: extras, text: []byte(strings.Join(header, ",") + "\n")}
}

// Eval returns all that the table needs at some points.
func (t *Table) Eval(ctx context.Context, points []solver.Point) (sheet Sheet, err error) {
	sheet.Points = points
	if sheet.Values, err = Eval(ctx, t.solution.Eval, points); t.extras.Gradient || t.extras.Flux {
		sheet.Gradients, err = Eval(ctx, t.solution.EvalGradient, points)
	}
	return sheet, err
}

// Write writes a row for each point of a sheet.
func (t *Table) Write(w io.Writer, sheet Sheet) error {
	space, fields := SpaceOf(t.solution), FieldsOf(t.solution)
	for i, values := range sheet.Values {
		if t.cells(sheet.Points[i].X[:space.Dim()]...); space.FinalTime > 0 {
			t.cells(sheet.Points[i].T)
		}
		for _, field := range fields {
			t.cells(field.Of(values))
		}
		if t.extras.Gradient {
			t.cells(sheet.Gradients[i].State[:space.Dim()]...)
		}
		if t.extras.Flux {
			t.cells(sheet.Gradients[i].Flux[:space.Dim()]...)
		}
		if t.extras.Region {
			t.text = append(append(t.text, quoted(values.Region)...), ',')
		}
		if t.text[len(t.text)-1] = '\n'; math.IsNaN(values.State) {
			t.Gaps.OutsideDomain++
		} else if len(fields) > 1 && math.IsNaN(values.Control) {
			t.Gaps.OffControl++
		}
	}
	_, err := w.Write(t.text)
	t.text = t.text[:0]
	return err
}

func (t *Table) cells(values ...float64) {
	for _, value := range values {
		if !math.IsNaN(value) {
			t.text = strconv.AppendFloat(t.text, value, 'g', -1, 64)
		}
		t.text = append(t.text, ',')
	}
}

func quoted(cell string) string {
	if !strings.ContainsAny(cell, ",\"\r\n") {
		return cell
	}
	return `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
}

// WriteAll evaluates and writes each list of points that the sequence yields, a part at a time.
func (t *Table) WriteAll(ctx context.Context, w io.Writer, lists iter.Seq[[]solver.Point]) error {
	err := t.Write(w, Sheet{})
	for list := range lists {
		for points := range slices.Chunk(list, chunk) {
			var sheet Sheet
			if err == nil {
				sheet, err = t.Eval(ctx, points)
			}
			if err != nil {
				return err
			}
			err = t.Write(w, sheet)
		}
	}
	return err
}
