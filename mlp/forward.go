package mlp

// An Operator is a linear second-order operator, whose coefficients may vary by point:
//
//	L N = C·N + Σ B[i]·∂i N + Σ A[i·d+j]·∂i∂j N
//
// They have 1, d and d² columns, and an A of d columns is the diagonal alone. Each has a
// row for each point, or one row for all of them. One that is left out is zero.
// Coefficients that are zero over a run of points cost nothing there.
type Operator[T Float] struct {
	C, B, A Matrix[T]
}

// Value writes N(x) to dst, which has k columns.
func (n *Network[T]) Value(dst, x Matrix[T]) error {
	check := n.check("Value", x)
	check.matrix("dst", dst, n.outputs)
	return n.run(check, request[T]{kind: values, x: x, dst: dst})
}

// Gradient writes ∇N(x) to dst, which has k·d columns.
func (n *Network[T]) Gradient(dst, x Matrix[T]) error {
	check := n.check("Gradient", x)
	check.matrix("dst", dst, n.outputs*n.inputs)
	return n.run(check, request[T]{kind: gradients, x: x, dst: dst})
}

// ValueAndGradient is Value and Gradient, for little more than the cost of Gradient.
func (n *Network[T]) ValueAndGradient(value, gradient, x Matrix[T]) error {
	check := n.check("ValueAndGradient", x)
	check.matrix("value", value, n.outputs)
	check.matrix("gradient", gradient, n.outputs*n.inputs)
	return n.run(check, request[T]{kind: gradients, x: x, dst: gradient, value: value})
}

// Laplacian writes Σ ∂i∂i N(x) to dst, which has k columns. The sum is over the
// given inputs, counted from 0, or over all of them if none is given.
func (n *Network[T]) Laplacian(dst, x Matrix[T], inputs ...int) error {
	check := n.check("Laplacian", x)
	check.matrix("dst", dst, n.outputs)
	return n.runLaplacian(check, request[T]{kind: applied, x: x, dst: dst}, inputs)
}

// ValueGradientLaplacian is Value, Gradient and Laplacian in one pass.
// The inputs are those of the Laplacian; the gradient has them all.
func (n *Network[T]) ValueGradientLaplacian(value, gradient, laplacian, x Matrix[T], inputs ...int) error {
	check := n.check("ValueGradientLaplacian", x)
	check.matrix("value", value, n.outputs)
	check.matrix("gradient", gradient, n.outputs*n.inputs)
	check.matrix("laplacian", laplacian, n.outputs)
	return n.runLaplacian(check, request[T]{kind: everything, x: x, dst: laplacian, value: value, gradient: gradient}, inputs)
}

// Hessian writes ∂i∂j N(x) of output o to column (o·d+i)·d+j of dst, which has k·d² columns.
func (n *Network[T]) Hessian(dst, x Matrix[T]) error {
	check := n.check("Hessian", x)
	check.matrix("dst", dst, n.outputs*n.inputs*n.inputs)
	return n.run(check, request[T]{kind: hessians, x: x, dst: dst})
}

// Apply writes L N(x) to dst, which has k columns.
func (n *Network[T]) Apply(dst, x Matrix[T], op Operator[T]) error {
	check := n.check("Apply", x)
	check.matrix("dst", dst, n.outputs)
	op = check.operator(op, n.inputs)
	return n.run(check, request[T]{kind: applied, x: x, dst: dst, op: op})
}
