package patches

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/hybrid"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A newton is the semismooth Newton method on a steady optimality system. Each step fixes the
// active set, the nodes at which the control is at a bound, and solves for both fields at once.
type newton struct {
	space          *hybrid.Space
	state, adjoint dense.Matrix
	defects        [2]dense.Matrix // each field's right side less its operator, without the control
}

// solveByNewton starts from the active set of an earlier solution, which may be nil. It
// stops when a step changes the fields by less than a tolerance.
func solveByNewton(ctx context.Context, space *hybrid.Space, earlier *patchwork.Solution, tolerance float64) (*answer, error) {
	// A factor serves other active sets than its own, while each step with it is at most this share of the last.
	const mostSteps, contraction = 120, 0.2
	n := &newton{space: space, state: space.Vectors(1), adjoint: space.Vectors(1)}
	for _, f := range space.Problem.Fields() {
		n.defects[f] = steadyLoad(space, f)
	}
	n.guessActiveSet(earlier)
	var coupled *hybrid.Coupled
	var work, change float64
	for step, stale, slow := 0, true, true; step < mostSteps && ctx.Err() == nil; step++ {
		fresh := stale && slow
		if fresh {
			if coupled != nil {
				coupled.Release()
			}
			var err error
			if coupled, err = space.FactorizeCoupled(ctx); err != nil {
				return nil, err
			}
			work += space.Plan(2).Work + factorPasses*solveWork*space.Plan(2).Numbers
		}
		dy, dp, last := clone(n.defects[pde.State]), clone(n.defects[pde.Adjoint]), change
		space.AddHeldControl(dy, n.adjoint)
		coupled.Solve(dy, dp)
		change, work = n.advance(dy, dp, step > 0 && stale), work+2*solveWork*space.Plan(2).Numbers
		stale, slow = space.Hold(n.adjoint) || (stale && !fresh), !fresh && change > contraction*last
		if !stale && step > 0 && change < math.Sqrt(tolerance) {
			change *= change // the step was a refinement of rounding, or the last of Newton's
		}
		if step > 0 && change <= tolerance {
			break
		}
	}
	if coupled == nil {
		return nil, ctx.Err()
	}
	a := steadyAnswer(space, withControl(space, steadyLoad(space, pde.State), n.adjoint.Data), n.state.Data, n.adjoint.Data)
	a.work, a.bytes, a.unsolved, a.release = work, 1.5*space.Machine.Bytes(space.Plan(2), 1), change, coupled.Release
	a.dual = func(sides []dense.Matrix) { coupled.Solve(sides[pde.Adjoint], sides[pde.State]) }
	return a, nil
}

func clone(m dense.Matrix) dense.Matrix {
	m.Data = slices.Clone(m.Data)
	return m
}

// guessActiveSet gives one to the sites that are new.
func (n *newton) guessActiveSet(earlier *patchwork.Solution) {
	var sites []pde.Site
	bounded := func(site *hybrid.ControlSite) bool {
		return earlier != nil && (slices.ContainsFunc(site.Lower, pde.Finite) || slices.ContainsFunc(site.Upper, pde.Finite))
	}
	for _, e := range n.space.Elements {
		for _, site := range e.Controls {
			for node := 0; node < len(site.Weights) && !site.Holds() && bounded(site); node++ {
				at := site.Point(node, 0)
				sites = append(sites, pde.Site{Point: at, Subdomain: e.Piece.Subdomain, Within: at.X})
			}
		}
	}
	var values []float64
	if sites != nil {
		values = earlier.Apply(pde.Adjoint, sites, nil)
	}
	for _, e := range n.space.Elements {
		for _, site := range e.Controls {
			if count := len(site.Weights); !site.Holds() && bounded(site) {
				n.space.HoldAt(e, site, values[:count])
				values = values[count:]
			} else if !site.Holds() {
				n.space.HoldAt(e, site, nil)
			}
		}
	}
}

// advance takes a step, or with a search as much of it as helps, and returns the relative size of the whole.
func (n *newton) advance(dy, dp dense.Matrix, search bool) float64 {
	space := n.space
	clear(dy.Data[space.Unknowns:])
	clear(dp.Data[space.Unknowns:])
	pushed := space.Vectors(1)
	space.AddOperator(pushed, 1, pde.State, 0, dy)
	length := 1.0
	if search {
		length = n.search(dp, pushed)
	}
	floats.AddScaled(n.state.Data, length, dy.Data)
	floats.AddScaled(n.adjoint.Data, length, dp.Data)
	floats.AddScaled(n.defects[pde.State].Data, -length, pushed.Data)
	space.AddOperator(n.defects[pde.Adjoint], -length, pde.Adjoint, 0, dp)
	space.AddObserved(n.defects[pde.Adjoint], length, dy)
	return max(ratio(norm(space, dy.Data), math.Hypot(norm(space, n.state.Data), liftNorm(space))), ratio(norm(space, dp.Data), norm(space, n.adjoint.Data)), n.controlChange(dp))
}

// controlChange is the relative size of what a step does to the control. Where that is
// free, a small α leaves the adjoint far smaller than it is elsewhere.
func (n *newton) controlChange(dp dense.Matrix) float64 {
	control := measureControl(n.space, n.adjoint)
	if control.square == 0 {
		return 0
	}
	var square float64
	for _, e := range n.space.Elements {
		own := dp.Data[e.Own().Start:][:len(e.Modes)]
		square += control.free[e] * floats.Dot(own, own)
	}
	return min(math.Sqrt(square/control.square)/n.space.Problem.Control.Alpha, 1)
}

// search returns the length of step that is best for the dual problem. That is convex, so the
// method cannot cycle. While the adjoint's equation holds, its slope is dp·(A y − f − load of u).
func (n *newton) search(dp, pushed dense.Matrix) float64 {
	offset, rise := -floats.Dot(dp.Data, n.defects[pde.State].Data), floats.Dot(dp.Data, pushed.Data)
	moved, nothing := n.space.Vectors(1), n.space.Vectors(1)
	slope := func(length float64) float64 {
		floats.AddScaledTo(moved.Data, n.adjoint.Data, length, dp.Data)
		return offset + length*rise - floats.Dot(dp.Data, withControl(n.space, nothing, moved.Data).Data)
	}
	return lineSearch(slope, slope(0), 0.2)
}
