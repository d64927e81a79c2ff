package kernels

import "math"

// Reference returns the pure-Go kernels. They take any number of points.
func Reference[T Float]() Routines[T] {
	return Routines[T]{
		Block: 1,
		Tanh:  tanh[T], Slope: slope[T], Curvature: curvature[T],
		Hidden: hidden[T], Apply: apply[T], Backprop: backprop[T],
		Activate: activate[T], ActivateBack: activateBack[T], Outer: outer[T],
		Product: product[T], Dots: dots[T],
		Peak: peak[T],
	}
}

func tanh[T Float](dst, src []T) {
	for i, x := range src {
		dst[i] = T(math.Tanh(float64(x)))
	}
}

func slope[T Float](dst, t []T) {
	for i, t := range t {
		dst[i] = 1 - t*t
	}
}

func curvature[T Float](dst, t []T) {
	for i, t := range t {
		dst[i] = 2 * t * (t*t - 1)
	}
}

func hidden[T Float](dst, weights Matrix[T], bias []T, x Matrix[T]) {
	for j := range dst.Rows {
		z := dst.Row(j)
		for p := range z {
			z[p] = bias[j]
		}
		for i, w := range weights.Row(j) {
			addScaled(z, w, x.Row(i))
		}
		tanh(z, z)
	}
}

func addScaled[T Float](dst []T, factor T, x []T) {
	for p, x := range x {
		dst[p] += factor * x
	}
}

// combine returns Σ features[m]·terms[m][p], over the features that are given.
func combine[T Float](features []T, terms *Matrix[T], p int) (sum T) {
	for m, feature := range features {
		sum += feature * terms.Data[m*terms.Stride+p]
	}
	return sum
}

// featuresOf returns neuron j's features for the second- and first-order terms.
func (op *Operator[T]) featuresOf(j int) (second, first []T) {
	if op.Features.Cols == 0 {
		return nil, nil
	}
	row := op.Features.Row(j)
	return row[:op.Second.Rows], row[op.Second.Rows:]
}

func apply[T Float](dst, t Matrix[T], a []T, op Operator[T]) {
	value, applied := dst.Row(0), dst.Row(1)
	for j := range t.Rows {
		second, first := op.featuresOf(j)
		for p, t := range t.Row(j) {
			P, Q := combine(first, &op.First, p), combine(second, &op.Second, p)
			value[p] += a[j] * t
			applied[p] += a[j] * (1 - t*t) * (P + t*Q)
		}
	}
}

func backprop[T Float](sums, t Matrix[T], op Operator[T], c []T, x Matrix[T], _ []T) {
	// collect adds weight·rows[m][p] to totals[m], and returns the totals that follow.
	collect := func(totals []T, weight T, rows *Matrix[T], p int) []T {
		for m := range rows.Rows {
			totals[m] += weight * rows.Data[m*rows.Stride+p]
		}
		return totals[rows.Rows:]
	}
	for j := range t.Rows {
		second, first := op.featuresOf(j)
		row := sums.Row(j)
		for p, t := range t.Row(j) {
			P, Q := combine(first, &op.First, p), combine(second, &op.Second, p)
			slope := 1 - t*t
			D := slope * (c[p] + slope*Q - 2*t*(P+t*Q))
			row[0] += t * c[p]
			totals := collect(row[1:], t*slope, &op.Second, p)
			totals = collect(totals, slope, &op.First, p)
			totals[0] += D
			collect(totals[1:], D, &x, p)
		}
	}
}

func activate[T Float](h Matrix[T], bias []T, lambda Matrix[T]) {
	n := lambda.Cols
	for j := range h.Rows {
		row := h.Row(j)
		for p := range n {
			t := T(math.Tanh(float64(row[p] + bias[j])))
			row[p] = t
			if h.Cols == n {
				continue
			}
			slope := 1 - t*t
			var squares T
			for k := range lambda.Rows {
				v := &row[(k+1)*n+p]
				squares += lambda.Data[k*n+p] * *v * *v
				*v *= slope
			}
			s := &row[h.Cols-n+p]
			*s = slope * (*s - 2*t*squares)
		}
	}
}

func activateBack[T Float](g, h, lambda Matrix[T]) {
	n := lambda.Cols
	for j := range h.Rows {
		grad, out := g.Row(j), h.Row(j)
		for p := range n {
			t := out[p]
			slope := 1 - t*t
			grad[p] *= slope
			if h.Cols == n {
				continue
			}
			last := h.Cols - n + p
			for k := range lambda.Rows {
				at := (k+1)*n + p
				w := 2 * lambda.Data[k*n+p] * out[at] * grad[last]
				grad[p] -= out[at] * (2*t*grad[at] + w)
				grad[at] = slope*grad[at] - 2*t*w
			}
			grad[p] -= 2 * t * out[last] * grad[last]
			grad[last] *= slope
		}
	}
}

func outer[T Float](dst Matrix[T], g []T, h Matrix[T]) {
	for j := range dst.Rows {
		sum, row := dst.Row(j), h.Row(j)
		for channel := 0; channel < len(g); channel += dst.Cols {
			for p := range sum {
				sum[p] += g[channel+p] * row[channel+p]
			}
		}
	}
}

func product[T Float](dst Matrix[T], a Strided[T], b Matrix[T], update Update) {
	sign := T(1)
	if update == Subtract {
		sign = -1
	}
	for i := range dst.Rows {
		row := dst.Row(i)
		if update == Assign {
			clear(row)
		}
		for k := range b.Rows {
			addScaled(row, sign*a.Data[i*a.RowStride+k*a.ColStride], b.Row(k))
		}
	}
}

func dots[T Float](dst, a, b Matrix[T]) {
	for i := range dst.Rows {
		left, row := a.Row(i), dst.Row(i)
		for j := range row {
			var sum T
			for p, right := range b.Row(j) {
				sum += left[p] * right
			}
			row[j] += sum
		}
	}
}

func peak[T Float](sums, x []T, rounds int) {
	for range rounds {
		for i := range sums {
			sums[i] += x[0] * x[0]
		}
	}
}
