// Package pde states a problem's equations, and reads its data at points.
//
// The state T and the adjoint p solve, in each subdomain,
//
//	 c ∂t T − ∇·(β∇T) + b·∇T    + r T = source + u
//	−c ∂t p − ∇·(β∇p) − ∇·(b p) + r p = T − target, where that is observed
//
// [Coefficients.Operator] and [Coefficients.Flux] are the only statements of these operators.
// Every method, and every derived datum, goes through them.
package pde

import (
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/text/formula"
)

// A Field is the state or the adjoint.
type Field int

// The fields.
const (
	State Field = iota
	Adjoint
)

func (f Field) String() string { return [...]string{"state", "adjoint"}[f] }

// A Point is where data are wanted.
type Point struct {
	X      geometry.Vec
	T      float64
	Normal geometry.Vec // out of the domain, or from a contact's first subdomain to its second
}

// Vars returns the variables at the point.
func (p *Point) Vars() derivs.Vars { return derivs.At(p.X, p.T) }

// A Datum is data of which only values are needed. With no Func it is zero.
type Datum struct {
	Key     string // as a problem file spells it
	Func    func(Point) float64
	Formula *formula.Program // that Func evaluates, if it is known
}

// Given reports whether the problem states the datum.
func (d *Datum) Given() bool { return d.Func != nil }

// Steady reports whether the datum is known not to vary in time.
func (d *Datum) Steady() bool {
	return d.Func == nil || (d.Formula != nil && !d.Formula.Reads()[derivs.Time])
}

// A Smooth is data with derivatives. With no Func it is zero.
type Smooth struct {
	Key     string
	Func    derivs.Func
	Formula *formula.Program
}

// Given reports whether the problem states the datum.
func (s *Smooth) Given() bool { return s.Func != nil }

// A Material is the data of one subdomain.
type Material struct {
	Beta     Smooth
	Tensor   [][]Smooth // in place of Beta; symmetric, and a row for each axis
	Velocity []Smooth   // nil, or one for each axis

	Capacity, Reaction Datum // a capacity that is not given is 1
	Source, Initial    Datum

	Target, Lower, Upper Datum // a bound that is not given is infinite
	Observed             bool  // the target counts here
	Controlled           bool  // a control acts here or, on interfaces, on this subdomain's

	Exact               [2]Smooth // by field
	Lift, Mask, Feature Smooth
}

// A Kind is a type of boundary condition.
type Kind int

// The kinds of condition, with n pointing out.
const (
	Dirichlet Kind = iota // T = Value
	Neumann               // n·β∇T = Flux
	Robin                 // n·β∇T = Transfer·(Ambient − T)
)

// A Condition holds where a face bounds one subdomain.
type Condition struct {
	Kind                           Kind
	Subdomain                      int
	Value, Flux, Transfer, Ambient Datum
}

// A Contact is the interface between two subdomains. With n from the first to the second,
//
//	[n·β∇T] = FluxJump,   [T] = Jump + Resistance × the mean of the two sides' n·β∇T
type Contact struct {
	Between                    [2]int
	Jump, FluxJump, Resistance Datum
}

// A Placement is where a control acts.
type Placement int

// The placements.
const (
	InDomain    Placement = iota // it is added to the source
	OnInterface                  // to the flux jump
	OnBoundary                   // to the flux of Neumann and Robin faces
)

// A Control minimises ½∫(T − target)² + (Alpha/2)∫u².
type Control struct {
	Acts  Placement
	Alpha float64
	Faces []string // on which a control OnBoundary acts
}

// A Problem is an equation with all its data. It is safe for concurrent use.
type Problem struct {
	*geometry.Layout
	Materials []Material // by subdomain

	// Conditions are by face and subdomain. geometry.WholeBoundary always has them.
	Conditions map[string][]Condition
	Named      []string // the faces whose flows are wanted

	// TwoSided says that the one region was given as an interface, which messages then call it.
	TwoSided bool

	Contacts  []Contact // across other interfaces T and its flux are continuous
	FinalTime float64   // 0 if the problem is steady
	Control   *Control

	// Derive computes the source, the target and the boundary, contact and initial data from Exact.
	Derive bool

	faults *faults
}

// Timed reports whether the problem varies in time.
func (p *Problem) Timed() bool { return p.FinalTime > 0 }

// Fields returns the fields that are solved for.
func (p *Problem) Fields() []Field {
	if p.Control == nil {
		return []Field{State}
	}
	return []Field{State, Adjoint}
}

// Controlled reports whether there is a control, and it acts in that way.
func (p *Problem) Controlled(acts Placement) bool { return p.Control != nil && p.Control.Acts == acts }

// Contact returns the interface between two subdomains, which it may have in either order.
func (p *Problem) Contact(a, b int) *Contact {
	for i := range p.Contacts {
		if c := &p.Contacts[i]; c.Between == [2]int{a, b} || c.Between == [2]int{b, a} {
			return c
		}
	}
	return &Contact{Between: [2]int{min(a, b), max(a, b)}}
}

// ControlsContact reports whether the control acts on an interface.
func (p *Problem) ControlsContact(c *Contact) bool {
	return p.Controlled(OnInterface) && (p.Materials[c.Between[0]].Controlled || p.Materials[c.Between[1]].Controlled)
}

// A Boundary is what holds on a part of the boundary.
type Boundary struct {
	*Condition
	Faces      []string // that its flow counts towards
	Controlled bool
}

// Boundary returns what holds where a subdomain's boundary has some names, as Layout.FacesAt gives them.
func (p *Problem) Boundary(subdomain int, names []string) Boundary {
	last := slices.IndexFunc(names, func(name string) bool { return p.Conditions[name] != nil })
	b := Boundary{Condition: &p.Conditions[names[last]][subdomain], Faces: names[:last+1]}
	b.Controlled = p.Controlled(OnBoundary) && b.Kind != Dirichlet && slices.ContainsFunc(p.Control.Faces, func(name string) bool {
		return name == geometry.WholeBoundary || slices.Contains(b.Faces, name)
	})
	return b
}
