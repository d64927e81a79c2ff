package derivs

import "fmt"

// An Operator is a linear second-order operator at one point:
//
//	L u = C·u + B·∇u + Σ A[i][k] ∂i∂k u
//
// in the variables (x1, x2, x3, t).
type Operator struct {
	C float64
	B [4]float64
	A [4][4]float64
}

// Laplacian returns Δ in the first dim variables of space.
// It panics unless dim is 1, 2 or 3.
func Laplacian(dim int) Operator {
	if dim < 1 || dim > Time {
		panic(fmt.Sprintf("derivs: Laplacian in %d dimensions, want 1 to 3", dim))
	}
	var op Operator
	for i := range dim {
		op.A[i][i] = 1
	}
	return op
}

// Scale returns c·L.
func (op Operator) Scale(c float64) Operator {
	scaled := Jet{op.C, op.B, op.A}.Scale(c)
	return Operator{scaled.Value, scaled.Grad, scaled.Hess}
}

// Add returns the sum of two operators.
func (op Operator) Add(other Operator) Operator {
	sum := Jet{op.C, op.B, op.A}.Add(Jet{other.C, other.B, other.A})
	return Operator{sum.Value, sum.Grad, sum.Hess}
}

// Apply returns L u. Derivatives of u that L does not use may be infinite or NaN.
func (op Operator) Apply(u Jet) float64 {
	return timesUnlessZero(u.Value, op.C) + op.derivativePart(&u)
}

func (op *Operator) derivativePart(u *Jet) float64 {
	var sum float64
	for i := range variables {
		sum += timesUnlessZero(u.Grad[i], op.B[i])
		for k := range variables {
			sum += timesUnlessZero(u.Hess[i][k], op.A[i][k])
		}
	}
	return sum
}

// Times returns the operator u ↦ L(h·u). For h·L u, use Scale.
func (op Operator) Times(h Jet) Operator {
	product := op.Scale(h.Value)
	product.C = op.Apply(h)
	for i := range variables {
		for k := range variables {
			product.B[i] += (op.A[i][k] + op.A[k][i]) * h.Grad[k]
		}
	}
	return product
}

// Pullback writes L acting on N(ξ₁, …, ξₙ) as an operator in the inputs ξ:
//
//	L N(ξ) = c·N + Σ b[m] ∂N/∂ξm + Σ a[m·n+l] ∂²N/∂ξm∂ξl
//
// It fills b and a, which must not overlap, and returns c.
// It panics unless len(b) = n and len(a) = n².
func (op Operator) Pullback(b, a []float64, inputs []Jet) (c float64) {
	n := len(inputs)
	if len(b) != n || len(a) != n*n {
		panic(fmt.Sprintf("derivs: Pullback over %d inputs needs b of length %d and a of length %d, got %d and %d",
			n, n, n*n, len(b), len(a)))
	}
	for m := range inputs {
		b[m] = op.derivativePart(&inputs[m])
		var direction [variables]float64 // A ∇ξm, for the symmetric part of A
		for i := range variables {
			for k := range variables {
				direction[i] += (op.A[i][k] + op.A[k][i]) / 2 * inputs[m].Grad[k]
			}
		}
		for l := range m + 1 {
			var sum float64
			for i := range variables {
				sum += direction[i] * inputs[l].Grad[i]
			}
			a[m*n+l], a[l*n+m] = sum, sum
		}
	}
	return op.C
}
