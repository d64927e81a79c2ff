package points

import (
	"context"
	"io"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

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

// ControlOnInterface reports whether a solution has a control that exists only there.
func ControlOnInterface(s *solver.Solution) bool {
	return s.Problem().Control != nil && s.Problem().Control.OnInterface
}

// Gaps counts the rows of a table in which values do not exist.
type Gaps struct{ OutsideDomain, OffInterface int }

// Write writes a solution as CSV, in full precision, at each list of points that the sequence yields.
func Write(ctx context.Context, w io.Writer, s *solver.Solution, lists iter.Seq[[]solver.Point]) (gaps Gaps, err error) {
	space, fields := SpaceOf(s), FieldsOf(s)
	header := space.Columns()
	for _, field := range fields {
		header = append(header, field.Name)
	}
	if _, err := io.WriteString(w, strings.Join(header, ",")+"\n"); err != nil {
		return gaps, err
	}
	var text []byte
	cell := func(value float64) {
		if !math.IsNaN(value) {
			text = strconv.AppendFloat(text, value, 'g', -1, 64)
		}
		text = append(text, ',')
	}
	for list := range lists {
		for points := range slices.Chunk(list, chunk) {
			if err := ctx.Err(); err != nil {
				return gaps, err
			}
			text = text[:0]
			for i, values := range s.Eval(points) {
				for _, x := range points[i].X[:space.Dim()] {
					cell(x)
				}
				if space.FinalTime > 0 {
					cell(points[i].T)
				}
				for _, field := range fields {
					cell(field.Of(values))
				}
				if text[len(text)-1] = '\n'; math.IsNaN(values.State) {
					gaps.OutsideDomain++
				} else if len(fields) > 1 && math.IsNaN(values.Control) {
					gaps.OffInterface++
				}
			}
			if _, err := w.Write(text); err != nil {
				return gaps, err
			}
		}
	}
	return gaps, nil
}

// OverTime yields the same points at each time.
func OverTime(points []solver.Point, times []float64) iter.Seq[[]solver.Point] {
	return func(yield func([]solver.Point) bool) {
		for k := 0; k < len(times) && yield(At(points, times[k])); k++ {
		}
	}
}
