package pointwise

import (
	"math"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
)

// A Trial is the functions that residuals read: lift + mask·N((x − Center)/Radius) for each output
// of a network N, and some unknown constants. Its parameters are N's, and then the constants over their Units.
type Trial struct {
	Layout         engine.Layout
	Center, Radius []float64
	Lift, Mask     []derivs.Func // empty, or one for each output; nil stands for 0 and for 1
	Units          []float64
}

// Params returns the number of parameters.
func (t *Trial) Params() int { return t.Layout.Params() + len(t.Units) }

// A Form is the lift and the mask of one output at one point.
type Form struct{ lift, mask derivs.Jet }

// FormAt evaluates an output's lift and mask, and reports whether it has either.
func FormAt(lift, mask []derivs.Func, output int, x []float64) (f Form, ok bool) {
	var at [4]float64
	copy(at[:], x)
	f.mask.Value = 1
	if output < len(lift) && lift[output] != nil {
		f.lift, ok = lift[output](derivs.At([3]float64(at[:3]), at[3])), true
	}
	if output < len(mask) && mask[output] != nil {
		f.mask, ok = mask[output](derivs.At([3]float64(at[:3]), at[3])), true
	}
	return f, ok
}

// Expand is the product rule. d of lift + mask·N is the result, plus factor·(of N) for each call of term.
func (f *Form) Expand(d Derivative, term func(of Derivative, factor float64)) (lift float64) {
	term(d, f.mask.Value)
	if d.kind == value {
		return f.lift.Value
	}
	var onValue float64
	for i, k := range d.pairs() {
		if d.kind == first {
			lift, onValue = f.lift.Grad[i], f.mask.Grad[i]
			break
		}
		term(First(i), f.mask.Grad[k])
		term(First(k), f.mask.Grad[i])
		lift, onValue = lift+f.lift.Hess[i][k], onValue+f.mask.Hess[i][k]
	}
	term(Derivative{}, onValue)
	return lift
}

// size is how large mask·N is near the point, if N is of order one.
func (f *Form) size(radius []float64) float64 {
	size := math.Abs(f.mask.Value)
	for i, r := range radius {
		size = max(size, r*math.Abs(f.mask.Grad[i]))
	}
	return size
}

// size is how large a derivative is, for a function of order one that varies over the radii.
func (d Derivative) size(radius []float64) (size float64) {
	if d.kind == value {
		return 1
	}
	for i, k := range d.pairs() {
		if d.kind == first {
			return 1 / radius[i]
		}
		size += 1 / (radius[i] * radius[k])
	}
	return size
}
