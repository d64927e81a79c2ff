package figure

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/vg"

	"github.com/hcpinn/hcpinn/internal/command/points"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/solver"
)

// A view is a rectangle of the plane, or of a slice of space, with so many pixels.
type view struct {
	axes     [3]int  // across, up, and along the line of sight
	depth    float64 // along the last
	min, max [2]float64
	size     [2]int
	names    [2]string
	where    string // what sets it apart from the other views, if anything
	edges    []solver.Edge
}

// planes are the axes of the views.
var planes = [3][3]int{{0, 1, 2}, {0, 2, 1}, {1, 2, 0}}

// thinnest is the least ratio of a view's sides. A thinner domain is stretched to it.
const thinnest = 0.3

func spaceOf(layout *solver.Layout) points.Space {
	low, high := layout.Bounds()
	return points.Space{Min: low, Max: high}
}

// wholeView returns one of all the space, in which a square has a side of so many pixels.
func wholeView(space points.Space, axes [3]int, side int) *view {
	v := &view{axes: axes}
	for i, axis := range axes[:2] {
		v.min[i], v.max[i], v.names[i] = space.Min[axis], space.Max[axis], space.Columns()[axis]
	}
	aspect := (v.max[1] - v.min[1]) / (v.max[0] - v.min[0])
	shown := min(max(aspect, thinnest), 1/thinnest)
	if shown != aspect {
		thin := 0
		if aspect < shown {
			thin = 1
		}
		v.names[thin] += fmt.Sprintf(" (stretched %.3g×)", max(shown/aspect, aspect/shown))
	}
	// The area is kept, so that a long domain gets a long picture.
	v.size = [2]int{int(float64(side) / math.Sqrt(shown)), int(float64(side) * math.Sqrt(shown))}
	return v
}

func (v *view) title(parts ...string) string {
	return strings.Join(slices.DeleteFunc(append(parts, v.where), func(part string) bool { return part == "" }), ", ")
}

// at returns the point of a pixel. The outermost lie on the view's very edges.
func (v *view) at(i, j int) (x [3]float64) {
	x[v.axes[0]], x[v.axes[1]], x[v.axes[2]] = points.Between(v.min[0], v.max[0], i, v.size[0]), points.Between(v.min[1], v.max[1], j, v.size[1]), v.depth
	return x
}

func (v *view) pixelOf(x [3]float64) (at [2]float64) {
	for i := range at {
		at[i] = float64(v.size[i]-1) * (x[v.axes[i]] - v.min[i]) / (v.max[i] - v.min[i])
	}
	return at
}

// resized returns the view with more or fewer pixels.
func (v *view) resized(factor float64) *view {
	other := *v
	other.size = [2]int{int(factor * float64(v.size[0])), int(factor * float64(v.size[1]))}
	return &other
}

// lines returns those of a panel's edges that are wanted.
func (p panel) lines(wanted func(solver.Edge) bool) (lines [][2]vg.Point) {
	for _, edge := range p.edges {
		if wanted(edge) {
			lines = append(lines, [2]vg.Point{p.place(edge.From), p.place(edge.To)})
		}
	}
	return lines
}

// viewsOf returns the plane, with a close-up if it is stretched, or three slices of space. It also says how many go in a row.
func viewsOf(layout *solver.Layout) (views []*view, perRow int) {
	const planeSide, sliceSide = 500, 340
	space := spaceOf(layout)
	if space.Dim() == 2 {
		whole := wholeView(space, planes[0], planeSide)
		whole.edges = layout.Edges(2, 0)
		if detail := whole.closeUp(); detail != nil {
			return []*view{whole, detail}, 1 + min(whole.size[1]/whole.size[0], 1)
		}
		return []*view{whole}, 1
	}
	features := slices.Concat(layout.InterfacePoints(2048), slices.DeleteFunc(layout.BoundaryPoints(512), func(p solver.Point) bool {
		return slices.ContainsFunc(planes[0][:], func(axis int) bool { return p.X[axis] == space.Min[axis] || p.X[axis] == space.Max[axis] })
	}))
	for _, axes := range planes {
		v, along := wholeView(space, axes, sliceSide), axes[2]
		depth := richestSlice(features, along, space.Min[along], space.Max[along])
		// A slice that lay in a flat interface would show both its sides.
		v.depth, v.where = depth+3*geometry.Nearness*floats.Distance(space.Min, space.Max, math.Inf(1)), fmt.Sprintf("x%d = %.6g", along+1, depth)
		v.edges, views = layout.Edges(along, v.depth), append(views, v)
	}
	return views, len(views)
}

// richestSlice returns a round coordinate at which a slice cuts squarely through much of some surfaces.
func richestSlice(surface []solver.Point, axis int, low, high float64) float64 {
	const candidates, blur, loyalty = 41, 12, 1.3 // another slice must beat the middle one by this
	surface = slices.DeleteFunc(slices.Clone(surface), func(p solver.Point) bool { return math.Abs(p.Normal[axis]) > 0.99 })
	var xs []float64
	for _, p := range surface {
		xs = append(xs, p.X[axis])
	}
	if first, last := spanOf(xs); last-first > geometry.Nearness*(high-low) {
		low, high = first, last
	}
	scores := make([]float64, candidates)
	for k := range scores {
		for _, p := range surface {
			offset := blur * (p.X[axis] - points.Between(low, high, k, candidates)) / (high - low)
			scores[k] += (1 - p.Normal[axis]*p.Normal[axis]) * math.Exp(-offset*offset)
		}
	}
	best := floats.MaxIdx(scores)
	if scores[best] <= loyalty*scores[candidates/2] {
		best = candidates / 2
	}
	step := math.Pow(10, math.Floor(math.Log10((high-low)/20)))
	return step*math.Round(points.Between(low, high, best, candidates)/step) + 0 // and so never −0
}
