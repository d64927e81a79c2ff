package pointwise

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
)

// tilePoints is enough to spread the cost of each kernel call, and keeps a pass in the L2 cache.
const tilePoints = 128

// A block is one tile of a group. Whatever its residuals may read has a slot: first
// the unknown constants, and then each derivative in the plan, output by output.
type block struct {
	*Group
	points  dense.Span
	lanes   int
	offsets []int // of each residual's lanes in the vector of residuals

	inputs  dense.Matrix // the network's, as [input][lane]
	outputs []output
	plan    plan

	// partials has, for each residual, its scaled derivative in each slot of the bare network,
	// as [slot][lane]. It is valid after linearize.
	partials []dense.Matrix
}

// An output is what the lift and the mask make of one of the network's, on a block.
type output struct {
	forms []Form // nil if it has neither
	size  float64

	// The product rule for the plan's derivatives: to[n] = lifts[n] + Σ factor·from.
	lifts [][]float64
	terms []productTerm
}

type productTerm struct {
	to, from int
	factor   []float64
}

func (b *block) x(lane int) []float64 { return slices.Clip(b.X.Row(b.points.Start + lane)) }

func (b *block) load(t *Trial) {
	b.inputs = new(dense.Buffer[float64]).Zeros(t.Layout.Inputs(), b.lanes)
	for lane := range b.points.Len {
		for i, x := range b.x(lane) {
			b.inputs.Row(i)[lane] = (x - t.Center[i]) / t.Radius[i]
		}
	}
	b.outputs = make([]output, t.Layout.Outputs())
	for o := range b.outputs {
		out := &b.outputs[o]
		for lane := range b.points.Len {
			form, ok := FormAt(t.Lift, t.Mask, o, b.x(lane))
			if !ok {
				break
			}
			out.forms = append(slices.Grow(out.forms, b.points.Len-lane), form)
			out.size = max(out.size, form.size(t.Radius))
		}
		out.size = cmp.Or(out.size, 1)
	}
	b.want(nil)
}

// want adds derivatives to the plan.
func (b *block) want(more []Derivative) {
	b.plan, b.partials = newPlan(slices.Concat(b.plan.derivatives, more)), nil
	for o := range b.outputs {
		b.outputs[o].expand(&b.plan)
	}
}

func (out *output) expand(p *plan) {
	out.lifts, out.terms = nil, nil
	if out.forms == nil {
		return
	}
	for to, d := range p.derivatives {
		lifts, start := make([]float64, len(out.forms)), len(out.terms)
		for lane := range out.forms {
			next := start
			lifts[lane] = out.forms[lane].Expand(d, func(of Derivative, factor float64) {
				if lane == 0 {
					out.terms = append(out.terms, productTerm{to, p.index(of), make([]float64, len(out.forms))})
				}
				out.terms[next].factor[lane] = factor
				next++
			})
		}
		out.lifts = append(out.lifts, lifts)
	}
	out.terms = slices.DeleteFunc(out.terms, func(t productTerm) bool { return floats.Norm(t.factor, 1) == 0 })
}

// addProduct adds a·b to dst, over the length of a.
func addProduct(dst, a, b []float64) {
	dst, b = dst[:len(a)], b[:len(a)]
	for i, a := range a {
		dst[i] += a * b[i]
	}
}
