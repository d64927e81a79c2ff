package global

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
	"github.com/hcpinn/hcpinn/internal/training/loss"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// Where a control in the domain meets a bound, the state has a term in the cube of the distance
// beyond that surface, which smooth networks follow only slowly. So a small network is fitted to
// vanish there, and such a cube of it becomes an input.

// An edge is that of the set on which the control is at one bound, in one zone.
type edge struct {
	function *trial.Function // whose networks still match its inputs
	machine  loss.Machine
	zone     int
	bound    trial.Bound
}

// enrichActiveSets enriches each zone in which the state's residual gathers along an active set's edge.
func enrichActiveSets(t *trainer, before *trial.Function, v *verdict) (added bool) {
	f := t.solution.Function
	if !f.Problem.Controlled(pde.InDomain) || (f.Sharing != trial.Split && f.Sharing != trial.Single) || v.residual() > edgeResidual {
		return false
	}
	for g, b := range v.batches {
		if b.Residuals[0].Term.Condition != collocation.Equation {
			continue
		}
		row := v.rows[g][pde.State]
		least := max(edgeShare*floats.Dot(row, row), edgeLossShare*v.loss())
		points, residuals := make([][]collocation.Point, len(f.Frames)), make([][]float64, len(f.Frames))
		for i, p := range b.Points {
			zone := f.ZoneAt(p.Subdomain, p.X)
			points[zone], residuals[zone] = append(points[zone], p), append(residuals[zone], row[i])
		}
		for zone := range points {
			for _, bound := range []trial.Bound{trial.Lower, trial.Upper} {
				e, present := edge{before, t.gauge.machine, zone, bound}, f.Frames[zone].Enrichments
				known := slices.ContainsFunc(present, func(e trial.Enrichment) bool { return e.Kind == trial.ActiveSet && e.Bound == bound })
				if points[zone] == nil || known || len(present) >= mostEnrichments || squaresNearZero(e.excesses(points[zone]), residuals[zone]) <= least {
					continue
				}
				if level := e.learn(t); level != nil {
					f.Enrich(zone, trial.Enrichment{Kind: trial.ActiveSet, Bound: bound, Level: level})
					added = true
				}
			}
		}
	}
	return added
}

// excesses returns how far the control, were it free, would pass the bound at some points.
func (e edge) excesses(points []collocation.Point) []float64 {
	problem, s := e.function.Problem, e.function.SubdomainOf(e.zone)
	excesses := e.function.Values(e.machine, s, points)[pde.Adjoint]
	for p := range points {
		free := problem.Control.Gain() * excesses[p]
		lower, upper := problem.ControlBounds(s, &points[p].Point)
		if excesses[p] = free - upper; e.bound == trial.Lower {
			excesses[p] = lower - free
		}
	}
	return excesses
}

// nearestZero returns the indices of values, from the least in magnitude.
func nearestZero(values []float64) []int {
	order := make([]int, len(values))
	floats.ArgsortStable(absolute(values), order)
	return order
}

// squaresNearZero sums the squares of the residuals at the points nearest to a change of sign in the excesses, if there is one.
func squaresNearZero(excesses, residuals []float64) (sum float64) {
	if !(slices.Min(excesses) < 0 && slices.Max(excesses) > 0) {
		return 0
	}
	for _, p := range nearestZero(excesses)[:len(excesses)/edgeOneIn] {
		sum += residuals[p] * residuals[p]
	}
	return sum
}

// learn fits the excess, closely only where it is small. It returns nil if the state has no use for it.
func (e edge) learn(t *trainer) *trial.Learned {
	f, sampler := e.function, t.gauge.sampler
	set := sampler.Draw(collocation.Counts{Interior: edgeCandidates << sampler.Variables()}, false, quasi.Sobol(t.solution.State.Seed, learnStream))
	points := f.Within(e.zone, set).Interior[f.SubdomainOf(e.zone)]
	excesses := e.excesses(points)
	order := nearestZero(excesses)
	unit, count := math.Abs(excesses[order[len(order)/edgeBand]]), min(edgePoints*sampler.Variables(), len(order)/2)
	if !(unit > 0 && pde.Finite(unit)) {
		return nil
	}
	// As many points lie close to the edge as are spread over the rest.
	var chosen []collocation.Point
	var wanted []float64
	for i, p := range order {
		if (i < count || i%(len(order)/count) == 0) && pde.Finite(excesses[p]) {
			chosen, wanted = append(chosen, points[p]), append(wanted, excesses[p]/unit)
		}
	}
	if e.cancelledBySource(chosen[:len(chosen)/edgeBand]) {
		return nil
	}
	fit := collocation.Equals(collocation.Term{}, f.SubdomainOf(e.zone), func(at *collocation.Site) float64 { return wanted[at.Index] })
	fit.Scale = func(at *collocation.Site) float64 { return 1 / (1 + edgeFalloff*math.Abs(wanted[at.Index])) }
	level := &trial.Learned{Frame: trial.Frame{Center: f.Frames[e.zone].Center, Radius: f.Frames[e.zone].Radius}, Scale: 1}
	batches := []collocation.Batch{{Points: chosen, Residuals: []collocation.Residual{fit}}}
	return learn(t, forActiveSet+purpose(2*e.zone+int(e.bound)), level, Fit{Width: edgeWidth * sampler.Variables()}, batches)
}

// cancelledBySource reports whether source + control is far smoother than the control alone,
// by second differences around points on the edge. The state then has no term in the cube.
func (e edge) cancelledBySource(centres []collocation.Point) bool {
	problem, region, s := e.function.Problem, e.function.Region, e.function.SubdomainOf(e.zone)
	var alone, together float64
	for axis := range region.Dim {
		var stencils []collocation.Point
		for _, p := range centres {
			below, above, step := p, p, edgeStep*region.Extent[s].Size()[axis]
			below.X[axis], above.X[axis] = p.X[axis]-step, p.X[axis]+step
			if region.Holds(s, below.X) && region.Holds(s, above.X) {
				stencils = append(stencils, below, p, above)
			}
		}
		adjoints := e.function.Values(e.machine, s, stencils)[pde.Adjoint]
		for first := 0; first < len(stencils); first += 3 {
			var control, source float64
			for i, weight := range [3]float64{1, -2, 1} {
				control += weight * problem.ControlAt(adjoints[first+i], s, &stencils[first+i].Point)
				source += weight * problem.Source(s, &stencils[first+i].Point)
			}
			alone, together = math.Hypot(alone, control), math.Hypot(together, control+source)
		}
	}
	return together < alone/2
}
