package figure

import (
	"cmp"
	"context"
	"io"
	"math"
	"strings"

	"github.com/hcpinn/hcpinn/internal/command/points"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/solver"
)

// moments are the shares of a run at which it is shown. Much happens early after a sudden start.
var moments = []float64{0.01, 0.1, 0.25, 0.5, 0.75, 1}

// A quantity is what one figure shows.
type quantity struct {
	name   string
	values func(sampling) []float64
	scale  func([][]float64) scale
	arrows bool
}

func each[T any](list []T, of func(T) float64) []float64 {
	values := make([]float64, len(list))
	for i := range list {
		values[i] = of(list[i])
	}
	return values
}

func computedOf(field points.Field) quantity {
	return quantity{name: field.Name, scale: evenScale, values: func(s sampling) []float64 { return each(s.computed(), field.Of) }}
}

func exactOf(field points.Field) quantity {
	return quantity{name: field.Name + " exact", scale: evenScale, values: func(s sampling) []float64 { return each(s.exact(), field.Of) }}
}

func errorOf(field points.Field) quantity {
	return quantity{name: field.Name + " error", scale: signedScale, values: func(s sampling) []float64 {
		values := each(s.computed(), field.Of)
		for p, exact := range s.exact() {
			values[p] -= field.Of(exact)
		}
		return values
	}}
}

func sizeOf(v [3]float64) float64 { return math.Sqrt(geometry.Dot(v, v)) }

// fluxIn returns the flux on a line, and otherwise its size.
func fluxIn(dim int) quantity {
	name, of := "size and direction of the flux", func(g solver.Gradient) float64 { return sizeOf(g.Flux) }
	if dim == 1 {
		name, of = "flux along x1", func(g solver.Gradient) float64 { return g.Flux[0] }
	}
	return quantity{name, func(s sampling) []float64 { return each(s.gradients(), of) }, fluxScale, true}
}

// A Drawing makes the pictures of a solution.
type Drawing struct {
	solution *solver.Solution
	layout   *solver.Layout
	space    points.Space
	views    []*view // none in one dimension
	perRow   int
}

// NewDrawing takes a solution with the layout of its problem.
func NewDrawing(s *solver.Solution, layout *solver.Layout) *Drawing {
	d := &Drawing{solution: s, layout: layout, space: points.SpaceOf(s)}
	if d.space.Dim() > 1 {
		d.views, d.perRow = viewsOf(layout)
	}
	if len(d.views) == 1 && d.space.FinalTime == 0 {
		if layer := d.views[0].layer(s); layer != nil {
			d.views, d.perRow = append(d.views, layer), 2
		}
	}
	return d
}

// Pictures returns what writes each file, by its name. They may run at the same time, and fail once
// the context is done. controlled is as [points.OnControl] gives it, and withExact adds the exact fields.
func (d *Drawing) Pictures(ctx context.Context, controlled [][]solver.Point, withExact bool) map[string]func(io.Writer) error {
	report, dim := &d.solution.Report, d.space.Dim()
	var inDomain func(quantity) *Figure
	if dim == 1 {
		line := d.alongLine(ctx, d.space.Moments(moments...))
		inDomain = func(q quantity) *Figure { return line.figure(q) }
	} else {
		shots, perRow := d.shots(ctx)
		inDomain = func(q quantity) *Figure { return mapsOf(q, shots, perRow) }
	}
	flux := fluxIn(dim)
	if dim == 3 || (dim == 2 && d.space.FinalTime > 0) {
		flux.name = "flux" // the panels are narrow
	}
	figures := map[string]*Figure{
		"loss": historyFigure(report), "flux": inDomain(flux), "layout": layoutFigure(d.solution.Problem(), d.layout, d.views, d.perRow),
	}
	for i, field := range points.FieldsOf(d.solution) {
		quantities := []quantity{computedOf(field)}
		if e := report.Errors; e != nil && []*solver.Error{e.State, e.Adjoint, e.Control}[i] != nil {
			if quantities = append(quantities, errorOf(field)); withExact {
				quantities = append(quantities, exactOf(field))
			}
		}
		for _, q := range quantities {
			switch name := strings.ReplaceAll(q.name, " ", "_"); {
			case field.Name != points.Control.Name || points.ControlSurface(d.solution) == "":
				figures[name] = inDomain(q)
			case controlled == nil:
			case dim == 1:
				figures[name] = d.atPoints(ctx, q, controlled[0])
			case dim == 2:
				figures[name] = d.alongCurves(ctx, q, controlled)
			default:
				figures[name] = d.onSurface(ctx, q, controlled[0])
			}
		}
	}
	if cells := d.solution.Cells(); cells != nil {
		figures["cells"] = d.cellsFigure(cells)
	}
	if report.FlowHistory != nil {
		figures["flows"] = flowsFigure(report.FlowHistory, d.roundingOfFlows())
	}
	pictures := map[string]func(io.Writer) error{}
	for name, f := range figures {
		pictures[name+".png"] = func(w io.Writer) error { return cmp.Or(f.WritePNG(w), ctx.Err()) }
	}
	if d.space.FinalTime > 0 {
		pictures["state.gif"] = func(w io.Writer) error { return d.animate(ctx, w) }
	}
	return pictures
}

func historyFigure(report *solver.Report) *Figure {
	chart := Chart{Title: "loss", X: "step", LogY: true, Counts: true}
	history := Series{
		X: each(report.History, func(m solver.Moment) float64 { return float64(m.Step) }),
		Y: each(report.History, func(m solver.Moment) float64 { return m.Loss }),
	}
	if report.Method == solver.Patches {
		chart.Title, chart.X = "estimated relative error, by which the cells are refined", "level of the mesh"
		history.Y, history.Marked = each(history.Y, math.Sqrt), true
	}
	chart.Series = []Series{history}
	return Charts(1, chart)
}
