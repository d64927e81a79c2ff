package derivs

import "math"

// Sin returns sin f.
func Sin(f Jet) Jet {
	s, c := math.Sincos(f.Value)
	return f.Compose(s, c, -s)
}

// Cos returns cos f.
func Cos(f Jet) Jet {
	s, c := math.Sincos(f.Value)
	return f.Compose(c, -s, -c)
}

// Tan returns tan f.
func Tan(f Jet) Jet {
	t := math.Tan(f.Value)
	return f.Compose(t, 1+t*t, 2*t*(1+t*t))
}

// Asin returns arcsin f.
func Asin(f Jet) Jet {
	d := 1 / math.Sqrt(1-f.Value*f.Value)
	return f.Compose(math.Asin(f.Value), d, f.Value*d*d*d)
}

// Acos returns arccos f.
func Acos(f Jet) Jet {
	angle := Asin(f).Scale(-1)
	angle.Value = math.Acos(f.Value)
	return angle
}

// Atan returns arctan f.
func Atan(f Jet) Jet {
	d := 1 / (1 + f.Value*f.Value)
	return f.Compose(math.Atan(f.Value), d, -2*f.Value*d*d)
}

// Atan2 returns the angle of the point (x, y), as [math.Atan2] does.
func Atan2(y, x Jet) Jet {
	var angle Jet
	if math.Abs(x.Value) >= math.Abs(y.Value) {
		angle = Atan(y.Div(x))
	} else {
		angle = Atan(x.Div(y)).Scale(-1)
	}
	angle.Value = math.Atan2(y.Value, x.Value)
	return angle
}

// Sinh returns sinh f.
func Sinh(f Jet) Jet {
	s := math.Sinh(f.Value)
	return f.Compose(s, math.Cosh(f.Value), s)
}

// Cosh returns cosh f.
func Cosh(f Jet) Jet {
	c := math.Cosh(f.Value)
	return f.Compose(c, math.Sinh(f.Value), c)
}

// Tanh returns tanh f.
func Tanh(f Jet) Jet {
	t := math.Tanh(f.Value)
	return f.Compose(t, 1-t*t, -2*t*(1-t*t))
}

// Exp returns e^f.
func Exp(f Jet) Jet {
	e := math.Exp(f.Value)
	return f.Compose(e, e, e)
}

// Log returns the natural logarithm of f.
func Log(f Jet) Jet {
	r := 1 / f.Value
	return f.Compose(math.Log(f.Value), r, -r*r)
}

// Sqrt returns √f.
func Sqrt(f Jet) Jet {
	s := math.Sqrt(f.Value)
	return f.Compose(s, 0.5/s, -0.25/(s*f.Value))
}

// Pow returns f^p.
func Pow(f Jet, p float64) Jet {
	switch p {
	case 0:
		return Const(1)
	case 1:
		return f
	case 2:
		return f.Mul(f)
	}
	x := f.Value
	return f.Compose(math.Pow(x, p), p*math.Pow(x, p-1), p*(p-1)*math.Pow(x, p-2))
}

// Abs returns |f|. At the kink it has the derivatives of f.
func Abs(f Jet) Jet {
	if f.Value < 0 {
		return f.Scale(-1)
	}
	return f
}

// Min returns the jet with the smaller value: f on a tie, and a NaN if there is one.
func Min(f, g Jet) Jet {
	if f.Value <= g.Value || math.IsNaN(f.Value) {
		return f
	}
	return g
}

// Max returns the jet with the larger value: f on a tie, and a NaN if there is one.
func Max(f, g Jet) Jet {
	if f.Value >= g.Value || math.IsNaN(f.Value) {
		return f
	}
	return g
}
