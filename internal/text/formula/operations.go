package formula

import (
	"math"

	"github.com/hcpinn/hcpinn/derivs"
)

// An operation is a function of up to three numbers, with its rule for jets.
type operation struct {
	arity int
	value func(a, b, c float64) float64
	jet   func(dst, a, b, c *derivs.Jet, variables int) // may leave out the derivatives in later variables
}

func unary(value func(float64) float64, jet func(derivs.Jet) derivs.Jet) *operation {
	return &operation{1, func(a, _, _ float64) float64 { return value(a) }, func(dst, a, _, _ *derivs.Jet, _ int) { *dst = jet(*a) }}
}

func binary(value func(a, b float64) float64, jet func(a, b derivs.Jet) derivs.Jet) *operation {
	return &operation{2, func(a, b, _ float64) float64 { return value(a, b) }, func(dst, a, b, _ *derivs.Jet, _ int) { *dst = jet(*a, *b) }}
}

// test is 1 where it holds and 0 where it does not. A NaN stays a NaN, so that it is reported.
func test(holds func(a, b float64) bool) *operation {
	value := func(a, b float64) float64 {
		switch {
		case math.IsNaN(a) || math.IsNaN(b):
			return math.NaN()
		case holds(a, b):
			return 1
		}
		return 0
	}
	return binary(value, func(a, b derivs.Jet) derivs.Jet { return derivs.Const(value(a.Value, b.Value)) })
}

var operators = map[string]*operation{
	"+":  {2, func(a, b, _ float64) float64 { return a + b }, func(dst, a, b, _ *derivs.Jet, n int) { addScaled(dst, a, 1, b, n) }},
	"-":  {2, func(a, b, _ float64) float64 { return a - b }, func(dst, a, b, _ *derivs.Jet, n int) { addScaled(dst, a, -1, b, n) }},
	"*":  {2, func(a, b, _ float64) float64 { return a * b }, multiply},
	"/":  binary(func(a, b float64) float64 { return a / b }, derivs.Jet.Div),
	"^":  binary(math.Pow, power),
	"<":  test(func(a, b float64) bool { return a < b }),
	"<=": test(func(a, b float64) bool { return a <= b }),
	">":  test(func(a, b float64) bool { return a > b }),
	">=": test(func(a, b float64) bool { return a >= b }),
	"==": test(func(a, b float64) bool { return a == b }),
	"!=": test(func(a, b float64) bool { return a != b }),
	"&&": test(func(a, b float64) bool { return a != 0 && b != 0 }),
	"||": test(func(a, b float64) bool { return a != 0 || b != 0 }),
}

// Sums and products are most of any formula, so they work in place and in the first n variables alone.

func addScaled(dst, a *derivs.Jet, factor float64, b *derivs.Jet, n int) {
	dst.Value = a.Value + factor*b.Value
	for i := range dst.Grad[:n] {
		dst.Grad[i] = a.Grad[i] + factor*b.Grad[i]
		for k := range dst.Grad[:n] {
			dst.Hess[i][k] = a.Hess[i][k] + factor*b.Hess[i][k]
		}
	}
}

func multiply(dst, a, b, _ *derivs.Jet, n int) {
	dst.Value = a.Value * b.Value
	for i := range dst.Grad[:n] {
		dst.Grad[i] = a.Value*b.Grad[i] + b.Value*a.Grad[i]
		for k := range i + 1 {
			h := a.Value*b.Hess[i][k] + b.Value*a.Hess[i][k] + a.Grad[i]*b.Grad[k] + a.Grad[k]*b.Grad[i]
			dst.Hess[i][k], dst.Hess[k][i] = h, h
		}
	}
}

var operatorAliases = map[string]string{"**": "^", "and": "&&", "or": "||"}

func power(base, exponent derivs.Jet) derivs.Jet {
	if exponent == derivs.Const(exponent.Value) {
		return derivs.Pow(base, exponent.Value)
	}
	result := derivs.Exp(exponent.Mul(derivs.Log(base)))
	result.Value = math.Pow(base.Value, exponent.Value)
	return result
}

// choose is c ? a : b. The branch that is not taken may be anything.
var choose = &operation{3,
	func(c, a, b float64) float64 { return pick(c, a, b, c) },
	func(dst, c, a, b *derivs.Jet, _ int) { *dst = *pick(c.Value, a, b, c) },
}

func pick[T float64 | *derivs.Jet](condition float64, ifTrue, ifFalse, ifNaN T) T {
	switch {
	case math.IsNaN(condition):
		return ifNaN
	case condition != 0:
		return ifTrue
	}
	return ifFalse
}

var functions = map[string]*operation{
	"sin": unary(math.Sin, derivs.Sin), "cos": unary(math.Cos, derivs.Cos), "tan": unary(math.Tan, derivs.Tan),
	"asin": unary(math.Asin, derivs.Asin), "acos": unary(math.Acos, derivs.Acos), "atan": unary(math.Atan, derivs.Atan),
	"sinh": unary(math.Sinh, derivs.Sinh), "cosh": unary(math.Cosh, derivs.Cosh), "tanh": unary(math.Tanh, derivs.Tanh),
	"exp": unary(math.Exp, derivs.Exp), "log": unary(math.Log, derivs.Log), "ln": unary(math.Log, derivs.Log),
	"sqrt": unary(math.Sqrt, derivs.Sqrt), "abs": unary(math.Abs, derivs.Abs),
	"atan2": binary(math.Atan2, derivs.Atan2), "min": binary(math.Min, derivs.Min), "max": binary(math.Max, derivs.Max),
	"clamp": {3,
		func(v, low, high float64) float64 { return min(max(v, low), high) },
		func(dst, v, low, high *derivs.Jet, _ int) { *dst = derivs.Min(derivs.Max(*v, *low), *high) }},
}
