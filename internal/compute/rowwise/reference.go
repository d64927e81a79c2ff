package rowwise

import (
	"bytes"
	"math"
	"unsafe"

	"github.com/hcpinn/hcpinn/kernels"
)

// Reference returns the pure-Go routines, which work for any number of lanes.
func Reference[T kernels.Float](lanes int) Routines[T] {
	return Routines[T]{
		Lanes: lanes,
		Point: point[T], Chain: chain[T], Jet: jet[T], Differ: differ[T], Fetch: func([]T) {}, MultiplyAdd: multiplyAdd[T],
		First: first[T], Moments: moments[T], Differentiate: differentiate[T],
		Zip: zip[T], Unzip: unzip[T],
		Project: project[T], Combine: combine[T], Excite: excite[T], ExciteBack: exciteBack[T],
	}
}

func bytesOf[T kernels.Float](s []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), len(s)*int(unsafe.Sizeof(s[0])))
}

func differ[T kernels.Float](a, b []T) int { return bytes.Compare(bytesOf(a), bytesOf(b)) }

func addScaled[T kernels.Float](dst []T, factor T, x []T) {
	for j, x := range x {
		dst[j] += factor * x
	}
}

func first[T kernels.Float](t, layer, x *kernels.Matrix[T]) {
	for p := range t.Rows {
		z := t.Row(p)
		copy(z, layer.Row(0))
		for i, x := range x.Row(p) {
			addScaled(z, x, layer.Row(1+i))
		}
		for j := range z {
			z[j] = T(math.Tanh(float64(z[j])))
		}
	}
}

func moments[T kernels.Float](dst, t, factors *kernels.Matrix[T], offsets []T, order int) {
	for p := range t.Rows {
		for r, sum := range offsets {
			factor := factors.Row(r)
			for j, t := range t.Row(p) {
				switch order {
				case 1:
					t = 1 - t*t
				case 2:
					t = 2 * t * (t*t - 1)
				}
				sum += factor[j] * t
			}
			dst.Row(p)[r] = sum
		}
	}
}

func differentiate[T kernels.Float](sums, t, layer, points *kernels.Matrix[T], a, onA, u []T, band int, update kernels.Update) {
	if update == kernels.Assign {
		for i := range sums.Rows {
			clear(sums.Row(i))
		}
		clear(onA)
	}
	inputs, stride := layer.Rows-1, layer.Stride
	for p := range t.Rows {
		row := points.Row(p)
		c, x, operator := row[0], row[1:][:inputs], row[1+inputs:]
		for j, t := range t.Row(p) {
			var P, Q T
			w := layer.Data[stride+j:]
			for i := 0; i < inputs && band == Isotropic; i++ {
				u[i] = operator[0] * w[i*stride]
				Q += u[i] * w[i*stride]
			}
			for i := 0; i < inputs && band >= 0; i++ {
				entries, from := operator[i*(1+band)+1:][:band], 0
				if u[i] = 0; band == 1 {
					from = i
				}
				for k, s := range entries {
					u[i] += s * w[(from+k)*stride]
				}
				P, Q = P+operator[i*(1+band)]*w[i*stride], Q+u[i]*w[i*stride]
			}
			slope := 1 - t*t
			D := a[j] * slope * (c - Q - t*(2*P-3*t*Q))
			onA[j] += c*t + slope*(P-t*Q)
			sums.Data[j] += D
			for i, x := range x {
				sum := D * x
				if band == Isotropic {
					sum -= a[j] * slope * 2 * t * u[i]
				} else if band != ValueOnly {
					sum += a[j] * slope * (operator[i*(1+band)] - 2*t*u[i])
				}
				sums.Data[(1+i)*stride+j] += sum
			}
		}
	}
}

func project[T kernels.Float](dst, a, b *kernels.Matrix[T]) {
	for i := range dst.Rows {
		left, row := a.Row(i), dst.Row(i)
		for j := range b.Rows {
			var sum T
			for k, right := range b.Row(j) {
				sum += left[k] * right
			}
			row[j] = sum
		}
	}
}

func combine[T kernels.Float](dst *kernels.Matrix[T], a *kernels.Strided[T], b *kernels.Matrix[T]) {
	for i := range dst.Rows {
		row := dst.Row(i)
		clear(row)
		for k := range b.Rows {
			addScaled(row, a.Data[i*a.RowStride+k*a.ColStride], b.Row(k))
		}
	}
}

func excite[T kernels.Float](h, lambda *kernels.Matrix[T], bias []T, channel int) {
	for p := range lambda.Rows {
		row := h.Data[p*h.Stride:]
		for j, b := range bias {
			t := T(math.Tanh(float64(row[j] + b)))
			if row[j] = t; channel == 0 {
				continue
			}
			var squares T
			for k := range lambda.Cols {
				v := &row[(2+k)*channel+j]
				squares += lambda.Data[p*lambda.Stride+k] * *v * *v
				*v *= 1 - t*t
			}
			row[channel+j] = (1 - t*t) * (row[channel+j] - 2*t*squares)
		}
	}
}

func exciteBack[T kernels.Float](g, h, lambda *kernels.Matrix[T], channel int) {
	for p := range lambda.Rows {
		grad, out := g.Data[p*g.Stride:], h.Data[p*h.Stride:]
		for j, t := range out[:g.Cols] {
			slope, second := 1-t*t, channel+j
			if grad[j] *= slope; channel == 0 {
				continue
			}
			for k := range lambda.Cols {
				at := (2+k)*channel + j
				w := 2 * lambda.Data[p*lambda.Stride+k] * out[at] * grad[second]
				grad[j] -= out[at] * (2*t*grad[at] + w)
				grad[at] = slope*grad[at] - 2*t*w
			}
			grad[j] -= 2 * t * out[second] * grad[second]
			grad[second] *= slope
		}
	}
}
