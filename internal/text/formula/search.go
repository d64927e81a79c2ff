package formula

import (
	"math"
	"slices"
)

func (a Interval) middle() float64 { return a.Lo/2 + a.Hi/2 }

// Escapes looks in a box for a point at which the formula lies outside an interval. It halves
// the part of the box whose range reaches furthest out, which leads it to a peak of any width.
func (p *Program) Escapes(box [7]Interval, usual Interval) (Inputs, bool) {
	const mostHalvings = 160 // enough for nine digits in each of four inputs, and for some false leads
	type part struct {
		box    [7]Interval
		excess float64
	}
	var pending []part
	consider := func(box [7]Interval) {
		if r := p.Range(box); r.Lo < usual.Lo || r.Hi > usual.Hi {
			excess := r.Hi - usual.Hi
			if r.Lo < usual.Lo && !(usual.Lo-r.Lo <= excess) {
				excess = usual.Lo - r.Lo
			}
			// Of equals the newest goes first, so that a level top is followed down.
			i := slices.IndexFunc(pending, func(other part) bool { return other.excess > excess })
			if i < 0 {
				i = len(pending)
			}
			pending = slices.Insert(pending, i, part{box, excess})
		}
	}
	consider(box)
	for i := 0; i < mostHalvings && len(pending) > 0; i++ {
		top := pending[len(pending)-1].box
		pending = pending[:len(pending)-1]
		var at Inputs
		widest, widestShare := 0, 0.0
		for k, span := range top {
			if at[k] = span.middle(); p.reads[k] && (span.Hi-span.Lo)/(box[k].Hi-box[k].Lo) > widestShare {
				widest, widestShare = k, (span.Hi-span.Lo)/(box[k].Hi-box[k].Lo)
			}
		}
		if value := p.Value(at); (value < usual.Lo || value > usual.Hi) && !math.IsInf(value, 0) {
			return at, true
		}
		lower, upper := top, top
		lower[widest].Hi, upper[widest].Lo = at[widest], at[widest]
		consider(lower)
		consider(upper)
	}
	return Inputs{}, false
}

// Abrupt reports whether an exp or a tanh in the formula does all its changing in a small part of a
// box. Elsewhere it is level to rounding, so that samples and their derivatives show no sign of it.
func (p *Program) Abrupt(box [7]Interval) bool {
	const level, widest = 20, 60 // of the argument: beyond the first nothing changes, and the second spans a few samples
	var ranges []Interval
	for _, s := range p.steps {
		if !isOneOf(s.op, functions, "exp", "tanh") {
			continue
		}
		if ranges == nil {
			ranges = make([]Interval, p.registers())
			p.enclose(ranges, &box)
		}
		if arg := ranges[s.args[0]]; arg.Hi > -level && arg.Lo < level && arg.Hi-arg.Lo > widest && !math.IsInf(arg.Hi-arg.Lo, 0) {
			return true
		}
	}
	return false
}

// Only returns the input that the formula reads, if there is just one.
func (p *Program) Only() (input int, ok bool) {
	input = slices.Index(p.reads[:], true)
	return input, input >= 0 && !slices.Contains(p.reads[input+1:], true)
}

// Roots returns, in order, where a formula of one input changes sign within a span. It reports
// false if there are too many, or the formula is too close to zero to tell.
func (p *Program) Roots(span Interval) (roots []float64, ok bool) {
	const halvings, mostVisits = 30, 100000
	input, _ := p.Only()
	negative := func(x float64) bool {
		var at Inputs
		at[input] = x
		return p.Value(at) < 0
	}
	visits := 0
	var search func(span Interval, depth int)
	search = func(span Interval, depth int) {
		var box [7]Interval
		box[input] = span
		if visits++; visits > mostVisits {
			return
		}
		if r := p.Range(box); r.Lo > 0 || r.Hi < 0 {
			return
		}
		if depth < halvings {
			search(Interval{span.Lo, span.middle()}, depth+1)
			search(Interval{span.middle(), span.Hi}, depth+1)
			return
		}
		if below := negative(span.Lo); below != negative(span.Hi) {
			for range 64 {
				if negative(span.middle()) == below {
					span.Lo = span.middle()
				} else {
					span.Hi = span.middle()
				}
			}
			roots = append(roots, span.Hi)
		}
	}
	search(span, 0)
	return roots, visits <= mostVisits
}
