package points

import (
	"cmp"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/solver"
)

// Curves joins points of a plane interface or boundary into its connected parts, each in order with
// the inside on the left. A closed curve starts where x1 is largest, and ends there too.
func Curves(points []solver.Point) (curves [][]solver.Point) {
	ahead, behind := neighbours(points, 1), neighbours(points, -1)
	starts := make([]int, len(points))
	for i := range starts {
		starts[i] = i
	}
	// The ends of open curves come first.
	rank := func(i int) float64 {
		if behind[i] < 0 {
			return math.MaxFloat64
		}
		return points[i].X[0]
	}
	slices.SortStableFunc(starts, func(a, b int) int { return cmp.Compare(rank(b), rank(a)) })
	visited := make([]bool, len(points))
	for _, i := range starts {
		var curve []solver.Point
		for ; i >= 0 && !visited[i]; i = ahead[i] {
			curve, visited[i] = append(curve, points[i]), true
		}
		if i >= 0 && curve != nil {
			curve = append(curve, points[i])
		}
		if curve != nil {
			curves = append(curves, curve)
		}
	}
	return curves
}

// neighbours returns each point's nearest along the tangent, forwards or backwards; −1 at an end.
func neighbours(points []solver.Point, direction float64) []int {
	nearest, distances := make([]int, len(points)), make([]float64, len(points))
	for i, p := range points {
		nearest[i], distances[i] = -1, math.Inf(1)
		tangent := geometry.Vec{-direction * p.Normal[1], direction * p.Normal[0]}
		for k, q := range points {
			offset := geometry.AddScaled(q.X, -1, p.X)
			// Both tangents count, so that the curve turns a corner and does not cross a neck.
			along := geometry.Dot(offset, tangent) + direction*(q.Normal[0]*offset[1]-q.Normal[1]*offset[0])
			if square := geometry.Dot(offset, offset); along > 0 && square < distances[i] && geometry.Dot(p.Normal, q.Normal) > -0.9 {
				nearest[i], distances[i] = k, square
			}
		}
	}
	const widestGap = 20 // in median gaps
	for i, median := 0, slices.Sorted(slices.Values(distances)); i < len(points); i++ {
		if distances[i] > widestGap*widestGap*median[len(median)/2] {
			nearest[i] = -1
		}
	}
	return nearest
}

// OnControl returns points of the interface or the boundary on which a control acts,
// to tabulate or draw it by. In the plane they are its curves, and otherwise one list.
func OnControl(s *solver.Solution, layout *solver.Layout) [][]solver.Point {
	const enough = 1024 // Curves takes the square of this
	dim, spread := SpaceOf(s).Dim(), layout.InterfacePoints
	if ControlSurface(s) == "boundary" {
		spread = layout.BoundaryPoints
	}
	all := spread([...]int{1: enough, 2: enough, 3: 8 * enough}[dim])
	var acting []solver.Point
	for i, values := range s.Eval(all) {
		if !math.IsNaN(values.Control) {
			acting = append(acting, all[i])
		}
	}
	switch {
	case acting == nil:
		return nil
	case dim == 2:
		return Curves(acting)
	case dim == 1:
		slices.SortFunc(acting, func(a, b solver.Point) int { return cmp.Compare(a.X[0], b.X[0]) })
	}
	return [][]solver.Point{acting}
}
