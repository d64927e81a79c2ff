package pointwise

import (
	"iter"
	"math/bits"
	"slices"
)

// MaxInputs is the most inputs that a Derivative can name.
const MaxInputs = 64

// A Derivative is what a residual may read of an output. The zero Derivative is the value.
type Derivative struct {
	kind   kind
	inputs uint64 // one bit each
}

type kind uint8

const (
	value kind = iota
	first      // ∂i
	trace      // Σ ∂i∂i
	mixed      // ∂i∂k, with i ≠ k
)

// First returns ∂i.
func First(i int) Derivative { return Derivative{first, 1 << i} }

// Second returns ∂i∂k.
func Second(i, k int) Derivative {
	if i == k {
		return Derivative{trace, 1 << i}
	}
	return Derivative{mixed, 1<<i | 1<<k}
}

// Laplacian returns Σ ∂i∂i over the inputs whose bits are set.
func Laplacian(inputs uint64) Derivative { return Derivative{trace, inputs} }

// pairs yields the (i, k) of each ∂i∂k in a second derivative, and (i, i) for ∂i.
func (d Derivative) pairs() iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		for rest := d.inputs; rest != 0; rest &= rest - 1 {
			i := bits.TrailingZeros64(rest)
			if d.kind == mixed {
				yield(i, bits.Len64(rest)-1)
				return
			}
			if !yield(i, i) {
				return
			}
		}
	}
}

// A plan is the derivatives that some points need, and the passes that give them.
// A pass carries the value, any number of tangents, and one second derivative.
type plan struct {
	derivatives []Derivative // the value comes first
	places      []place      // of each
	passes      [][]tangent
}

type place struct{ pass, channel int }

// A tangent runs along e[i] + sign·e[k], and adds lambda times its second derivative to the pass's.
type tangent struct {
	i, k         int
	sign, lambda float64
}

func (p *plan) index(d Derivative) int { return slices.Index(p.derivatives, d) }

// newPlan covers the wanted derivatives, and the lower ones that the product rule takes with them.
func newPlan(wanted []Derivative) plan {
	p := plan{derivatives: []Derivative{{}}, places: []place{{}}, passes: [][]tangent{nil}}
	add := func(d Derivative, pass, channel int) {
		p.derivatives, p.places = append(p.derivatives, d), append(p.places, place{pass, channel})
	}
	for _, d := range wanted {
		for i, k := range d.pairs() {
			for _, input := range []int{i, k} {
				if p.index(First(input)) < 0 {
					p.passes[0] = append(p.passes[0], tangent{i: input, k: input})
					add(First(input), 0, len(p.passes[0]))
				}
			}
		}
	}
	firstIsFree := true
	for _, d := range wanted {
		switch {
		case p.index(d) >= 0:
		case d.kind == trace && firstIsFree:
			for i := range d.pairs() {
				p.passes[0][p.index(First(i))-1].lambda = 1
			}
			add(d, 0, len(p.passes[0])+1)
			firstIsFree = false
		default:
			tangents := d.tangents()
			add(d, len(p.passes), len(tangents)+1)
			p.passes = append(p.passes, tangents)
		}
	}
	return p
}

// tangents returns those of a pass for one second derivative. 4·∂i∂k = (∂i + ∂k)² − (∂i − ∂k)².
func (d Derivative) tangents() (tangents []tangent) {
	for i, k := range d.pairs() {
		if i == k {
			tangents = append(tangents, tangent{i, i, 0, 1})
		} else {
			tangents = append(tangents, tangent{i, k, 1, 0.25}, tangent{i, k, -1, -0.25})
		}
	}
	return tangents
}

// AddTo adds factor·d to the operator c + b·∇ + Σ a[i·len(b)+k] ∂i∂k.
func (d Derivative) AddTo(c *float64, b, a []float64, factor float64) {
	if d.kind == value {
		*c += factor
	}
	for i, k := range d.pairs() {
		if d.kind == first {
			b[i] += factor
		} else {
			a[i*len(b)+k] += factor
		}
	}
}
