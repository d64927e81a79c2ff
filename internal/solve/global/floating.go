package global

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sampling"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
)

// isFloating reports whether a part's level moves much further, for a residual that does
// not average to zero, than the weights on its points allow for. That is so for a
// good conductor in a poor one, and for a body that loses little through its faces.
func (w *weigher) isFloating(part conductor) bool {
	c, s := w.gauge.conduction, part.subdomain
	return slices.ContainsFunc(w.sizes, func(m Magnitude) bool {
		return c.beta[s]*part.volume*part.resistance*m.Variation[s] > floatingRatio*c.reach2[s]*m.overall()
	})
}

// gaussTimes returns nodes and weights for the mean over time.
func gaussTimes(problem *pde.Problem, n int) (times, weights []float64) {
	if !problem.Timed() {
		return []float64{0}, []float64{1}
	}
	rule := mesh.GaussRule(n)
	return floats.ScaleTo(make([]float64, n), problem.FinalTime, rule.Nodes), rule.Weights
}

// A quadrature is a rule's points, which are kept for as long as its spots stay the same.
type quadrature struct {
	spots []sampling.Spot
	set   *collocation.Set
}

func (w *weigher) quadrature(refinement int) *collocation.Set {
	g, spots := w.gauge, spotsOf(w.poles)
	if kept := &g.rules[refinement]; kept.set == nil || !slices.Equal(kept.spots, spots) {
		rule := balanceRule[min(g.sampler.Variables(), 3)]
		rule.Order, rule.Spots = rule.Order+refinement, spots
		*kept = quadrature{spots, collocation.Quadrature(g.problem, rule, g.machine.Team)}
	}
	return g.rules[refinement].set
}

// balances returns a residual for each floating part, field and time: the integral of
// the part's residuals, which is the source that it gains or loses, times its resistance.
// Scattered points cannot give that integral to the accuracy that such a part needs.
// A refinement of 1 gives other nodes than 0.
func (w *weigher) balances(refinement int) (batches []collocation.Batch) {
	g, total := w.gauge, 0
	times, timeWeights := gaussTimes(g.problem, balanceTimes+refinement)
	for i, part := range g.conduction.parts {
		if !w.isFloating(part) {
			continue
		}
		own := w.quadrature(refinement).Where(func(p *collocation.Point) bool {
			here := p.Subdomain == part.subdomain
			if beta := g.conduction.beta; p.Contact != nil { // the better conductor takes what the interface loses
				here = beta[part.subdomain] >= max(beta[p.Contact.Between[0]], beta[p.Contact.Between[1]])
			}
			return here && g.sampler.Region.PartOf(part.subdomain, p.X) == i
		})
		for k, t := range times {
			for _, b := range collocation.Keep(collocation.Batches(g.problem, own), func(t collocation.Term, _ int) bool { return !t.Condition.OnValues() }) {
				for j := range b.Residuals {
					r := &b.Residuals[j]
					factor := part.resistance * math.Sqrt(timeWeights[k]) / w.sizes[r.Term.Field].overall()
					r.Total = total + int(r.Term.Field) + 1
					r.Scale = func(at *collocation.Site) float64 { return factor * at.Weight * sourceFactor(r.Term.Condition, at) }
				}
				batches = append(batches, collocation.Batch{Points: collocation.At(t, b.Points), Residuals: b.Residuals})
			}
			total += len(w.sizes)
		}
	}
	return batches
}

// sourceFactor turns a residual into the density of the source that it amounts to.
func sourceFactor(c collocation.Condition, at *collocation.Site) float64 {
	switch c {
	case collocation.Equation:
		return at.Beta(at.Subdomain)
	case collocation.FluxJump:
		return -1
	}
	return 1
}

// drift returns the summed squares of the floating parts' balances, on nodes that training does not use.
func (w *weigher) drift(f *trial.Function) float64 {
	var totals []float64
	for _, b := range w.balances(1) {
		for i, row := range f.Evaluate(w.gauge.machine, b) {
			number := b.Residuals[i].Total
			totals = append(totals, make([]float64, max(number-len(totals), 0))...)
			totals[number-1] += floats.Sum(row)
		}
	}
	return floats.Dot(totals, totals)
}
