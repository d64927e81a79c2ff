package figure

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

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

	Rules  []float64   // values of X that are marked, as an interface is
	Range  *[2]float64 // of Y, beyond which lines are cut off; nil for all the data
	Counts bool        // X takes only whole numbers
}

// palette is Okabe and Ito's, which readers of any colour vision can tell apart.
var palette = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255}}

// Charts returns a figure of charts, so many to a row. It leaves out points that the axes cannot show.
func Charts(perRow int, charts ...Chart) *Figure {
	return &Figure{func() *image.RGBA {
		const width, height, margin, dotsPerInch = 140 * vg.Millimeter, 100 * vg.Millimeter, 3 * vg.Millimeter, 110
		var rows [][]*plot.Plot
		for i, chart := range charts {
			if i%perRow == 0 {
				rows = append(rows, make([]*plot.Plot, min(perRow, len(charts))))
			}
			rows[i/perRow][i%perRow] = chart.plot()
		}
		canvas := vgimg.NewWith(vgimg.UseWH(width*vg.Length(len(rows[0])), height*vg.Length(len(rows))), vgimg.UseDPI(dotsPerInch))
		tiles := draw.Tiles{
			Rows: len(rows), Cols: len(rows[0]),
			PadX: 2 * margin, PadY: margin, PadTop: margin, PadBottom: margin, PadLeft: margin, PadRight: margin,
		}
		for i, row := range plot.Align(rows, tiles, draw.New(canvas)) {
			for j, tile := range row {
				if rows[i][j] != nil {
					rows[i][j].Draw(tile)
				}
			}
		}
		return canvas.Image().(*image.RGBA)
	}}
}

// rules are upright lines across a chart.
type rules []float64

func (r rules) Plot(c draw.Canvas, p *plot.Plot) {
	place, _ := p.Transforms(&c)
	for _, x := range r {
		if c.ContainsX(place(x)) {
			c.StrokeLine2(draw.LineStyle{Color: color.Gray{Y: 90}, Width: 0.7, Dashes: []vg.Length{2, 2}}, place(x), c.Min.Y, place(x), c.Max.Y)
		}
	}
}

func (c Chart) plot() *plot.Plot {
	p, grid := newPlot(c.Title, c.X, c.Y), plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	if p.Add(grid, rules(c.Rules)); c.Counts {
		p.X.Tick.Marker = wholeTicks{}
	}
	shown := func(v float64, log bool) bool { return math.Abs(v) < 1e300 && (v > 1e-300 || !log) }
	named := 0
	for _, s := range c.Series {
		// A value that does not exist, as in a gap of the domain, breaks the line.
		parts := []plotter.XYs{nil}
		for i, x := range s.X {
			if last := &parts[len(parts)-1]; shown(x, c.LogX) && shown(s.Y[i], c.LogY) {
				*last = append(*last, plotter.XY{X: x, Y: s.Y[i]})
			} else if math.IsNaN(s.Y[i]) {
				parts = append(parts, nil)
			}
		}
		style := draw.LineStyle{Color: palette[s.Color%len(palette)], Width: 1.4}
		if s.Dashed || s.Color >= len(palette) {
			style.Dashes = []vg.Length{4, 3}
		}
		var line *plotter.Line
		for _, xys := range parts {
			if xys == nil {
				continue
			}
			line = &plotter.Line{XYs: xys, LineStyle: style}
			if p.Add(line); s.Marked || len(xys) == 1 {
				p.Add(&plotter.Scatter{XYs: xys, GlyphStyle: draw.GlyphStyle{Color: line.Color, Radius: 2, Shape: draw.CircleGlyph{}}})
			}
		}
		if s.Name != "" && line != nil {
			p.Legend.Add(s.Name, line)
			named++
		}
	}
	p.Legend.Top, p.Legend.Padding, p.Legend.TextStyle.Font.Size = true, 3, 10
	if c.Range != nil {
		p.Y.Min, p.Y.Max = c.Range[0], c.Range[1]
	}
	if c.Counts && p.X.Min == p.X.Max {
		p.X.Min, p.X.Max = p.X.Min-1, p.X.Max+1
	}
	fitAxis(&p.X, c.LogX, 0)
	fitAxis(&p.Y, c.LogY, min(0.04+0.08*float64(named), 0.7)) // leaves the legend clear of the lines
	return p
}
