package solver

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// Values are a solution at a point. One that does not exist there is NaN: all of them
// outside the domain or its span of time, the adjoint and control without a control, and
// a control on an interface or the boundary away from there.
type Values struct {
	State, Adjoint, Control float64
	Inside                  bool   // the point is on the inside of the interface, or in some region
	Region                  string // its name, which is "outside" if none; empty outside the domain
}

// Eval returns the solution at each point. Within 1e-6 of the domain's size, a point counts as on
// the boundary or an interface. On an interface it gets the value outside, or in the region named later.
func (s *Solution) Eval(points []Point) []Values {
	problem := s.stated.Watched()
	return tabulate(problem, points, func(f pde.Field, sites []pde.Site) []float64 {
		return methodOf(s.fields).values(problem, s.fields, f, sites)
	})
}

// A Gradient is the state's at a point. All of it is NaN where the state is.
type Gradient struct {
	State [3]float64 // ∇T
	Flux  [3]float64 // −β∇T
}

// EvalGradient is Eval for the state's gradient.
func (s *Solution) EvalGradient(points []Point) []Gradient {
	problem, nan := s.stated.Watched(), [3]float64{math.NaN(), math.NaN(), math.NaN()}
	results := slices.Repeat([]Gradient{{nan, nan}}, len(points))
	const batch = 1 << 14 // whose operators take a few megabytes
	for first := 0; first < len(points); first += batch {
		sites, indices := locateAll(problem, points[first:min(first+batch, len(points))])
		for k, slope := range methodOf(s.fields).slopes(problem, s.fields, sites) {
			c := problem.Coefficients(sites[k].Subdomain, &sites[k].Point)
			results[first+indices[k]] = Gradient{slope, geometry.AddScaled(geometry.Vec{}, -1, c.Beta.Times(slope))}
		}
	}
	return results
}

func (oneNetwork) values(_ *pde.Problem, fields pde.Solution, f pde.Field, sites []pde.Site) []float64 {
	return fields.Apply(f, sites, nil)
}

func (oneNetwork) slopes(problem *pde.Problem, fields pde.Solution, sites []pde.Site) []geometry.Vec {
	return stateSlopes(problem, fields, sites)
}

func stateSlopes(problem *pde.Problem, fields pde.Solution, sites []pde.Site) []geometry.Vec {
	slopes := make([]geometry.Vec, len(sites))
	for axis := range problem.Dim {
		var along derivs.Operator
		along.B[axis] = 1
		for k, slope := range fields.Apply(pde.State, sites, slices.Repeat([]derivs.Operator{along}, len(sites))) {
			slopes[k][axis] = slope
		}
	}
	return slopes
}

// EvalExact is Eval for the problem's exact solution. A field that has none is NaN.
func (s *Solution) EvalExact(points []Point) []Values {
	problem := s.stated.Watched()
	return tabulate(problem, points, func(f pde.Field, sites []pde.Site) []float64 {
		values := slices.Repeat([]float64{math.NaN()}, len(sites))
		for i := 0; i < len(sites) && problem.HasExact(f); i++ {
			values[i] = problem.Exact(f, sites[i].Subdomain, &sites[i].Point, 0).Value
		}
		return values
	})
}

// tabulate locates points, and completes what field gives there with the control. The problem's
// faults must go nowhere: a bad bound at one of the caller's points must not spoil later calls.
func tabulate(problem *pde.Problem, points []Point, field func(pde.Field, []pde.Site) []float64) []Values {
	nan := math.NaN()
	results := slices.Repeat([]Values{{State: nan, Adjoint: nan, Control: nan}}, len(points))
	sites, indices := locateAll(problem, points)
	for k, state := range field(pde.State, sites) {
		region := problem.Subdomains[sites[k].Subdomain]
		results[indices[k]].State, results[indices[k]].Region, results[indices[k]].Inside = state, region, region != geometry.Uncovered
	}
	if problem.Control == nil {
		return results
	}
	var across []pde.Site
	var waiting []int
	for k, adjoint := range field(pde.Adjoint, sites) {
		site, result := &sites[k], &results[indices[k]]
		switch result.Adjoint = adjoint; problem.Control.Acts {
		case pde.InDomain:
			if result.Control = 0; problem.Materials[site.Subdomain].Controlled {
				result.Control = problem.ControlAt(adjoint, site.Subdomain, &site.Point)
			}
		case pde.OnBoundary:
			if onControlledBoundary(problem, site) {
				result.Control = problem.ControlAt(adjoint, site.Subdomain, &site.Point)
			}
		default:
			if other, ok := acrossControlledInterface(problem, site); ok {
				if result.Control = problem.ControlAt(adjoint, site.Subdomain, &site.Point); problem.Contact(site.Subdomain, other.Subdomain).Resistance.Given() {
					across, waiting = append(across, other), append(waiting, k)
				}
			}
		}
	}
	// Across a resistance the adjoint jumps, and the control goes with its mean.
	for i, other := range field(pde.Adjoint, across) {
		site, result := &sites[waiting[i]], &results[indices[waiting[i]]]
		result.Control = problem.ControlAt((result.Adjoint+other)/2, site.Subdomain, &site.Point)
	}
	return results
}

// locateAll returns the sites of those points that are in the domain, and which points they are.
func locateAll(problem *pde.Problem, points []Point) (sites []pde.Site, indices []int) {
	sites, indices = make([]pde.Site, 0, len(points)), make([]int, 0, len(points))
	for i, p := range points {
		if site, ok := locate(problem, p); ok {
			sites, indices = append(sites, site), append(indices, i)
		}
	}
	return sites, indices
}

// locate reports false for a point outside the domain or its span of time.
func locate(problem *pde.Problem, p Point) (pde.Site, bool) {
	if clear(p.X[problem.Dim:]); !problem.Timed() {
		p.T = 0
	}
	place := problem.Locate(p.X)
	inTime := math.Abs(p.T-problem.FinalTime/2) <= (0.5+geometry.Nearness)*problem.FinalTime
	return pde.Site{Point: pde.Point{X: p.X, T: p.T}, Subdomain: place.Subdomain, Within: place.Within}, place.Subdomain != geometry.Nowhere && inTime
}

// acrossControlledInterface returns a site as it is seen from the other side of an interface on which the control acts.
func acrossControlledInterface(problem *pde.Problem, site *pde.Site) (pde.Site, bool) {
	for near := range problem.Nearby(site.X, geometry.Nearness*problem.Size()) {
		if other := problem.Subdomain(near); other != geometry.Nowhere && other != site.Subdomain && problem.ControlsContact(problem.Contact(other, site.Subdomain)) {
			return pde.Site{Point: site.Point, Subdomain: other, Within: near}, true
		}
	}
	return pde.Site{}, false
}

func onControlledBoundary(problem *pde.Problem, site *pde.Site) bool {
	return slices.ContainsFunc(problem.FacesNear(site.X, site.Within), func(names []string) bool {
		return problem.Boundary(site.Subdomain, names).Controlled
	})
}
