package hcpinn_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/compute/guard"
	"github.com/hcpinn/hcpinn/internal/compute/rowwise"
	"github.com/hcpinn/hcpinn/kernels"
)

// A trial makes the seeded arguments of one kernel call. Two trials with one seed
// make equal arguments, so a back end and the reference get the same work.
type trial[T kernels.Float] struct {
	*rand.Rand
	t       *testing.T
	where   guard.Placement
	block   int
	round   int
	buffers [][]T
}

func (r *trial[T]) slice(n int) []T { return r.scaled(n, 1) }

func (r *trial[T]) scaled(n int, scale float64) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = T(scale * (2*r.Float64() - 1))
		if r.IntN(16) == 0 {
			values[i] = T(math.Copysign(scale, float64(values[i]))) // a saturated tanh
		}
	}
	placed := guard.Copy(r.t, r.where, values)
	r.buffers = append(r.buffers, placed)
	return placed
}

// withStride holds no element past the last one of the matrix.
func (r *trial[T]) withStride(rows, cols, stride int) kernels.Matrix[T] {
	return kernels.Matrix[T]{Data: r.slice(max(0, (rows-1)*stride+cols) * min(rows, 1)), Rows: rows, Cols: cols, Stride: stride}
}

func (r *trial[T]) matrix(rows, cols int) kernels.Matrix[T] {
	return r.withStride(rows, cols, cols+r.IntN(4))
}

func (r *trial[T]) points() int { return r.IntN(4) * r.block }

// rows passes through every remainder of the register tiles, and zero.
func (r *trial[T]) rows() int { return r.round % 20 }

func (r *trial[T]) operator(neurons, points int) kernels.Operator[T] {
	return r.withTerms(neurons, points, max(r.IntN(11)-2, 0), max(r.IntN(9)-2, 0))
}

// fewTerms passes through the counts of terms that have forms of their own.
func (r *trial[T]) fewTerms(neurons, points int) kernels.Operator[T] {
	return r.withTerms(neurons, points, r.round%3, r.round/3%5)
}

func (r *trial[T]) withTerms(neurons, points, second, first int) kernels.Operator[T] {
	stride := points + r.IntN(4)
	return kernels.Operator[T]{
		Features: r.matrix(neurons, second+first),
		Second:   r.withStride(second, points, stride), First: r.withStride(first, points, stride),
	}
}

// channels returns the weights of some tangents, and the length of a row that holds them.
func (r *trial[T]) channels() (lambda kernels.Matrix[T], cols int) {
	points, channels := r.points(), 1+r.IntN(6)
	return r.withStride(max(0, channels-2), points, points), channels * points
}

// elementwise covers every tail length, in place and not.
func (r *trial[T]) elementwise(kernel func(dst, src []T), scale float64) {
	src := r.scaled(r.round, scale)
	kernel(r.slice(r.round), src)
	kernel(src, src)
}

// calls has one entry for each field of kernels.Routines.
func calls[T kernels.Float]() map[string]func(*kernels.Set[T], *trial[T]) {
	return map[string]func(*kernels.Set[T], *trial[T]){
		"Tanh":      func(k *kernels.Set[T], r *trial[T]) { r.elementwise(k.Tanh, []float64{0.1, 3, 50}[r.IntN(3)]) },
		"Slope":     func(k *kernels.Set[T], r *trial[T]) { r.elementwise(k.Slope, 1) },
		"Curvature": func(k *kernels.Set[T], r *trial[T]) { r.elementwise(k.Curvature, 1) },
		"Hidden": func(k *kernels.Set[T], r *trial[T]) {
			neurons, inputs, points := r.rows(), 1+r.IntN(11), r.points()
			bias := r.scaled(neurons, []float64{1, 1, 1000}[r.IntN(3)])
			k.Hidden(r.matrix(neurons, points), r.matrix(neurons, inputs), bias, r.matrix(inputs, points))
		},
		"Apply": func(k *kernels.Set[T], r *trial[T]) {
			neurons, points := r.rows(), r.points()
			for _, op := range []kernels.Operator[T]{r.operator(neurons, points), r.fewTerms(neurons, points)} {
				k.Apply(r.matrix(2, points), r.matrix(neurons, points), r.slice(neurons), op)
			}
		},
		"Backprop": func(k *kernels.Set[T], r *trial[T]) {
			neurons, inputs, points := r.rows(), 1+r.IntN(11), r.points()
			for _, op := range []kernels.Operator[T]{r.operator(neurons, points), r.fewTerms(neurons, points)} {
				columns := kernels.BackpropColumns(op.Features.Cols, inputs)
				scratch := guard.Copy(r.t, r.where, slices.Repeat([]T{7}, columns*k.Block()))
				k.Backprop(r.matrix(neurons, columns), r.matrix(neurons, points), op, r.slice(points), r.matrix(inputs, points), scratch)
			}
		},
		"Activate": func(k *kernels.Set[T], r *trial[T]) {
			lambda, cols := r.channels()
			k.Activate(r.matrix(r.rows(), cols), r.scaled(r.rows(), []float64{1, 1, 1000}[r.IntN(3)]), lambda)
		},
		"ActivateBack": func(k *kernels.Set[T], r *trial[T]) {
			lambda, cols := r.channels()
			k.ActivateBack(r.matrix(r.rows(), cols), r.matrix(r.rows(), cols), lambda)
		},
		"Outer": func(k *kernels.Set[T], r *trial[T]) {
			lambda, cols := r.channels()
			k.Outer(r.matrix(r.rows(), lambda.Cols), r.slice(cols), r.matrix(r.rows(), cols))
		},
		"Product": func(k *kernels.Set[T], r *trial[T]) {
			rows, depth, points := r.rows(), []int{0, 1, 2, 7, 30, 131}[r.IntN(6)], r.points()
			a := r.matrix(rows, depth).Strided()
			if r.IntN(2) == 0 {
				a = r.matrix(depth, rows).Transposed()
			}
			k.Product(r.matrix(rows, points), a, r.matrix(depth, points), kernels.Update(r.IntN(3)))
		},
		"Dots": func(k *kernels.Set[T], r *trial[T]) {
			rows, cols, points := r.rows(), r.IntN(14), r.points()
			a := r.matrix(rows, points)
			k.Dots(r.matrix(rows, cols), a, r.matrix(cols, points))
			k.Dots(r.matrix(rows, rows), a, a)
		},
		"Peak": func(k *kernels.Set[T], r *trial[T]) {
			sums, x, chunk := r.slice(kernels.PeakBlocks*r.block), r.slice(1), kernels.PeakBlocks*k.Block()
			for part := range slices.Chunk(sums, chunk) {
				k.Peak(part, x, r.round%5)
			}
		},
	}
}

// TestConformance holds every back end that can run here to the reference.
// Every buffer is compared afterwards, so a changed input or a write between rows fails too.
func TestConformance(t *testing.T) {
	for _, backend := range hcpinn.Available() {
		t.Run(string(backend)+"/float64", func(t *testing.T) { conform[float64](t, backend, 1e-14) })
		t.Run(string(backend)+"/float32", func(t *testing.T) { conform[float32](t, backend, 5e-6) })
	}
}

func conform[T kernels.Float](t *testing.T, backend hcpinn.Backend, tolerance float64) {
	set, reference := kernelsOf[T](t, backend), kernels.NewSet(kernels.Reference[T]())
	compare(t, reflect.TypeFor[kernels.Routines[T]](), calls[T](), set, reference, set.Block(), tolerance)
	byRows := rowwise.For(set)
	if want := max(set.Block()/4, 1); byRows.Lanes() != want {
		t.Fatalf("the row-wise kernels have %d lanes, want %d", byRows.Lanes(), want)
	}
	compare(t, reflect.TypeFor[rowwise.Routines[T]](), rowwiseCalls[T](), byRows, rowwise.New(rowwise.Reference[T](byRows.Lanes())), byRows.Lanes(), tolerance)
}

func compare[T kernels.Float, K any](t *testing.T, routines reflect.Type, calls map[string]func(K, *trial[T]), set, reference K, block int, tolerance float64) {
	for field := range routines.Fields() {
		if field.Type.Kind() != reflect.Func {
			continue
		}
		call, ok := calls[field.Name]
		if !ok {
			t.Fatalf("kernel %s has no conformance case", field.Name)
		}
		for _, where := range guard.Placements {
			t.Run(fmt.Sprint(field.Name, "/", where), func(t *testing.T) {
				for round := range max(2*block+2, 60) {
					run := func(k K) [][]T {
						r := &trial[T]{Rand: rand.New(rand.NewPCG(1, uint64(round))), t: t, where: where, block: block, round: round}
						call(k, r)
						return r.buffers
					}
					got, want := run(set), run(reference)
					for b := range want {
						if i, ok := firstMismatch(got[b], want[b], tolerance); ok {
							t.Fatalf("round %d, buffer %d, element %d: got %v, want %v", round, b, i, got[b][i], want[b][i])
						}
					}
				}
			})
		}
	}
}

func firstMismatch[T kernels.Float](got, want []T, tolerance float64) (int, bool) {
	scale := 1.0
	for _, w := range want {
		scale = max(scale, math.Abs(float64(w)))
	}
	for i := range want {
		if !(math.Abs(float64(got[i]-want[i])) <= tolerance*scale) {
			return i, true
		}
	}
	return 0, false
}

func kernelsOf[T kernels.Float](t testing.TB, backend hcpinn.Backend) *kernels.Set[T] {
	set, err := hcpinn.Kernels[T](backend)
	if err != nil {
		t.Fatal(err)
	}
	return set
}
