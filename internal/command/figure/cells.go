package figure

import (
	"fmt"
	"image"
	"math"

	"github.com/hcpinn/hcpinn/internal/command/points"
	"github.com/hcpinn/hcpinn/solver"
)

// cellsFigure draws the cells of patches over the regions or, on a line, their widths.
func (d *Drawing) cellsFigure(cells []solver.Cell) *Figure {
	title := fmt.Sprintf("%d cells", len(cells))
	if len(cells) == 1 {
		title = "1 cell"
	}
	if d.space.Dim() == 1 {
		var widths Series
		for _, cell := range cells {
			width := cell.Max[0] - cell.Min[0]
			widths.X, widths.Y = append(widths.X, cell.Min[0], cell.Max[0]), append(widths.Y, width, width)
		}
		return Charts(1, Chart{Title: title, X: "x1", Y: "width", LogY: true, Series: []Series{widths}})
	}
	return &Figure{func() *image.RGBA {
		sheet := newSheet(d.views, d.perRow, 0, 0)
		for _, p := range sheet.panels {
			sheet.fill(p, d.layout, tintsOf(points.RegionsOf(d.solution.Problem())))
			for _, cell := range cells {
				sheet.cell(p, cell)
			}
			sheet.outline(p)
			sheet.label(p, p.title(title))
		}
		return sheet.image
	}}
}

// cell draws the walls of one that a panel cuts, where they are in the domain.
func (s *sheet) cell(p panel, cell solver.Cell) {
	var low, high [3]float64
	copy(low[:], cell.Min)
	copy(high[:], cell.Max)
	if along := p.axes[2]; p.depth < low[along] || p.depth > high[along] {
		return
	}
	from, to := p.pixelOf(low), p.pixelOf(high)
	for axis := range 2 {
		for _, wall := range []float64{from[1-axis], to[1-axis]} {
			var at [2]int
			if at[1-axis] = int(math.Round(wall)); at[1-axis] < 0 || at[1-axis] >= p.size[1-axis] {
				continue
			}
			for at[axis] = max(int(math.Round(from[axis])), 0); at[axis] <= min(int(math.Round(to[axis])), p.size[axis]-1); at[axis]++ {
				if x, y := p.corner.X+at[0], p.corner.Y+at[1]; s.image.RGBAAt(x, s.image.Rect.Dy()-1-y) != white {
					s.set(x, y, palette[0])
				}
			}
		}
	}
}
