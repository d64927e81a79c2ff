package solver

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// Values are a solution at a point. One that does not exist there is NaN: all of them
// outside the domain or its span of time, the adjoint and control without a control,
// and an interface control away from the interface.
type Values struct {
	State, Adjoint, Control float64
	Inside                  bool // the point is on the inside of the interface
}

// Eval returns the solution at each point. Within 1e-6 of the domain's size, a point
// counts as on the boundary or the interface; on the interface it gets the outside value.
func (s *Solution) Eval(points []Point) []Values {
	return tabulate(s.stated.Watched(), points, func(f pde.Field, sites []pde.Site) []float64 { return s.fields.Apply(f, sites, nil) })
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
	sites, indices := make([]pde.Site, 0, len(points)), make([]int, 0, len(points))
	for i, p := range points {
		if site, ok := locate(problem, p); ok {
			sites, indices = append(sites, site), append(indices, i)
		}
	}
	for k, state := range field(pde.State, sites) {
		results[indices[k]].State, results[indices[k]].Inside = state, problem.Subdomains[sites[k].Subdomain] != geometry.Uncovered
	}
	if problem.Control != nil {
		for k, adjoint := range field(pde.Adjoint, sites) {
			results[indices[k]].Adjoint, results[indices[k]].Control = adjoint, controlAt(problem, &sites[k], adjoint)
		}
	}
	return results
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

// controlAt returns the control that goes with the adjoint at a site, or NaN off the surface that it acts on.
func controlAt(problem *pde.Problem, site *pde.Site, adjoint float64) float64 {
	if problem.Controlled(pde.InDomain) {
		if !problem.Materials[site.Subdomain].Controlled {
			return 0
		}
		return problem.ControlAt(adjoint, site.Subdomain, &site.Point)
	}
	for near := range problem.Nearby(site.X, geometry.Nearness*problem.Size()) {
		if other := problem.Subdomain(near); other != geometry.Nowhere && other != site.Subdomain && problem.ControlsContact(problem.Contact(other, site.Subdomain)) {
			return problem.ControlAt(adjoint, site.Subdomain, &site.Point)
		}
	}
	return math.NaN()
}
