package collocation

import (
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// Batches returns every condition of a problem on a set, unweighted. The set's interface
// points must share one contact, which has no resistance.
func Batches(p *pde.Problem, set *Set) []Batch {
	surface := Batch{Points: set.Interface}
	for i := 0; i < len(p.Fields()) && len(set.Interface) > 0; i++ {
		contact := set.Interface[0].Contact
		surface.Residuals = append(surface.Residuals, fluxJump(p, pde.Field(i), contact), Jump(p, pde.Field(i), contact))
	}
	batches := []Batch{surface}
	for s := range set.Interior {
		interior, dirichlet, natural := Batch{Points: set.Interior[s]}, Batch{Points: set.Dirichlet[s]}, Batch{Points: set.Robin[s]}
		initial := func(at *Site) float64 { return p.Initial(s, &at.Point.Point) }
		value := func(at *Site) float64 { return p.BoundaryValue(at.Boundary.Condition, &at.Point.Point) }
		for _, f := range p.Fields() {
			interior.Residuals = append(interior.Residuals, equation(p, f, s))
			dirichlet.Residuals = append(dirichlet.Residuals, Equals(Term{f, Dirichlet}, s, ofState(f, value)))
			natural.Residuals = append(natural.Residuals, robin(p, f, s))
			batches = append(batches, Batch{At(StartOf(p, f), set.Initial[s]), []Residual{Equals(Term{f, Initial}, s, ofState(f, initial))}})
		}
		batches = append(batches, interior, dirichlet, natural)
	}
	return slices.DeleteFunc(batches, func(b Batch) bool { return len(b.Points) == 0 })
}

// StartOf returns the time from which a field runs.
func StartOf(p *pde.Problem, f pde.Field) float64 {
	if f == pde.Adjoint {
		return p.FinalTime
	}
	return 0
}

// ofState returns data that the state has and the adjoint does not.
func ofState(f pde.Field, load Coefficient) Coefficient {
	if f == pde.Adjoint {
		return nil
	}
	return load
}

// Equals is a field's value less a load.
func Equals(t Term, subdomain int, load Coefficient) Residual {
	return Residual{Term: t, Operands: []Operand{Value(t.Field, subdomain, Constant(1))}, Load: load}
}

// equation is (L T − source − u)/β or (L*p − T + target)/β.
func equation(p *pde.Problem, f pde.Field, s int) Residual {
	minusOverBeta := func(at *Site) float64 { return -1 / at.Beta(s) }
	r := Residual{Term: Term{f, Equation}, Operands: []Operand{{f, s, 2, func(at *Site) derivs.Operator {
		return at.Coefficients(s).Operator(f).Scale(1 / at.Beta(s))
	}}}}
	if f == pde.Adjoint {
		r.Operands = append(r.Operands, Value(pde.State, s, minusOverBeta))
		r.Load = func(at *Site) float64 { return -p.Target(s, &at.Point.Point) / at.Beta(s) }
		return r
	}
	r.Load = func(at *Site) float64 { return p.Source(s, &at.Point.Point) / at.Beta(s) }
	if p.Controlled(pde.InDomain) {
		r.Control = minusOverBeta
	}
	return r
}

func fluxJump(p *pde.Problem, f pde.Field, c *pde.Contact) Residual {
	r := Residual{
		Term: Term{f, FluxJump}, Operands: []Operand{Flux(f, c.Between[1], 1), Flux(f, c.Between[0], -1)},
		Load: ofState(f, func(at *Site) float64 { return p.FluxJump(c, &at.Point.Point) }),
	}
	if f == pde.State && p.ControlsContact(c) {
		r.Control = Constant(-1)
	}
	return r
}

// Jump is the condition on a field's values across a contact.
func Jump(p *pde.Problem, f pde.Field, c *pde.Contact) Residual {
	return Residual{
		Term: Term{f, ValueJump}, Operands: []Operand{Value(f, c.Between[1], Constant(1)), Value(f, c.Between[0], Constant(-1))},
		Load: ofState(f, func(at *Site) float64 { return p.Jump(c, &at.Point.Point) }),
	}
}

func robin(p *pde.Problem, f pde.Field, s int) Residual {
	transfer := func(at *Site) float64 { return p.Transfer(at.Boundary.Condition, &at.Point.Point) }
	return Residual{
		Term: Term{f, Robin}, Operands: []Operand{Flux(f, s, 1), Value(f, s, transfer)},
		Load: ofState(f, func(at *Site) float64 { return p.BoundaryLoad(at.Boundary, &at.Point.Point) }),
	}
}
