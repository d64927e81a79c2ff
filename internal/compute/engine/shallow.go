package engine

import (
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/rowwise"
	"github.com/hcpinn/hcpinn/kernels"
)

// Shallow is the closed-form pass of a network with one hidden layer.
// Each tanh is computed once, and serves both directions.
type Shallow[T kernels.Float] struct {
	set    *kernels.Set[T]
	byRows *rowwise.Kernels[T]
	layout Layout

	params      []T
	tile        *Tile[T]
	t, features kernels.Matrix[T]

	tBuffer, featureBuffer, folded, results, weighted, sums, scratch dense.Buffer[T]
}

// NewShallow returns a pass for a layout that is not deep.
func NewShallow[T kernels.Float](set *kernels.Set[T], layout Layout) *Shallow[T] {
	return &Shallow[T]{set: set, byRows: rowwise.For(set), layout: layout}
}

// Load implements Pass.
func (s *Shallow[T]) Load(tile *Tile[T], in Points[T]) { tile.loadTerms(s.byRows, s.set.Block(), in) }

// Forward implements Pass.
func (s *Shallow[T]) Forward(params []T, tile *Tile[T]) (value, applied []T) {
	s.Activate(params, tile)
	a, outputBias := Layer(s.layout, params, 1)
	lanes := s.t.Cols
	results := s.results.Matrix(2, a.Rows*lanes)
	value, applied = results.Row(0), results.Row(1)
	clear(applied)
	for o, bias := range outputBias {
		dense.Fill(value[o*lanes:][:lanes], bias)
		if tile.terms.Rows > 0 {
			s.set.Apply(results.View(0, o*lanes, 2, lanes), s.t, a.Row(o), s.operator(tile.terms))
		}
	}
	if tile.terms.Rows == 0 {
		s.set.Product(dense.Packed(value, a.Rows, lanes), a.Strided(), s.t, kernels.Add)
	}
	return value, applied
}

// Activate is the part of Forward that Backward needs.
func (s *Shallow[T]) Activate(params []T, tile *Tile[T]) {
	s.params, s.tile = params, tile
	weights, bias := Layer(s.layout, params, 0)
	s.t = s.tBuffer.Matrix(weights.Rows, tile.x.Cols)
	s.set.Hidden(s.t, weights.View(0, 0, weights.Rows, tile.x.Rows), s.foldedBias(weights, bias), tile.x)
	s.setFeatures()
}

// Restate gives the tile another operator on the same points, and keeps the activations.
func (s *Shallow[T]) Restate(in Points[T]) {
	s.tile.loadOperator(s.byRows, in)
	s.setFeatures()
}

// foldedBias adds the tile's constant inputs to the bias.
func (s *Shallow[T]) foldedBias(weights kernels.Matrix[T], bias []T) []T {
	for m, constant := range s.tile.constants {
		folded, w := s.folded.Slice(len(bias))[:len(bias)], weights.Data[s.tile.x.Rows+m:]
		for j, b := range bias {
			folded[j] = b + constant*w[j*weights.Cols]
		}
		bias = folded
	}
	return bias
}

func (s *Shallow[T]) operator(terms kernels.Matrix[T]) kernels.Operator[T] {
	second := s.tile.secondTerms
	return kernels.Operator[T]{
		Features: s.features,
		Second:   terms.View(0, 0, second, terms.Cols),
		First:    terms.View(second, 0, terms.Rows-second, terms.Cols),
	}
}

// Backward implements Pass.
func (s *Shallow[T]) Backward(grad, valueWeight, appliedWeight []T) {
	for o, lanes := 0, s.t.Cols; o < s.layout.Outputs(); o++ {
		s.BackwardOf(o, grad, valueWeight[o*lanes:][:lanes], appliedWeight[o*lanes:][:lanes])
	}
}

// BackwardOf is Backward for one output.
func (s *Shallow[T]) BackwardOf(output int, grad, valueWeight, appliedWeight []T) {
	tile := s.tile
	weighted := s.weighted.Matrix(tile.terms.Rows, tile.terms.Cols)
	for m := range weighted.Rows {
		s.byRows.MultiplyAdd(weighted.Row(m), appliedWeight, tile.terms.Row(m), nil)
	}

	neurons, columns := s.t.Rows, kernels.BackpropColumns(tile.terms.Rows, tile.x.Rows)
	sums := dense.Packed(s.sums.Slice(neurons*columns), neurons, columns)
	clear(sums.Data)
	s.set.Backprop(sums, s.t, s.operator(weighted), valueWeight, tile.x, s.scratch.Slice(columns*s.set.Block()))
	s.expand(grad, &sums, output)

	_, outputBias := Layer(s.layout, grad, 1)
	outputBias[output] += total(valueWeight)
}

// total sums in four chains, which do not wait for each other.
func total[T kernels.Float](values []T) T {
	var a, b, c, d T
	for ; len(values) >= 4; values = values[4:] {
		a, b, c, d = a+values[0], b+values[1], c+values[2], d+values[3]
	}
	for _, v := range values {
		a += v
	}
	return a + b + (c + d)
}

// Moments returns the rows Σ factors[r][j]·σ′(z[j]) or, if second, the same with σ″.
// With factors a·w they are the gradient, and with a·w·w the Hessian. It follows
// Forward or Activate, and uses up the activations.
func (s *Shallow[T]) Moments(factors kernels.Matrix[T], second bool) kernels.Matrix[T] {
	if second {
		s.set.Curvature(s.t.Data, s.t.Data)
	} else {
		s.set.Slope(s.t.Data, s.t.Data)
	}
	moments := s.weighted.Matrix(factors.Rows, s.t.Cols)
	s.set.Product(moments, factors.Strided(), s.t, kernels.Assign)
	return moments
}
