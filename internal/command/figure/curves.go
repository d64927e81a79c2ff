package figure

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/command/points"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/solver"
)

// A line is a solution in one dimension, at some times.
type line struct {
	xs, interfaces []float64
	when           []string
	samplings      []sampling
}

// alongLine samples evenly, and also in each cell and ever closer to each edge, where a layer may be very thin.
func (d *Drawing) alongLine(ctx context.Context, times []float64) (l line) {
	const even = 400
	low, high := d.space.Min[0], d.space.Max[0]
	for i := range even {
		l.xs = append(l.xs, points.Between(low, high, i, even))
	}
	for _, cell := range d.solution.Cells() {
		l.xs = append(l.xs, (3*cell.Min[0]+cell.Max[0])/4, (cell.Min[0]+3*cell.Max[0])/4)
	}
	for _, edge := range d.layout.Edges(2, 0) {
		x := edge.From[0]
		for gap := 2 * geometry.Nearness * (high - low); gap < (high-low)/even*8; gap *= 1.12 {
			l.xs = append(l.xs, max(x-gap, low), min(x+gap, high))
		}
		if x > low && x < high {
			l.interfaces = append(l.interfaces, x)
		}
	}
	slices.Sort(l.xs)
	l.xs = slices.Compact(l.xs)
	for _, t := range times {
		at := make([]solver.Point, len(l.xs))
		for i, x := range l.xs {
			at[i].X[0], at[i].T = x, t
		}
		l.when, l.samplings = append(l.when, d.when(t)), append(l.samplings, d.sample(ctx, at))
	}
	return l
}

// figure draws a quantity, with a close-up if all its variation is in a small part of the line.
func (l line) figure(q quantity) *Figure {
	const widest, narrowest = 0.3, 100 * geometry.Nearness // less than the last is a jump

	chart := Chart{Title: q.name, X: "x1", Rules: l.interfaces}
	var lists [][]float64
	for k, s := range l.samplings {
		lists = append(lists, q.values(s))
		chart.Series = append(chart.Series, Series{Name: l.when[k], X: l.xs, Y: lists[k], Color: k})
	}
	first, last := varying(lists)
	span := l.xs[len(l.xs)-1] - l.xs[0]
	if width := l.xs[last] - l.xs[first]; width > widest*span || width < narrowest*span {
		return Charts(1, chart)
	}
	detail := Chart{Title: q.name + ", where it varies", X: chart.X, Rules: chart.Rules}
	for _, series := range chart.Series {
		series.X, series.Y = series.X[first:last+1], series.Y[first:last+1]
		detail.Series = append(detail.Series, series)
	}
	return Charts(2, chart, detail)
}

// alongCurves draws a quantity on the curves of a plane interface or boundary, against
// the coordinate along which they run if there is one, and else against their length.
func (d *Drawing) alongCurves(ctx context.Context, q quantity, curves [][]solver.Point) *Figure {
	start, surface := curves[0][0].X, points.ControlSurface(d.solution)
	within := map[string]string{"interface": "inside", "boundary": "domain"}[surface]
	chart := Chart{Title: q.name + " on the " + surface, X: fmt.Sprintf("length from (%.3g, %.3g), with the %s on the left", start[0], start[1], within)}
	var xs, lists [][]float64
	var length float64
	for i, curve := range curves {
		if xs = append(xs, nil); i > 0 {
			chart.Rules = append(chart.Rules, length)
		}
		for p := range curve {
			length += geometry.Distance(curve[p].X, curve[max(p-1, 0)].X)
			xs[i] = append(xs[i], length)
		}
	}
	for axis := range 2 {
		along := each(curves[0], func(p solver.Point) float64 { return p.X[axis] })
		if len(curves) == 1 && math.Abs(along[0]-along[len(along)-1]) > (1-geometry.Nearness)*length {
			xs[0], chart.X = along, fmt.Sprintf("x%d, where x%d = %.6g", axis+1, 2-axis, start[1-axis])
		}
	}
	for k, t := range d.space.Moments(moments...) {
		for i, curve := range curves {
			series := Series{X: xs[i], Y: q.values(d.sample(ctx, points.At(curve, t))), Color: k}
			if i == 0 {
				series.Name = d.when(t)
			}
			if d.space.FinalTime == 0 && len(curves) > 1 && len(curves) <= len(palette) {
				series.Name, series.Color = fmt.Sprintf("from (%.3g, %.3g)", curve[0].X[0], curve[0].X[1]), i
			}
			chart.Series, lists = append(chart.Series, series), append(lists, series.Y)
		}
	}
	// The error of a control that is constant must not fill the chart.
	const leastShare = 0.01
	if low, high := spanOf(lists...); high-low < leastShare*math.Abs(high) {
		margin := leastShare * math.Abs(high) / 2
		chart.Range = &[2]float64{low - margin, high + margin}
	}
	return Charts(1, chart)
}

// atPoints draws a quantity at some points of a line: against time, if there is any.
func (d *Drawing) atPoints(ctx context.Context, q quantity, at []solver.Point) *Figure {
	chart, times := Chart{Title: q.name + " on the " + points.ControlSurface(d.solution), X: "t"}, d.space.Times(400)
	for k, p := range at {
		course := slices.Repeat([]solver.Point{p}, len(times))
		for i, t := range times {
			course[i].T = t
		}
		series := Series{Name: fmt.Sprintf("x1 = %.6g", p.X[0]), X: times, Y: q.values(d.sample(ctx, course)), Color: k}
		if len(times) == 1 {
			chart.X, series.X, series.Name = "x1", p.X[:1], fmt.Sprintf("%.6g at %s", series.Y[0], series.Name)
		}
		chart.Series = append(chart.Series, series)
	}
	if len(times) == 1 { // the line itself sets the axes for what are only dots
		chart.Series = append(chart.Series, Series{X: []float64{d.space.Min[0], d.space.Max[0]}, Y: []float64{0, 0}, Color: len(palette) - 1})
	}
	return Charts(1, chart)
}
