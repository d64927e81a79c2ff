package formula

import (
	"math"

	"github.com/hcpinn/hcpinn/derivs"
)

// An operation is a function of up to three numbers, with its rule for jets.
type operation struct {
	arity int
	value func(a, b, c float64) float64
	jet   func(a, b, c *derivs.Jet) derivs.Jet
}

func unary(value func(float64) float64, jet func(derivs.Jet) derivs.Jet) *operation {
	return &operation{1, func(a, _, _ float64) float64 { return value(a) }, func(a, _, _ *derivs.Jet) derivs.Jet { return jet(*a) }}
}

func binary(value func(a, b float64) float64, jet func(a, b derivs.Jet) derivs.Jet) *operation {
	return &operation{2, func(a, b, _ float64) float64 { return value(a, b) }, func(a, b, _ *derivs.Jet) derivs.Jet { return jet(*a, *b) }}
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
	"+":  {2, func(a, b, _ float64) float64 { return a + b }, func(a, b, _ *derivs.Jet) derivs.Jet { return a.Add(*b) }},
	"-":  {2, func(a, b, _ float64) float64 { return a - b }, func(a, b, _ *derivs.Jet) derivs.Jet { return a.Sub(*b) }},
	"*":  {2, func(a, b, _ float64) float64 { return a * b }, func(a, b, _ *derivs.Jet) derivs.Jet { return a.Mul(*b) }},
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
	func(c, a, b *derivs.Jet) derivs.Jet { return *pick(c.Value, a, b, c) },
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
		func(v, low, high *derivs.Jet) derivs.Jet { return derivs.Min(derivs.Max(*v, *low), *high) }},
}
