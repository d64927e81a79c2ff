package hcpinn_test

import (
	"math"

	"github.com/hcpinn/hcpinn/internal/compute/rowwise"
	"github.com/hcpinn/hcpinn/kernels"
)

// neurons passes through every remainder of the runs of vectors.
func (r *trial[T]) neurons() int { return (1 + r.IntN(14)) * r.block }

func (r *trial[T]) at(rows, cols int) *kernels.Matrix[T] { return new(r.matrix(rows, cols)) }

// overlapping returns rows that run into each other, as the weights of a layer do.
func (r *trial[T]) overlapping(rows, cols int) *kernels.Matrix[T] {
	return new(r.withStride(rows, cols, cols-r.IntN(r.block)))
}

// network returns the widths of one to three hidden layers between the given ones, and parameters with a block to spare.
func (r *trial[T]) network(inputs, outputs int) (params []T, widths []int) {
	widths = []int{inputs}
	for range 1 + r.IntN(3) {
		widths = append(widths, 1+r.IntN(r.neurons()))
	}
	if widths = append(widths, outputs); r.round < 2*rowwise.MostWays {
		widths[1] = 256 - r.round/rowwise.MostWays // the widest that Jet takes
	}
	for n, neurons := range widths[1:] {
		params = append(params, r.scaled((widths[n]+1)*neurons, 1/math.Sqrt(float64(widths[n])))...)
	}
	placed := r.slice(len(params) + 4*r.block)
	copy(placed, params)
	return placed, widths
}

// rowChannels returns the weights of some tangents, and the number of rows that hold them.
func (r *trial[T]) rowChannels() (lambda *kernels.Matrix[T], rows int) {
	points, channels := 1+r.IntN(3), 1+r.IntN(6)
	return r.at(points, max(0, channels-2)), channels * points
}

// rowwiseCalls has one entry for each field of rowwise.Routines. A trial's block is one vector.
func rowwiseCalls[T kernels.Float]() map[string]func(*rowwise.Kernels[T], *trial[T]) {
	return map[string]func(*rowwise.Kernels[T], *trial[T]){
		"Point": func(k *rowwise.Kernels[T], r *trial[T]) {
			inputs, neurons := 1+r.round%rowwise.MostPointInputs, 1+r.IntN(6*r.block)
			if r.round < rowwise.MostPointInputs {
				neurons = rowwise.MostPointNeurons - r.round%2
			}
			used := (inputs+2)*neurons + 1
			params := r.scaled(used+k.Block(), min(1, 2/math.Sqrt(float64(neurons))))
			clear(params[used:])
			point, x := k.NewPoint(params, inputs, neurons), r.scaled(inputs, []float64{1, 4}[r.IntN(2)])
			point.At(&r.slice(1)[0], nil, nil, x)
			point.At(nil, &r.slice(1)[0], nil, x)
			point.At(nil, nil, r.slice(inputs), x)
			point.At(&r.slice(1)[0], &r.slice(1)[0], x, x)
		},
		"Chain": func(k *rowwise.Kernels[T], r *trial[T]) {
			inputs, outputs := 1+r.round%7, max(1, r.IntN(26)-12)
			if inputs == 7 {
				inputs += r.IntN(r.neurons())
			}
			params, widths := r.network(inputs, outputs)
			if r.round == 10 { // so many neurons fill the stack
				widths = []int{inputs, 2048 - k.Padded(inputs), outputs}
				params = r.scaled((inputs+1+outputs)*widths[1]+outputs+k.Block(), 1.0/32)
			}
			x := r.slice(inputs)
			near, far := k.NewChain(params, widths, false), k.NewChain(params, widths, true)
			near.At(r.slice(outputs), nil, x)
			if far.At(r.slice(outputs), nil, x); outputs == 1 {
				near.At(nil, r.slice(inputs), x)
				far.At(r.slice(1), x, x)
			}
		},
		"Jet": func(k *rowwise.Kernels[T], r *trial[T]) {
			inputs := 1 + r.round%rowwise.MostWays
			params, widths := r.network(inputs, 1)
			chain, x := k.NewChain(params, widths, false), r.slice(inputs)
			chain.Jet(nil, &r.slice(1)[0], nil, x)
			chain.Jet(&r.slice(1)[0], &r.slice(1)[0], x, x)
		},
		"Differ": func(k *rowwise.Kernels[T], r *trial[T]) {
			n := 4 * r.neurons()
			a, b, at := r.slice(n), r.slice(n), r.IntN(n)
			copy(b, a)
			same := k.Differ(a, b)
			a[at], b[at] = 0, []T{T(math.Copysign(0, -1)), math.SmallestNonzeroFloat32, 1}[r.round%3]
			if same || !k.Differ(a, b) {
				r.t.Errorf("of %d elements, missed a change in number %d, or saw one before it", n, at)
			}
		},
		"Fetch": func(k *rowwise.Kernels[T], r *trial[T]) { k.Fetch(r.slice(r.round)) },
		"MultiplyAdd": func(k *rowwise.Kernels[T], r *trial[T]) {
			n := r.IntN(r.neurons())
			a, b, c := r.slice(n), r.slice(n), r.slice(n)
			k.MultiplyAdd(r.slice(n), a, b, c)
			k.MultiplyAdd(c, a, b, c)
			k.MultiplyAdd(a, a, b, nil)
		},
		"First": func(k *rowwise.Kernels[T], r *trial[T]) {
			points, inputs, neurons := 1+r.IntN(3), 1+r.IntN(11), r.neurons()
			k.First(r.at(points, neurons), r.at(1+inputs, neurons), r.at(points, inputs))
		},
		"Moments": func(k *rowwise.Kernels[T], r *trial[T]) {
			points, moments, neurons := 1+r.IntN(3), 1+r.IntN(7), r.neurons()
			k.Moments(r.at(points, 4+moments), r.at(points, neurons), r.at(4+moments, neurons), r.slice(4+moments), r.round%3)
		},
		"Differentiate": func(k *rowwise.Kernels[T], r *trial[T]) {
			points, inputs, neurons := 1+r.IntN(3), 1+r.IntN(5), r.neurons()
			band, layer := []int{rowwise.ValueOnly, rowwise.Isotropic, 0, 1, inputs}[r.round%5], r.at(1+inputs, neurons)
			sums, scratch := r.withStride(1+inputs, neurons, layer.Stride), r.slice(inputs*k.Block())
			k.Differentiate(&sums, r.at(points, neurons), layer, r.at(points, rowwise.PointColumns(inputs, band)), r.slice(neurons), r.slice(neurons), scratch, band, kernels.Update(r.IntN(2)))
			clear(scratch)
		},
		"Zip": func(k *rowwise.Kernels[T], r *trial[T]) {
			rows := r.matrix(1+r.round%5, 1+r.IntN(4*r.block))
			k.Zip(r.slice(rows.Rows*rows.Cols), rows.Data, rows.Stride, rows.Rows)
		},
		"Unzip": func(k *rowwise.Kernels[T], r *trial[T]) {
			rows := r.matrix(1+r.round%5, 1+r.IntN(4*r.block))
			k.Unzip(rows.Data, r.slice(rows.Rows*rows.Cols), rows.Stride, rows.Rows)
		},
		"Project": func(k *rowwise.Kernels[T], r *trial[T]) {
			rows, cols, depth := 1+r.rows(), 1+r.IntN(22), r.neurons()
			k.Project(r.at(rows, cols+r.IntN(2)), r.at(rows, depth), r.overlapping(cols, depth))
		},
		"Combine": func(k *rowwise.Kernels[T], r *trial[T]) {
			rows, depth, cols := 1+r.rows(), 1+r.IntN(9), r.neurons()
			k.Combine(r.at(rows, cols), new(r.matrix(rows, depth).Strided()), r.overlapping(depth, cols))
			k.Combine(r.overlapping(rows, cols), new(r.matrix(depth, rows).Transposed()), r.at(depth, cols))
		},
		"Excite": func(k *rowwise.Kernels[T], r *trial[T]) {
			lambda, rows := r.rowChannels()
			h := r.at(rows, r.neurons())
			k.Excite(h, lambda, r.scaled(h.Cols, []float64{1, 1, 1000}[r.IntN(3)]))
		},
		"ExciteBack": func(k *rowwise.Kernels[T], r *trial[T]) {
			lambda, rows := r.rowChannels()
			g := r.at(rows, r.neurons())
			k.ExciteBack(g, new(r.withStride(rows, g.Cols, g.Stride)), lambda)
		},
	}
}
