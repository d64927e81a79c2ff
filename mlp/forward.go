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
	if n.lone(&x, n.most.value) && fits(&dst, x.Rows, n.outputs) {
		return n.oneByOne(&dst, nil, nil, &x)
	}
	j := n.begin("Value", forward, &x)
	j.take(&j.Value, "dst", &dst, n.outputs)
	return j.finish()
}

// Gradient writes ∇N(x) to dst, which has k·d columns.
func (n *Network[T]) Gradient(dst, x Matrix[T]) error {
	if n.lone(&x, n.most.gradient) && fits(&dst, x.Rows, n.inputs) {
		return n.oneByOne(nil, &dst, nil, &x)
	}
	j := n.begin("Gradient", forward, &x)
	j.take(&j.Gradient, "dst", &dst, n.outputs*n.inputs)
	return j.finish()
}

// ValueAndGradient is Value and Gradient, for little more than the cost of Gradient.
func (n *Network[T]) ValueAndGradient(value, gradient, x Matrix[T]) error {
	if n.lone(&x, n.most.gradient) && fits(&value, x.Rows, 1) && fits(&gradient, x.Rows, n.inputs) {
		return n.oneByOne(&value, &gradient, nil, &x)
	}
	j := n.begin("ValueAndGradient", forward, &x)
	j.take(&j.Value, "value", &value, n.outputs)
	j.take(&j.Gradient, "gradient", &gradient, n.outputs*n.inputs)
	return j.finish()
}

// Laplacian writes Σ ∂i∂i N(x) to dst, which has k columns. The sum is over the
// given inputs, counted from 0, or over all of them if none is given.
func (n *Network[T]) Laplacian(dst, x Matrix[T], inputs ...int) error {
	if n.lone(&x, n.most.laplacian) && fits(&dst, x.Rows, 1) && len(inputs) == 0 {
		return n.oneByOne(nil, nil, &dst, &x)
	}
	j := n.begin("Laplacian", forward, &x)
	j.take(&j.Applied, "dst", &dst, n.outputs)
	j.takeLaplacian(inputs, j.diagonal)
	return j.finish()
}

// ValueGradientLaplacian is Value, Gradient and Laplacian in one pass.
// The inputs are those of the Laplacian; the gradient has them all.
func (n *Network[T]) ValueGradientLaplacian(value, gradient, laplacian, x Matrix[T], inputs ...int) error {
	if n.lone(&x, n.most.laplacian) && fits(&value, x.Rows, 1) && fits(&gradient, x.Rows, n.inputs) && fits(&laplacian, x.Rows, 1) && len(inputs) == 0 {
		return n.oneByOne(&value, &gradient, &laplacian, &x)
	}
	j := n.begin("ValueGradientLaplacian", forward, &x)
	j.take(&j.Value, "value", &value, n.outputs)
	j.take(&j.Gradient, "gradient", &gradient, n.outputs*n.inputs)
	j.take(&j.Applied, "laplacian", &laplacian, n.outputs)
	j.takeLaplacian(inputs, j.diagonal)
	return j.finish()
}

// Hessian writes ∂i∂j N(x) of output o to column (o·d+i)·d+j of dst, which has k·d² columns.
func (n *Network[T]) Hessian(dst, x Matrix[T]) error {
	j := n.begin("Hessian", forward, &x)
	j.take(&j.Hessian, "dst", &dst, n.outputs*n.inputs*n.inputs)
	return j.finish()
}

// Apply writes L N(x) to dst, which has k columns.
func (n *Network[T]) Apply(dst, x Matrix[T], op Operator[T]) error {
	j := n.begin("Apply", forward, &x)
	j.take(&j.Applied, "dst", &dst, n.outputs)
	j.takeOperator(&op, n.inputs)
	return j.finish()
}
