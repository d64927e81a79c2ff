package kernels

// Hidden evaluates a first layer of one or more inputs:
//
//	dst[j][p] = tanh(bias[j] + Σ weights[j][i]·x[i][p])
func (s *Set[T]) Hidden(dst, weights Matrix[T], bias []T, x Matrix[T]) {
	check := call[T]("Hidden")
	neurons, points := dst.Rows, dst.Cols
	check.tile(points, s.Block())
	check.matrix("dst", &dst, neurons, points)
	check.matrix("x", &x, max(x.Rows, 1), points)
	check.matrix("weights", &weights, neurons, x.Rows)
	check.length("bias", bias, neurons)
	check.apart(dst.extent(), weights.extent(), extentOf(bias), x.extent())
	for j, n := range pieces(bands(neurons, points*(tanhWork+x.Rows))) {
		s.routines.Hidden(dst.band(j, n), weights.band(j, n), bias[j:j+n], x)
	}
}

// Apply adds the value of the output layer a to row 0 of dst, and op applied to
// it to row 1:
//
//	dst[0][p] += Σ a[j]·t[j][p]
//	dst[1][p] += Σ a[j]·σ′·(P + t·Q)
func (s *Set[T]) Apply(dst, t Matrix[T], a []T, op Operator[T]) {
	check := call[T]("Apply")
	neurons, points := t.Rows, t.Cols
	check.tile(points, s.Block())
	check.matrix("t", &t, neurons, points)
	check.matrix("dst", &dst, 2, points)
	check.length("a", a, neurons)
	terms := check.operator(&op, neurons, points)
	check.apart(dst.extent(), t.extent(), extentOf(a), op.Features.extent(), op.Second.extent(), op.First.extent())
	for j, n := range pieces(bands(neurons, points*(terms+4))) {
		s.routines.Apply(dst, t.band(j, n), a[j:j+n], op.band(j, n))
	}
}

// BackpropColumns returns the columns of the sums of [Set.Backprop].
func BackpropColumns(terms, inputs int) int { return (terms + 2 + inputs + 3) &^ 3 }

// Backprop gathers what the parameter gradient of Σ c[p]·t + σ′·(P + t·Q) needs.
// With D = σ′·(c + σ′Q − 2t(P + t·Q)), the derivative in z, it adds to row j of sums
// the totals over points of
//
//	t·c,  t·σ′·Second[m] for each m,  σ′·First[m] for each m,  D,  D·x[i] for each i
//
// in that order. sums has [BackpropColumns] columns, and scratch that many blocks.
func (s *Set[T]) Backprop(sums, t Matrix[T], op Operator[T], c []T, x Matrix[T], scratch []T) {
	check := call[T]("Backprop")
	neurons, points := t.Rows, t.Cols
	check.tile(points, s.Block())
	check.matrix("t", &t, neurons, points)
	check.matrix("x", &x, max(x.Rows, 1), points)
	check.length("c", c, points)
	columns := BackpropColumns(check.operator(&op, neurons, points), x.Rows)
	check.matrix("sums", &sums, neurons, columns)
	check.length("scratch", scratch, columns*s.Block())
	operands := [...]extent{t.extent(), op.Features.extent(), op.Second.extent(), op.First.extent(), extentOf(c), x.extent(), sums.extent()}
	check.apart(extentOf(scratch), operands[:]...)
	check.apart(sums.extent(), operands[:len(operands)-1]...)
	clear(scratch)
	for j, n := range pieces(bands(neurons, points*(2*columns+4))) {
		s.routines.Backprop(sums.band(j, n), t.band(j, n), op.band(j, n), c, x, scratch)
	}
}

// Activate takes a layer through tanh, in place, with its derivatives. Each row of h
// holds a neuron's channels side by side, lambda.Cols points each: the value z, a
// tangent v[k] for each row of lambda, and a second-order channel s. They become
//
//	t = tanh(z + bias[j]),   σ′·v[k],   σ′·s + σ″·Σ lambda[k]·v[k]²
//
// The rows of lambda are contiguous. If it has none, h may hold the value alone.
func (s *Set[T]) Activate(h Matrix[T], bias []T, lambda Matrix[T]) {
	check := call[T]("Activate")
	check.channels(&h, &lambda, s.Block())
	check.length("bias", bias, h.Rows)
	check.apart(h.extent(), extentOf(bias), lambda.extent())
	for j, n := range pieces(bands(h.Rows, tanhWork*h.Cols)) {
		s.routines.Activate(h.band(j, n), bias[j:j+n], lambda)
	}
}

// ActivateBack turns g from the gradient in the results h of [Set.Activate] into
// the gradient in its arguments, in place.
func (s *Set[T]) ActivateBack(g, h, lambda Matrix[T]) {
	check := call[T]("ActivateBack")
	check.channels(&h, &lambda, s.Block())
	check.matrix("g", &g, h.Rows, h.Cols)
	check.apart(g.extent(), h.extent(), lambda.extent())
	for j, n := range pieces(bands(h.Rows, tanhWork*h.Cols)) {
		s.routines.ActivateBack(g.band(j, n), h.band(j, n), lambda)
	}
}

// Outer adds to dst the rows of a Jacobian for one neuron's weights: the derivative
// at each point, not summed over points. g and each row of h hold one or more channels.
//
//	dst[j][p] += Σ g[channel][p]·h[j][channel][p]
func (s *Set[T]) Outer(dst Matrix[T], g []T, h Matrix[T]) {
	check := call[T]("Outer")
	check.tile(dst.Cols, s.Block())
	check.matrix("dst", &dst, dst.Rows, dst.Cols)
	check.matrix("h", &h, dst.Rows, len(g))
	if dst.Cols == 0 {
		return
	}
	if len(g) == 0 || len(g)%dst.Cols != 0 {
		check.failf("g has length %d, want whole channels of %d points", len(g), dst.Cols)
	}
	check.apart(dst.extent(), extentOf(g), h.extent())
	for j, n := range pieces(bands(dst.Rows, len(g))) {
		s.routines.Outer(dst.band(j, n), g, h.band(j, n))
	}
}
