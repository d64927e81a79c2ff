// Package sketch states shapes and problems in few words, for the tests of the packages under the solver.
// It panics at anything that is not valid.
package sketch

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/text/formula"
)

// sources are those of every level set that was made. Tests that make any must not run in parallel.
var sources = formula.Sources{}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Formula compiles one in any of the inputs.
func Formula(text string) *formula.Program {
	none := func(string) (string, bool, error) { return "", false, nil }
	return must(formula.Compile(text, formula.Scope{Dim: 3, Time: true, Normal: true, Define: none}))
}

// Datum returns a formula as data.
func Datum(key, text string) pde.Datum {
	program := Formula(text)
	return pde.Datum{Key: key, Formula: program, Func: func(at pde.Point) float64 {
		return program.Value(formula.Inputs{at.X[0], at.X[1], at.X[2], at.T, at.Normal[0], at.Normal[1], at.Normal[2]})
	}}
}

// Smooth returns a formula as data with derivatives.
func Smooth(key, text string) pde.Smooth {
	program := Formula(text)
	return pde.Smooth{Key: key, Formula: program, Func: program.Jet}
}

// Row returns a velocity, or a row of a tensor.
func Row(key string, texts ...string) (row []pde.Smooth) {
	for _, text := range texts {
		row = append(row, Smooth(key, text))
	}
	return row
}

// Box takes the lowest corner, and then the highest.
func Box(corners ...float64) *geometry.Shape {
	return must(geometry.NewBox(corners[:len(corners)/2], corners[len(corners)/2:]))
}

// Ball takes the radius, and then the centre.
func Ball(radius float64, center ...float64) *geometry.Shape {
	return must(geometry.NewEllipsoid(center, slices.Repeat([]float64{radius}, len(center))))
}

// HalfSpace takes a point of its plane, and then the normal that points out.
func HalfSpace(vectors ...float64) *geometry.Shape {
	return must(geometry.NewPlane(vectors[:len(vectors)/2], vectors[len(vectors)/2:]))
}

// Polygon takes the coordinates of each vertex in turn.
func Polygon(coordinates ...float64) *geometry.Shape {
	return must(geometry.NewPolygon(slices.Collect(slices.Chunk(coordinates, 2))))
}

// Star is the region r < mean + swing·sin(arms·θ) about the origin. Its area is π(mean² + swing²/2).
func Star(mean, swing float64, arms int) *geometry.Shape {
	return must(geometry.NewPolar([]float64{0, 0}, func(theta derivs.Jet) derivs.Jet {
		return derivs.Sin(theta.Scale(float64(arms))).Scale(swing).Shift(mean)
	}))
}

// LevelSet is where a formula is negative, within the corners of a box if there are any.
func LevelSet(text string, corners ...float64) *geometry.Shape {
	program := Formula(text)
	return levelSet(formula.Remember(sources, derivs.Func(program.Jet), program), corners)
}

// Opaque is like LevelSet, but hides the formula as a function in Go does.
func Opaque(text string, corners ...float64) *geometry.Shape {
	return levelSet(Formula(text).Jet, corners)
}

func levelSet(level derivs.Func, corners []float64) *geometry.Shape {
	return must(geometry.NewLevelSet([]derivs.Func{level}, corners[:len(corners)/2], corners[len(corners)/2:]))
}

// Named gives shapes a name.
func Named(name string, shapes ...*geometry.Shape) (bodies []geometry.Body) {
	for _, shape := range shapes {
		bodies = append(bodies, geometry.Body{Name: name, Shape: shape})
	}
	return bodies
}

// Lettered names shapes a, b, c and so on.
func Lettered(shapes ...*geometry.Shape) (bodies []geometry.Body) {
	for i, shape := range shapes {
		bodies = append(bodies, geometry.Body{Name: string(rune('a' + i)), Shape: shape})
	}
	return bodies
}

// Layout arranges a plan.
func Layout(plan geometry.Plan) *geometry.Layout {
	plan.Sources = sources
	return must(geometry.NewLayout(plan))
}

// Problem returns Laplace's equation with the value 0 on the boundary, after some changes.
func Problem(plan geometry.Plan, changes ...func(*pde.Problem)) *pde.Problem {
	p := &pde.Problem{Conditions: map[string][]pde.Condition{}}
	for range plan.SubdomainNames() {
		p.Materials = append(p.Materials, pde.Material{Beta: Smooth("equation.beta", "1"), Observed: true, Controlled: true})
	}
	Hold(p, geometry.WholeBoundary, pde.Condition{Value: Datum("equation.boundary", "0")})
	for _, change := range changes {
		change(p)
	}
	plan.Seams = p.Seams()
	p.Layout = Layout(plan)
	return p.Watched()
}

// Hold gives a face one condition in every subdomain, and asks for its flow.
func Hold(p *pde.Problem, face string, c pde.Condition) {
	p.Conditions[face] = nil
	for c.Subdomain = range p.Materials {
		p.Conditions[face] = append(p.Conditions[face], c)
	}
	if !slices.Contains(p.Named, face) {
		p.Named = append(p.Named, face)
	}
}

// Near reports whether a number is within a share of another, or of 1 if that is 0.
func Near(got, want, share float64) bool {
	if want == 0 {
		return math.Abs(got) <= share
	}
	return math.Abs(got-want) <= share*math.Abs(want)
}

// A Solution has a formula for each subdomain and field.
type Solution [][2]derivs.Func

// Exact returns a problem's exact solution.
func Exact(p *pde.Problem) (s Solution) {
	for _, m := range p.Materials {
		s = append(s, [2]derivs.Func{m.Exact[pde.State].Func, m.Exact[pde.Adjoint].Func})
	}
	return s
}

// Apply makes it a [pde.Solution].
func (s Solution) Apply(f pde.Field, sites []pde.Site, operators []derivs.Operator) []float64 {
	values := make([]float64, len(sites))
	for i := range sites {
		jet := s[sites[i].Subdomain][f](sites[i].Vars())
		if values[i] = jet.Value; operators != nil {
			values[i] = operators[i].Apply(jet)
		}
	}
	return values
}
