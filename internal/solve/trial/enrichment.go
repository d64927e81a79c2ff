package trial

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
)

// An Enrichment gives a network further inputs, for what the coordinates alone make hard to follow.
// Near most kinds the solution varies on every scale from Near to Far, and the logarithm of the
// distance makes that variation even.
type Enrichment struct {
	Kind      Kind
	At        geometry.Vec
	Core      float64 // softens the distance to √(|x − At|² + Core²)
	Near, Far float64

	Time float64 // of an initial layer

	Bound Bound    // of an active set
	Level *Learned // of an active set: zero on its edge, and positive within it
}

// A Kind is a type of enrichment. Corners and initial layers come only from saved models.
type Kind int

// The kinds.
const (
	// A Pole lies behind a sharp bend, within an inclusion, or on a cusp in the data.
	Pole Kind = iota

	// A Corner adds the direction from At as two more inputs, since a solution there is r^λ·f(θ).
	Corner

	// An InitialLayer is at the start for the state, or the end for the adjoint.
	InitialLayer

	// An ActiveSet is where the control is at a bound. Beyond its edge the state has a term in
	// the cube of the distance, so the inputs are u = tanh(Level) and max(u, 0)³.
	ActiveSet
)

// A Bound is one of the control's two.
type Bound int

// The bounds.
const (
	Lower Bound = iota
	Upper
)

// Distance is that from a pole or a corner, softened by its core.
func (e *Enrichment) Distance(x geometry.Vec) float64 {
	return math.Hypot(geometry.Distance(x, e.At), e.Core)
}

// Direction is that of time, as seen from an initial layer.
func (e *Enrichment) Direction() float64 {
	if e.Time > 0 {
		return -1
	}
	return 1
}

// inputs appends the enrichment's. A logarithm runs from −1 at the distance Near to 1 at Far.
func (e *Enrichment) inputs(dst []derivs.Jet, v *derivs.Vars) []derivs.Jet {
	switch e.Kind {
	case ActiveSet:
		u := derivs.Tanh(e.Level.at(1, v))
		beyond := max(u.Value, 0)
		return append(dst, u, u.Compose(beyond*beyond*beyond, 3*beyond*beyond, 6*beyond))
	case InitialLayer:
		since := v[derivs.Time].Shift(-e.Time).Scale(e.Direction()).Shift(e.Near)
		return append(dst, derivs.Log(since).Shift(-math.Log(e.Near*e.Far)/2).Scale(2/math.Log(e.Far/e.Near)))
	}
	square := derivs.Const(e.Core * e.Core)
	for i, centre := range e.At {
		offset := v[i].Value - centre
		square.Value, square.Grad[i], square.Hess[i][i] = square.Value+offset*offset, 2*offset, 2
	}
	dst = append(dst, derivs.Log(square).Shift(-math.Log(e.Near*e.Far)).Scale(1/math.Log(e.Far/e.Near)))
	if e.Kind == Corner {
		inverse := derivs.Pow(square, -0.5)
		dst = append(dst, v[0].Shift(-e.At[0]).Mul(inverse), v[1].Shift(-e.At[1]).Mul(inverse))
	}
	return dst
}

// Enrich adds to a zone's inputs. Its networks must then grow to match.
func (f *Function) Enrich(zone int, e Enrichment) {
	f.Frames[zone].Enrichments = append(slices.Clip(f.Frames[zone].Enrichments), e)
}

// Enrichments returns those of some kinds, from all the zones, with one for each place and time.
func (f *Function) Enrichments(kinds ...Kind) (found []Enrichment) {
	for _, frame := range f.Frames {
		for _, e := range frame.Enrichments {
			if slices.Contains(kinds, e.Kind) && !slices.ContainsFunc(found, func(other Enrichment) bool { return other.At == e.At && other.Time == e.Time }) {
				found = append(found, e)
			}
		}
	}
	return found
}
