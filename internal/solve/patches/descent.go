package patches

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A feedback is an optimality system, solved one field at a time.
type feedback struct {
	adjoint func(state []float64) []float64   // that a state drives
	state   func(adjoint []float64) []float64 // that the adjoint's control drives
	observe func(state []float64) []float64   // O·state, where state·O·state is ∫ state² where the target counts

	// size is the norm of a field, or of a change in one, and offset that of the state's lift.
	size   func(field []float64) float64
	offset float64
}

// A descent is the state and adjoint so far, and how much the last step changed them, relatively.
type descent struct {
	state, adjoint []float64
	change         float64
}

// descend finds the state y that gives itself back. The residual y − state(adjoint(y)) is the gradient,
// in the inner product O, of the dual problem, which is convex and has a Hessian of at least 1. So
// L-BFGS takes a few steps if α is large, and about 1/√α if it is small. It gives up, with a change
// above the tolerance, once it is plain that the steps allowed will not do.
func (f *feedback) descend(ctx context.Context, y []float64, tolerance float64, mostSteps int) descent {
	type point struct{ y, adjoint, response, gradient, observed []float64 }
	at := func(y []float64) (p point) {
		p.y, p.adjoint = y, f.adjoint(y)
		p.response = f.state(p.adjoint)
		p.gradient = difference(y, p.response)
		p.observed = f.observe(p.gradient)
		return p
	}
	norm := func(p point) float64 { return math.Sqrt(max(floats.Dot(p.gradient, p.observed), 0)) }
	now, change := at(y), math.Inf(1)
	start := norm(now)
	var memory []curvature
	for step := 1; step <= mostSteps && change > tolerance && ctx.Err() == nil; step++ {
		if norm(now) == 0 {
			return descent{now.response, now.adjoint, 0}
		}
		direction := quasiNewton(now.gradient, memory)
		var next point
		length := lineSearch(func(length float64) float64 {
			next = at(floats.AddScaledTo(make([]float64, len(y)), now.y, length, direction))
			return floats.Dot(direction, next.observed)
		}, floats.Dot(direction, now.observed), 0.9)
		floats.Scale(length, direction)
		c := curvature{direction, f.observe(direction), difference(next.gradient, now.gradient), difference(next.observed, now.observed)}
		if floats.Dot(c.step, c.observedRise) > 0 {
			const remembered = 24
			memory = append(memory[max(len(memory)-remembered+1, 0):], c)
		}
		moved := ratio(f.size(difference(next.adjoint, now.adjoint)), f.size(next.adjoint)) * min(1, norm(next)/norm(now))
		now, change = next, max(ratio(norm(next), math.Hypot(f.size(next.response), f.offset)), moved)
		if rate := math.Pow(norm(now)/start, 1/float64(step)); step >= max(mostSteps/4, 2) && change*math.Pow(rate, 2*float64(mostSteps-step)) > tolerance {
			break
		}
	}
	return descent{now.response, now.adjoint, change}
}

func difference(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }

// A curvature is a step and the rise of the gradient over it, each also times O.
type curvature struct{ step, observedStep, rise, observedRise []float64 }

// quasiNewton is the two loops of L-BFGS.
func quasiNewton(gradient []float64, memory []curvature) []float64 {
	direction, amounts := floats.ScaleTo(make([]float64, len(gradient)), -1, gradient), make([]float64, len(memory))
	for i, c := range slices.Backward(memory) {
		amounts[i] = floats.Dot(c.observedStep, direction) / floats.Dot(c.step, c.observedRise)
		floats.AddScaled(direction, -amounts[i], c.rise)
	}
	if len(memory) > 0 {
		last := memory[len(memory)-1]
		floats.Scale(floats.Dot(last.step, last.observedRise)/floats.Dot(last.rise, last.observedRise), direction)
	}
	for i, c := range memory {
		floats.AddScaled(direction, amounts[i]-floats.Dot(c.observedRise, direction)/floats.Dot(c.step, c.observedRise), c.step)
	}
	return direction
}

// lineSearch returns a length of at most 1 at which a rising slope, negative at 0, is below a
// share of its size there. That is the last length at which it asked for the slope.
func lineSearch(slope func(length float64) float64, start, share float64) float64 {
	const mostTries = 24
	low, atLow, high, atHigh := 0.0, start, 1.0, slope(1)
	if !(start < 0) || atHigh <= -share*start {
		return 1
	}
	length := 1.0
	for try := range mostTries {
		// The secant's root. After the first it is kept from the ends, since the slope has kinks.
		margin := 0.1 * float64(min(try, 1))
		length = low + (high-low)*min(max(atLow/(atLow-atHigh), margin), 1-margin)
		switch at := slope(length); {
		case math.Abs(at) <= -share*start:
			return length
		case at < 0:
			low, atLow = length, at
		default:
			high, atHigh = length, at
		}
	}
	return length
}
