// Package figure draws solutions and measurements as PNG.
package figure

import (
	"image/color"
	"io"
	"math"
	"strconv"
	"sync"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// A Figure is panels in rows, with a colour bar if they share one.
type Figure struct {
	rows          [][]*plot.Plot
	bar           *plot.Plot
	width, height vg.Length // of a panel
}

// WritePNG draws the figure.
func (f *Figure) WritePNG(w io.Writer) error {
	const margin, dotsPerInch = 3 * vg.Millimeter, 110
	width, height, barWidth := f.width*vg.Length(len(f.rows[0])), f.height*vg.Length(len(f.rows)), vg.Length(0)
	if f.bar != nil {
		barWidth = 27 * vg.Millimeter
	}
	image := vgimg.NewWith(vgimg.UseWH(width+barWidth, height), vgimg.UseDPI(dotsPerInch))
	whole := draw.New(image)
	tiles := draw.Tiles{
		Rows: len(f.rows), Cols: len(f.rows[0]),
		PadX: 2 * margin, PadY: margin, PadTop: margin, PadBottom: margin, PadLeft: margin, PadRight: margin,
	}
	for i, row := range plot.Align(f.rows, tiles, draw.Crop(whole, 0, -barWidth, 0, 0)) {
		for j, canvas := range row {
			f.rows[i][j].Draw(canvas)
		}
	}
	if f.bar != nil {
		canvas := draw.Crop(whole, width, -margin, 5*margin, -3*margin)
		excess := f.bar.DataCanvas(canvas).Size().X - 5*vg.Millimeter
		f.bar.Draw(draw.Crop(canvas, 0, -excess, 0, 0))
	}
	_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(w)
	return err
}

var useSans = sync.OnceFunc(func() { plot.DefaultFont = font.Font{Typeface: "Liberation", Variant: "Sans"} })

func newPlot(title, x, y string) *plot.Plot {
	useSans()
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.X.Tick.Marker, p.Y.Tick.Marker = roundTicks{}, roundTicks{}
	return p
}

// roundTicks marks multiples of 1, 2 or 5 times a power of ten, with just the digits that tell them apart.
type roundTicks struct{}

func (roundTicks) Ticks(low, high float64) (ticks []plot.Tick) {
	if !(high > low) {
		return nil
	}
	power := math.Pow(10, math.Floor(math.Log10((high-low)/3)))
	step := power
	for _, factor := range []float64{2, 5} {
		if (high-low)/(factor*power) >= 3 {
			step = factor * power
		}
	}
	digits := int(math.Log10(max(math.Abs(low), math.Abs(high))/power)) + 1
	first := math.Ceil(low/step - 1e-9)
	for k := 0.0; k < 12 && (first+k)*step <= high+1e-9*step; k++ {
		value := (first+k)*step + 0 // and so never −0
		ticks = append(ticks, plot.Tick{Value: min(max(value, low), high), Label: strconv.FormatFloat(value, 'g', max(digits, 5), 64)})
	}
	return ticks
}

// decadeTicks marks a logarithmic axis with at most ten labels.
type decadeTicks struct{}

func (decadeTicks) Ticks(low, high float64) (ticks []plot.Tick) {
	first, last := int(math.Floor(math.Log10(low))), int(math.Ceil(math.Log10(high)))
	factors := []float64{1}
	if high < 300*low {
		factors = []float64{1, 2, 5}
	}
	for exponent, every := first, (last-first)/10+1; exponent <= last; exponent++ {
		for _, factor := range factors {
			tick := plot.Tick{Value: factor * math.Pow10(exponent)}
			if exponent%every == 0 {
				tick.Label = strconv.FormatFloat(tick.Value, 'g', 5, 64)
			}
			ticks = append(ticks, tick)
		}
	}
	return ticks
}

// A Series is one line of a chart.
type Series struct {
	Name   string // in the legend, unless empty
	X, Y   []float64
	Color  int // its place in the palette
	Dashed bool
	Marked bool // has a dot at each point
}

// A Chart is lines on one pair of axes.
type Chart struct {
	Title, X, Y string
	LogX, LogY  bool
	Series      []Series
}

// palette is Okabe and Ito's, which readers of any colour vision can tell apart.
var palette = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255}}

// Charts returns a figure of charts, so many to a row. It leaves out points that the axes cannot show.
func Charts(perRow int, charts ...Chart) *Figure {
	f := &Figure{width: 140 * vg.Millimeter, height: 100 * vg.Millimeter}
	for i, chart := range charts {
		if i%perRow == 0 {
			f.rows = append(f.rows, nil)
		}
		f.rows[i/perRow] = append(f.rows[i/perRow], chart.plot())
	}
	return f
}

func (c Chart) plot() *plot.Plot {
	p, grid := newPlot(c.Title, c.X, c.Y), plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid)
	shown := func(v float64, log bool) bool { return math.Abs(v) < 1e300 && (v > 1e-300 || !log) }
	named := 0
	for _, s := range c.Series {
		var xys plotter.XYs
		for i, x := range s.X {
			if shown(x, c.LogX) && shown(s.Y[i], c.LogY) {
				xys = append(xys, plotter.XY{X: x, Y: s.Y[i]})
			}
		}
		if len(xys) == 0 {
			continue
		}
		line := &plotter.Line{XYs: xys, LineStyle: draw.LineStyle{Color: palette[s.Color%len(palette)], Width: 1.4}}
		if s.Dashed {
			line.Dashes = []vg.Length{4, 3}
		}
		if p.Add(line); s.Marked || len(xys) == 1 {
			p.Add(&plotter.Scatter{XYs: xys, GlyphStyle: draw.GlyphStyle{Color: line.Color, Radius: 2, Shape: draw.CircleGlyph{}}})
		}
		if s.Name != "" {
			p.Legend.Add(s.Name, line)
			named++
		}
	}
	p.Legend.Top, p.Legend.Padding, p.Legend.TextStyle.Font.Size = true, 3, 10
	fitAxis(&p.X, c.LogX, 0)
	fitAxis(&p.Y, c.LogY, 0.04+0.07*float64(named)) // leaves the legend clear of the lines
	return p
}

// fitAxis gives an axis a range that it can draw, with some room above the data.
func fitAxis(axis *plot.Axis, log bool, headroom float64) {
	if axis.Min > axis.Max {
		axis.Min, axis.Max = 1, 1
	}
	if !log {
		axis.Min, axis.Max = widened(axis.Min, axis.Max)
		axis.Max += headroom * (axis.Max - axis.Min)
		return
	}
	if axis.Scale, axis.Tick.Marker = (plot.LogScale{}), (decadeTicks{}); axis.Max < 4*axis.Min {
		axis.Min, axis.Max = axis.Min/2, axis.Max*2
	}
	axis.Max = min(axis.Max*math.Pow(axis.Max/axis.Min, headroom), 1e300)
}

// widened returns a range in which rounding error does not look like variation.
func widened(low, high float64) (float64, float64) {
	least := 1e-4 * max(math.Abs(low), math.Abs(high))
	if least == 0 {
		least = 1
	}
	if high-low >= least {
		return low, high
	}
	return (low + high - least) / 2, (low + high + least) / 2
}
