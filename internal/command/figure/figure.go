// Package figure draws solutions and measurements as PNG and GIF.
package figure

import (
	"image"
	"image/png"
	"io"
	"math"
	"slices"
	"strconv"
	"sync"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
)

// A Figure is a picture that is yet to be drawn.
type Figure struct{ draw func() *image.RGBA }

// WritePNG draws the figure.
func (f *Figure) WritePNG(w io.Writer) error {
	return (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(w, f.draw())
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

// wholeTicks is roundTicks without fractions.
type wholeTicks struct{}

func (wholeTicks) Ticks(low, high float64) []plot.Tick {
	return slices.DeleteFunc(roundTicks{}.Ticks(low, high), func(t plot.Tick) bool { return t.Value != math.Round(t.Value) })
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
