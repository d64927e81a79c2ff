package sampling

import (
	"math"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
)

// roots appends the places where f changes sign on the line through x along an axis.
func roots(found []float64, f func(Vec) float64, x Vec, axis int, bounds Bounds, steps int) []float64 {
	along := func(s float64) float64 {
		x[axis] = s
		return f(x)
	}
	a := bounds.Min[axis]
	fa := along(a)
	before, fBefore := a, math.NaN()
	for i := range steps {
		b := bounds.Min[axis] + (bounds.Max[axis]-bounds.Min[axis])*float64(i+1)/float64(steps)
		fb := along(b)
		if (fa < 0 && fb >= 0) || (fa >= 0 && fb < 0) {
			found = append(found, rootBetween(along, a, fa, b, fb))
		}
		// A thin layer may lie between the steps.
		if sign := math.Copysign(1, fa); sign*fBefore > sign*fa && sign*fb >= sign*fa && mayReachZero(sign*fa, max(sign*fBefore, sign*fb)-sign*fa) {
			if c, ok := dip(func(s Vec) float64 { return sign * along(s[0]) }, Vec{before}, Vec{b}, 0); ok {
				fc := along(c[0])
				found = append(found, rootBetween(along, before, fBefore, c[0], fc), rootBetween(along, c[0], fc, b, fb))
			}
		}
		before, fBefore, a, fa = a, fa, b, fb
	}
	return found
}

// rootBetween is the Illinois method, run to rounding error.
func rootBetween(f func(float64) float64, a, fa, b, fb float64) float64 {
	for range 100 {
		c := b - fb*(b-a)/(fb-fa)
		if !(min(a, b) <= c && c <= max(a, b)) {
			c = (a + b) / 2
		}
		fc := f(c)
		if fc == 0 || c == a || c == b {
			return c
		}
		if (fc < 0) == (fb < 0) {
			fa /= 2
		} else {
			a, fa = b, fb
		}
		b, fb = c, fc
	}
	return b
}

// mayReachZero judges a sample that is lower than its neighbours, the higher of them by rise.
func mayReachZero(height, rise float64) bool { return rise > 0 && height <= 2*rise }

// dip looks between a and b, by golden sections, for a point at which f is below a floor.
func dip(f func(Vec) float64, a, b Vec, floor float64) (Vec, bool) {
	const sections, shorter = 28, 2 - math.Phi
	towards := func(from, to Vec) Vec { return geometry.AddScaled(from, shorter, geometry.AddScaled(to, -1, from)) }
	x := towards(a, b)
	lowest := f(x)
	for i := 0; i < sections && !(lowest < floor); i++ {
		probe := towards(x, b) // b is always the further end
		if value := f(probe); value < lowest {
			a, x, lowest = x, probe, value
		} else {
			a, b = probe, a
		}
	}
	return x, lowest < floor
}
