package figure

import (
	"image/color"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/plot"
	plotpalette "gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"
)

// A scale turns values into colours.
type scale struct {
	low, high float64
	log       bool // and some values are below low
	clipped   bool // some values are above high
	shades    []color.RGBA
}

func finite(v float64) bool { return math.Abs(v) < 1e300 }

// spanOf returns the least and the greatest of the finite values, or zeros.
func spanOf(lists ...[]float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, list := range lists {
		for _, v := range list {
			if finite(v) {
				low, high = min(low, v), max(high, v)
			}
		}
	}
	if low > high {
		return 0, 0
	}
	return low, high
}

// evenScale covers all the values.
func evenScale(lists [][]float64) scale {
	low, high := widened(spanOf(lists...))
	return scale{low: low, high: high, shades: risingShades()}
}

// signedScale is centred on zero.
func signedScale(lists [][]float64) scale {
	low, high := spanOf(lists...)
	low, high = widened(min(low, -high), max(high, -low))
	return scale{low: low, high: high, shades: signedShades()}
}

// fluxScale is for sizes that are unbounded at a corner, and may differ by decades between materials.
func fluxScale(lists [][]float64) scale {
	const (
		thinning, peakShare = 7, 0.998 // of the values, which are too many to sort, that set the top
		widestEven          = 25       // the top over the median
		widestLog           = 1e3      // below that the flux is mostly error
	)
	var some []float64
	for _, list := range lists {
		for i := 0; i < len(list); i += thinning {
			if finite(list[i]) {
				some = append(some, list[i])
			}
		}
	}
	slices.Sort(some)
	quantile := func(share float64) float64 { return some[int(share*float64(len(some)-1))] }
	s := evenScale(lists)
	if s.low = max(s.low, 0); some == nil || quantile(peakShare) == 0 {
		return s
	}
	if top := quantile(peakShare); s.high > 1.3*top {
		s.high, s.clipped = top, true
	}
	if s.low, s.log = 0, s.high > widestEven*quantile(0.5); s.log {
		s.low = max(quantile(0.02), s.high/widestLog)
	}
	return s
}

// share returns how far up the scale a value is.
func (s *scale) share(value float64) float64 {
	if s.log {
		return math.Log(max(value, s.low)/s.low) / math.Log(s.high/s.low)
	}
	return (value - s.low) / (s.high - s.low)
}

func (s *scale) shade(share float64) color.RGBA {
	return s.shades[int(min(max(share, 0), 1)*float64(len(s.shades)-1)+0.5)]
}

func (s *scale) at(value float64) color.RGBA {
	if !finite(value) {
		return white
	}
	return s.shade(s.share(value))
}

func (s *scale) ticks() []plot.Tick {
	if s.log {
		return slices.DeleteFunc(decadeTicks{}.Ticks(s.low, s.high), func(t plot.Tick) bool { return t.Value < s.low || t.Value > s.high })
	}
	return roundTicks{}.Ticks(s.low, s.high)
}

var (
	risingShades = sync.OnceValue(func() []color.RGBA { return shadesOf(rising()) })
	signedShades = sync.OnceValue(func() []color.RGBA { return shadesOf(moreland.SmoothBlueRed()) })
)

// shadesOf returns a colour map in steps, which are few enough to leave a GIF some greys.
func shadesOf(colors plotpalette.ColorMap) (shades []color.RGBA) {
	const steps = 201
	colors.SetMin(0)
	colors.SetMax(1)
	for i := range steps {
		shade, err := colors.At((float64(i) + 0.5) / steps)
		if err != nil {
			shade = white
		}
		shades = append(shades, color.RGBAModel.Convert(shade).(color.RGBA))
	}
	return shades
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
