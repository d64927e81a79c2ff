package global

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/course"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sketch"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
	"github.com/hcpinn/hcpinn/mlp"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var square = sketch.Box(-1, -1, 1, 1)

func withInclusion(changes ...func(*pde.Problem)) *pde.Problem {
	return sketch.Problem(geometry.Plan{Domain: square, Regions: sketch.Named("inside", sketch.Ball(0.5, 0, 0))}, append(changes, func(p *pde.Problem) { p.TwoSided = true })...)
}

func settings(method Method) Settings {
	return Settings{Method: method, Kernels: must(hcpinn.Kernels[float64](hcpinn.Auto)), Threads: 1, Balanced: func(pde.Solution) bool { return true }}
}

func solve(problem *pde.Problem, s Settings, plan course.Plan) *Result {
	return must(Solve(problem, s, nil, course.New(context.Background(), time.Now(), problem, plan)))
}

// example1 is the paper's first example, with its ansatz.
func example1() *pde.Problem {
	const mask, outer = "(x^2 - 1)*(y^2 - 1)", "r^3/10 + 0.1125"
	return withInclusion(func(p *pde.Problem) {
		p.Control = &pde.Control{Alpha: 1}
		sketch.Hold(p, geometry.WholeBoundary, pde.Condition{Value: sketch.Datum("", outer)})
		for s, own := range []struct{ beta, state, feature string }{{"1", "r^3", "4*r^2"}, {"10", outer, "1"}} {
			m := &p.Materials[s]
			m.Beta, m.Lower, m.Upper = sketch.Smooth("", own.beta), sketch.Datum("", "-1"), sketch.Datum("", "1")
			m.Source = sketch.Datum("", "-9*r - clamp(5*(r^2 - 0.25)*"+mask+"/"+own.beta+", -1, 1)")
			m.Target = sketch.Datum("", own.state+" - 5*(2*(x^4 + y^4 + 12*x^2*y^2) - 16.5*r^2 + 5)")
			m.Lift, m.Mask, m.Feature = sketch.Smooth("", "(x^2*y^2 + 1)^1.5/10 + 0.1125"), sketch.Smooth("", mask), sketch.Smooth("", own.feature)
		}
	})
}

func TestLossMatchesAutomaticDifferentiation(t *testing.T) {
	type pair struct{ State, Adjoint []mlp.Layer[float64] }
	var reference struct {
		Interior            [][2]float64       `json:"interior_points"`
		Surface             [][2]float64       `json:"interface_points"`
		MeanSquares         map[string]float64 `json:"mean_squares"`
		Networks, Gradients pair
		Loss                float64
	}
	must(0, json.Unmarshal(must(os.ReadFile("../../../tests/testdata/example1_loss.json")), &reference))
	flat := func(p pair) []float64 {
		return slices.Concat(must(mlp.FromLayers(p.State)).Params(), must(mlp.FromLayers(p.Adjoint)).Params())
	}
	reference.MeanSquares["state"] *= 3
	problem, set := example1(), collocation.NewSet(2)
	for _, x := range reference.Interior {
		set.Add(collocation.Point{Point: pde.Point{X: geometry.Vec{x[0], x[1]}}, Subdomain: problem.Subdomain(geometry.Vec{x[0], x[1]})})
	}
	for _, x := range reference.Surface {
		at := geometry.Vec{x[0], x[1]}
		set.Add(collocation.Point{Point: pde.Point{X: at, Normal: geometry.Unit(at)}, Subdomain: 1, Contact: problem.Contact(0, 1)})
	}
	for _, backend := range hcpinn.Available() {
		trainer := must(newTrainer(problem, Settings{
			Method: Hard, Kernels: must(hcpinn.Kernels[float64](backend)), Hidden: []int{13}, Unscaled: true, Weights: map[collocation.Term]float64{{}: 3},
		}, nil))
		trainer.startNetworks()
		f, batches, shares := trainer.solution.Function, trainer.lossBatches(set, 1), map[string]float64{}
		f.Networks.Params = flat(reference.Networks)
		for _, b := range batches {
			for i, row := range f.Evaluate(trainer.gauge.machine, b) {
				shares[b.Residuals[i].Term.String()] += floats.Dot(row, row)
			}
		}
		grad := flat(reference.Networks)
		if loss := f.Objective(trainer.gauge.machine, batches).Gradient(grad, f.Networks.Params); math.Abs(loss/reference.Loss-1) > 1e-12 || len(shares) != 4 {
			t.Fatalf("%s: a loss of %v from %v, want %v", backend, loss, shares, reference.Loss)
		}
		for term, want := range reference.MeanSquares {
			if math.Abs(shares[term]/want-1) > 1e-12 {
				t.Errorf("%s: %s is %v, want %v", backend, term, shares[term], want)
			}
		}
		want := flat(reference.Gradients)
		for _, n := range slices.Repeat([]int{39, 13, 13, 1}, 2) { // each array of weights or biases
			if !(floats.Distance(grad[:n], want[:n], math.Inf(1)) <= 1e-12*floats.Norm(want[:n], math.Inf(1))) {
				t.Errorf("%s: got the gradient %v, want %v", backend, grad[:n], want[:n])
			}
			grad, want = grad[n:], want[n:]
		}
	}
}

func TestTheResidualDoesNotDependOnUnits(t *testing.T) {
	residual := func(length, beta, size float64) float64 {
		plan := geometry.Plan{Domain: sketch.Box(-length, -length, length, length), Regions: sketch.Named("inside", sketch.Ball(length/2, 0, 0))}
		return solve(sketch.Problem(plan, func(p *pde.Problem) {
			p.TwoSided = true
			for s, contrast := range []float64{1000, 1} {
				p.Materials[s].Beta = sketch.Smooth("", fmt.Sprint(beta*contrast))
				p.Materials[s].Source = sketch.Datum("", fmt.Sprint(size*beta/length/length))
			}
		}), settings(Auto), course.Plan{Steps: 3}).Residual
	}
	if plain, scaled := residual(1, 1, 1), residual(0x1p-10, 400, 1e6); !sketch.Near(scaled, plain, 1e-4) || !(plain > 0) {
		t.Errorf("the residual is %v, and %v in other units", plain, scaled)
	}
}

func TestLearnedNetworksStartApart(t *testing.T) {
	s, still := settings(HardLearned), Fit{Width: 4, Stages: []Stage{{Optimizer: Adam, Steps: 1, Rates: []Rate{{Rate: 1e-12}}}}}
	s.LearnLift, s.LearnMask, s.LearnFeature = still, still, still
	f := solve(example1(), s, course.Plan{Steps: 1}).Solution.Function
	form := f.Forms[pde.State][0]
	if lift, mask := form.Lift.Learned.Layers[0].Weight[0], form.Mask.Learned.Layers[0].Weight[0]; floats.EqualApprox(lift, mask, 1e-3) {
		t.Errorf("the lift starts from %v, and the mask from %v", lift, mask)
	}
}

func TestWhatCannotBeTakenIsNamed(t *testing.T) {
	one, ball, triangle := sketch.Datum("", "1"), sketch.Named("a", sketch.Ball(0.5, 1, 0)), sketch.Polygon(0, 0, 1, 0, 0, 1)
	controlled := func(acts pde.Placement) func(*pde.Problem) {
		return func(p *pde.Problem) { p.Control = &pde.Control{Acts: acts, Alpha: 1} }
	}
	for want, p := range map[string]*pde.Problem{
		"domain: one dimension": sketch.Problem(geometry.Plan{Domain: sketch.Box(0, 1)}),
		"domain: polygon":       sketch.Problem(geometry.Plan{Domain: triangle}),
		"domain.add: added":     sketch.Problem(geometry.Plan{Domain: square, Add: ball}),
		"domain.cut: cut":       sketch.Problem(geometry.Plan{Domain: square, Cut: ball}),
		"domain.faces: named":   sketch.Problem(geometry.Plan{Domain: square, Faces: ball}),
		"region: regions":       sketch.Problem(geometry.Plan{Domain: square, Regions: ball}),
		"interface: polygon":    sketch.Problem(geometry.Plan{Domain: square, Regions: sketch.Named("inside", triangle)}, func(p *pde.Problem) { p.TwoSided = true }),
		"contact: contacts":     withInclusion(func(p *pde.Problem) { p.Contacts = []pde.Contact{{Jump: pde.Datum{Key: "contact.1.jump"}}} }),
		"equation.beta: tensor": withInclusion(func(p *pde.Problem) {
			p.Materials[0].Tensor = [][]pde.Smooth{sketch.Row("", "1", "0"), sketch.Row("", "0", "2")}
		}),
		"equation.velocity: velocity": withInclusion(func(p *pde.Problem) { p.Materials[1].Velocity = sketch.Row("", "1", "0") }),
		"equation.reaction: reaction": withInclusion(func(p *pde.Problem) { p.Materials[0].Reaction = one }),
		"equation.capacity: capacity": withInclusion(func(p *pde.Problem) { p.Materials[0].Capacity = one }),
		"control.acts_on: boundary":   withInclusion(controlled(pde.OnBoundary)),
		"control.where: control":      withInclusion(controlled(pde.InDomain), func(p *pde.Problem) { p.Materials[0].Controlled = false }),
		"control.observed: target":    withInclusion(controlled(pde.InDomain), func(p *pde.Problem) { p.Materials[0].Observed = false }),
	} {
		key, word, _ := strings.Cut(want, ": ")
		_, err := Describe(p, settings(Hard))
		if fault, ok := errors.AsType[*pde.Fault](err); !ok || fault.Key != key || !strings.Contains(fault.Message, word) || !strings.Contains(fault.Message, "auto or patches") {
			t.Errorf("%s: got %v", want, err)
		}
	}
}

// The source has a cusp at the origin.
func TestACuspGetsAPole(t *testing.T) {
	poles := polesOf(solve(example1(), settings(Hard), course.Plan{Steps: 60}).Solution.Function)
	if !slices.ContainsFunc(poles, func(e trial.Enrichment) bool { return e.Distance(geometry.Vec{}) < 0.1 }) {
		t.Errorf("got %+v", poles)
	}
}
