package mlp

// ValueBackward writes to paramGrad the parameter gradient of Σ upstream[p]·N(x[p]).
//
// In each Backward method, upstream has the shape of the forward method's dst. If it
// holds the derivative of a loss in each result, paramGrad is the gradient of that
// loss. paramGrad has the length and order of [Network.Params].
func (n *Network[T]) ValueBackward(paramGrad []T, x, upstream Matrix[T]) error {
	check := n.checkBackward("ValueBackward", paramGrad, x, upstream, 1)
	return n.run(check, request[T]{kind: backward, x: x, grad: paramGrad, value: upstream})
}

// GradientBackward writes to paramGrad the parameter gradient of Σ upstream[p]·∇N(x[p]).
func (n *Network[T]) GradientBackward(paramGrad []T, x, upstream Matrix[T]) error {
	check := n.checkBackward("GradientBackward", paramGrad, x, upstream, n.Inputs())
	return n.run(check, request[T]{kind: backward, x: x, grad: paramGrad, gradient: upstream})
}

// ValueAndGradientBackward is the sum of ValueBackward and GradientBackward, in one pass.
func (n *Network[T]) ValueAndGradientBackward(paramGrad []T, x, valueUpstream, gradientUpstream Matrix[T]) error {
	check := n.checkBackward("ValueAndGradientBackward", paramGrad, x, valueUpstream, 1)
	check.matrix("gradientUpstream", gradientUpstream, n.outputs*n.inputs)
	return n.run(check, request[T]{kind: backward, x: x, grad: paramGrad, value: valueUpstream, gradient: gradientUpstream})
}

// LaplacianBackward writes to paramGrad the parameter gradient of Σ upstream[p]·ΔN(x[p]),
// with the inputs of [Network.Laplacian].
func (n *Network[T]) LaplacianBackward(paramGrad []T, x, upstream Matrix[T], inputs ...int) error {
	check := n.checkBackward("LaplacianBackward", paramGrad, x, upstream, 1)
	return n.runLaplacian(check, request[T]{kind: backward, x: x, grad: paramGrad, dst: upstream}, inputs)
}

// ValueGradientLaplacianBackward is the sum of ValueBackward, GradientBackward and
// LaplacianBackward, in one pass.
func (n *Network[T]) ValueGradientLaplacianBackward(paramGrad []T, x, valueUpstream, gradientUpstream, laplacianUpstream Matrix[T], inputs ...int) error {
	check := n.checkBackward("ValueGradientLaplacianBackward", paramGrad, x, valueUpstream, 1)
	check.matrix("gradientUpstream", gradientUpstream, n.outputs*n.inputs)
	check.matrix("laplacianUpstream", laplacianUpstream, n.outputs)
	return n.runLaplacian(check, request[T]{kind: backward, x: x, grad: paramGrad, value: valueUpstream, gradient: gradientUpstream, dst: laplacianUpstream}, inputs)
}

// HessianBackward writes to paramGrad the parameter gradient of Σ upstream[p][i·d+j]·∂i∂j N(x[p]).
func (n *Network[T]) HessianBackward(paramGrad []T, x, upstream Matrix[T]) error {
	check := n.checkBackward("HessianBackward", paramGrad, x, upstream, n.Inputs()*n.Inputs())
	return n.run(check, request[T]{kind: backward, x: x, grad: paramGrad, hessian: upstream})
}

// ApplyBackward writes to paramGrad the parameter gradient of Σ upstream[p]·L N(x[p]).
func (n *Network[T]) ApplyBackward(paramGrad []T, x, upstream Matrix[T], op Operator[T]) error {
	check := n.checkBackward("ApplyBackward", paramGrad, x, upstream, 1)
	op = check.operator(op, n.Inputs())
	return n.run(check, request[T]{kind: backward, x: x, grad: paramGrad, dst: upstream, op: op})
}

// Jacobian writes to row p of dst the parameter gradient of L N(x[p]), as Gauss–Newton
// methods need it. dst has a column for each parameter, for each output in turn.
// For the Jacobian of N itself, give op.C a single 1.
func (n *Network[T]) Jacobian(dst, x Matrix[T], op Operator[T]) error {
	check := n.check("Jacobian", x)
	check.matrix("dst", dst, n.outputs*len(n.params))
	op = check.operator(op, n.Inputs())
	return n.run(check, request[T]{kind: jacobians, x: x, dst: dst, op: op})
}

func (n *Network[T]) checkBackward(method string, paramGrad []T, x, upstream Matrix[T], cols int) sizeCheck[T] {
	check := n.check(method, x)
	check.matrix("upstream", upstream, n.outputs*cols)
	if len(paramGrad) != len(n.params) {
		check.failf("paramGrad has length %d, want %d, one for each parameter", len(paramGrad), len(n.params))
	}
	return check
}
