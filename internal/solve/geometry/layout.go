package geometry

import (
	"fmt"
	"slices"

	"github.com/hcpinn/hcpinn/internal/text/formula"
)

// Lengths as shares of the domain's size.
const (
	// sameWithin is how far apart two surfaces may be, and still be one that was rounded
	// twice. It allows for numbers that went through single precision.
	sameWithin = 1e-7

	// Nearness is how close to a surface a point counts as on it, and the least width of a named face.
	Nearness = 1e-6
)

// MostBodies bounds each list of shapes in a Plan.
const MostBodies = 2000

// Uncovered names the subdomain that no region covers.
const Uncovered = "outside"

// A Body is a shape with a name, which may be empty if it is added to the domain or cut from it.
type Body struct {
	Name  string
	Shape *Shape
}

// A Plan is all the shapes of a problem. The domain is Domain and every Add, less every Cut.
type Plan struct {
	Domain   *Shape
	Add, Cut []Body
	Regions  []Body // later ones cover earlier ones
	Faces    []Body // each names the boundary that lies in it

	Seams   []*formula.Program // at whose zeros some data are not smooth
	Sources formula.Sources    // reveal the smooth parts of level sets
}

// A PlanError is a fault in one shape of a Plan.
type PlanError struct {
	List  string // "domain", "add", "cut", "region" or "face"
	Index int
	Err   error
}

func (e *PlanError) Error() string { return e.Err.Error() }

// A Layout says which subdomain a point is in and which face it is on, and lists the
// surfaces across which either can change.
type Layout struct {
	Plan
	Dim    int
	Bounds Bounds

	Subdomains []string // as SubdomainNames gives them
	Surfaces   []*Surface
	Vertices   []Vec // of all the polygons

	joined, removed, regions, faces []solid // the first that is joined is the Domain
	subdomainOf                     []int   // each region
}

// NewLayout arranges a plan, or returns a [*PlanError].
func NewLayout(plan Plan) (*Layout, error) {
	if err := plan.check(); err != nil {
		return nil, err
	}
	l := &Layout{Plan: plan, Dim: plan.Domain.Dim, Bounds: plan.Domain.Bounds, Subdomains: plan.SubdomainNames()}
	for _, body := range plan.Add {
		l.Bounds.Include(body.Shape.Bounds.Min)
		l.Bounds.Include(body.Shape.Bounds.Max)
	}
	c := &catalogue{dim: l.Dim, bounds: l.Bounds, tolerance: sameWithin * l.Size(), aligned: map[Plane]*Surface{}}
	solids := func(bodies ...Body) (made []solid) {
		for _, body := range bodies {
			made = append(made, c.solid(body, plan.Sources))
		}
		return made
	}
	l.joined = append(solids(Body{Shape: plan.Domain}), solids(plan.Add...)...)
	l.Bounds = Bounds{c.snapPoint(l.Bounds.Min), c.snapPoint(l.Bounds.Max)}
	l.removed, l.regions = solids(plan.Cut...), solids(plan.Regions...)
	for _, seam := range plan.Seams {
		c.addFormula(seam, l.Bounds)
	}
	c.tolerance = 1.01 * Nearness * l.Size() // a face is often named with a margin, as in z < 1e-6
	l.faces, l.Surfaces, l.Vertices = solids(plan.Faces...), c.surfaces, c.vertices

	for _, region := range plan.Regions {
		l.subdomainOf = append(l.subdomainOf, slices.Index(l.Subdomains, region.Name))
	}
	return l, nil
}

// SubdomainNames numbers the subdomains: the regions' names in the order of their first use, and then Uncovered.
func (p *Plan) SubdomainNames() (names []string) {
	for _, region := range p.Regions {
		if region.Name != Uncovered && !slices.Contains(names, region.Name) {
			names = append(names, region.Name)
		}
	}
	return append(names, Uncovered)
}

func (p *Plan) check() error {
	vertices := 0
	for _, list := range []struct {
		name    string
		bodies  []Body
		bounded bool
	}{{"domain", []Body{{Shape: p.Domain}}, true}, {"add", p.Add, true}, {"cut", p.Cut, false}, {"region", p.Regions, false}, {"face", p.Faces, false}} {
		for i, body := range list.bodies {
			var err error
			switch vertices += len(body.Shape.Vertices); {
			case i >= MostBodies:
				err = fmt.Errorf("there are %d such shapes, and the limit is %d", len(list.bodies), MostBodies)
			case vertices > MostVertices:
				err = fmt.Errorf("the polygons have more than the limit of %d vertices in all", MostVertices)
			case list.bounded && !body.Shape.Bounded:
				err = fmt.Errorf("%w must be bounded: a plane cannot be one, and a level set needs min and max", ErrDomain)
			case body.Shape.Dim != 0 && body.Shape.Dim != p.Domain.Dim:
				err = fmt.Errorf("the shape is %d-dimensional and the domain %d-dimensional", body.Shape.Dim, p.Domain.Dim)
			default:
				continue
			}
			return &PlanError{list.name, i, err}
		}
	}
	return nil
}

// Size is the longest edge of the domain's bounds.
func (l *Layout) Size() float64 { return l.Bounds.Longest() }

// lastAround returns the last of the solids that contains x, or −1.
func lastAround(solids []solid, x Vec) int {
	for i := len(solids) - 1; i >= 0; i-- {
		if solids[i].contains(x) {
			return i
		}
	}
	return -1
}

// Contains reports whether x is in the domain.
func (l *Layout) Contains(x Vec) bool {
	return lastAround(l.joined, x) >= 0 && lastAround(l.removed, x) < 0
}

// Makers returns the first shape that puts x in the domain, which is 0 for Plan.Domain and
// i + 1 for Plan.Add[i], and the first of Plan.Cut that takes it out. Each is −1 if none does.
func (l *Layout) Makers(x Vec) (joined, cut int) {
	holds := func(s solid) bool { return s.contains(x) }
	return slices.IndexFunc(l.joined, holds), slices.IndexFunc(l.removed, holds)
}

// RegionHolds reports whether one of Plan.Regions holds x, even if a later one covers it.
func (l *Layout) RegionHolds(region int, x Vec) bool { return l.regions[region].contains(x) }

// Nowhere is the subdomain of a point outside the domain.
const Nowhere = -1

// Region returns the number in Plan.Regions of the one that shows at x, or −1 if none covers it.
func (l *Layout) Region(x Vec) int { return lastAround(l.regions, x) }

// Subdomain returns the number of the subdomain at x, or Nowhere.
func (l *Layout) Subdomain(x Vec) int {
	if !l.Contains(x) {
		return Nowhere
	}
	if region := l.Region(x); region >= 0 {
		return l.subdomainOf[region]
	}
	return len(l.Subdomains) - 1
}
