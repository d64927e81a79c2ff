package figure

import (
	"context"
	"image"
	"image/color"
	"image/gif"
	"io"

	"github.com/hcpinn/hcpinn/internal/command/points"
)

// animate writes the state at even times as a GIF, on one scale throughout.
func (d *Drawing) animate(ctx context.Context, w io.Writer) error {
	const frames, delay, lastDelay = 21, 15, 120 // in hundredths of a second
	frame, colors := d.frames(ctx, computedOf(points.State), d.space.Times(frames))
	animation, ink := new(gif.GIF), newQuantizer(colors)
	for k := range frames {
		if err := ctx.Err(); err != nil {
			return err
		}
		animation.Image, animation.Delay = append(animation.Image, ink.paletted(frame(k))), append(animation.Delay, delay)
	}
	animation.Delay[frames-1] = lastDelay
	return gif.EncodeAll(w, animation)
}

// frames returns what draws a quantity at each of some times, and the colours that it uses beside greys.
func (d *Drawing) frames(ctx context.Context, q quantity, times []float64) (func(k int) *image.RGBA, []color.RGBA) {
	const stride, shrink = 4, 0.7
	var values [][]float64
	if d.space.Dim() == 1 {
		l := d.alongLine(ctx, times)
		for _, s := range l.samplings {
			values = append(values, q.values(s))
		}
		low, high := spanOf(values...)
		var fading []color.RGBA // as at the rim of a line
		for i, c := 0, palette[0]; i < 16; i++ {
			fade := func(v uint8) uint8 { return v + uint8(int(255-v)*i/16) }
			fading = append(fading, color.RGBA{fade(c.R), fade(c.G), fade(c.B), 255})
		}
		return func(k int) *image.RGBA {
			chart := Chart{Title: q.name + ", " + l.when[k], X: "x1", Rules: l.interfaces, Range: &[2]float64{low, high}, Series: []Series{{X: l.xs, Y: values[k]}}}
			return Charts(1, chart).draw()
		}, fading
	}
	var rasters []*raster
	for _, v := range d.views[:2*d.space.Dim()-3] { // the plane, or its three slices
		rasters = append(rasters, newRaster(v.resized(shrink), stride))
	}
	for _, t := range times {
		for _, r := range rasters {
			values = append(values, q.values(d.shoot(ctx, r, t).sampling))
		}
	}
	colors := q.scale(values)
	return func(k int) *image.RGBA {
		var shots []shot
		var pixels [][]float64
		for i, r := range rasters {
			shots, pixels = append(shots, shot{raster: r, when: d.when(times[k])}), append(pixels, r.spread(values[k*len(rasters)+i]))
		}
		return drawMaps(q, shots, pixels, colors, len(shots))
	}, colors.shades
}

// A quantizer finds the nearest colours in a palette, and remembers them.
type quantizer struct {
	palette color.Palette
	known   map[color.RGBA]uint8
}

func newQuantizer(colors []color.RGBA) *quantizer {
	const greys = 16
	q := &quantizer{known: map[color.RGBA]uint8{}}
	for i := range greys {
		q.palette = append(q.palette, color.Gray{Y: uint8(255 * i / (greys - 1))})
	}
	for _, c := range colors {
		q.palette = append(q.palette, c)
	}
	return q
}

func (q *quantizer) paletted(from *image.RGBA) *image.Paletted {
	to := image.NewPaletted(from.Rect, q.palette)
	var last color.RGBA
	var index uint8
	for p := range to.Pix {
		if c := (color.RGBA{from.Pix[4*p], from.Pix[4*p+1], from.Pix[4*p+2], 255}); c != last {
			var ok bool
			if index, ok = q.known[c]; !ok {
				index = uint8(q.palette.Index(c))
				q.known[c] = index
			}
			last = c
		}
		to.Pix[p] = index
	}
	return to
}
