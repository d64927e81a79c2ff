package formula

import (
	"math"

	"github.com/hcpinn/hcpinn/derivs"
)

// An operation is a function of up to three numbers, with its rules for jets and intervals.
type operation struct {
	arity   int
	value   func(a, b, c float64) float64
	jet     func(dst, a, b, c *derivs.Jet, variables int) // may leave out the derivatives in later variables
	enclose func(a, b, c Interval) Interval               // only choose is given an undefined interval
	opcode  opcode
}

// An opcode marks the operations that cost less than a call, which Value does in line.
type opcode uint8

const (
	plus opcode = iota + 1
	minus
	times
	over
)

func unary(value func(float64) float64, jet func(derivs.Jet) derivs.Jet, enclose func(Interval) Interval) *operation {
	return &operation{
		arity:   1,
		value:   func(a, _, _ float64) float64 { return value(a) },
		jet:     func(dst, a, _, _ *derivs.Jet, _ int) { *dst = jet(*a) },
		enclose: func(a, _, _ Interval) Interval { return enclose(a) },
	}
}

func monotoneUnary(value func(float64) float64, jet func(derivs.Jet) derivs.Jet) *operation {
	return unary(value, jet, monotone(value))
}

func binary(value func(a, b float64) float64, jet func(a, b derivs.Jet) derivs.Jet, enclose func(a, b Interval) Interval) *operation {
	return arithmetic(0, value, func(dst, a, b, _ *derivs.Jet, _ int) { *dst = jet(*a, *b) }, enclose)
}

func arithmetic(code opcode, value func(a, b float64) float64, jet func(dst, a, b, _ *derivs.Jet, n int), enclose func(a, b Interval) Interval) *operation {
	return &operation{2, func(a, b, _ float64) float64 { return value(a, b) }, jet, func(a, b, _ Interval) Interval { return enclose(a, b) }, code}
}

// test is 1 where it holds and 0 where it does not. A NaN stays a NaN, so that it is reported.
func test(holds func(a, b float64) bool, enclose func(a, b Interval) Interval) *operation {
	value := func(a, b float64) float64 {
		switch {
		case math.IsNaN(a) || math.IsNaN(b):
			return math.NaN()
		case holds(a, b):
			return 1
		}
		return 0
	}
	return binary(value, func(a, b derivs.Jet) derivs.Jet { return derivs.Const(value(a.Value, b.Value)) }, enclose)
}

var operators = map[string]*operation{
	"+":  arithmetic(plus, func(a, b float64) float64 { return a + b }, add, sumRange),
	"-":  arithmetic(minus, func(a, b float64) float64 { return a - b }, subtract, differenceRange),
	"*":  arithmetic(times, func(a, b float64) float64 { return a * b }, multiply, productRange),
	"/":  arithmetic(over, func(a, b float64) float64 { return a / b }, divide, quotientRange),
	"^":  binary(math.Pow, power, powerRange),
	"<":  test(func(a, b float64) bool { return a < b }, lessRange),
	"<=": test(func(a, b float64) bool { return a <= b }, atMostRange),
	">":  test(func(a, b float64) bool { return a > b }, func(a, b Interval) Interval { return lessRange(b, a) }),
	">=": test(func(a, b float64) bool { return a >= b }, func(a, b Interval) Interval { return atMostRange(b, a) }),
	"==": test(func(a, b float64) bool { return a == b }, equalRange),
	"!=": test(func(a, b float64) bool { return a != b }, unequalRange),
	"&&": test(func(a, b float64) bool { return a != 0 && b != 0 }, bothRange),
	"||": test(func(a, b float64) bool { return a != 0 || b != 0 }, eitherRange),
}

func divide(dst, a, b, _ *derivs.Jet, _ int) { *dst = a.Div(*b) }

// Sums and products are most of any formula, so they work in place and in the first n variables alone.

func add(dst, a, b, _ *derivs.Jet, n int) { addScaled(dst, a, 1, b, n) }

func subtract(dst, a, b, _ *derivs.Jet, n int) { addScaled(dst, a, -1, b, n) }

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
var choose = &operation{
	arity:   3,
	value:   func(c, a, b float64) float64 { return pick(c, a, b, c) },
	jet:     func(dst, c, a, b *derivs.Jet, _ int) { *dst = *pick(c.Value, a, b, c) },
	enclose: choiceRange,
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
	"sin":   unary(math.Sin, derivs.Sin, wave(math.Sin, math.Pi/2)),
	"cos":   unary(math.Cos, derivs.Cos, wave(math.Cos, 0)),
	"tan":   unary(math.Tan, derivs.Tan, tanRange),
	"asin":  monotoneUnary(math.Asin, derivs.Asin),
	"acos":  monotoneUnary(math.Acos, derivs.Acos),
	"atan":  monotoneUnary(math.Atan, derivs.Atan),
	"sinh":  monotoneUnary(math.Sinh, derivs.Sinh),
	"cosh":  unary(math.Cosh, derivs.Cosh, coshRange),
	"tanh":  monotoneUnary(math.Tanh, derivs.Tanh),
	"exp":   monotoneUnary(math.Exp, derivs.Exp),
	"log":   monotoneUnary(math.Log, derivs.Log),
	"ln":    monotoneUnary(math.Log, derivs.Log),
	"sqrt":  unary(math.Sqrt, derivs.Sqrt, sqrtRange),
	"abs":   unary(math.Abs, derivs.Abs, absRange),
	"atan2": binary(math.Atan2, derivs.Atan2, atan2Range),
	"min":   binary(math.Min, derivs.Min, minRange),
	"max":   binary(math.Max, derivs.Max, maxRange),
	"clamp": {
		arity:   3,
		value:   func(v, low, high float64) float64 { return min(max(v, low), high) },
		jet:     func(dst, v, low, high *derivs.Jet, _ int) { *dst = derivs.Min(derivs.Max(*v, *low), *high) },
		enclose: func(v, low, high Interval) Interval { return minRange(maxRange(v, low), high) },
	},
}
