package figure

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/command/points"
	"github.com/hcpinn/hcpinn/solver"
)

// onSurface draws a quantity as dots on a surface, which is seen from both ends of each axis that it faces.
func (d *Drawing) onSurface(ctx context.Context, q quantity, surface []solver.Point) *Figure {
	const side, leastShare = 300, 0.02
	var views []*view
	var dots [][]solver.Point
	var values [][]float64
	times := d.space.Moments(0.1, 0.5, 0.9)
	for _, t := range times {
		for direction := range 2 * len(planes) {
			axes, sign := planes[direction/2], float64(1-direction%2*2)
			facing := slices.DeleteFunc(slices.Clone(surface), func(p solver.Point) bool { return sign*p.Normal[axes[2]] < 0.3 })
			if float64(len(facing)) <= leastShare*float64(len(surface)) {
				continue
			}
			// The nearer dots are drawn last.
			slices.SortStableFunc(facing, func(a, b solver.Point) int { return cmp.Compare(sign*a.X[axes[2]], sign*b.X[axes[2]]) })
			v := wholeView(d.space, axes, side)
			v.where = fmt.Sprintf("from %sx%d", []string{"+", "−"}[direction%2], axes[2]+1)
			v.where = v.title(q.name, d.when(t))
			views, dots, values = append(views, v), append(dots, facing), append(values, q.values(d.sample(ctx, points.At(facing, t))))
		}
	}
	return &Figure{func() *image.RGBA {
		perRow := len(views) / len(times)
		if perRow > 3 && len(times) == 1 {
			perRow = (perRow + 1) / 2
		}
		sheet, colors := newSheet(views, perRow, barRoom, 0), q.scale(values)
		for i, p := range sheet.panels {
			sheet.dots(p, dots[i], func(k int) color.RGBA { return colors.at(values[i][k]) })
			sheet.label(p, p.where)
		}
		sheet.bar(&colors)
		return sheet.image
	}}
}

// dots draws squares that are large enough to close the gaps between evenly spread points.
func (s *sheet) dots(p panel, at []solver.Point, shade func(k int) color.RGBA) {
	const overlap, smallest, largest = 0.65, 2, 10
	var spots []image.Point
	var around image.Rectangle
	for _, point := range at {
		place := p.place(point.X)
		spot := image.Pt(int(place.X), int(place.Y))
		spots, around = append(spots, spot), around.Union(image.Rectangle{spot, spot.Add(image.Pt(1, 1))})
	}
	radius := min(max(int(math.Ceil(overlap*math.Sqrt(float64(around.Dx()*around.Dy())/float64(len(at))))), smallest), largest)
	frame := image.Rectangle{p.corner, p.corner.Add(image.Pt(p.size[0], p.size[1]))}
	for k, spot := range spots {
		square, c := image.Rectangle{spot, spot.Add(image.Pt(1, 1))}.Inset(-radius).Intersect(frame), shade(k)
		for y := square.Min.Y; y < square.Max.Y; y++ {
			for x := square.Min.X; x < square.Max.X; x++ {
				s.set(x, y, c)
			}
		}
	}
}
