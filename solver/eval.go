package solver

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/training/loss"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// Values are a solution at a point. One that does not exist there is NaN: all of them
// outside the domain or its span of time, the adjoint and control without a control,
// and an interface control away from the interface.
type Values struct {
	State, Adjoint, Control float64
	Inside                  bool // the point is on the inside of the interface
}

// Eval returns the solution at each point. Within 1e-6 of the domain's size, a point
// counts as on the boundary or the interface; on the interface it gets the outside value.
func (s *Solution) Eval(points []Point) []Values {
	lenient, machine := *s, loss.NewMachine(s.set, s.threads)
	lenient.data = s.data.lenient() // a bad bound at one of the caller's points must not spoil later calls
	return lenient.data.tabulate(points, func(on side, nodes []node) [][]float64 { return lenient.values(machine, on, nodes) })
}

// EvalExact is Eval for the problem's exact solution. A field that has none is NaN.
func (s *Solution) EvalExact(points []Point) []Values {
	d := s.data.lenient()
	return d.tabulate(points, func(on side, nodes []node) (values [][]float64) {
		for _, f := range d.fields() {
			column := slices.Repeat([]float64{math.NaN()}, len(nodes))
			for p := 0; p < len(nodes) && d.hasExact(f); p++ {
				column[p] = d.exact(f, on, &nodes[p], 0).Value
			}
			values = append(values, column)
		}
		return values
	})
}

// tabulate sorts points by side, and completes what fields gives there with the control.
func (d *data) tabulate(points []Point, fields func(side, []node) [][]float64) []Values {
	nan := math.NaN()
	results := slices.Repeat([]Values{{State: nan, Adjoint: nan, Control: nan}}, len(points))
	var nodes [2][]node
	var indices [2][]int
	onInterface := make([]bool, len(points))
	for i, p := range points {
		if n, place, ok := d.locate(p); ok {
			nodes[n.Side], indices[n.Side], onInterface[i] = append(nodes[n.Side], n), append(indices[n.Side], i), place.OnInterface
		}
	}
	for _, on := range d.region.Sides {
		values := fields(on, nodes[on])
		for k, i := range indices[on] {
			if results[i].State, results[i].Inside = values[state][k], on == inside; d.Control == nil {
				continue
			}
			if results[i].Adjoint = values[adjoint][k]; onInterface[i] || !d.Control.OnInterface {
				results[i].Control = d.control(values[adjoint][k], &nodes[on][k])
			}
		}
	}
	return results
}

// Problem returns the problem that was solved. Its Control and Faces must not be changed.
func (s *Solution) Problem() Problem { return *s.data.Problem }

// Bounds returns the corners of a box around the domain, with one element for each dimension.
func (s *Solution) Bounds() (min, max []float64) {
	bounds, dim := s.data.region.Domain.Bounds, s.data.region.Dim
	return bounds.Min[:dim], bounds.Max[:dim]
}

// InterfacePoints returns about n points spread over the interface, with their normals,
// in no order. With no interface it returns none.
func (s *Solution) InterfacePoints(n int) (points []Point) {
	for _, sample := range s.data.region.OnInterface(max(n, 0), quasi.Sobol(0, probeStream)) {
		points = append(points, Point{X: sample.X, Normal: sample.Normal})
	}
	return points
}
