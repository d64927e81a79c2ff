package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
)

// A magnitude is the size of a field on each side.
type magnitude struct {
	Mean      []float64  `json:"mean"`      // of each zone
	Variation [2]float64 `json:"variation"` // about those means, and never zero
}

func (m *magnitude) overall() float64 { return max(m.Variation[inside], m.Variation[outside]) }

// A weigher turns each residual into the relative error that it could cause, so that
// terms of any units can be summed, and the sum says how good a solution is.
type weigher struct {
	*data
	*conduction
	sizes        []magnitude // of each field
	foci, onsets []focus
	anchor       []int // the pieces of the domain with value faces
}

func (r *run) weigher(sizes []magnitude) *weigher {
	w := &weigher{r.data, r.conduction, slices.Clone(sizes), r.trial.foci(), r.trial.onsets(), r.valuePieces(r.probe, r.region.Sides)}
	if r.Control == nil {
		return w
	}
	// An error in the state is a source of the adjoint. Where the state all but meets the
	// target the adjoint is small, and the state must be the more accurate for its sake.
	const mostStricter = 30
	response := w.compliance(r.region.Sides)
	if !r.Control.OnInterface {
		response /= 1 + response/math.Sqrt(r.Control.Alpha)
	}
	stricter := min(max(response*sizes[state].overall()/sizes[adjoint].overall(), 1), mostStricter)
	floats.Scale(1/stricter, w.sizes[state].Variation[:])
	return w
}

// surfaceWeight favours the conditions on surfaces, whose errors no smoothing hides.
const surfaceWeight = 2

// weight returns the factor on a residual, whose side is that of its nodes.
func (w *weigher) weight(f field, c condition, at *site) float64 {
	if c == start {
		return w.steadyWeight(f, c, at)
	}
	return w.steadyWeight(f, c, at) * math.Sqrt(timeScale(w.onsets, at.t))
}

func (w *weigher) steadyWeight(f field, c condition, at *site) float64 {
	variation, s, scale := &w.sizes[f].Variation, at.Side, localScale(w.foci, at.X)
	switch c {
	case equation:
		// A small side's reach is already that short.
		scale = min(1, scale*max(1, 2*gradedReach*w.region.Size()/w.region.Extent[s].Longest()))
		return w.reach2[s] / variation[s] * w.nearValueFaces(at.X) * scale * math.Sqrt(scale)
	case fluxJump:
		var stiffness float64
		for _, s := range w.region.Sides {
			stiffness += at.beta(s).Value * variation[s] / w.surfaceDepth[s]
		}
		return surfaceWeight / stiffness * math.Sqrt(scale)
	case fluxFaces:
		return surfaceWeight / (at.beta(s).Value*variation[s]/w.wallDepth[s] + w.transfer(at.node)*variation[s]) * math.Sqrt(scale)
	case valueJump:
		return surfaceWeight / w.sizes[f].overall()
	}
	return surfaceWeight / variation[s]
}

// nearValueFaces is the shape of a Green's function: it falls with the distance to each
// value face. In a corner, where solutions are singular, it falls with their product.
func (w *weigher) nearValueFaces(x geometry.Vec) float64 {
	const wallFloor = 0.02
	factor, layer := 1.0, 0.6*math.Sqrt(max(w.reach2[inside], w.reach2[outside]))
	for _, k := range w.anchor {
		factor *= min(1, wallFloor+math.Abs(w.region.Domain.Pieces[k].Distance(x))/layer)
	}
	return factor
}

// weigh makes the sum of squares over the batches a weighted sum of each term's mean square.
// weight may be nil, for the residuals' own units.
func weigh(batches []batch, weight func(field, condition, *site) float64, termWeights map[Term]float64) {
	var counts [2][conditions]int
	for _, b := range batches {
		for _, r := range b.residuals {
			counts[r.field][r.condition] += len(b.nodes)
		}
	}
	for _, b := range batches {
		for i := range b.residuals {
			r := &b.residuals[i]
			termWeight, ok := termWeights[terms[r.field][r.condition]]
			if !ok {
				termWeight = 1
			}
			factor := math.Sqrt(termWeight / float64(counts[r.field][r.condition]))
			r.scale = func(at *site) float64 {
				if weight == nil {
					return factor
				}
				return factor * weight(r.field, r.condition, at)
			}
		}
	}
}

// isFloating reports whether a part's level moves much further, for a residual that does
// not average to zero, than the weights on its points allow for. That is so for a
// good conductor in a poor one, and for a body that loses little through its faces.
func (w *weigher) isFloating(part conductor) bool {
	const amplification = 10
	s := part.side
	return slices.ContainsFunc(w.sizes, func(m magnitude) bool {
		return w.conduction.beta[s]*part.volume*part.resistance*m.Variation[s] > amplification*w.reach2[s]*m.overall()
	})
}

// gaussTimes returns nodes and weights for the mean over time.
func (d *data) gaussTimes(n int) (times, weights []float64) {
	if !d.parabolic() {
		return []float64{0}, []float64{1}
	}
	times, weights = make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(times, weights, 0, 1)
	for i := range times {
		times[i] *= d.FinalTime
	}
	return times, weights
}

// balances returns a residual for each floating part, field and time: the integral of
// the part's residuals, which is the source that it gains or loses, times its resistance.
// Scattered points cannot give that integral to the accuracy that such a part needs.
// A higher refinement gives other nodes.
func (w *weigher) balances(refinement int) (batches []batch) {
	if !slices.ContainsFunc(w.parts, w.isFloating) {
		return nil
	}
	cells, order := 9+refinement, 6
	if w.region.Dim == 3 || w.parabolic() {
		cells, order = 4+refinement, 5
	}
	rule, total := w.region.Quadrature(cells, order, spotsOf(w.foci)), 0
	times, timeWeights := w.gaussTimes(12 + refinement)
	for i, part := range w.parts {
		for k := 0; k < len(times) && w.isFloating(part); k++ {
			set := w.quadrature(rule, times[k])
			for _, list := range set.lists() {
				*list = slices.DeleteFunc(*list, func(n node) bool {
					elsewhere := n.Side != part.side
					if list == &set.surface { // the better conductor takes what the interface loses
						elsewhere = w.conduction.beta[part.side] < w.conduction.beta[part.side.Other()]
					}
					return elsewhere || w.region.PartOf(part.side, n.X) != i
				})
			}
			for _, b := range w.data.batches(set) {
				b.residuals = slices.DeleteFunc(b.residuals, func(r residual) bool { return r.condition == valueJump || r.condition == valueFaces })
				for j := range b.residuals {
					r := &b.residuals[j]
					factor := part.resistance * math.Sqrt(timeWeights[k]) / w.sizes[r.field].overall()
					r.total, r.scale = total+int(r.field)+1, func(at *site) float64 { return factor * at.Weight * sourceFactor(r.condition, at) }
				}
				if len(b.residuals) > 0 {
					batches = append(batches, b)
				}
			}
			total += len(w.sizes)
		}
	}
	return batches
}

// sourceFactor turns a residual into the density of the source that it amounts to.
func sourceFactor(c condition, at *site) float64 {
	switch c {
	case equation:
		return at.beta(at.Side).Value
	case fluxJump:
		return -1
	}
	return 1
}
