package figure

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/command/points"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/solver"
)

// A sampling is a solution at some points, with the exact one if that is known.
type sampling struct{ computed, exact []solver.Values }

// sample gives zeros once the context is done, and OfSolution then reports that.
func sample(ctx context.Context, s *solver.Solution, at []solver.Point) (values sampling) {
	if values.computed, _ = points.Eval(ctx, s.Eval, at); s.Report.Errors != nil {
		values.exact, _ = points.Eval(ctx, s.EvalExact, at)
	}
	return values
}

// A quantity is what one figure shows.
type quantity struct {
	points.Field
	suffix string // "", " exact" or " error"
}

func (q quantity) title(where ...string) string {
	return strings.Join(append([]string{q.Name + q.suffix}, where...), ", ")
}

func (q quantity) values(s sampling) []float64 {
	values := make([]float64, len(s.computed))
	for p := range values {
		switch values[p] = q.Of(s.computed[p]); q.suffix {
		case exactSuffix:
			values[p] = q.Of(s.exact[p])
		case errorSuffix:
			values[p] -= q.Of(s.exact[p])
		}
	}
	return values
}

const exactSuffix, errorSuffix = " exact", " error"

// OfSolution returns the figures of a solution by name: "loss", each field, and each
// field's error, such as "state_error". withExact adds "state_exact" and so on.
func OfSolution(ctx context.Context, s *solver.Solution, withExact bool) (map[string]*Figure, error) {
	figures, views := map[string]*Figure{"loss": lossFigure(s.Report)}, slicesOf(ctx, s)
	for i, field := range points.FieldsOf(s) {
		suffixes := []string{""}
		if e := s.Report.Errors; e != nil && []*solver.Error{e.State, e.Adjoint, e.Control}[i] != nil {
			if suffixes = append(suffixes, errorSuffix); withExact {
				suffixes = append(suffixes, exactSuffix)
			}
		}
		for _, suffix := range suffixes {
			q, name := quantity{field, suffix}, strings.ReplaceAll(field.Name+suffix, " ", "_")
			switch {
			case field.Name != points.Control.Name || !points.ControlOnInterface(s):
				figures[name] = mapsOf(q, views)
			case points.SpaceOf(s).Dim() == 2:
				figures[name] = alongInterface(ctx, s, q)
			default:
				figures[name] = mapsOf(q, facesOfInterface(ctx, s))
			}
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return figures, nil
}

func lossFigure(report solver.Report) *Figure {
	var history Series
	for _, moment := range report.History {
		history.X, history.Y = append(history.X, float64(moment.Step)), append(history.Y, moment.Loss)
	}
	return Charts(1, Chart{Title: "loss", X: "step", LogY: true, Series: []Series{history}})
}

// A view is a Map that has yet to be given its quantity.
type view struct {
	Map
	sampling
	where []string
}

func mapsOf(q quantity, views [][]view) *Figure {
	rows := make([][]Map, len(views))
	for i, row := range views {
		for _, v := range row {
			v.Title, v.Values = q.title(v.where...), q.values(v.sampling)
			rows[i] = append(rows[i], v.Map)
		}
	}
	return Maps(rows, q.suffix == errorSuffix)
}

// overTime returns a row of views for each time or, if there is one view a time, a square of four times.
func overTime(space points.Space, perTime int, at func(i int, t float64) view) (rows [][]view) {
	times := space.Times(3)
	if perTime == 1 {
		times = space.Times(4)
	}
	var views []view
	for _, t := range times {
		for i := range perTime {
			v := at(i, t)
			if len(times) > 1 {
				v.where = append(v.where, fmt.Sprintf("t = %.4g", t))
			}
			views = append(views, v)
		}
	}
	return slices.Collect(slices.Chunk(views, max(perTime, 2)))
}

func frameOf(space points.Space, across, up int) Map {
	names := space.Columns()
	return Map{X: names[across], Y: names[up], Min: [2]float64{space.Min[across], space.Min[up]}, Max: [2]float64{space.Max[across], space.Max[up]}}
}

// planes are the axes across and up a view, and the one that it looks along.
var planes = [3][3]int{{0, 1, 2}, {0, 2, 1}, {1, 2, 0}}

// slicesOf returns the plane or, in three dimensions, three cuts through the middle of the interface.
func slicesOf(ctx context.Context, s *solver.Solution) [][]view {
	space, count, n := points.SpaceOf(s), 1, 400
	var middle geometry.Vec
	if space.Dim() == 3 {
		count, middle = 3, middleOf(space, s.InterfacePoints(1024))
	}
	if count > 1 || space.FinalTime > 0 {
		n = 200
	}
	return overTime(space, count, func(i int, t float64) view {
		across, up, along := planes[i][0], planes[i][1], planes[i][2]
		pixels := slices.Repeat([]solver.Point{{X: middle, T: t}}, n*n)
		for p := range pixels {
			pixels[p].X[across] = points.Between(space.Min[across], space.Max[across], 2*(p%n)+1, 2*n+1)
			pixels[p].X[up] = points.Between(space.Min[up], space.Max[up], 2*(p/n)+1, 2*n+1)
		}
		v := view{Map: frameOf(space, across, up), sampling: sample(ctx, s, pixels)}
		for _, values := range v.computed {
			v.Inside = append(v.Inside, values.Inside)
		}
		if count > 1 {
			v.where = []string{fmt.Sprintf("x%d = %.6g", along+1, middle[along])}
		}
		return v
	})
}

// middleOf returns the centre of some points, or of the space if there are none, to a hundredth of its size.
func middleOf(space points.Space, surface []solver.Point) (middle geometry.Vec) {
	for axis := range middle {
		middle[axis] = (space.Min[axis] + space.Max[axis]) / 2
		var xs []float64
		for _, p := range surface {
			xs = append(xs, p.X[axis])
		}
		if size := space.Max[axis] - space.Min[axis]; xs != nil && floats.Max(xs)-floats.Min(xs) > 1e-6*size {
			step := math.Pow(10, math.Floor(math.Log10((floats.Max(xs)-floats.Min(xs))/10)))
			middle[axis] = step*math.Round((floats.Min(xs)+floats.Max(xs))/2/step) + 0
		}
	}
	return middle
}

// facesOfInterface returns a surface seen from both ends of the axis that it faces most.
func facesOfInterface(ctx context.Context, s *solver.Solution) [][]view {
	space, surface := points.SpaceOf(s), points.OnInterface(s)
	var facing [3]float64
	for _, p := range surface {
		for i, plane := range planes {
			facing[i] += math.Abs(p.Normal[plane[2]])
		}
	}
	plane := planes[floats.MaxIdx(facing[:])]
	var halves [][]solver.Point
	var names []string
	for _, sign := range []float64{1, -1} {
		half := slices.DeleteFunc(slices.Clone(surface), func(p solver.Point) bool { return sign*p.Normal[plane[2]] <= 0 })
		if len(half) > 0 {
			halves, names = append(halves, half), append(names, fmt.Sprintf("from %sx%d", map[float64]string{1: "+", -1: "−"}[sign], plane[2]+1))
		}
	}
	return overTime(space, len(halves), func(i int, t float64) view {
		v := view{frameOf(space, plane[0], plane[1]), sample(ctx, s, points.At(halves[i], t)), []string{names[i]}}
		for _, p := range halves[i] {
			v.Dots = append(v.Dots, [2]float64{p.X[plane[0]], p.X[plane[1]]})
		}
		return v
	})
}

// alongInterface draws a quantity against the length along a plane interface.
func alongInterface(ctx context.Context, s *solver.Solution, q quantity) *Figure {
	curves, times := points.Curves(s.InterfacePoints(1024)), points.SpaceOf(s).Times(4)
	start := curves[0][0].X
	chart := Chart{Title: q.title(), X: fmt.Sprintf("length along the interface, from (%.3g, %.3g) with the inside on the left", start[0], start[1])}
	for k, t := range times {
		var length float64
		for i, curve := range curves {
			line := Series{Y: q.values(sample(ctx, s, points.At(curve, t))), Color: k}
			for p := range curve {
				length += geometry.Distance(curve[p].X, curve[max(p-1, 0)].X)
				line.X = append(line.X, length)
			}
			if i == 0 && len(times) > 1 {
				line.Name = fmt.Sprintf("t = %.4g", t)
			}
			chart.Series = append(chart.Series, line)
		}
	}
	return Charts(1, chart)
}
