package frontal

import (
	"math"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/kernels"
)

// A block is a part of a factor beside its diagonal. It may be rounded to single precision.
type block struct {
	dense.Matrix
	rounded []float32 // in place of Data
	unit    float64   // of those, so that any size is within their range
}

func round(m dense.Matrix, unit float64) block {
	_, exponent := math.Frexp(unit)
	b := block{dense.Matrix{Rows: m.Rows, Cols: m.Cols}, make([]float32, m.Rows*m.Cols), math.Ldexp(1, exponent)}
	for i := range m.Rows {
		convert(b.rounded[i*m.Cols:][:m.Cols], 1/b.unit, m.Row(i))
	}
	return b
}

func convert[To, From float32 | float64](dst []To, c float64, src []From) {
	for ; len(src) >= 4 && len(dst) >= 4; dst, src = dst[4:], src[4:] {
		dst[0], dst[1], dst[2], dst[3] = To(c*float64(src[0])), To(c*float64(src[1])), To(c*float64(src[2])), To(c*float64(src[3]))
	}
	for i, value := range src {
		dst[i] = To(c * float64(value))
	}
}

// subtractFrom subtracts b·x from dst.
func (b *block) subtractFrom(w *Worker, dst, x dense.Matrix) {
	if len(b.rounded) == 0 {
		w.Multiply(dst, b.Matrix, x, kernels.Subtract)
		return
	}
	const band = 24 // whole tiles of the product on every back end, and few enough rows to stay in cache
	for first := 0; first < b.Rows; first += band {
		rows := min(band, b.Rows-first)
		widened := dense.Packed(w.widened.Slice(rows*b.Cols), rows, b.Cols)
		convert(widened.Data, b.unit, b.rounded[first*b.Cols:][:rows*b.Cols])
		w.Multiply(Rows(dst, first, rows), widened, x, kernels.Subtract)
	}
}
