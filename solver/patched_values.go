package solver

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/patches"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// values takes each from where patches have it best.
func (patched) values(problem *pde.Problem, solution pde.Solution, f pde.Field, sites []pde.Site) []float64 {
	fields := solution.(*patches.Solution)
	views, counts := make([]pde.Site, 0, len(sites)), make([]int, len(sites))
	for i, site := range sites {
		before := len(views)
		if len(problem.Materials) > 1 && !problem.Derive && fields.NearEdge(site.X) {
			views = append(views, interfaceViews(problem, site)...)
		} else {
			views = append(views, site)
		}
		counts[i] = len(views) - before
	}
	seen, values := fields.Apply(f, views, nil), make([]float64, len(sites))
	for i, count := range counts {
		values[i], seen = floats.Sum(seen[:count])/float64(count), seen[count:]
		// Patches need not resolve the very start, where the answer is given.
		if f == pde.State && problem.Timed() && sites[i].T <= 0 {
			values[i] = problem.Initial(sites[i].Subdomain, &sites[i].Point)
		}
	}
	return values
}

// interfaceViews returns the ways to see a site whose mean is best. Where materials meet without a jump,
// the field is smoothest in the best conductor, and its patches around a junction err in opposite ways.
func interfaceViews(problem *pde.Problem, site pde.Site) []pde.Site {
	beta := func(subdomain int) float64 { return problem.Coefficients(subdomain, &site.Point).Beta[0][0] }
	var views []pde.Site
	best := site.Subdomain
	for near := range problem.Nearby(site.X, geometry.Nearness*problem.Size()) {
		other := problem.Subdomain(near)
		if near == site.X || other == geometry.Nowhere {
			continue
		}
		if other != best && beta(other) > beta(best) {
			if c := problem.Contact(other, best); !c.Jump.Given() && !c.Resistance.Given() {
				best = other
			}
		}
		views = append(views, pde.Site{Point: site.Point, Subdomain: other, Within: near})
	}
	all := len(views)
	if views = slices.DeleteFunc(views, func(view pde.Site) bool { return view.Subdomain != best }); len(views) == 0 || len(views) == all {
		return []pde.Site{site}
	}
	return views
}

func (patched) slopes(problem *pde.Problem, fields pde.Solution, sites []pde.Site) []geometry.Vec {
	slopes := stateSlopes(problem, fields, sites)
	for i, site := range sites {
		if problem.Timed() && site.T <= 0 {
			slopes[i] = initialSlope(problem, site)
		}
	}
	return slopes
}

// initialSlope is the gradient of the initial state, by central differences.
func initialSlope(problem *pde.Problem, site pde.Site) (slope geometry.Vec) {
	step := geometry.Nearness * problem.Size()
	for axis := range problem.Dim {
		ahead, behind := site.Point, site.Point
		ahead.X[axis], behind.X[axis] = ahead.X[axis]+step, behind.X[axis]-step
		slope[axis] = (problem.Initial(site.Subdomain, &ahead) - problem.Initial(site.Subdomain, &behind)) / (2 * step)
	}
	return slope
}
