package figure

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"math"
	"sync"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/hcpinn/hcpinn/internal/command/points"
	"github.com/hcpinn/hcpinn/solver"
)

// A shot is a view of a solution at one time.
type shot struct {
	*raster
	sampling
	when string
}

func (d *Drawing) shoot(ctx context.Context, r *raster, t float64) shot {
	return shot{r, d.sample(ctx, points.At(r.points, t)), d.when(t)}
}

func (d *Drawing) when(t float64) string {
	if d.space.FinalTime == 0 {
		return ""
	}
	return fmt.Sprintf("t = %.4g", t)
}

// shots returns the views at some times, and how many go in a row.
func (d *Drawing) shots(ctx context.Context) (shots []shot, perRow int) {
	const stride = 3
	views, perRow, times := d.views, d.perRow, d.space.Moments(0.1, 0.5, 1)
	if d.space.FinalTime > 0 && d.space.Dim() == 2 {
		views, perRow, times = []*view{views[0].resized(0.56)}, 3, d.space.Moments(moments...)
		if views[0].size[0] > 3*views[0].size[1]/2 {
			perRow = 2
		}
	}
	var rasters []*raster
	for _, v := range views {
		rasters = append(rasters, newRaster(v, stride))
	}
	for _, t := range times {
		for _, r := range rasters {
			shots = append(shots, d.shoot(ctx, r, t))
		}
	}
	return shots, perRow
}

// mapsOf draws a quantity in each shot, with one colour bar.
func mapsOf(q quantity, shots []shot, perRow int) *Figure {
	return &Figure{func() *image.RGBA {
		var pixels [][]float64
		for _, s := range shots {
			pixels = append(pixels, s.spread(q.values(s.sampling)))
		}
		return drawMaps(q, shots, pixels, q.scale(pixels), perRow)
	}}
}

func drawMaps(q quantity, shots []shot, pixels [][]float64, colors scale, perRow int) *image.RGBA {
	var views []*view
	for _, s := range shots {
		views = append(views, s.view)
	}
	sheet := newSheet(views, perRow, barRoom, 0)
	for i, p := range sheet.panels {
		sheet.paint(p, func(pixel int) color.RGBA { return colors.at(pixels[i][pixel]) })
		if sheet.outline(p); q.arrows {
			sheet.arrows(p, shots[i], &colors)
		}
		sheet.label(p, p.title(q.name, shots[i].when))
	}
	sheet.bar(&colors)
	return sheet.image
}

func (s *sheet) outline(p panel) {
	s.stroke(draw.LineStyle{Color: black, Width: 1.1}, p.lines(func(solver.Edge) bool { return true }))
}

// arrows shows the way that the flux goes, as it looks in a view that may be stretched.
// They are as long as the share of it that lies in the view, and absent where there is next to none.
func (s *sheet) arrows(p panel, at shot, colors *scale) {
	const spacing, reach, barb, faintest = 27, 8, 0.65, 0.01
	var lines [2][][2]vg.Point // on dark colours, and on light ones
	every, gradients := spacing/at.stride, at.gradients()
	for j := (at.nodes[1]%every + every) / 2; j < at.nodes[1]-every/3; j += every {
		for i := (at.nodes[0]%every + every) / 2; i < at.nodes[0]-every/3; i += every {
			x, flux := at.points[j*at.nodes[0]+i].X, gradients[j*at.nodes[0]+i].Flux
			size := sizeOf(flux)
			if !(colors.share(size) > faintest) {
				continue
			}
			across, up := flux[p.axes[0]], flux[p.axes[1]]
			angle := math.Atan2(up*float64(p.size[1])/(p.max[1]-p.min[1]), across*float64(p.size[0])/(p.max[0]-p.min[0]))
			half := vg.Point{X: vg.Length(math.Cos(angle)), Y: vg.Length(math.Sin(angle))}.Scale(vg.Length(reach * math.Hypot(across, up) / size))
			tip, side := p.place(x).Add(half), vg.Point{X: -half.Y, Y: half.X}.Scale(barb/2)
			neck, light := tip.Sub(half.Scale(barb)), min(int(2*colors.share(size)), 1)
			lines[light] = append(lines[light], [2]vg.Point{p.place(x).Sub(half), tip}, [2]vg.Point{neck.Add(side), tip}, [2]vg.Point{neck.Sub(side), tip})
		}
	}
	s.stroke(draw.LineStyle{Color: white, Width: 1}, lines[0])
	s.stroke(draw.LineStyle{Color: color.Gray{Y: 50}, Width: 1}, lines[1])
}

// A sampling is a solution at some points. Each part is evaluated when it is first wanted.
type sampling struct {
	computed, exact func() []solver.Values
	gradients       func() []solver.Gradient
}

// sample gives zeros once the context is done, and the picture is then not written.
func (d *Drawing) sample(ctx context.Context, at []solver.Point) sampling {
	return sampling{later(ctx, d.solution.Eval, at), later(ctx, d.solution.EvalExact, at), later(ctx, d.solution.EvalGradient, at)}
}

func later[T any](ctx context.Context, eval func([]solver.Point) []T, at []solver.Point) func() []T {
	return sync.OnceValue(func() []T {
		values, _ := points.Eval(ctx, eval, at)
		return values
	})
}
