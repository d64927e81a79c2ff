package trial

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sketch"
	"github.com/hcpinn/hcpinn/internal/solve/survey"
	"github.com/hcpinn/hcpinn/internal/training/loss"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var machine = loss.NewMachine(must(hcpinn.Kernels[float64](hcpinn.Auto)), 1)

func twoSided(surface *geometry.Shape, changes ...func(*pde.Problem)) *pde.Problem {
	return sketch.Problem(geometry.Plan{Domain: sketch.Box(-1, -1, 1, 1), Regions: sketch.Named("inside", surface)}, changes...)
}

// untrained returns a function with random weights, boundary data and a pole, and its probe.
func untrained(surface *geometry.Shape, sharing Sharing) (*Function, *collocation.Set) {
	sampler := must(collocation.NewSampler(twoSided(surface, func(p *pde.Problem) {
		sketch.Hold(p, geometry.WholeBoundary, pde.Condition{Value: sketch.Datum("", "sin(x + 2*y)")})
	})))
	b := Builder{sampler, sampler.Probe(), machine.Algebra}
	f, _ := b.Build(Design{Sharing: sharing, Constraints: AllPossible})
	for zone := range f.Frames {
		f.Enrich(zone, Enrichment{At: geometry.Vec{1.2, 0}, Near: 0.2, Far: 2})
	}
	f.Kernels, f.Threads = machine.Set, 1
	f.Randomize([]int{5, 4}, rand.New(rand.NewPCG(1, 2)))
	return f, b.Probe
}

func sitesOf(lists ...[]collocation.Point) (sites []pde.Site) {
	for p := range collocation.All(lists...) {
		sites = append(sites, pde.Site{Point: p.Point, Subdomain: p.Subdomain, Within: p.X})
	}
	return sites
}

func TestOperatorsMatchDifferencesOfValues(t *testing.T) {
	for sharing, surface := range map[Sharing]*geometry.Shape{Split: sketch.LevelSet("x^2 - 0.1"), ByFeature: sketch.Ball(0.5, 0, 0)} {
		f, probe := untrained(surface, sharing)
		if sharing == Split && len(f.Zones) != 3 {
			t.Errorf("a wall of three layers has the zones %v", f.Zones)
		}
		const h = 1e-4
		sites, op := sitesOf(probe.Interior...), derivs.Laplacian(2).Scale(-2)
		op.B[1], op.C = 3, 5
		moved := func(axis int, by float64) []float64 {
			sites := slices.Clone(sites)
			for i := range sites {
				sites[i].X[axis] += by
			}
			return f.Apply(pde.State, sites, nil)
		}
		here, left, right, below, above := moved(0, 0), moved(0, -h), moved(0, h), moved(1, -h), moved(1, h)
		for i, got := range f.Apply(pde.State, sites, slices.Repeat([]derivs.Operator{op}, len(sites))) {
			want := -2*(left[i]+right[i]+below[i]+above[i]-4*here[i])/(h*h) + 3*(above[i]-below[i])/(2*h) + 5*here[i]
			if !(math.Abs(got-want) < 1e-4) {
				t.Fatalf("sharing %d: got %v at %v, want %v", sharing, got, sites[i].X, want)
			}
		}
	}
}

// A contact resistance, for one, puts a flux in the condition on values too.
func TestSeveralResidualsMayDifferentiateOneField(t *testing.T) {
	for _, sharing := range []Sharing{Split, ByFeature} {
		f, probe := untrained(sketch.Ball(0.5, 0, 0), sharing)
		bend := collocation.Operand{Subdomain: 1, Order: 2, Operator: func(*collocation.Site) derivs.Operator { return derivs.Laplacian(2).Scale(-1) }}
		sums := [][]collocation.Operand{
			{collocation.Flux(pde.State, 1, 1), collocation.Flux(pde.State, 0, -1)},
			{collocation.Value(pde.State, 1, collocation.Constant(1)), collocation.Flux(pde.State, 1, 0.3), collocation.Flux(pde.State, 0, 0.7)},
			{collocation.Flux(pde.State, 1, 2), bend, bend},
		}
		b := collocation.Batch{Points: probe.Interface}
		for _, operands := range sums {
			b.Residuals = append(b.Residuals, collocation.Residual{Operands: operands})
		}
		for i, got := range f.Evaluate(machine, b) {
			want := make([]float64, len(got))
			for _, o := range sums[i] {
				floats.Add(want, f.Evaluate(machine, collocation.Batch{Points: b.Points, Residuals: []collocation.Residual{{Operands: []collocation.Operand{o}}}})[0])
			}
			if !floats.EqualApprox(got, want, 1e-11) {
				t.Errorf("sharing %d: residual %d starts %v, and its operands sum to %v", sharing, i, got[:2], want[:2])
			}
		}
	}
}

func TestGrowingKeepsTheFields(t *testing.T) {
	f, probe := untrained(sketch.Ball(0.5, 0, 0), Split)
	before, sites := f.Clone(), sitesOf(probe.Interior...)
	f.Enrich(1, Enrichment{Kind: Corner, At: geometry.Vec{1, 1}, Core: 0.01, Near: 0.1, Far: 2})
	if f.Validate() == nil {
		t.Error("a network that lacks inputs is valid")
	}
	f.Grow([]int{9, 7}, rand.New(rand.NewPCG(3, 4)))
	if err := errors.Join(f.Validate(), before.Validate()); err != nil || !floats.EqualApprox(f.Apply(pde.State, sites, nil), before.Apply(pde.State, sites, nil), 1e-13) {
		t.Errorf("the fields changed, or %v", err)
	}
}

func TestAnAnsatzIsCheckedOnAnyLayout(t *testing.T) {
	const mask = "(x^2 - 1)*(y^2 - 1)"
	regions := sketch.Lettered(sketch.Ball(0.3, -0.5, 0), sketch.Polygon(0.2, 0, 0.8, 0, 0.5, 0.6))
	for _, c := range []struct {
		of                part
		first, rest, want string
	}{
		{liftOf, "x", "x", ""},
		{maskOf, mask, mask, ""},
		{liftOf, "y", "y", "must meet the boundary value"},
		{liftOf, "x + 1", "x", "must meet the jump"},
		{liftOf, "x + " + mask + "*abs(y - 0.1)", "x + " + mask + "*abs(y - 0.1)", "a kink"},
		{maskOf, "1 - x^2", "1 - x^2", "must be zero on the value faces"},
		{maskOf, mask + "*(x - 0.1)", mask + "*(x - 0.1)", "changed sign"},
		{maskOf, "(" + mask + ")^2", "(" + mask + ")^2", "is flat"},
		{maskOf, "2*" + mask, mask, "must be continuous"},
		{featureOf, "x", "x", "needs a kink"},
	} {
		p := sketch.Problem(geometry.Plan{Domain: sketch.Box(-1, -1, 1, 1), Regions: regions}, func(p *pde.Problem) {
			sketch.Hold(p, geometry.WholeBoundary, pde.Condition{Value: sketch.Datum("", "x")})
			for s, text := range []string{c.first, c.rest, c.rest} {
				*c.of(&p.Materials[s]) = sketch.Smooth("ansatz", text)
			}
		})
		err := CheckAnsatz(p, must(survey.New(t.Context(), p, machine.Team)), machine.Team)
		if (err == nil) != (c.want == "") || !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s: got %v, want %q", c.first, err, c.want)
		}
	}
}
