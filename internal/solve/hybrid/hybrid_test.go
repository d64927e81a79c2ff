package hybrid_test

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/hybrid"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sketch"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// spaceOn has cells that span at most a share of the domain.
func spaceOn(problem *pde.Problem, share float64, degree int) *hybrid.Space {
	tree := mesh.NewTree(problem.Layout)
	tree.Subdivide(share)
	tree.Fit()
	space := hybrid.NewSpace(problem, tree, degree, frontal.NewMachine(must(hcpinn.Kernels[float64](hcpinn.Auto)), 1))
	must(0, space.Update(context.Background()))
	return space
}

// solved returns a field for a right side.
func solved(space *hybrid.Space, f pde.Field, side dense.Matrix) dense.Matrix {
	x := space.Vectors(1)
	copy(x.Data, side.Data[:space.Unknowns])
	must(space.Factorize(context.Background(), f, []float64{1}, 0)).Solve(x)
	return x
}

func steadyLoad(space *hybrid.Space, f pde.Field) dense.Matrix {
	return space.Load(f, []float64{0}, [][]float64{{1}})
}

// distance is that in L² from a state to a function.
func distance(space *hybrid.Space, x dense.Matrix, want func(subdomain int, x geometry.Vec) float64) float64 {
	evaluator, square := patchwork.Evaluator{Set: space.Machine.Workers[0].Set}, 0.0
	for _, e := range space.Elements {
		patch := space.Patch(0, e, x, 1)
		for node, at := range e.Piece.Points {
			got := evaluator.Values(&patch.Network, []geometry.Vec{at}).Data[0] + patch.Lift.Jet(at).Value
			square += e.Piece.Weights[node] * math.Pow(got-want(patch.Subdomain, at), 2)
		}
	}
	return math.Sqrt(square)
}

func inclusion() geometry.Plan {
	return geometry.Plan{Domain: sketch.Box(-1, -1, 1, 1), Regions: sketch.Lettered(sketch.Ball(0.6, 0, 0))}
}

// With s = r² − 0.36, sin(s)/β is continuous across the circle, and so is its flux.
func TestTheErrorFallsAtTheDegreesRateAcrossAnInterface(t *testing.T) {
	betas := []float64{10, 1}
	problem := sketch.Problem(inclusion(), func(p *pde.Problem) {
		p.Materials[0].Beta = sketch.Smooth("", "10")
		for i := range p.Materials {
			p.Materials[i].Source = sketch.Datum("", "4*r^2*sin(r^2 - 0.36) - 4*cos(r^2 - 0.36)")
		}
		// A value face would bring masks, which raise the degree of a coarse mesh's patches and so hide the rate.
		ambient := sketch.Datum("", "sin(r^2 - 0.36) + 2*(x*n1 + y*n2)*cos(r^2 - 0.36)")
		sketch.Hold(p, geometry.WholeBoundary, pde.Condition{Kind: pde.Robin, Transfer: sketch.Datum("", "1"), Ambient: ambient})
	})
	exact := func(subdomain int, x geometry.Vec) float64 {
		return math.Sin(geometry.Dot(x, x)-0.36) / betas[subdomain]
	}
	for _, degree := range []int{3, 5} {
		var errors []float64
		space := spaceOn(problem, 0.26, degree)
		for level := range 2 {
			if tree := space.Partition.Tree; level > 0 {
				for _, leaf := range tree.Leaves() {
					tree.Halve(leaf, 0, 1)
				}
				tree.Fit()
				must(0, space.Update(t.Context()))
			}
			errors = append(errors, distance(space, solved(space, pde.State, steadyLoad(space, pde.State)), exact))
		}
		if order := math.Log2(errors[0] / errors[1]); !(order > float64(degree)+0.5) {
			t.Errorf("at degree %d the errors are %v, which is an order of %.2f", degree, errors, order)
		}
	}
}

// Whatever the mesh and the degree, what flows out is what the source gives.
func TestFlowsBalanceTheSourceOnACoarseSpace(t *testing.T) {
	problem := sketch.Problem(inclusion(), func(p *pde.Problem) {
		p.Materials[0].Beta, p.Materials[1].Beta = sketch.Smooth("", "100"), sketch.Smooth("", "1")
		p.Materials[0].Source, p.Materials[1].Source = sketch.Datum("", "3"), sketch.Datum("", "1 + x")
		sketch.Hold(p, geometry.WholeBoundary, pde.Condition{Kind: pde.Robin, Transfer: sketch.Datum("", "2"), Ambient: sketch.Datum("", "y")})
	})
	space := spaceOn(problem, 0.51, 3)
	residual := steadyLoad(space, pde.State)
	state := solved(space, pde.State, residual)
	floats.Scale(-1, residual.Data)
	space.AddOperator(residual, 1, pde.State, 0, state)
	if left := floats.Norm(residual.Data[:space.Unknowns], math.Inf(1)); !(left < 1e-9) {
		t.Errorf("the factors leave a residual of %v", left)
	}
	if got, want := space.Flows(residual)[geometry.WholeBoundary][0], -(4 + 2*math.Pi*0.36); !sketch.Near(got, want, 1e-6) {
		t.Errorf("the flow is %v, want %v", got, want)
	}
}

// The control is min(x + 2y, 1.1), whose kink crosses whole cells and cut ones. Gauss's rule alone is off by 1e-4.
func TestAControlIsIntegratedAcrossItsKink(t *testing.T) {
	problem := sketch.Problem(inclusion(), func(p *pde.Problem) {
		p.Control = &pde.Control{Alpha: 1}
		for i := range p.Materials {
			p.Materials[i].Target, p.Materials[i].Upper = sketch.Datum("", "x + 2*y"), sketch.Datum("", "1.1")
		}
		sketch.Hold(p, geometry.WholeBoundary, pde.Condition{Kind: pde.Robin, Transfer: sketch.Datum("", "1")})
	})
	space := spaceOn(problem, 0.51, 4)
	// The outputs are orthonormal, so the adjoint's load is the volume times the amounts of −target.
	adjoint, load := steadyLoad(space, pde.Adjoint), space.Vectors(1)
	for _, e := range space.Elements {
		floats.Scale(1/e.Volume, adjoint.Data[e.Own().Start:][:e.Own().Len])
	}
	space.AddControl(load, adjoint)
	var integral float64
	for _, e := range space.Elements {
		integral += load.Data[e.Own().Start]
	}
	if want := -math.Pow(1.9, 3) / 12; !sketch.Near(integral, want, 3e-6) {
		t.Errorf("its integral is %v, want %v", integral, want)
	}
}

// For L y = f and L* p = g, ∫ g y = ⟨L y, p⟩ = ⟨y, L* p⟩ = ∫ f p.
func TestTheAdjointsOperatorIsTheStatesTransposed(t *testing.T) {
	problem := sketch.Problem(inclusion(), func(p *pde.Problem) {
		p.Control = &pde.Control{Alpha: 1}
		p.Materials[0].Tensor = [][]pde.Smooth{sketch.Row("", "3", "1"), sketch.Row("", "1", "2 + x")}
		p.Materials[0].Velocity, p.Materials[1].Velocity = sketch.Row("", "-1", "y"), sketch.Row("", "2 + x", "x*y")
		for i := range p.Materials {
			m := &p.Materials[i]
			m.Reaction, m.Source, m.Target = sketch.Datum("", "1 + y^2"), sketch.Datum("", "1 + x"), sketch.Datum("", "x - y - 1")
		}
		p.Contacts = []pde.Contact{{Between: [2]int{0, 1}, Resistance: sketch.Datum("", "0.3")}}
		sketch.Hold(p, geometry.WholeBoundary, pde.Condition{Kind: pde.Robin, Transfer: sketch.Datum("", "2")})
	})
	space := spaceOn(problem, 0.26, 5)
	f, g := steadyLoad(space, pde.State), steadyLoad(space, pde.Adjoint)
	y, p := solved(space, pde.State, f), solved(space, pde.Adjoint, g)
	dot := func(a, b dense.Matrix) float64 { return floats.Dot(a.Data[:space.Unknowns], b.Data[:space.Unknowns]) }
	if !sketch.Near(dot(g, y), dot(f, p), 1e-7) {
		t.Errorf("∫ g y is %v, and ∫ f p is %v", dot(g, y), dot(f, p))
	}
	if mistaken := dot(f, solved(space, pde.State, g)); sketch.Near(mistaken, dot(g, y), 1e-2) {
		t.Errorf("the state's own operator gives %v, so the problem tells nothing", mistaken)
	}
}
