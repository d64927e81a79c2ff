package formula

import "math"

// An Interval is the numbers from Lo to Hi, both included. As in atan2, −0 lies just below 0.
type Interval struct{ Lo, Hi float64 }

// The rules here enclose what Value computes, rounding included. Rounding keeps order, so
// for arithmetic the ends are enough. Only the math library's functions need a margin.

var (
	wholeLine = Interval{math.Inf(-1), math.Inf(1)}

	// undefined may hold a NaN. It differs from wholeLine, whose sine or tanh is bounded.
	undefined = Interval{math.NaN(), math.NaN()}
)

// libraryError bounds the relative error of the math library. Pow's is the largest, at some 4e-14.
const libraryError = 1e-12

func (a Interval) undefined() bool { return !(a.Lo <= a.Hi) }

func (a Interval) holds(x float64) bool { return a.Lo <= x && x <= a.Hi }

func (a Interval) unbounded() bool { return math.IsInf(a.Lo, 0) || math.IsInf(a.Hi, 0) }

func (a Interval) changesSign() bool { return math.Signbit(a.Lo) != math.Signbit(a.Hi) }

func (a Interval) within(b Interval) Interval { return Interval{max(a.Lo, b.Lo), min(a.Hi, b.Hi)} }

func hull(a, b Interval) Interval { return Interval{min(a.Lo, b.Lo), max(a.Hi, b.Hi)} }

func between(x, y float64) Interval { return Interval{min(x, y), max(x, y)} }

// widened allows for libraryError. Ends of 0 and ±1 stay, so that sqrt(1 − exp(−x)) is defined from x = 0.
func (a Interval) widened() Interval {
	if math.Abs(a.Lo) != 1 {
		a.Lo *= 1 - math.Copysign(libraryError, a.Lo)
	}
	if math.Abs(a.Hi) != 1 {
		a.Hi *= 1 + math.Copysign(libraryError, a.Hi)
	}
	return a
}

// atCorners encloses a function that is monotone in each argument.
func atCorners(f func(a, b float64) float64, a, b Interval) Interval {
	return hull(between(f(a.Lo, b.Lo), f(a.Lo, b.Hi)), between(f(a.Hi, b.Lo), f(a.Hi, b.Hi)))
}

func sumRange(a, b Interval) Interval {
	if math.IsNaN(a.Lo+b.Hi) || math.IsNaN(a.Hi+b.Lo) { // ∞ − ∞
		return undefined
	}
	return Interval{a.Lo + b.Lo, a.Hi + b.Hi}
}

func differenceRange(a, b Interval) Interval { return sumRange(a, Interval{-b.Hi, -b.Lo}) }

func productRange(a, b Interval) Interval {
	if (a.unbounded() && b.holds(0)) || (b.unbounded() && a.holds(0)) {
		return undefined
	}
	return hull(between(a.Lo*b.Lo, a.Lo*b.Hi), between(a.Hi*b.Lo, a.Hi*b.Hi))
}

func quotientRange(a, b Interval) Interval {
	switch {
	case (a.holds(0) && b.holds(0)) || (a.unbounded() && b.unbounded()):
		return undefined
	case b.changesSign():
		return wholeLine
	}
	return hull(between(a.Lo/b.Lo, a.Lo/b.Hi), between(a.Hi/b.Lo, a.Hi/b.Hi))
}

func absRange(a Interval) Interval {
	size := between(math.Abs(a.Lo), math.Abs(a.Hi))
	if a.changesSign() {
		size.Lo = 0
	}
	return size
}

func squareRange(a Interval) Interval {
	a = absRange(a)
	return Interval{a.Lo * a.Lo, a.Hi * a.Hi}
}

func sqrtRange(a Interval) Interval { return Interval{math.Sqrt(a.Lo), math.Sqrt(a.Hi)} }

func minRange(a, b Interval) Interval { return Interval{min(a.Lo, b.Lo), min(a.Hi, b.Hi)} }

func maxRange(a, b Interval) Interval { return Interval{max(a.Lo, b.Lo), max(a.Hi, b.Hi)} }

func wholePowerRange(a Interval, n float64) Interval {
	if math.Mod(n, 2) == 0 {
		a = absRange(a)
	} else if n < 0 && a.changesSign() {
		return wholeLine
	}
	return between(math.Pow(a.Lo, n), math.Pow(a.Hi, n)).widened()
}

// repeatedProductRange encloses base^degree, computed as the product of a and b.
func repeatedProductRange(a, b, base Interval, degree int32) Interval {
	const smallestNormal = 0x1p-1022 // below it, rounding errors are no longer relative
	power := sumRange(wholePowerRange(base, float64(degree)), Interval{-smallestNormal, smallestNormal})
	return productRange(a, b).within(power)
}

func powerRange(a, b Interval) Interval {
	switch {
	case b.Lo == b.Hi && math.Mod(b.Lo, 1) == 0:
		return wholePowerRange(a, b.Lo)
	case a.Lo < 0:
		return undefined
	case math.Signbit(a.Lo) && b.Lo <= -1: // (−0)⁻¹ is −∞
		return wholeLine
	}
	return atCorners(math.Pow, absRange(a), b).widened()
}

// monotone returns the rule of a function that only rises or only falls, on a domain with no gap.
func monotone(f func(float64) float64) func(Interval) Interval {
	return func(a Interval) Interval { return between(f(a.Lo), f(a.Hi)).widened() }
}

func coshRange(a Interval) Interval {
	a = absRange(a)
	return between(math.Cosh(a.Lo), math.Cosh(a.Hi)).widened()
}

// reaches reports whether the interval may hold phase + k·period for a whole k.
func (a Interval) reaches(phase, period float64) bool {
	first, last := (a.Lo-phase)/period, (a.Hi-phase)/period
	slack := libraryError * (1 + max(math.Abs(first), math.Abs(last)))
	return math.Ceil(first-slack) <= last+slack
}

// wave returns the rule of the sine or the cosine, given where it is 1.
func wave(f func(float64) float64, crest float64) func(Interval) Interval {
	return func(a Interval) Interval {
		if a.unbounded() {
			return undefined
		}
		values := between(f(a.Lo), f(a.Hi)).widened().within(Interval{-1, 1})
		if a.reaches(crest, 2*math.Pi) {
			values.Hi = 1
		}
		if a.reaches(crest+math.Pi, 2*math.Pi) {
			values.Lo = -1
		}
		return values
	}
}

func tanRange(a Interval) Interval {
	switch {
	case a.unbounded():
		return undefined
	case a.reaches(math.Pi/2, math.Pi):
		return wholeLine
	}
	return between(math.Tan(a.Lo), math.Tan(a.Hi)).widened()
}

func atan2Range(y, x Interval) Interval {
	turn := Interval{-math.Pi, math.Pi}
	if y.changesSign() && math.Signbit(x.Lo) { // the box meets the cut
		return turn
	}
	return atCorners(math.Atan2, y, x).widened().within(turn)
}

// truth is the range of a condition.
func truth(always, never bool) Interval {
	switch {
	case always:
		return Interval{1, 1}
	case never:
		return Interval{0, 0}
	}
	return Interval{0, 1}
}

func (a Interval) isTrue() bool { return !a.holds(0) }

func (a Interval) isFalse() bool { return a == Interval{} }

func lessRange(a, b Interval) Interval { return truth(a.Hi < b.Lo, a.Lo >= b.Hi) }

func atMostRange(a, b Interval) Interval { return truth(a.Hi <= b.Lo, a.Lo > b.Hi) }

func equalRange(a, b Interval) Interval {
	return truth(a == b && a.Lo == a.Hi, a.Hi < b.Lo || b.Hi < a.Lo)
}

func unequalRange(a, b Interval) Interval { return differenceRange(Interval{1, 1}, equalRange(a, b)) }

func bothRange(a, b Interval) Interval {
	return truth(a.isTrue() && b.isTrue(), a.isFalse() || b.isFalse())
}

func eitherRange(a, b Interval) Interval {
	return truth(a.isTrue() || b.isTrue(), a.isFalse() && b.isFalse())
}

func choiceRange(condition, a, b Interval) Interval {
	switch {
	case condition.isTrue():
		return a
	case condition.isFalse():
		return b
	}
	return hull(a, b)
}
