package rowwise

import (
	"math/bits"

	"github.com/hcpinn/hcpinn/kernels"
)

// CallWork is the most multiply-adds that one assembly call should take, since Go cannot
// preempt it. Differ and the products keep to it by themselves.
const CallWork = 1 << 20

// Kernels are routines with their sizes checked. They serve one goroutine at a time.
type Kernels[T kernels.Float] struct {
	routines Routines[T]

	// Parts of a product's arguments. Locals would escape to the heap.
	dst, b kernels.Matrix[T]
	a      kernels.Strided[T]
}

// New wraps routines.
func New[T kernels.Float](routines Routines[T]) *Kernels[T] { return &Kernels[T]{routines: routines} }

// Lanes returns the elements in a vector.
func (k *Kernels[T]) Lanes() int { return k.routines.Lanes }

// Block returns the elements in four vectors.
func (k *Kernels[T]) Block() int { return 4 * k.routines.Lanes }

// Padded rounds a number of neurons up to whole vectors.
func (k *Kernels[T]) Padded(neurons int) int {
	return (neurons + k.routines.Lanes - 1) & -k.routines.Lanes
}

func (k *Kernels[T]) whole(neurons int) bool { return neurons&(k.routines.Lanes-1) == 0 }

// holds reports whether m is rows × cols, is not empty, and lies within its data.
func holds[T kernels.Float](m *kernels.Matrix[T], rows, cols int) bool {
	high, last := bits.Mul(uint(rows-1), uint(m.Stride))
	return m.Rows == rows && m.Cols == cols && (rows-1)|(cols-1)|m.Stride|(len(m.Data)-cols) >= 0 &&
		high == 0 && last <= uint(len(m.Data)-cols)
}

// A misfit names the kernel whose arguments were wrong.
type misfit string

func (m misfit) Error() string { return "rowwise: the sizes do not fit " + string(m) }

// Differ reports whether any bit of a differs from b. They are whole blocks long.
func (k *Kernels[T]) Differ(a, b []T) bool {
	if !(len(a) == len(b) && len(a)&(k.Block()-1) == 0) {
		panic(misfit("Differ"))
	}
	for ; len(a) > CallWork; a, b = a[CallWork:], b[CallWork:] {
		if k.routines.Differ(a[:CallWork], b[:CallWork]) != 0 {
			return true
		}
	}
	return len(a) > 0 && k.routines.Differ(a, b) != 0
}

// Fetch starts to bring the first pages of some memory into the cache, and does not wait for them.
func (k *Kernels[T]) Fetch(soon []T) {
	const most = 2048
	if len(soon) > 0 {
		k.routines.Fetch(soon[:min(len(soon), most)])
	}
}

// First evaluates a layer that is held as a row of biases and then a row for each input:
//
//	t[p][j] = tanh(layer[0][j] + Σ x[p][i]·layer[1+i][j])
func (k *Kernels[T]) First(t, layer, x *kernels.Matrix[T]) {
	if !(k.whole(t.Cols) && holds(t, x.Rows, t.Cols) && holds(layer, 1+x.Cols, t.Cols) && holds(x, x.Rows, x.Cols)) {
		panic(misfit("First"))
	}
	k.routines.First(t, layer, x)
}

// Moments sums tanh's derivative of order 0, 1 or 2 over the neurons:
//
//	dst[p][r] = offsets[r] + Σ factors[r][j]·(t, σ′ or σ″)[p][j]
func (k *Kernels[T]) Moments(dst, t, factors *kernels.Matrix[T], offsets []T, order int) {
	if !(k.whole(t.Cols) && holds(dst, t.Rows, len(offsets)) && holds(t, t.Rows, t.Cols) &&
		holds(factors, len(offsets), t.Cols) && uint(order) <= 2) {
		panic(misfit("Moments"))
	}
	k.routines.Moments(dst, t, factors, offsets, order)
}

// The bands of points that have no b.
const (
	ValueOnly = -2 // and no S
	Isotropic = -1 // and S = s·I, as a Laplacian has. s alone follows x
)

// PointColumns returns the columns of the points of [Kernels.Differentiate].
func PointColumns(inputs, band int) int {
	if band < 0 {
		return 1 + inputs + band - ValueOnly
	}
	return 1 + inputs*(2+band)
}

// Differentiate assigns or adds the parameter gradient of Σ a[j]·(c + b·∇ + ½ Σ S[i][k] ∂i∂k) t[j], over
// the points, to sums for the layer and to onA for a. t is what First gave, and sums has the
// layer's form and stride. A row of points holds c, then x, and then for each input b[i] and
// band entries of S: none, the diagonal one, or row i of a symmetric S. scratch holds a block an input.
func (k *Kernels[T]) Differentiate(sums, t, layer, points *kernels.Matrix[T], a, onA, scratch []T, band int, update kernels.Update) {
	inputs, neurons := layer.Rows-1, len(a)
	if !(k.whole(neurons) && inputs > 0 && holds(layer, 1+inputs, neurons) && holds(sums, 1+inputs, neurons) && sums.Stride == layer.Stride &&
		holds(t, t.Rows, neurons) && (band == inputs || ValueOnly <= band && band <= 1) && holds(points, t.Rows, PointColumns(inputs, band)) &&
		len(onA) == neurons && len(scratch) == inputs*k.Block() && (update == kernels.Assign || update == kernels.Add)) {
		panic(misfit("Differentiate"))
	}
	k.routines.Differentiate(sums, t, layer, points, a, onA, scratch, band, update)
}

// Project assigns a·bᵀ to the first columns of dst. The rows of a and b are whole vectors.
func (k *Kernels[T]) Project(dst, a, b *kernels.Matrix[T]) {
	if !(k.whole(a.Cols) && holds(dst, a.Rows, max(dst.Cols, b.Rows)) && holds(a, a.Rows, a.Cols) && holds(b, b.Rows, a.Cols)) {
		panic(misfit("Project"))
	}
	each := int64(a.Rows) * int64(a.Cols)
	if each*int64(b.Rows) <= CallWork {
		k.routines.Project(dst, a, b)
		return
	}
	for j, step := 0, int(max(CallWork/each&^3, 4)); j < b.Rows; j += step {
		n := min(step, b.Rows-j)
		k.dst, k.b = dst.View(0, j, dst.Rows, n), b.View(j, 0, n, b.Cols)
		k.routines.Project(&k.dst, a, &k.b)
	}
	k.dst.Data = nil
}

// Combine assigns a·b to dst. Their rows are whole vectors. If those of dst overlap, by less
// than a vector, each row keeps its start and loses its end to the rows after it.
func (k *Kernels[T]) Combine(dst *kernels.Matrix[T], a *kernels.Strided[T], b *kernels.Matrix[T]) {
	downHigh, down := bits.Mul(uint(a.Rows-1), uint(a.RowStride))
	acrossHigh, across := bits.Mul(uint(a.Cols-1), uint(a.ColStride))
	if !(k.whole(b.Cols) && holds(dst, a.Rows, b.Cols) && holds(b, a.Cols, b.Cols) && a.RowStride|a.ColStride >= 0 &&
		downHigh|acrossHigh == 0 && down < uint(len(a.Data)) && across < uint(len(a.Data))-down) {
		panic(misfit("Combine"))
	}
	if last := b.Cols - k.Lanes(); dst.Stride < b.Cols && last > 0 {
		k.combinePart(dst, a, b, last, k.Lanes())
		k.combinePart(dst, a, b, 0, last)
	} else if int64(a.Rows)*int64(a.Cols)*int64(b.Cols) > CallWork {
		k.combinePart(dst, a, b, 0, b.Cols)
	} else {
		k.routines.Combine(dst, a, b)
	}
}

// combinePart is Combine for some columns, in pieces that keep to CallWork.
func (k *Kernels[T]) combinePart(dst *kernels.Matrix[T], a *kernels.Strided[T], b *kernels.Matrix[T], first, cols int) {
	const tileRows = 6
	rows, width := a.Rows, cols
	if int64(rows)*int64(a.Cols)*int64(cols) > CallWork {
		width = min(cols, max(CallWork/tileRows/a.Cols&-k.Block(), k.Block()))
		rows = max(CallWork/tileRows/a.Cols/width, 1) * tileRows
	}
	k.dst.Stride, k.a, k.b.Rows, k.b.Stride = dst.Stride, *a, b.Rows, b.Stride
	for i := 0; i < a.Rows; i += rows {
		k.a.Data, k.a.Rows = a.Data[i*a.RowStride:], min(rows, a.Rows-i)
		for j := first; j < first+cols; j += width {
			k.b.Data, k.b.Cols = b.Data[j:], min(width, first+cols-j)
			k.dst.Data, k.dst.Rows, k.dst.Cols = dst.Data[i*dst.Stride+j:], k.a.Rows, k.b.Cols
			k.routines.Combine(&k.dst, &k.a, &k.b)
		}
	}
	k.dst.Data = nil // lets go of the caller's memory
}

// channel checks that h holds the channels that lambda describes, and returns the elements between them.
func (k *Kernels[T]) channel(h, lambda *kernels.Matrix[T], kernel string) int {
	points := lambda.Rows
	if !(k.whole(h.Cols) && holds(h, h.Rows, h.Cols) && h.Stride >= h.Cols) {
		panic(misfit(kernel))
	}
	if h.Rows == points {
		return 0
	}
	if !(points > 0 && h.Rows == (2+lambda.Cols)*points && (lambda.Cols == 0 || holds(lambda, points, lambda.Cols))) {
		panic(misfit(kernel))
	}
	return points * h.Stride
}

// Excite takes a layer through tanh, in place, with its derivatives. lambda has a row for each
// point and a column for each tangent. h has a row for each point's value z and then, unless those
// are all, for each one's second-order channel s, and for its tangents v[k] in turn. They become
//
//	t = tanh(z + bias),   σ′·s + σ″·Σ lambda[k]·v[k]²,   σ′·v[k]
func (k *Kernels[T]) Excite(h, lambda *kernels.Matrix[T], bias []T) {
	if len(bias) != h.Cols {
		panic(misfit("Excite"))
	}
	k.routines.Excite(h, lambda, bias, k.channel(h, lambda, "Excite"))
}

// ExciteBack turns g from the gradient in the results h of Excite into the gradient in its
// arguments, in place. g has h's stride, and may stop after the values.
func (k *Kernels[T]) ExciteBack(g, h, lambda *kernels.Matrix[T]) {
	if !(holds(h, h.Rows, g.Cols) && h.Rows >= g.Rows && h.Stride == g.Stride) {
		panic(misfit("ExciteBack"))
	}
	k.routines.ExciteBack(g, h, lambda, k.channel(g, lambda, "ExciteBack"))
}
