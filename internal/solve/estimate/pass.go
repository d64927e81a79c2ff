package estimate

import (
	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A pass measures batches at one time.
type pass struct {
	*pde.Problem
	solution, reference pde.Solution
	t, weight           float64
	residuals           bool
}

// read places a batch's nodes on one side, and reads the coefficients there.
func (p *pass) read(s *scratch, b *batch, side int) ([]pde.Site, []float64) {
	sites, weights := s.place(b, side, p.t, p.weight)
	for i := range sites {
		s.coefficients[i] = p.Coefficients(sites[i].Subdomain, &sites[i].Point)
	}
	return sites, weights
}

// apply returns an operator on a field at the sites that were last read.
func (p *pass) apply(s *scratch, f pde.Field, sites []pde.Site, operator func(c *pde.Coefficients, normal geometry.Vec) derivs.Operator) []float64 {
	operators, needed := s.operators[:len(sites)], false
	for i := range sites {
		operators[i] = operator(&s.coefficients[i], sites[i].Normal)
		needed = needed || operators[i] != derivs.Operator{}
	}
	if !needed {
		return make([]float64, len(sites))
	}
	return p.solution.Apply(f, sites, operators)
}

func (p *pass) values(sites []pde.Site) (values [2][]float64) {
	for _, f := range p.Fields() {
		values[f] = p.solution.Apply(f, sites, nil)
	}
	return values
}

// truths returns, for each field that has one, the reference or the exact solution.
func (p *pass) truths(sites []pde.Site) (truths [2][]float64) {
	for _, f := range p.Fields() {
		if p.reference != nil {
			truths[f] = p.reference.Apply(f, sites, nil)
		} else if p.HasExact(f) {
			truths[f] = make([]float64, len(sites))
			for i := range sites {
				truths[f][i] = p.Exact(f, sites[i].Subdomain, &sites[i].Point, 0).Value
			}
		}
	}
	return truths
}

func (p *pass) fluxes(s *scratch, f pde.Field, sites []pde.Site) []float64 {
	return p.apply(s, f, sites, func(c *pde.Coefficients, normal geometry.Vec) derivs.Operator { return c.Flux(f, normal) })
}

// sink is what is left of a field's operator without the divergence of its Flux.
func sink(f pde.Field, c *pde.Coefficients) derivs.Operator {
	rest := pde.Coefficients{Reaction: c.Reaction, Capacity: c.Capacity}
	if f == pde.State {
		rest.Velocity = c.Velocity
	}
	return rest.Operator(f)
}

func meanBeta(c *pde.Coefficients, dim int) float64 {
	return (c.Beta[0][0] + c.Beta[1][1] + c.Beta[2][2]) / float64(dim)
}

// control returns the control that goes with one value of an adjoint, and adds its price and, if the truth is known, its error.
func (p *pass) control(sums *tally, adjoint, truth []float64, i int, at *pde.Point, weight float64, subdomain int) float64 {
	u := p.ControlAt(adjoint[i], subdomain, at)
	sums.cost += weight * p.Control.Alpha / 2 * u * u
	if truth != nil {
		sums.control.add(weight, u, p.ControlAt(truth[i], subdomain, at))
	}
	return u
}

func (p *pass) volume(s *scratch, b *batch, sums *tally) {
	subdomain, m := b.subdomains[0], &p.Materials[b.subdomains[0]]
	sites, weights := p.read(s, b, 0)
	values, truths := p.values(sites), p.truths(sites)
	var loads [2][batchSize]float64
	for i, weight := range weights {
		at := &sites[i].Point
		loads[pde.State][i] = p.Source(subdomain, at)
		if p.Controlled(pde.InDomain) && m.Controlled {
			loads[pde.State][i] += p.control(sums, values[pde.Adjoint], truths[pde.Adjoint], i, at, weight, subdomain)
		}
		if p.Control != nil && m.Observed {
			miss := values[pde.State][i] - p.Target(subdomain, at)
			loads[pde.Adjoint][i], sums.cost = miss, sums.cost+weight*miss*miss/2
		}
		sums.volume, sums.beta = sums.volume+weight, sums.beta+weight*meanBeta(&s.coefficients[i], p.Dim)
	}
	for _, f := range p.Fields() {
		sinks := p.apply(s, f, sites, func(c *pde.Coefficients, _ geometry.Vec) derivs.Operator { return sink(f, c) })
		for i, weight := range weights {
			sums.accounts[0][f].add(weight * sinks[i])
			sums.accounts[0][f].add(-weight * loads[f][i])
			sums.fields[f].add(weight, values[f][i])
			if truths[f] != nil {
				sums.errors[f].add(weight, values[f][i], truths[f][i])
			}
		}
		if p.residuals {
			for i, left := range p.apply(s, f, sites, func(c *pde.Coefficients, _ geometry.Vec) derivs.Operator { return c.Operator(f) }) {
				sums.residuals[f][Equation].add(weights[i], (left-loads[f][i])/meanBeta(&s.coefficients[i], p.Dim))
			}
		}
	}
}

func (p *pass) border(s *scratch, b *batch, sums *tally) {
	sites, weights := p.read(s, b, 0)
	values, on := p.values(sites), &b.boundary
	var truths [2][]float64
	if on.Controlled {
		truths = p.truths(sites)
	}
	for _, f := range p.Fields() {
		for i, flux := range p.fluxes(s, f, sites) {
			at, weight := &sites[i].Point, weights[i]
			sums.accounts[0][f].add(-weight * flux)
			term, residual := ValueFaces, values[f][i]
			if on.Kind != pde.Dirichlet {
				term, residual = FluxFaces, flux+p.Transfer(on.Condition, at)*values[f][i]
			}
			switch {
			case f == pde.Adjoint:
			case on.Kind == pde.Dirichlet:
				residual -= p.BoundaryValue(on.Condition, at)
			case on.Controlled:
				residual -= p.BoundaryLoad(on, at) + p.control(sums, values[pde.Adjoint], truths[pde.Adjoint], i, at, weight, on.Subdomain)
			default:
				residual -= p.BoundaryLoad(on, at)
			}
			if p.residuals {
				sums.residuals[f][term].add(weight, residual)
			}
		}
	}
}

// contact measures an interface, or the faces between pieces of one subdomain.
func (p *pass) contact(s *scratch, b *batch, sums *tally) {
	var values, fluxes [2][2][]float64 // by side and field
	var sites []pde.Site
	var weights []float64
	var adjoint, truth []float64 // the means of the two sides, where a control acts
	for side := range 2 {
		sites, weights = p.read(s, b, side)
		values[side] = p.values(sites)
		if b.subdomains[0] != b.subdomains[1] && p.ControlsContact(b.contact) {
			adjoint, truth = addHalf(adjoint, values[side][pde.Adjoint]), addHalf(truth, p.truths(sites)[pde.Adjoint])
		}
		for _, f := range p.Fields() {
			fluxes[side][f] = p.fluxes(s, f, sites)
		}
	}
	c := b.contact
	low, high := min(c.Between[0], c.Between[1]), max(c.Between[0], c.Between[1])
	for _, f := range p.Fields() {
		for i, weight := range weights {
			at, from, to := &sites[i].Point, fluxes[0][f][i], fluxes[1][f][i]
			jump, fluxJump := values[1][f][i]-values[0][f][i]-p.Resistance(c, at)*(from+to)/2, to-from
			if low != high {
				sums.accounts[0][f].add(-weight * from)
				sums.accounts[1][f].add(weight * to)
			}
			if low != high && f == pde.State {
				if jump, fluxJump = jump-p.Jump(c, at), fluxJump-p.FluxJump(c, at); p.ControlsContact(c) {
					fluxJump -= p.control(sums, adjoint, truth, i, at, weight, high)
				}
			}
			if p.residuals {
				sums.residuals[f][ValueJump].add(weight, jump)
				sums.residuals[f][FluxJump].add(weight, fluxJump)
			}
		}
	}
}

func addHalf(sum, values []float64) []float64 {
	if values != nil {
		sum = append(sum, make([]float64, len(values)-len(sum))...)
		floats.AddScaled(sum, 0.5, values)
	}
	return sum
}

// start measures each field at the time from which it runs.
func (p *pass) start(s *scratch, b *batch, sums *tally) {
	for _, f := range p.Fields() {
		sites, weights := s.place(b, 0, [...]float64{pde.State: 0, pde.Adjoint: p.FinalTime}[f], p.weight)
		for i, residual := range p.solution.Apply(f, sites, nil) {
			if f == pde.State {
				residual -= p.Initial(sites[i].Subdomain, &sites[i].Point)
			}
			sums.residuals[f][Start].add(weights[i], residual)
		}
	}
}

func (p *pass) inflow(s *scratch, b *batch, sums *tally) {
	on := &b.boundary
	sites, weights := p.read(s, b, 0)
	if on.Kind == pde.Dirichlet {
		for i, flux := range p.fluxes(s, pde.State, sites) {
			sums.inflow += weights[i] * flux
		}
		return
	}
	values := p.values(sites)
	for i, weight := range weights {
		at := &sites[i].Point
		flux := p.BoundaryLoad(on, at) - p.Transfer(on.Condition, at)*values[pde.State][i]
		if on.Controlled {
			flux += p.ControlAt(values[pde.Adjoint][i], on.Subdomain, at)
		}
		sums.inflow += weight * flux
	}
}
