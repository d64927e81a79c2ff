package global

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
)

// A weigher turns each residual into the relative error that it could cause, so that
// terms of any units can be summed, and the sum says how good a solution is.
type weigher struct {
	gauge         *gauge
	sizes         []Magnitude // of each field
	poles, layers []trial.Enrichment
	anchors       []int // the pieces of the domain with Dirichlet faces
}

func (g *gauge) weigher(f *trial.Function, sizes []Magnitude) *weigher {
	w := &weigher{g, cloneSizes(sizes), polesOf(f), f.Enrichments(trial.InitialLayer), collocation.PiecesOf(g.probe.Dirichlet...)}
	if g.problem.Control == nil {
		return w
	}
	// An error in the state is a source of the adjoint. Where the state all but meets the
	// target the adjoint is small, and the state must be the more accurate for its sake.
	response := g.conduction.compliance()
	if g.problem.Controlled(pde.InDomain) {
		response /= 1 + response/math.Sqrt(g.problem.Control.Alpha)
	}
	stricter := min(max(response*sizes[pde.State].overall()/sizes[pde.Adjoint].overall(), 1), mostStricter)
	floats.Scale(1/stricter, w.sizes[pde.State].Variation)
	return w
}

// weight returns the factor on a residual.
func (w *weigher) weight(term collocation.Term, at *collocation.Site) float64 {
	if term.Condition == collocation.Initial {
		return w.steadyWeight(term, at)
	}
	return w.steadyWeight(term, at) * math.Sqrt(timeScale(w.layers, at.T))
}

func (w *weigher) steadyWeight(term collocation.Term, at *collocation.Site) float64 {
	c, region := w.gauge.conduction, w.gauge.sampler.Region
	variation, s, scale := w.sizes[term.Field].Variation, at.Subdomain, localScale(w.poles, at.X)
	switch term.Condition {
	case collocation.Equation:
		// A small subdomain's reach is already that short.
		scale = min(1, scale*max(1, 2*gradedReach*region.Size()/region.Extent[s].Longest()))
		return c.reach2[s] / variation[s] * w.nearDirichlet(at.X) * scale * math.Sqrt(scale)
	case collocation.FluxJump:
		var stiffness float64
		for _, s := range at.Contact.Between {
			stiffness += at.Beta(s) * variation[s] / c.interfaceDepth[s]
		}
		return surfaceWeight / stiffness * math.Sqrt(scale)
	case collocation.Robin:
		transfer := w.gauge.problem.Transfer(at.Boundary.Condition, &at.Point.Point)
		return surfaceWeight / (at.Beta(s)*variation[s]/c.boundaryDepth[s] + transfer*variation[s]) * math.Sqrt(scale)
	case collocation.ValueJump:
		return surfaceWeight / w.sizes[term.Field].overall()
	}
	return surfaceWeight / variation[s]
}

// nearDirichlet is the shape of a Green's function: it falls with the distance to each
// Dirichlet face. In a corner, where solutions are singular, it falls with their product.
func (w *weigher) nearDirichlet(x geometry.Vec) float64 {
	factor, layer := 1.0, dirichletLayer*math.Sqrt(slices.Max(w.gauge.conduction.reach2))
	for _, k := range w.anchors {
		factor *= min(1, dirichletFloor+math.Abs(w.gauge.problem.Domain.Pieces[k].Distance(x))/layer)
	}
	return factor
}

// weigh makes the sum of squares over the batches a weighted sum of each term's mean square.
// weight may be nil, for the residuals' own units, and a term that has no entry in termWeights has 1.
func weigh(batches []collocation.Batch, weight func(collocation.Term, *collocation.Site) float64, termWeights map[collocation.Term]float64) {
	counts := map[collocation.Term]int{}
	for _, b := range batches {
		for _, r := range b.Residuals {
			counts[r.Term] += len(b.Points)
		}
	}
	for _, b := range batches {
		for i, r := range b.Residuals {
			termWeight, ok := termWeights[r.Term]
			if !ok {
				termWeight = 1
			}
			factor := math.Sqrt(termWeight / float64(counts[r.Term]))
			if b.Residuals[i].Scale = collocation.Constant(factor); weight != nil {
				b.Residuals[i].Scale = func(at *collocation.Site) float64 { return factor * weight(r.Term, at) }
			}
		}
	}
}
