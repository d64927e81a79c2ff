package engine

import (
	"unsafe"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/kernels"
)

// The features, and the way from a tile's sums back through them, take a few multiply-adds a neuron.
// Loops over a neuron's terms would cost several times that, so these run down columns instead.

// A column has an element for each neuron. Its bounds are checked once, when it is made.
type column[T kernels.Float] struct{ first unsafe.Pointer }

func columnOf[T kernels.Float](m *kernels.Matrix[T], i int) column[T] {
	_ = m.Data[(m.Rows-1)*m.Stride+i]
	return column[T]{unsafe.Pointer(&m.Data[i])}
}

func rowBytes[T kernels.Float](m *kernels.Matrix[T]) int {
	return m.Stride * int(unsafe.Sizeof(m.Data[0]))
}

func (c column[T]) at(bytes int) *T { return (*T)(unsafe.Add(c.first, bytes)) }

// setFeatures gives each neuron −2·Σ w[i]·w[k] for a second-order term, and w[i] for a first-order one.
func (s *Shallow[T]) setFeatures() {
	tile := s.tile
	weights, _ := Layer(s.layout, s.params, 0)
	neurons, terms := weights.Rows, tile.terms.Rows
	s.features = dense.Packed(s.featureBuffer.Slice(neurons*terms), neurons, terms)
	started := 0
	for _, e := range tile.entries {
		secondFeatures(columnOf(&s.features, e.term), columnOf(&weights, e.i), columnOf(&weights, e.k),
			rowBytes(&s.features), rowBytes(&weights), neurons, e.term < started)
		started = max(started, e.term+1)
	}
	for m, i := range tile.firstInputs {
		firstFeatures(columnOf(&s.features, tile.secondTerms+m), columnOf(&weights, i), rowBytes(&s.features), rowBytes(&weights), neurons)
	}
}

// expand takes Backprop's sums to the parameters of the first layer and of one output.
func (s *Shallow[T]) expand(grad []T, sums *kernels.Matrix[T], o int) {
	weights, _ := Layer(s.layout, s.params, 0)
	output, _ := Layer(s.layout, s.params, 1)
	gradWeights, gradBias := Layer(s.layout, grad, 0)
	gradOutput, _ := Layer(s.layout, grad, 1)
	tile, a, onA, terms := s.tile, output.Row(o), gradOutput.Row(o), s.features.Cols
	onBias, weightStep, sumStep := columnOf(sums, 1+terms), rowBytes(&weights), rowBytes(sums)
	addBiasAndValue(gradBias, onA, a, onBias, columnOf(sums, 0), sumStep)

	firstInputs, entries := tile.firstInputs, tile.entries
	for i := range weights.Cols {
		// A sum that the tile lacks is any other, times zero.
		direct, first, second, factors := onBias, onBias, onBias, [3]T{1, 0, 0}
		if i < tile.x.Rows {
			direct = columnOf(sums, 2+terms+i)
		} else {
			factors[0] = tile.constants[i-tile.x.Rows]
		}
		if len(firstInputs) > 0 && firstInputs[0] == i {
			first, factors[1], firstInputs = columnOf(sums, 1+terms-len(firstInputs)), 1, firstInputs[1:]
		}
		for ; len(entries) > 0 && entries[0].i == i; entries = entries[1:] {
			if e := entries[0]; e.k == i {
				second, factors[2] = columnOf(sums, 1+e.term), -2
			} else {
				addMixed(a, onA, columnOf(&gradWeights, i), columnOf(&gradWeights, e.k), columnOf(&weights, i), columnOf(&weights, e.k),
					columnOf(sums, 1+e.term), weightStep, sumStep)
			}
		}
		addOwn(a, onA, columnOf(&gradWeights, i), columnOf(&weights, i), direct, first, second, weightStep, sumStep, factors[0], factors[1], factors[2])
	}
}

// The loops below are kept apart so that each has the registers to itself.

//go:noinline
func firstFeatures[T kernels.Float](dst, w column[T], dstStep, step, neurons int) {
	for to, from, end := 0, 0, neurons*step; from < end; to, from = to+dstStep, from+step {
		*dst.at(to) = *w.at(from)
	}
}

//go:noinline
func secondFeatures[T kernels.Float](dst, wi, wk column[T], dstStep, step, neurons int, add bool) {
	for to, from, end := 0, 0, neurons*step; from < end; to, from = to+dstStep, from+step {
		feature := -2 * *wi.at(from) * *wk.at(from)
		if add {
			feature += *dst.at(to)
		}
		*dst.at(to) = feature
	}
}

//go:noinline
func addBiasAndValue[T kernels.Float](gradBias, gradOutput, a []T, onBias, onValue column[T], step int) {
	gradBias, gradOutput = gradBias[:len(a)], gradOutput[:len(a)]
	for j, at := 0, 0; j < len(a); j, at = j+1, at+step {
		gradBias[j] += a[j] * *onBias.at(at)
		gradOutput[j] += *onValue.at(at)
	}
}

// addOwn adds what one input's weights get from x[i], from ∂i and from ∂i∂i, and what the output's get from the last two.
//
//go:noinline
func addOwn[T kernels.Float](a, onA []T, grad, weight, direct, first, second column[T], weightStep, sumStep int, onDirect, onFirst, onSecond T) {
	onA = onA[:len(a)]
	for j, w, s := 0, 0, 0; j < len(a); j, w, s = j+1, w+weightStep, s+sumStep {
		own := *weight.at(w)
		curved := onSecond * *second.at(s) * own
		both := onFirst**first.at(s) + curved
		onA[j] += own * both
		*grad.at(w) += a[j] * (onDirect**direct.at(s) + curved + both)
	}
}

// addMixed adds what the weights of inputs i and k, and those of the output, get from ∂i∂k.
//
//go:noinline
func addMixed[T kernels.Float](a, onA []T, gradI, gradK, wi, wk, sum column[T], weightStep, sumStep int) {
	onA = onA[:len(a)]
	for j, w, s := 0, 0, 0; j < len(a); j, w, s = j+1, w+weightStep, s+sumStep {
		total, i, k := -2**sum.at(s), *wi.at(w), *wk.at(w)
		onA[j] += total * i * k
		factor := total * a[j]
		*gradI.at(w) += factor * k
		*gradK.at(w) += factor * i
	}
}
