// Package derivs differentiates ordinary formulas twice, and turns a linear
// differential operator on a trial function h·N(ξ(x)) into the coefficients
// that package mlp applies to the network N.
//
// Everything here is a plain value: nothing is shared, nothing allocates, and
// all of it is safe for concurrent use. As in package math, an argument outside
// a function's domain gives NaN or an infinity, not an error.
package derivs

// Time is the index of t among the variables. Indices 0 to 2 are space.
const Time = 3

const variables = Time + 1

// A Jet is the value of a function at a point, with its gradient and Hessian
// in the variables (x1, x2, x3, t). The zero Jet is the constant 0.
type Jet struct {
	Value float64
	Grad  [4]float64
	Hess  [4][4]float64
}

// Vars holds the variables (x1, x2, x3, t) at a point.
type Vars [4]Jet

// A Func is a twice-differentiable function of space and time.
type Func func(Vars) Jet

// At returns the variables at position x and time t.
func At(x [3]float64, t float64) Vars {
	var v Vars
	for i, value := range [variables]float64{x[0], x[1], x[2], t} {
		v[i].Value = value
		v[i].Grad[i] = 1
	}
	return v
}

// Const returns the jet of the constant c.
func Const(c float64) Jet { return Jet{Value: c} }

// Add returns f + g.
func (f Jet) Add(g Jet) Jet { return f.addScaled(1, &g) }

// Sub returns f − g.
func (f Jet) Sub(g Jet) Jet { return f.addScaled(-1, &g) }

func (f *Jet) addScaled(c float64, g *Jet) Jet {
	f.Value += c * g.Value
	for i := range variables {
		f.Grad[i] += c * g.Grad[i]
		for k := range variables {
			f.Hess[i][k] += c * g.Hess[i][k]
		}
	}
	return *f
}

// Shift returns f + c.
func (f Jet) Shift(c float64) Jet {
	f.Value += c
	return f
}

// Scale returns c·f.
func (f Jet) Scale(c float64) Jet {
	f.Value *= c
	for i := range variables {
		f.Grad[i] *= c
		for k := range variables {
			f.Hess[i][k] *= c
		}
	}
	return f
}

// Mul returns f·g.
func (f Jet) Mul(g Jet) Jet {
	product := Jet{Value: f.Value * g.Value}
	for i := range variables {
		product.Grad[i] = f.Value*g.Grad[i] + g.Value*f.Grad[i]
		for k := range i + 1 {
			h := f.Value*g.Hess[i][k] + g.Value*f.Hess[i][k] + f.Grad[i]*g.Grad[k] + f.Grad[k]*g.Grad[i]
			product.Hess[i][k], product.Hess[k][i] = h, h
		}
	}
	return product
}

// Div returns f/g.
func (f Jet) Div(g Jet) Jet {
	r := 1 / g.Value
	quotient := f.Mul(g.Compose(r, -r*r, 2*r*r*r))
	quotient.Value = f.Value / g.Value
	return quotient
}

// Compose returns u(f), given u, u′ and u″ at f.Value. It extends the package
// with any function of one variable.
//
// A derivative of f that is exactly zero contributes zero even where u′ or u″ is
// infinite. So the square root of the constant 0 is a constant, and (x² + y²)^1.5
// has the right derivatives at the origin.
func (f Jet) Compose(value, slope, curvature float64) Jet {
	u := Jet{Value: value}
	for i := range variables {
		u.Grad[i] = timesUnlessZero(slope, f.Grad[i])
		for k := range i + 1 {
			h := timesUnlessZero(slope, f.Hess[i][k]) + timesUnlessZero(curvature, f.Grad[i]*f.Grad[k])
			u.Hess[i][k], u.Hess[k][i] = h, h
		}
	}
	return u
}

func timesUnlessZero(factor, derivative float64) float64 {
	if derivative == 0 {
		return 0
	}
	return factor * derivative
}
