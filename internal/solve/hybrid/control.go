package hybrid

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/kernels"
)

// atNodes writes the columns of x at a site's nodes to dst, a row for each node.
func (b *builder) atNodes(dst dense.Matrix, e *Element, site *ControlSite, x dense.Matrix) {
	skipped := max(e.gauges-site.First, 0) // the balance is no unknown
	tests := frontal.Rows(site.Tests, skipped, site.Tests.Rows-skipped)
	spans := e.spans[1:]
	if skipped > 0 {
		spans = spans[:1]
	}
	local := frontal.Rows(b.Gather(x, spans), site.First+skipped-e.gauges, tests.Rows)
	if x.Cols > 1 {
		b.set.Product(dst, tests.Transposed(), local, kernels.Assign)
		return
	}
	clear(dst.Data[:dst.Rows])
	for i, amount := range local.Data[:local.Rows] {
		floats.AddScaled(dst.Data[:dst.Rows], amount, tests.Row(i))
	}
}

// VisitControls calls visit for each site, on any thread, with the columns of x at its nodes:
// a row for each node. If dst is not empty, what visit leaves there is taken for a control,
// and its load is added to dst.
func (s *Space) VisitControls(dst, x dense.Matrix, visit func(e *Element, site *ControlSite, values dense.Matrix)) {
	s.visitControls(dst, x, func(_ *builder, e *Element, site *ControlSite, values dense.Matrix) { visit(e, site, values) })
}

func (s *Space) visitControls(dst, x dense.Matrix, visit func(b *builder, e *Element, site *ControlSite, values dense.Matrix)) {
	s.eachElement(func(b *builder, e *Element) {
		for _, site := range e.Controls {
			values := b.scratch(&b.weighted, len(site.Weights), x.Cols)
			b.atNodes(values, e, site, x)
			if visit(b, e, site, values); dst.Data == nil {
				continue
			}
			for node, weight := range site.Weights {
				floats.Scale(weight, values.Row(node))
			}
			local := b.scratch(&b.local, site.Tests.Rows, x.Cols)
			b.Multiply(local, site.Tests, values, kernels.Assign)
			e.scatter(dst, site.First, s.Problem.Control.Sign(), local)
		}
	})
}

// A Coupled is the factorised optimality system of a steady problem, for one active set:
//
//	A y + (1/α) C p = f     with C = ∫ p v over the nodes at which the control is free
//	A*p − O y       = g     with O = ∫ y v where the target counts
type Coupled struct {
	space  *Space
	factor *frontal.Factor
}

// FactorizeCoupled factorises the optimality system. Its unknowns are y and p/√α, so that
// the two couplings are of one size and opposite sign.
func (s *Space) FactorizeCoupled(ctx context.Context) (*Coupled, error) {
	eliminations := make([]*frontal.Elimination, len(s.Elements))
	s.Machine.Team.Run(len(s.Elements), func(worker, i int) {
		e := s.Elements[i]
		eliminate := func() *frontal.Elimination { return s.builders[worker].eliminateCoupled(e) }
		switch held, uniform := e.uniformlyHeld(); {
		case e.coupled != nil || ctx.Err() != nil:
		case uniform:
			e.coupled = e.uniform[held].get(eliminate)
		default:
			e.coupled = eliminate()
		}
		eliminations[i] = e.coupled
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	factor, err := s.Plan(2).Factorize(ctx, s.Machine, eliminations)
	return &Coupled{s, factor}, err
}

// uniformlyHeld reports whether the control is free all over the piece (0), or is so nowhere on the element (1).
func (e *Element) uniformlyHeld() (held int, uniform bool) {
	if !slices.ContainsFunc(e.Controls, func(site *ControlSite) bool { return slices.Contains(site.held, 0) }) {
		return 1, true
	}
	site := e.Controls[0]
	return 0, site.First < e.gauges && !slices.Contains(site.held, -1) && !slices.Contains(site.held, 1)
}

func (b *builder) eliminateCoupled(e *Element) *frontal.Elimination {
	size, coupling := e.rows-e.gauges, 1/math.Sqrt(b.Problem.Control.Alpha)
	front := b.Front(2 * size)
	add := func(equation, unknown pde.Field, first int, factor float64, m dense.Matrix) {
		for i := range m.Rows {
			row := front.Row(2*(first+i) + int(equation))[2*first+int(unknown):]
			for k, entry := range m.Row(i) {
				row[2*k] += factor * entry
			}
		}
	}
	for _, field := range b.Problem.Fields() {
		add(field, field, 0, 1, frontal.Rows(b.form(e, field, 0).matrix, e.gauges, size))
	}
	if e.observed.Data != nil {
		add(pde.Adjoint, pde.State, 0, -coupling, frontal.Rows(e.observed, 1, len(e.Modes)))
	}
	for _, site := range e.Controls {
		if slices.Contains(site.held, 0) {
			first, free := b.freeProducts(e, site)
			add(pde.State, pde.Adjoint, first, coupling, free)
		}
	}
	return b.Eliminate(front, 2*len(e.Modes))
}

// Solve overwrites f with y, and g with p.
func (c *Coupled) Solve(f, g dense.Matrix) {
	n, root := c.space.Unknowns, math.Sqrt(c.space.Problem.Control.Alpha)
	both := dense.Packed(make([]float64, 2*n), 2*n, 1)
	for i := range n {
		both.Data[2*i], both.Data[2*i+1] = f.Data[i], g.Data[i]/root
	}
	c.factor.Solve(both)
	for i := range n {
		f.Data[i], g.Data[i] = both.Data[2*i], both.Data[2*i+1]*root
	}
}

// Release lets later factorisations have this one's memory.
func (c *Coupled) Release() { c.factor.Release() }
