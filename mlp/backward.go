package mlp

// ValueBackward writes to paramGrad the parameter gradient of Σ upstream[p]·N(x[p]).
//
// In each Backward method, upstream has the shape of the forward method's dst. If it
// holds the derivative of a loss in each result, paramGrad is the gradient of that
// loss. paramGrad has the length and order of [Network.Params].
func (n *Network[T]) ValueBackward(paramGrad []T, x, upstream Matrix[T]) error {
	j := n.beginBackward("ValueBackward", paramGrad, &x)
	j.take(&j.Value, "upstream", &upstream, n.outputs)
	return j.finish()
}

// GradientBackward writes to paramGrad the parameter gradient of Σ upstream[p]·∇N(x[p]).
func (n *Network[T]) GradientBackward(paramGrad []T, x, upstream Matrix[T]) error {
	j := n.beginBackward("GradientBackward", paramGrad, &x)
	j.take(&j.Gradient, "upstream", &upstream, n.outputs*n.inputs)
	return j.finish()
}

// ValueAndGradientBackward is the sum of ValueBackward and GradientBackward, in one pass.
func (n *Network[T]) ValueAndGradientBackward(paramGrad []T, x, valueUpstream, gradientUpstream Matrix[T]) error {
	j := n.beginBackward("ValueAndGradientBackward", paramGrad, &x)
	j.take(&j.Value, "valueUpstream", &valueUpstream, n.outputs)
	j.take(&j.Gradient, "gradientUpstream", &gradientUpstream, n.outputs*n.inputs)
	return j.finish()
}

// LaplacianBackward writes to paramGrad the parameter gradient of Σ upstream[p]·ΔN(x[p]),
// with the inputs of [Network.Laplacian].
func (n *Network[T]) LaplacianBackward(paramGrad []T, x, upstream Matrix[T], inputs ...int) error {
	j := n.beginBackward("LaplacianBackward", paramGrad, &x)
	j.take(&j.Applied, "upstream", &upstream, n.outputs)
	j.takeLaplacian(inputs, j.diagonal)
	return j.finish()
}

// ValueGradientLaplacianBackward is the sum of ValueBackward, GradientBackward and
// LaplacianBackward, in one pass.
func (n *Network[T]) ValueGradientLaplacianBackward(paramGrad []T, x, valueUpstream, gradientUpstream, laplacianUpstream Matrix[T], inputs ...int) error {
	j := n.beginBackward("ValueGradientLaplacianBackward", paramGrad, &x)
	j.take(&j.Value, "valueUpstream", &valueUpstream, n.outputs)
	j.take(&j.Gradient, "gradientUpstream", &gradientUpstream, n.outputs*n.inputs)
	j.take(&j.Applied, "laplacianUpstream", &laplacianUpstream, n.outputs)
	j.takeLaplacian(inputs, j.diagonal)
	return j.finish()
}

// HessianBackward writes to paramGrad the parameter gradient of Σ upstream[p][i·d+j]·∂i∂j N(x[p]).
func (n *Network[T]) HessianBackward(paramGrad []T, x, upstream Matrix[T]) error {
	j := n.beginBackward("HessianBackward", paramGrad, &x)
	j.take(&j.Hessian, "upstream", &upstream, n.outputs*n.inputs*n.inputs)
	return j.finish()
}

// ApplyBackward writes to paramGrad the parameter gradient of Σ upstream[p]·L N(x[p]).
func (n *Network[T]) ApplyBackward(paramGrad []T, x, upstream Matrix[T], op Operator[T]) error {
	j := n.beginBackward("ApplyBackward", paramGrad, &x)
	j.take(&j.Applied, "upstream", &upstream, n.outputs)
	j.takeOperator(&op, n.inputs)
	return j.finish()
}

// Jacobian writes to row p of dst the parameter gradient of L N(x[p]), as Gauss–Newton
// methods need it. dst has a column for each parameter, for each output in turn.
// For the Jacobian of N itself, give op.C a single 1.
func (n *Network[T]) Jacobian(dst, x Matrix[T], op Operator[T]) error {
	j := n.begin("Jacobian", jacobian, &x)
	j.take(&j.Applied, "dst", &dst, n.outputs*len(n.params))
	j.takeOperator(&op, n.inputs)
	return j.finish()
}

func (n *Network[T]) beginBackward(method string, paramGrad []T, x *Matrix[T]) *job[T] {
	j := n.begin(method, backward, x)
	if j.paramGrad = paramGrad; len(paramGrad) != len(n.params) {
		j.failf("paramGrad has length %d, want %d, one for each parameter", len(paramGrad), len(n.params))
	}
	return j
}
