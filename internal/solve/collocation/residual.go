package collocation

import (
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A Condition is one kind of thing that a field must meet.
type Condition int

// The conditions.
const (
	Equation Condition = iota
	FluxJump
	ValueJump
	Dirichlet
	Robin   // or Neumann
	Initial // the initial state, or the final adjoint
	Conditions
)

// OnValues reports whether a condition's residual is a value, and not a source or a flux.
func (c Condition) OnValues() bool { return c == ValueJump || c == Dirichlet || c == Initial }

// A Term is one condition on one field.
type Term struct {
	Field     pde.Field
	Condition Condition
}

// String returns the name that reports and problem files use.
func (t Term) String() string {
	if t == (Term{pde.Adjoint, Initial}) {
		return "adjoint_final"
	}
	return t.Field.String() + [Conditions]string{"", "_flux", "_jump", "_boundary", "_faces", "_initial"}[t.Condition]
}

// Terms returns those of some fields, in order.
func Terms(fields ...pde.Field) (terms []Term) {
	for _, f := range fields {
		for c := range Conditions {
			terms = append(terms, Term{f, c})
		}
	}
	return terms
}

// A Coefficient is a number at each point.
type Coefficient func(*Site) float64

// Constant returns a Coefficient that is c everywhere.
func Constant(c float64) Coefficient { return func(*Site) float64 { return c } }

// A Residual is an expression to be evaluated at each of some points:
//
//	Scale·(Σ Operands − Load + Control·u)
//
// Its functions are nil for 1, 0 and no control.
type Residual struct {
	Term     Term
	Operands []Operand

	Scale, Load, Control Coefficient

	Total int // as in loss.Row
}

// An Operand is an operator on one field in one subdomain.
type Operand struct {
	Field     pde.Field
	Subdomain int
	Order     int // of the operator's highest derivative
	Operator  func(*Site) derivs.Operator
}

// Value returns a field times a factor.
func Value(f pde.Field, subdomain int, factor Coefficient) Operand {
	return Operand{f, subdomain, 0, func(at *Site) derivs.Operator { return derivs.Operator{C: factor(at)} }}
}

// Flux returns a field's flux along the normal, times a factor.
func Flux(f pde.Field, subdomain int, factor float64) Operand {
	return Operand{f, subdomain, 1, func(at *Site) derivs.Operator { return at.Coefficients(subdomain).Flux(f, at.Normal).Scale(factor) }}
}

// NormalSlope returns the operator factor·∂n.
func NormalSlope(factor float64, normal geometry.Vec) (op derivs.Operator) {
	for i, component := range normal {
		op.B[i] = factor * component
	}
	return op
}

// A Batch is residuals that share their points.
type Batch struct {
	Points    []Point
	Residuals []Residual
}

// Keep returns the batches with only some of their residuals, and without those that are then empty.
func Keep(batches []Batch, keep func(t Term, subdomain int) bool) (kept []Batch) {
	for _, b := range batches {
		b.Residuals = slices.DeleteFunc(slices.Clone(b.Residuals), func(r Residual) bool { return !keep(r.Term, b.Points[0].Subdomain) })
		if len(b.Residuals) > 0 {
			kept = append(kept, b)
		}
	}
	return kept
}

// Count returns the number of points in some batches.
func Count(batches []Batch) (n int) {
	for _, b := range batches {
		n += len(b.Points)
	}
	return n
}

// A Site is a point, with the coefficients that have been read there.
type Site struct {
	*Point
	Index int // in its batch

	problem    *pde.Problem
	subdomains []int
	read       []pde.Coefficients
}

// MoveTo makes the site that of another point.
func (s *Site) MoveTo(problem *pde.Problem, p *Point, index int) {
	s.Point, s.Index, s.problem, s.subdomains, s.read = p, index, problem, s.subdomains[:0], s.read[:0]
}

// Coefficients returns those of a subdomain, which it reads only once.
func (s *Site) Coefficients(subdomain int) *pde.Coefficients {
	i := slices.Index(s.subdomains, subdomain)
	if i < 0 {
		i, s.subdomains, s.read = len(s.read), append(s.subdomains, subdomain), append(s.read, s.problem.Coefficients(subdomain, &s.Point.Point))
	}
	return &s.read[i]
}

// Beta returns the conductivity of a subdomain in which it is a number.
func (s *Site) Beta(subdomain int) float64 { return s.Coefficients(subdomain).Beta[0][0] }
