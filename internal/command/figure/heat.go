package figure

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	plotpalette "gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Map is values over a rectangle: on a square raster or, if it has Dots, at those.
type Map struct {
	Title, X, Y string
	Min, Max    [2]float64
	Values      []float64 // x varies fastest; NaN is left blank
	Inside      []bool    // of each pixel; the interface is drawn where it changes
	Dots        [][2]float64
}

func (m Map) aspect() float64 { return (m.Max[1] - m.Min[1]) / (m.Max[0] - m.Min[0]) }

// Maps returns a figure of maps with one colour bar. A signed scale is centred on zero.
func Maps(rows [][]Map, signed bool) *Figure {
	colors := colorsFor(rows, signed)
	f := &Figure{width: 125 * vg.Millimeter, bar: newPlot("", "", "")}
	if len(rows)*len(rows[0]) > 1 {
		f.width = 88 * vg.Millimeter
	}
	// Panels keep the domain's shape, unless it is too thin to read.
	const frame = 20 * vg.Millimeter
	first := rows[0][0]
	aspect := min(max(first.aspect(), 0.4), 1.4)
	f.height = (f.width-frame)*vg.Length(aspect) + frame
	for _, row := range rows {
		var plots []*plot.Plot
		for _, m := range row {
			if math.Abs(m.aspect()/aspect-1) > 0.05 {
				m.X += " (not to scale)"
			}
			plots = append(plots, m.plot(colors))
		}
		f.rows = append(f.rows, plots)
	}
	f.bar.HideX()
	f.bar.Y.Padding = 0
	f.bar.Add(&plotter.ColorBar{ColorMap: colors, Vertical: true, Colors: 255})
	return f
}

func colorsFor(rows [][]Map, signed bool) plotpalette.ColorMap {
	low, high := math.Inf(1), math.Inf(-1)
	for _, row := range rows {
		for _, m := range row {
			for _, v := range m.Values {
				if math.Abs(v) < 1e300 {
					low, high = min(low, v), max(high, v)
				}
			}
		}
	}
	if low > high {
		low, high = 0, 0
	}
	colors := rising()
	if signed {
		colors, low, high = moreland.SmoothBlueRed(), min(low, -high), max(high, -low)
	}
	low, high = widened(low, high)
	colors.SetMin(low)
	colors.SetMax(high)
	return colors
}

// rising goes from violet through green to yellow, evenly in lightness. It follows a Bézier
// curve, since the eye reads any corner in a colour map as a ridge in the field.
func rising() plotpalette.ColorMap {
	const steps = 32
	stops := make([]color.Color, steps+1)
	for i := range stops {
		t, u := float64(i)/steps, 1-float64(i)/steps
		blend := func(a, b, c, d float64) uint16 { return uint16(257 * (u*u*(u*a+3*t*b) + t*t*(3*u*c+t*d))) }
		stops[i] = color.RGBA64{blend(88, 20, 40, 250), blend(52, 120, 205, 230), blend(145, 190, 130, 70), math.MaxUint16}
	}
	colors, _ := moreland.NewLuminance(stops) // the error is for colours that do not rise
	return colors
}

// shades is a colour map in steps, which is far quicker to look up.
type shades struct {
	low, high float64
	steps     []color.Color
}

func shadesOf(colors plotpalette.ColorMap) shades {
	const steps = 256
	s := shades{low: colors.Min(), high: colors.Max()}
	for i := range steps {
		shade, err := colors.At(s.low + (s.high-s.low)*(float64(i)+0.5)/steps)
		if err != nil {
			shade = color.White
		}
		s.steps = append(s.steps, color.RGBAModel.Convert(shade))
	}
	return s
}

func (s shades) at(value float64) color.Color {
	if !(math.Abs(value) < 1e300) {
		return color.White
	}
	return s.steps[min(max(int(float64(len(s.steps))*(value-s.low)/(s.high-s.low)), 0), len(s.steps)-1)]
}

func (m Map) plot(colors plotpalette.ColorMap) *plot.Plot {
	p, shades := newPlot(m.Title, m.X, m.Y), shadesOf(colors)
	if m.Inside != nil {
		p.Add(plotter.NewImage(m.raster(shades), m.Min[0], m.Min[1], m.Max[0], m.Max[1]))
		p.X.Padding, p.Y.Padding = 0, 0
		return p
	}
	dots := &plotter.Scatter{GlyphStyleFunc: func(i int) draw.GlyphStyle {
		return draw.GlyphStyle{Color: shades.at(m.Values[i]), Radius: 2.2, Shape: draw.CircleGlyph{}}
	}}
	for _, dot := range m.Dots {
		dots.XYs = append(dots.XYs, plotter.XY{X: dot[0], Y: dot[1]})
	}
	p.Add(dots)
	p.X.Min, p.Y.Min, p.X.Max, p.Y.Max = m.Min[0], m.Min[1], m.Max[0], m.Max[1]
	return p
}

func (m Map) raster(shades shades) image.Image {
	n := int(math.Sqrt(float64(len(m.Values))))
	raster := image.NewRGBA(image.Rect(0, 0, n, n))
	differs := func(p, q int) bool { return m.Inside[p] != m.Inside[q] && !math.IsNaN(m.Values[p]+m.Values[q]) }
	for p, value := range m.Values {
		i, j, shade := p%n, p/n, shades.at(value)
		if (i+1 < n && differs(p, p+1)) || (j+1 < n && differs(p, p+n)) {
			shade = color.Black
		}
		raster.Set(i, n-1-j, shade)
	}
	return raster
}
