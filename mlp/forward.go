package mlp

// An Operator is a linear second-order operator whose coefficients vary by point:
//
//	L N = C·N + Σ B[i]·∂i N + Σ A[i·d+k]·∂i∂k N
//
// for d inputs. Each has one row a point, of 1, d and d² columns. One that is left
// out is zero. Coefficients that are zero over a run of points cost nothing there.
type Operator[T Float] struct {
	C, B, A Matrix[T]
}

// Value writes N(x) to dst, which has one column.
func (n *Network[T]) Value(dst, x Matrix[T]) error {
	check := n.check("Value", x)
	check.matrix("dst", dst, 1)
	return n.run(check, request[T]{kind: values, x: x, dst: dst})
}

// Gradient writes ∇N(x) to dst, which has a column for each input.
func (n *Network[T]) Gradient(dst, x Matrix[T]) error {
	check := n.check("Gradient", x)
	check.matrix("dst", dst, n.Inputs())
	return n.run(check, request[T]{kind: gradients, x: x, dst: dst})
}

// ValueAndGradient is Value and Gradient, for little more than the cost of Gradient.
func (n *Network[T]) ValueAndGradient(value, gradient, x Matrix[T]) error {
	check := n.check("ValueAndGradient", x)
	check.matrix("value", value, 1)
	check.matrix("gradient", gradient, n.Inputs())
	return n.run(check, request[T]{kind: gradients, x: x, dst: gradient, value: value})
}

// Laplacian writes Σ ∂i∂i N(x) to dst, which has one column. The sum is over the
// given inputs, counted from 0, or over all of them if none is given.
func (n *Network[T]) Laplacian(dst, x Matrix[T], inputs ...int) error {
	check := n.check("Laplacian", x)
	check.matrix("dst", dst, 1)
	return n.runLaplacian(check, request[T]{kind: applied, x: x, dst: dst}, inputs)
}

// Hessian writes ∂i∂k N(x) to column i·d+k of dst, which has d² columns for d inputs.
func (n *Network[T]) Hessian(dst, x Matrix[T]) error {
	check := n.check("Hessian", x)
	check.matrix("dst", dst, n.Inputs()*n.Inputs())
	return n.run(check, request[T]{kind: hessians, x: x, dst: dst})
}

// Apply writes L N(x) to dst, which has one column.
func (n *Network[T]) Apply(dst, x Matrix[T], op Operator[T]) error {
	check := n.check("Apply", x)
	check.matrix("dst", dst, 1)
	check.operator(op, n.Inputs())
	return n.run(check, request[T]{kind: applied, x: x, dst: dst, op: op})
}
