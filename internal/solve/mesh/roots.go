package mesh

import "math"

// A line is a function along one axis through a point.
type line struct {
	f    func(vec) float64
	x    vec
	axis int
}

func (l *line) at(s float64) float64 {
	l.x[l.axis] = s
	return l.f(l.x)
}

func differ(a, b float64) bool { return (a < 0) != (b < 0) }

// onlyRoot appends the root of a function that is monotonic from a to b, if it has one.
func (l *line) onlyRoot(found []float64, a, b float64) []float64 {
	if fa, fb := l.at(a), l.at(b); differ(fa, fb) {
		return append(found, l.rootBetween(a, fa, b, fb))
	}
	return found
}

// roots appends every place from a to b at which the function changes sign.
func (l *line) roots(found []float64, a, b float64) []float64 {
	const deepest = 22 // two roots that are closer than this many halvings enclose nothing
	middle := (a + b) / 2
	fm := l.at(middle)
	return l.search(l.search(found, a, l.at(a), middle, fm, deepest), middle, fm, b, l.at(b), deepest)
}

// search halves an interval until its bend shows that the function is monotonic there, or far from zero.
func (l *line) search(found []float64, a, fa, b, fb float64, halvings int) []float64 {
	middle := (a + b) / 2
	fm := l.at(middle)
	bend := math.Abs(fa + fb - 2*fm)
	clear := !differ(fa, fm) && !differ(fm, fb) && min(math.Abs(fa), math.Abs(fm), math.Abs(fb)) >= bend
	switch {
	case clear:
		return found
	case math.Abs(fb-fa) < 4*bend && halvings > 0 && len(found) < mostRoots:
		return l.search(l.search(found, a, fa, middle, fm, halvings-1), middle, fm, b, fb, halvings-1)
	}
	if differ(fa, fm) {
		found = append(found, l.rootBetween(a, fa, middle, fm))
	}
	if differ(fm, fb) {
		found = append(found, l.rootBetween(middle, fm, b, fb))
	}
	return found
}

// mostRoots on one line ends the search of a function that is nothing but rounding there.
const mostRoots = 64

// rootBetween is the method of Anderson and Björck, run to rounding error.
func (l *line) rootBetween(a, fa, b, fb float64) float64 {
	tolerance := 0x1p-51 * max(math.Abs(a), math.Abs(b))
	for range 100 {
		c := b - fb*(b-a)/(fb-fa)
		if !(min(a, b) <= c && c <= max(a, b)) {
			c = (a + b) / 2
		}
		if min(math.Abs(c-a), math.Abs(c-b)) <= tolerance {
			return c
		}
		fc := l.at(c)
		switch shrink := 1 - fc/fb; {
		case fc == 0:
			return c
		case differ(fc, fb):
			a, fa = b, fb
		case shrink > 0:
			fa *= shrink
		default:
			fa /= 2
		}
		b, fb = c, fc
	}
	return b
}
