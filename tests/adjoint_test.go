package tests

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/hcpinn/hcpinn/solver"
)

// A wall has the layers a, b and c along x, and is a strip of height 1 if it is plane. Its state
// has a value at x1_min and a transfer or flux at x1_max, and a flux of 0 on any other face.
type wall struct {
	plane, timed     bool
	beta             string // by default, a number for each layer
	terms, contact   string // more keys for [equation], and for the contact from a to b
	transfer         bool
	acts             string
	where, observed  []string
	tol, discrepancy float64 // asked of each solve, and allowed in a derivative
}

var (
	wallLayers = []string{"a", "b", "c"}
	wallEdges  = []float64{0, 0.5, 1.25, 2}
)

const wallPrice, wallTime = 0.05, 0.5

// A shapeOfControl is one function, as a formula and in Go.
type shapeOfControl struct {
	text string
	at   func(x, y, t float64) float64
}

var (
	wallTarget = shapeOfControl{"(x*x - 3 + Y + Time)", func(x, y, t float64) float64 { return x*x - 3 + y + t }}
	someGuess  = shapeOfControl{"(1 + x - Y*Y + Time)", func(x, y, t float64) float64 { return 1 + x - y*y + t }}
	variation  = shapeOfControl{"((1 + x*x)*(1 + 2*Y)*(1 + 3*Time))", func(x, y, t float64) float64 { return (1 + x*x) * (1 + 2*y) * (1 + 3*t) }}
)

func pick[T any](first bool, a, b T) T {
	if first {
		return a
	}
	return b
}

// forward states the equation alone, with u among its data.
func (w wall) forward(u string) string {
	var text strings.Builder
	box := func(from, to float64) string {
		return fmt.Sprintf("shape = 'box'\nmin = [%v%s]\nmax = [%v%s]\n", from, pick(w.plane, ", 0", ""), to, pick(w.plane, ", 1", ""))
	}
	datum := func(base, acts string, here bool) string {
		return fmt.Sprintf("'%s + %s'", base, pick(w.acts == acts && here, u, "0"))
	}
	fmt.Fprintf(&text, "[define]\nY = '%s'\nTime = '%s'\n[domain]\n%s", pick(w.plane, "y", "0"), pick(w.timed, "t", "0"), box(0, 2))
	var sources []string
	for i, name := range wallLayers {
		fmt.Fprintf(&text, "[[region]]\nname = '%s'\n%s", name, box(wallEdges[i], wallEdges[i+1]))
		sources = append(sources, name+" = "+datum("1", "domain", among(w.where, name)))
	}
	for i, more := range []string{w.contact, ""} {
		fmt.Fprintf(&text, "[[contact]]\nbetween = ['%s', '%s']\nflux_jump = %s\n%s\n", wallLayers[i], wallLayers[i+1], datum("0.3", "interface", w.actsOnContact(i)), more)
	}
	fmt.Fprintf(&text, "[equation]\nbeta = %s\nsource = { %s }\n%s\n", cmp.Or(w.beta, "{ a = 1, b = 4, c = '0.5 + x/4' }"), strings.Join(sources, ", "), w.terms)
	if w.timed {
		fmt.Fprintf(&text, "final_time = %v\ninitial = 1\n", wallTime)
	}
	end := pick(w.transfer, "transfer = 2, ambient = "+datum("1", "boundary", true), "flux = "+datum("1", "boundary", true))
	if w.transfer && w.acts == "boundary" { // a flux of u is an ambient of u over the transfer
		end = fmt.Sprintf("transfer = 2, ambient = '1 + (%s)/2'", u)
	}
	fmt.Fprintf(&text, "[equation.faces]\n%sx1_min = { value = 1 }\nx1_max = { %s }\n", pick(w.plane, "all = { flux = 0 }\n", ""), end)
	return text.String()
}

func (w wall) controlled(bounds string) string {
	text := fmt.Sprintf("%s[control]\nacts_on = '%s'\nalpha = %v\ntarget = '%s'\n%s\n", w.forward("0"), w.acts, wallPrice, wallTarget.text, bounds)
	for key, names := range map[string][]string{"where": w.where, "observed": w.observed} {
		if names != nil {
			text += fmt.Sprintf("%s = ['%s']\n", key, strings.Join(names, "', '"))
		}
	}
	return text
}

func among(names []string, name string) bool { return names == nil || slices.Contains(names, name) }

func (w wall) actsOnContact(i int) bool {
	return among(w.where, wallLayers[i]) || among(w.where, wallLayers[i+1])
}

// A rule is a quadrature that owes nothing to the solver's.
type rule struct {
	points  []solver.Point
	weights []float64
}

// gauss has 8 nodes between each two breaks. One break alone is a node of weight 1.
func gauss(breaks ...float64) (nodes, weights []float64) {
	if len(breaks) == 1 {
		return breaks, []float64{1}
	}
	for i := range breaks[1:] {
		x, w := make([]float64, 8), make([]float64, 8)
		quad.Legendre{}.FixedLocations(x, w, breaks[i], breaks[i+1])
		nodes, weights = append(nodes, x...), append(weights, w...)
	}
	return nodes, weights
}

// add covers a span of x, or one x, over the wall's height and time. Its pieces shrink towards the first and last moments.
func (r *rule) add(w wall, span ...float64) {
	xs, dx := gauss(span...)
	ys, dy := gauss(pick(w.plane, []float64{0, 0.1, 0.9, 1}, []float64{0})...)
	ts, dt := gauss(pick(w.timed, []float64{0, 0.001, 0.01, 0.1, 0.4, 0.49, wallTime}, []float64{0})...)
	for k, t := range ts {
		for j, y := range ys {
			for i, x := range xs {
				r.points, r.weights = append(r.points, solver.Point{X: [3]float64{x, y}, T: t}), append(r.weights, dx[i]*dy[j]*dt[k])
			}
		}
	}
}

func (r *rule) integrate(f func(i int, x, y, t float64) float64) (sum float64) {
	for i, p := range r.points {
		sum += r.weights[i] * f(i, p.X[0], p.X[1], p.T)
	}
	return sum
}

// rules cover where the target counts, and where the control acts.
func (w wall) rules() (observed, acting rule) {
	for i, name := range wallLayers {
		from, to := wallEdges[i], wallEdges[i+1]
		span := []float64{from, from + 0.1, to - 0.1, to}
		if among(w.observed, name) {
			observed.add(w, span...)
		}
		switch {
		case w.acts == "domain" && among(w.where, name):
			acting.add(w, span...)
		case w.acts == "interface" && i < 2 && w.actsOnContact(i), w.acts == "boundary" && i == 2:
			acting.add(w, to)
		}
	}
	return observed, acting
}

// pull is the gradient of the cost less αu: the adjoint, or on an interface minus the mean of its two sides.
func (w wall) pull(s *solver.Solution, points []solver.Point) []float64 {
	const aside = 1e-5
	shares := pick(w.acts == "interface", [][2]float64{{-2 * aside, 0.5}, {-aside, -1}, {aside, -1}, {2 * aside, 0.5}}, [][2]float64{{0, 1}})
	pull := make([]float64, len(points))
	for _, share := range shares {
		moved := slices.Clone(points)
		for i := range moved {
			moved[i].X[0] += share[0]
		}
		for i, v := range s.Eval(moved) {
			pull[i] += share[1] * v.Adjoint
		}
	}
	return pull
}

// The cost is quadratic in u, so a central difference of any step is its derivative. The
// differences come from solves that have no control, and so never meet the adjoint's equation.
func TestTheAdjointGivesTheGradientOfTheCost(t *testing.T) {
	const (
		flow     = "velocity = { a = ['2 + x'], b = [-1.5], c = ['1 + x*x/4'] }\n" // it jumps, diverges and leaves by the open end
		reaction = "reaction = { a = 3, b = '1 + x', c = -0.1 }\n"
		capacity = "capacity = { a = 0.5, b = '2 + x', c = 0.25 }\n"
		loose    = "resistance = 0.4"
		tensor   = "{ a = [1, 3], b = [[2, '3*y*(1 - y)'], ['3*y*(1 - y)', 1]], c = 1 }"
	)
	a, c, bc, end := []string{"a"}, []string{"c"}, []string{"b", "c"}, []string{"x1_max"}
	for name, w := range map[string]wall{
		"in the domain":                {acts: "domain"},
		"in one region":                {acts: "domain", where: c},
		"observed in two regions":      {acts: "domain", where: a, observed: bc},
		"on the interfaces":            {acts: "interface"},
		"on one interface":             {acts: "interface", where: c, observed: a},
		"on a flux face":               {acts: "boundary"},
		"on a transfer face":           {acts: "boundary", transfer: true},
		"transfer":                     {acts: "domain", transfer: true},
		"reaction":                     {acts: "domain", terms: reaction},
		"velocity":                     {acts: "domain", terms: flow},
		"velocity and reaction":        {acts: "domain", terms: flow + reaction}, // without a flow, both fields share one operator
		"velocity, on the interfaces":  {acts: "interface", terms: flow, transfer: true},
		"velocity, on a face":          {acts: "boundary", terms: flow, transfer: true},
		"resistance":                   {acts: "domain", contact: loose + "\njump = 0.5"},
		"on a resistance":              {acts: "interface", contact: loose, where: a},
		"on a resistance, in a flow":   {acts: "interface", contact: loose, terms: flow},
		"tensor":                       {acts: "domain", plane: true, beta: tensor, where: bc},
		"tensor and flow, on a face":   {acts: "boundary", plane: true, beta: tensor, where: end, transfer: true, terms: "velocity = ['1 + y', 'x - 1']"},
		"plane, on a resistance":       {acts: "interface", plane: true, where: a, contact: "resistance = '0.2 + y*y*(3 - 2*y)'"},
		"in time, capacity":            {acts: "domain", timed: true, terms: capacity},
		"in time, in some regions":     {acts: "domain", timed: true, terms: reaction, where: c, observed: bc},
		"in time, on a resistance":     {acts: "interface", timed: true, terms: capacity + flow, contact: loose},
		"in time, on a face":           {acts: "boundary", timed: true, terms: capacity, transfer: true},
		"in time, a flow that changes": {acts: "domain", timed: true, terms: "velocity = ['1 + 4*t']"},
	} {
		t.Run(name, func(t *testing.T) {
			w.tol, w.discrepancy = 1e-7, 1e-6
			if w.plane || w.timed {
				w.tol, w.discrepancy = 1e-4, 2e-4
			}
			w.checkGradient(t)
		})
	}
}

func (w wall) checkGradient(t *testing.T) {
	solved := func(text string) *solver.Solution {
		return solve(t, text, "auto", solver.Patches, solver.Options{Tol: w.tol, Threads: 1})
	}
	agree := func(what string, got, want float64) {
		if !(math.Abs(got-want) <= w.discrepancy*math.Abs(want)) || want == 0 {
			t.Errorf("%s is %.9g, and by differences %.9g", what, got, want)
		}
	}
	observed, acting := w.rules()
	above := solved(w.forward(someGuess.text + " + " + variation.text)).Eval(observed.points)
	below := solved(w.forward(someGuess.text + " - " + variation.text)).Eval(observed.points)
	// The state is affine in u, so these two move any other along the variation.
	misfit := func(around []solver.Values, step float64) float64 {
		return observed.integrate(func(i int, x, y, t float64) float64 {
			return math.Pow(around[i].State+step*(above[i].State-below[i].State)/2-wallTarget.at(x, y, t), 2) / 2
		})
	}

	// Equal bounds hold the control at a guess that is far from the best.
	held := solved(w.controlled(fmt.Sprintf("lower = '%s'\nupper = '%[1]s'", someGuess.text)))
	pull := w.pull(held, acting.points)
	agree("at a guess, the adjoint's slope", acting.integrate(func(i int, x, y, t float64) float64 { return pull[i] * variation.at(x, y, t) }), (misfit(above, 0)-misfit(below, 0))/2)
	price := acting.integrate(func(_ int, x, y, t float64) float64 { return wallPrice / 2 * math.Pow(someGuess.at(x, y, t), 2) })
	agree("at a guess, the cost", *held.Report.Cost, misfit(below, 1)+price)

	// At the best control, what the variation adds to the price it takes from the misfit.
	best := solved(w.controlled(""))
	state, control := best.Eval(observed.points), best.Eval(acting.points)
	agree("at the optimum, the price's slope", acting.integrate(func(i int, x, y, t float64) float64 {
		return wallPrice * control[i].Control * variation.at(x, y, t)
	}), (misfit(state, -1)-misfit(state, 1))/2)
}
