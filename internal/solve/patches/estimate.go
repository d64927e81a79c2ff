package patches

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/hybrid"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// An Estimate is the relative RMS error of each field.
type Estimate struct{ State, Adjoint, Control float64 }

// Worst returns the largest.
func (e Estimate) Worst() float64 { return max(e.State, e.Adjoint, e.Control) }

// A verdict is the estimate of a level, and each element's part in it.
type verdict struct {
	Estimate
	errors []*fieldError // by field

	unsolved float64 // see answer
	crowded  bool

	strict float64     // see Solution.Strict
	parts  []float64   // of its square
	field  []pde.Field // in which each element is roughest

	flowDoubts map[string]float64 // how far each face's flow differs between the degrees, as a share of the largest
}

// judge estimates the error of an answer from one of lower degree. The adjoint and
// the control count in the strict error only beyond a leeway, a factor of at least 1.
func judge(a, lower *answer, leeway float64) *verdict {
	v := weigh(a, lower, a.weights, leeway)
	if a.reportedWeights != nil {
		v.Estimate = weigh(a, lower, a.reportedWeights, leeway).Estimate
	}
	final := func(flows Flows, face string) float64 {
		if series := flows.ByFace[face]; series != nil {
			return series[len(series)-1]
		}
		return 0
	}
	largest := a.space.FlowScale() * math.Sqrt(v.errors[pde.State].size/a.space.Volume())
	for _, series := range a.flows.ByFace {
		largest = max(largest, math.Abs(series[len(series)-1]))
	}
	v.flowDoubts = map[string]float64{}
	for _, face := range a.space.Problem.Named {
		v.flowDoubts[face] = ratio(math.Abs(final(a.flows, face)-final(lower.flows, face)), largest)
	}
	return v
}

func (v *verdict) worstPlace(space *hybrid.Space) geometry.Vec {
	return space.Elements[floats.MaxIdx(v.parts)].Piece.Inner
}

// weigh is judge for one weighting of the times.
func weigh(a, lower *answer, weights []float64, leeway float64) *verdict {
	space, n := a.space, len(a.space.Elements)
	v := &verdict{unsolved: a.unsolved, crowded: a.crowded, parts: make([]float64, n), field: make([]pde.Field, n)}
	for _, f := range space.Problem.Fields() {
		v.errors = append(v.errors, compare(a, lower, f, weights))
	}
	// Each field's error counts over a scale, as squares.
	state := v.errors[pde.State]
	scales := []float64{min(state.size, max(spreadShare*state.spread, leastSpread*state.size))}
	adjoint := v.errors[len(v.errors)-1]
	var adjointScale, controlScale float64
	if space.Problem.Control != nil {
		adjointScale = max(adjoint.size, adjointFloor(space)*state.size)
		controlScale = a.controlScale(state, adjoint, adjointScale-adjoint.size)
		scales = append(scales, leeway*leeway*min(adjointScale, controlScale))
	}
	causes, decay := blame(a, lower.space.Degree, v.errors, scales)
	left := min(pollutionLeft*decay, mostPollutionLeft)
	relative := func(fe *fieldError, scale float64) float64 {
		return math.Hypot(math.Sqrt(ratio(floats.Sum(fe.rough)+left*left*floats.Sum(fe.smooth), scale)), a.unsolved)
	}
	if v.State = max(relative(state, state.size), roundingFloor); space.Problem.Control != nil {
		v.Adjoint, v.Control = max(relative(adjoint, adjointScale), roundingFloor), max(relative(adjoint, controlScale), roundingFloor)
	}
	var pollution float64
	for f, fe := range v.errors {
		v.strict, pollution = max(v.strict, relative(fe, scales[f])), pollution+left*left*ratio(floats.Sum(fe.smooth), scales[f])
	}
	volume := space.Volume()
	for i := range space.Elements {
		v.parts[i] = pollution * causes[i]
		var largest float64
		for f, fe := range v.errors {
			part := ratio(fe.rough[i], scales[f]) * prominence(space, space.Elements[i], fe.decay[i], volume)
			if v.parts[i] += part; part > largest {
				largest, v.field[i] = part, pde.Field(f)
			}
		}
	}
	return v
}

// prominence is how much more than its share of the domain a patch at a singular point counts when cells are
// chosen. Values at corners are asked for, and there a mean square hides an error far above it.
func prominence(space *hybrid.Space, e *hybrid.Element, decay, volume float64) float64 {
	if problem := space.Problem; problem.Dim == 3 || problem.Timed() || decay < singularDecay || e.Piece.Cell.Longest() < finestProminent*problem.Size() {
		return 1
	}
	return max(1, leastProminence*volume/e.Piece.Cell.Volume(space.Problem.Dim, -1))
}

// controlScale returns the square that the adjoint's error is over, to give the control's relative
// error: u errs by 1/α of what p does, where it is free. The floor is added to the adjoint's own square.
func (a *answer) controlScale(state, adjoint *fieldError, floor float64) float64 {
	var square, measure float64
	for i, e := range a.space.Elements {
		square, measure = square+a.control.free[e]/e.Volume*(adjoint.rough[i]+adjoint.smooth[i]), measure+a.control.free[e]
	}
	control := max(a.control.square, math.Pow(negligibleShare/compliance(a.space), 2)*state.size)
	size := math.Pow(a.space.Problem.Control.Alpha, 2)*control + floor*measure/a.space.Volume()
	if square == 0 || size == 0 {
		return math.Inf(1)
	}
	return size * (floats.Sum(adjoint.rough) + floats.Sum(adjoint.smooth)) / square
}

// A control or an adjoint counts as zero if it goes with less than this share of the state.
const negligibleShare = 1e-4

// adjointFloor is the square of the adjoint, over that of the state, below which it counts as
// zero, as it is when the target is met with no control. A misfit the size of the state would
// give an adjoint of about 1/(1/c + c/α) times that, where c is the compliance.
func adjointFloor(space *hybrid.Space) float64 {
	c := compliance(space)
	return math.Pow(negligibleShare/(1/c+c/space.Problem.Control.Alpha), 2)
}

// compliance is about how far a unit source moves the state.
func compliance(space *hybrid.Space) float64 {
	problem, beta := space.Problem, 0.0
	for _, e := range space.Elements {
		c := problem.Coefficients(e.Piece.Subdomain, &pde.Point{X: e.Piece.Inner})
		beta = max(beta, c.Beta[0][0])
	}
	compliance := math.Pow(problem.Size()/math.Pi, 2) / beta
	if problem.Timed() {
		compliance = min(compliance, problem.FinalTime/problem.Capacity(space.Elements[0].Piece.Subdomain, space.Elements[0].Piece.Inner))
	}
	return compliance
}
