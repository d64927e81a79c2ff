package mlp

import "github.com/hcpinn/hcpinn/internal/compute/dense"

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

func (j *job[T]) chooseRoute() {
	n, points := j.net, j.X.Rows
	deep, few := n.deep, points == 1 || n.fasterByRows(points)
	switch {
	case few && points <= n.shallowRowPoints || j.kind == jacobian && n.shallowRowPoints > 0:
		j.route = route{shallowRows, n.shallowRowPoints}
	case j.kind == jacobian && (!deep || len(n.params) >= leastJacobianByRows) || deep && (few || j.mostChannels() >= manyChannels):
		if j.route = (route{layeredRows, 1}); points > 1 {
			j.tilePoints = n.layout.LayeredRowPoints(j.mostChannels())
		}
	case deep:
		j.route = route{layeredLanes, n.tilePoints}
	case j.kind == backward && points >= 8*n.tilePoints && n.inputs <= 3 && j.Hessian.Data == nil && j.A.Cols <= n.inputs:
		// Each tile's sums have a cost of their own, and so few rows of coefficients still fit in L1.
		j.route = route{shallowLanes, min(2*n.tilePoints, 512)}
	default:
		j.route = route{shallowLanes, n.tilePoints}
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

// fasterByRows weighs the empty lanes of each layout.
func (n *Network[T]) fasterByRows(points int) bool {
	const most, lanesToStart = 64, 6
	return points < most && float64(points)*n.rowCost < float64(dense.RoundUp(points, n.set.Block())+lanesToStart)
}

// rowCost estimates the time of a point with neurons in the lanes, over its time in a full block of points.
func rowCost(hidden []int, block int) float64 {
	lanes, filled, taken := max(block/4, 1), 0, 0
	for _, width := range hidden {
		filled, taken = filled+width, taken+dense.RoundUp(width, lanes)+lanes // starting a row costs about a vector
	}
	return float64(taken) / float64(filled)
}
