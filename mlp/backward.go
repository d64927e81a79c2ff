package mlp

// ValueBackward writes to grad the parameter gradient of Σ weights[p]·N(x[p]).
//
// In each Backward method, weights has the shape of the forward method's dst. With
// the derivative of a loss in each result as its weight, grad is the gradient of
// that loss. grad has the length and order of [Network.Params].
func (n *Network[T]) ValueBackward(grad []T, x, weights Matrix[T]) error {
	check := n.checkBackward("ValueBackward", grad, x, weights, 1)
	return n.run(check, request[T]{kind: backward, x: x, grad: grad, op: Operator[T]{C: weights}})
}

// GradientBackward writes to grad the parameter gradient of Σ weights[p]·∇N(x[p]).
func (n *Network[T]) GradientBackward(grad []T, x, weights Matrix[T]) error {
	check := n.checkBackward("GradientBackward", grad, x, weights, n.Inputs())
	return n.run(check, request[T]{kind: backward, x: x, grad: grad, op: Operator[T]{B: weights}})
}

// LaplacianBackward writes to grad the parameter gradient of Σ weights[p]·ΔN(x[p]),
// with the inputs of [Network.Laplacian].
func (n *Network[T]) LaplacianBackward(grad []T, x, weights Matrix[T], inputs ...int) error {
	check := n.checkBackward("LaplacianBackward", grad, x, weights, 1)
	return n.runLaplacian(check, request[T]{kind: backward, x: x, grad: grad, weights: weights}, inputs)
}

// HessianBackward writes to grad the parameter gradient of Σ weights[p][i·d+k]·∂i∂k N(x[p]).
func (n *Network[T]) HessianBackward(grad []T, x, weights Matrix[T]) error {
	check := n.checkBackward("HessianBackward", grad, x, weights, n.Inputs()*n.Inputs())
	return n.run(check, request[T]{kind: backward, x: x, grad: grad, op: Operator[T]{A: weights}})
}

// ApplyBackward writes to grad the parameter gradient of Σ weights[p]·L N(x[p]).
func (n *Network[T]) ApplyBackward(grad []T, x, weights Matrix[T], op Operator[T]) error {
	check := n.checkBackward("ApplyBackward", grad, x, weights, 1)
	check.operator(op, n.Inputs())
	return n.run(check, request[T]{kind: backward, x: x, grad: grad, weights: weights, op: op})
}

// Jacobian writes to row p of dst the parameter gradient of L N(x[p]), as Gauss–Newton
// methods need it. dst has a column for each parameter.
func (n *Network[T]) Jacobian(dst, x Matrix[T], op Operator[T]) error {
	check := n.check("Jacobian", x)
	check.matrix("dst", dst, len(n.params))
	check.operator(op, n.Inputs())
	return n.run(check, request[T]{kind: jacobians, x: x, dst: dst, op: op})
}

func (n *Network[T]) checkBackward(method string, grad []T, x, weights Matrix[T], cols int) sizeCheck[T] {
	check := n.check(method, x)
	check.matrix("weights", weights, cols)
	if len(grad) != len(n.params) {
		check.failf("grad has length %d, want %d, one for each parameter", len(grad), len(n.params))
	}
	return check
}
