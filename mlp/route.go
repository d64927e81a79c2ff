package mlp

import (
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
)

// A route is the pass that serves a call, and the points that it takes at once.
// It follows from the sizes alone.
type route struct {
	pass       passKind
	tilePoints int
}

type passKind int

// The passes of package engine: closed forms or layer by layer, with points or with neurons in the lanes.
const (
	shallowLanes passKind = iota
	shallowRows
	layeredLanes
	layeredRows
)

// manyChannels is where a block of points outgrows the caches, and their seeds cost more than the layers.
const manyChannels = 16

// leastJacobianByRows is the parameters below which a deep network's rows of a Jacobian are too short to write one by one.
const leastJacobianByRows = 400

// costs are what choosing a route needs to know of a network.
type costs struct {
	deep                          bool
	block, tilePoints             int
	shallowPoints, shallowIfMixed int     // the most that a shallowRows pass takes
	byRows                        float64 // the time of a point with neurons in the lanes, over that in a full block of points
}

func costsOf(layout engine.Layout, block int) costs {
	lanes, filled, taken := max(block/4, 1), 0, 0
	for _, width := range layout.Hidden() {
		filled, taken = filled+width, taken+dense.RoundUp(width, lanes)+lanes // starting a row costs about a vector
	}
	return costs{layout.Deep(), block, layout.TilePoints(), layout.ShallowRowPoints(false), layout.ShallowRowPoints(true), float64(taken) / float64(filled)}
}

// few reports whether so many points leave fewer lanes empty with neurons in the lanes.
func (c *costs) few(points int) bool {
	const most, lanesToStart = 64, 6
	return points == 1 || points < most && float64(points)*c.byRows < float64(dense.RoundUp(points, c.block)+lanesToStart)
}

func (j *job[T]) chooseRoute() {
	n, points := j.net, j.X.Rows
	c, mixed := &n.costs, j.Hessian.Data != nil || j.A.Cols > n.inputs
	few, shallowPoints := c.few(points), c.shallowPoints
	if mixed {
		shallowPoints = c.shallowIfMixed
	}
	switch {
	case shallowPoints > 0 && (j.kind == jacobian || few && (j.kind == forward || points <= shallowPoints)):
		j.route = route{shallowRows, shallowPoints}
	case j.kind == jacobian && (!c.deep || len(n.params) >= leastJacobianByRows), c.deep && (few || j.mostChannels() >= manyChannels):
		if j.route = (route{layeredRows, 1}); points > 1 {
			j.tilePoints = n.layout.LayeredRowPoints(j.mostChannels())
		}
	case c.deep:
		j.route = route{layeredLanes, c.tilePoints}
	case j.kind == backward && points >= 8*c.tilePoints && n.inputs <= 3 && !mixed:
		// Each tile's sums have a cost of their own, and so few rows of coefficients still fit in L1.
		j.route = route{shallowLanes, min(2*c.tilePoints, 512)}
	default:
		j.route = route{shallowLanes, c.tilePoints}
	}
}

// mostChannels bounds the channels of a layered pass.
func (j *job[T]) mostChannels() int {
	channels := 2
	switch {
	case j.kind == backward && (j.Hessian.Data != nil || j.Gradient.Data != nil && j.axesAreCheaper()), j.A.Stride > 0, j.A.Cols > j.net.inputs:
		return channels + j.net.inputs
	case j.A.Data == nil && j.B.Data == nil && j.Hessian.Data == nil && (j.kind != backward || j.Gradient.Data == nil):
		return 1
	}
	return channels + j.constantAxes()
}

// constantAxes counts the second derivatives in an operator whose A is a constant diagonal.
func (j *job[T]) constantAxes() (axes int) {
	for _, coefficient := range j.A.Data[:j.A.Cols] {
		if coefficient != 0 {
			axes++
		}
	}
	return axes
}

// axesAreCheaper reports whether one backward pass with a tangent along each input has fewer
// channels than a pass for each output along its own direction.
func (j *job[T]) axesAreCheaper() bool { return j.net.inputs+2 <= j.net.outputs*(2+j.constantAxes()) }
