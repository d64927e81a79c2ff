package trial

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/chebyshev"
	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sampling"
)

// Constraints say how many conditions a trial function is to have built in.
type Constraints int

// The degrees of constraint.
const (
	None        Constraints = iota
	AdjointOnly             // where cheap, and the state's only if the ansatz gives a lift or a mask
	WhereCheap              // all that need no capped mask
	AllPossible
)

// A Design is what the method chooses of a trial function.
type Design struct {
	Sharing     Sharing // if there is an interface
	Constraints Constraints
	Unscaled    bool // leave the inputs in their own units
}

// A Builder chooses trial functions. It reads data only where the problem defines them.
type Builder struct {
	Sampler *collocation.Sampler
	Probe   *collocation.Set
	Algebra *dense.Algebra
}

// Build returns a function with no networks yet. It also reports whether a lift
// was fitted at a high degree, and so may be rougher than the solution.
func (b Builder) Build(design Design) (f *Function, rough bool) {
	f = &Function{Problem: b.Sampler.Problem, Region: b.Sampler.Region}
	if f.Region.Interface != nil {
		f.Sharing = design.Sharing
	}
	if f.Sharing == Split {
		f.Zones = zonesOf(f.Region)
	}
	for zone := range max(len(f.Zones), f.Region.Subdomains) {
		subdomains := b.Sampler.Subdomains()
		if f.Sharing == Split {
			subdomains = []int{f.SubdomainOf(zone)}
		}
		f.Frames = append(f.Frames, frameOver(b.in(f, zone).Sampler.Box(subdomains...), design.Unscaled))
	}
	for range f.Problem.Fields() {
		f.Forms = append(f.Forms, slices.Repeat([]Form{{Scale: 1}}, len(f.Frames)))
	}
	if design.Constraints == None {
		return f, false
	}
	if f.Sharing == ByFeature {
		phi := Component{Given: HasFeature(f.Problem)}
		if !phi.Given {
			phi.Product = b.factors(f.Region.Interface, collocation.PiecesOf(b.Probe.Interface), []int{sampling.Enclosed})
		}
		b.SetFeature(f, phi, design.Unscaled)
	}
	size := DataSize(f.Problem, b.Probe)
	for net := range f.netsPerField() {
		_, zones := f.Serves(net)
		rough = b.in(f, zones[0]).constrain(f, zones, design.Constraints, size) || rough
	}
	return f, rough
}

// in returns a builder that sees only one zone of its subdomain.
func (b Builder) in(f *Function, zone int) Builder {
	if f.Zones != nil {
		b.Sampler, b.Probe = new(*b.Sampler), f.Within(zone, b.Probe)
		b.Sampler.Region = f.Region.Only(zone)
	}
	return b
}

func frameOver(box chebyshev.Box, unscaled bool) (f Frame) {
	for i := range f.Radius {
		f.Center[i], f.Radius[i] = (box.Min[i]+box.Max[i])/2, (box.Max[i]-box.Min[i])/2
		if unscaled && f.Radius[i] != 0 {
			f.Center[i], f.Radius[i] = 0, 1
		}
	}
	return f
}

// DataSize returns the largest of the Dirichlet, jump and initial data on a set.
func DataSize(problem *pde.Problem, set *collocation.Set) (size float64) {
	for p := range collocation.All(set.Dirichlet...) {
		size = max(size, math.Abs(problem.BoundaryValue(p.Boundary.Condition, &p.Point)))
	}
	for p := range collocation.All(set.Interface) {
		size = max(size, math.Abs(problem.Jump(p.Contact, &p.Point)))
	}
	for p := range collocation.All(set.Initial...) {
		size = max(size, math.Abs(problem.Initial(p.Subdomain, &p.Point)))
	}
	return size
}

// SetFeature gives a function its feature, mapped to [−1, 1] unless it is to be unscaled.
func (b Builder) SetFeature(f *Function, phi Component, unscaled bool) {
	if f.Feature = (&Feature{Phi: phi, Radius: 1}); unscaled {
		return
	}
	low, high := math.Inf(1), math.Inf(-1)
	for p := range collocation.All(b.Probe.Interior...) {
		value := f.phi(p.Subdomain, &p.Point, new(p.Vars())).Value
		low, high = min(low, value), max(high, value)
	}
	if low < high {
		f.Feature.Center, f.Feature.Radius = (low+high)/2, (high-low)/2
	}
}

// constrain builds conditions into the forms of the zones that share a network.
func (b Builder) constrain(f *Function, zones []int, constraints Constraints, size float64) (rough bool) {
	var subdomains []int
	for _, zone := range zones {
		subdomains = append(subdomains, f.SubdomainOf(zone))
	}
	mask, lifted := Component{Given: HasMask(f.Problem)}, given(f.Problem, liftOf)
	if !mask.Given {
		mask.Product = b.Mask(subdomains)
	}
	// A capped mask has a jump in its third derivative, which costs more than a soft boundary does.
	insist := constraints == AllPossible || lifted || mask.Given
	wanted := conditions{insist || !slices.ContainsFunc(mask.Product, func(f Factor) bool { return f.Capped }), f.Problem.Timed()}
	apply := func(field pde.Field, met conditions, lift func(subdomain int) Component) {
		for _, zone := range zones {
			form := &f.Forms[field][zone]
			if form.Lift, form.Timed = lift(f.SubdomainOf(zone)), met.initial; met.dirichlet {
				form.Mask = mask
			}
		}
	}
	if f.Problem.Control != nil {
		apply(pde.Adjoint, wanted, func(int) Component { return Component{} })
	}
	switch {
	case lifted:
		apply(pde.State, wanted, func(int) Component { return Component{Given: true} })
	case constraints != AdjointOnly || insist:
		l := lifter{builder: b, subdomains: subdomains, size: size}
		lifts, met := l.lifts(wanted)
		apply(pde.State, met, func(s int) Component { return Component{Polynomial: lifts[s]} })
		return l.rough
	}
	return false
}

// Mask returns a product that is zero on the Dirichlet faces of some subdomains, or nil if they have none.
func (b Builder) Mask(subdomains []int) []Factor {
	return b.factors(b.Sampler.Region.Domain, b.Probe.DirichletPieces(subdomains...), subdomains)
}

// factors returns a product that is zero on the pieces of a shape, positive over the
// subdomains, and about 1 at most. A level that is not smooth all over them is capped.
func (b Builder) factors(shape *geometry.Shape, pieces, subdomains []int) (product []Factor) {
	for _, k := range pieces {
		level := func(p *collocation.Point) float64 { return shape.Pieces[k].Level(derivs.At(p.X, 0)).Value }
		f := Factor{Piece: k}
		for p := range collocation.All(collocation.Pick(b.Probe.Interior, subdomains)...) {
			f.Scale = max(f.Scale, -level(p))
		}
		switch shape.Kind {
		case geometry.KindBox:
			box := b.Sampler.Box(subdomains...)
			f.Scale = (box.Max[k/2] - box.Min[k/2]) / 2
		case geometry.KindPolar:
			f.Capped, f.Scale = true, shape.LeastRadius*polarDepth
		case geometry.KindLevelSet:
			if _, smooth := b.fitWithin(subdomains, smoothLevel*f.Scale, level); !smooth {
				f.Capped, f.Scale = true, f.Scale*roughDepth
			}
		}
		product = append(product, f)
	}
	return product
}

// BuiltIn reports whether a term needs no place in the loss, on a subdomain's points of a probe:
// the function meets it for any weights or, if learned, was fitted to.
func (f *Function) BuiltIn(probe *collocation.Set, term collocation.Term, subdomain int) bool {
	everywhere := func(points []collocation.Point, holds func(*Form) bool) bool {
		if len(points) == 0 {
			return f.Zones == nil && holds(&f.Forms[term.Field][subdomain])
		}
		return !slices.ContainsFunc(points, func(p collocation.Point) bool { return !holds(&f.Forms[term.Field][f.ZoneAt(subdomain, p.X)]) })
	}
	switch term.Condition {
	case collocation.Dirichlet:
		return everywhere(probe.Dirichlet[subdomain], func(f *Form) bool { return !f.Mask.Empty() })
	case collocation.Initial:
		return everywhere(probe.Initial[subdomain], func(f *Form) bool { return f.Timed })
	case collocation.ValueJump:
		return f.Sharing == ByFeature && (term.Field == pde.Adjoint || f.Feature.Phi.Learned != nil || f.liftJumps(probe.Interface))
	}
	return false
}

// liftJumps reports whether the state's lift has the problem's jump.
func (f *Function) liftJumps(surface []collocation.Point) bool {
	var misfit, size float64
	for p := range collocation.All(surface) {
		v := p.Vars()
		first, second := f.offset(pde.State, p.Contact.Between[0], &p.Point, &v).Value, f.offset(pde.State, p.Contact.Between[1], &p.Point, &v).Value
		misfit, size = max(misfit, math.Abs(second-first-f.Problem.Jump(p.Contact, &p.Point))), max(size, math.Abs(first), math.Abs(second))
	}
	return misfit <= givenTolerance*size
}
