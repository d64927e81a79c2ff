package mesh

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
)

// A Gauss is the Gauss–Legendre rule on [0, 1], with its nodes in order.
type Gauss struct{ Nodes, Weights []float64 }

var gaussRules sync.Map

// GaussRule returns the rule with n nodes. It must not be changed.
func GaussRule(n int) *Gauss {
	if g, ok := gaussRules.Load(n); ok {
		return g.(*Gauss)
	}
	g := &Gauss{make([]float64, n), make([]float64, n)}
	quad.Legendre{}.FixedLocations(g.Nodes, g.Weights, 0, 1)
	if g.Nodes[0] > g.Nodes[n-1] {
		slices.Reverse(g.Nodes)
	}
	gaussRules.Store(n, g)
	return g
}

// A quadrature integrates over a box that surfaces cut, one dimension at a time, after R. Saye,
// "High-order quadrature methods for implicitly defined surfaces and volumes in hyperrectangles"
// (2015). Along some axis, the height, each surface is a graph. Lines along it are split where
// they cross, and their integrals are smooth over the base but where a crossing leaves the box
// or meets another. Those places cut the base in turn.
type quadrature struct {
	*Gauss
	dim   int
	nudge vec // a shorter part of a line is left out
}

// A cut is a function at whose zeros the integrand is not smooth.
type cut struct {
	value func(vec) float64
	flat  bool // it is affine
}

// A segment is a part of a line that no cut crosses. Its weight is for the base alone.
type segment struct {
	x        vec
	axis     int
	from, to float64
	weight   float64
}

func (s *segment) at(share float64) vec {
	x := s.x
	x[s.axis] = s.from + share*(s.to-s.from)
	return x
}

// A graph is a cut that may vanish in a box. Along each axis it has a steepness: the least
// share of its slope that lies along that axis, which is negative if the slope changes sign.
// Its rise is the greatest share.
type graph struct {
	cut
	steepness, rise vec
}

// By the dimension of a box: how steep a graph must be for Gauss's rule to converge fast
// over its base, and how often the box may be halved to get there.
var (
	leastSteepness = [...]float64{2: 0.65, 3: 0.45}
	mostHalvings   = [...]int{2: 10, 3: 7}
)

// steepEnough holds graphs that are level along some axis to the standard of the plane.
func steepEnough(graphs []graph) float64 {
	const rounding = 1e-9
	for axis := range len(vec{}) {
		if !slices.ContainsFunc(graphs, func(g graph) bool { return g.rise[axis] > rounding }) {
			return leastSteepness[2]
		}
	}
	return leastSteepness[3]
}

// halves splits a box across the axis along which its curved graphs change most. So a cylinder is never cut into rings.
func halves(box bounds, axes []int, graphs []graph) []bounds {
	var change vec
	for _, g := range graphs {
		for i := 0; i < len(change) && !g.flat; i++ {
			change[i] = max(change[i], (box.Max[i]-box.Min[i])*math.Sqrt(g.rise[i]))
		}
	}
	return box.Halves([]int{slices.MaxFunc(axes, func(a, b int) int { return cmp.Compare(change[a], change[b]) })})
}

func graphsIn(box bounds, axes []int, cuts []cut) (graphs []graph) {
	for _, c := range cuts {
		slopes := slopesNearZero(c.value, box, axes)
		if slopes == nil {
			continue
		}
		least, most := vec{1, 1, 1}, vec{-1, -1, -1}
		for _, slope := range slopes {
			for i, share := range slope {
				least[i], most[i] = min(least[i], share), max(most[i], share)
			}
		}
		g := graph{cut: c}
		for i := range least {
			g.steepness[i], g.rise[i] = max(least[i], -most[i]), max(most[i], -least[i])
		}
		graphs = append(graphs, g)
	}
	return graphs
}

// steepestAxis returns the best height for some graphs. A flat one suits any.
func steepestAxis(graphs []graph, axes []int) (height int, steepness float64) {
	height, steepness = axes[0], math.Inf(-1)
	for _, axis := range axes {
		worst := math.Inf(1)
		for _, g := range graphs {
			if g.flat {
				worst = min(worst, 1+g.steepness[axis])
			} else {
				worst = min(worst, g.steepness[axis])
			}
		}
		if worst > steepness {
			height, steepness = axis, worst
		}
	}
	return height, steepness
}

func without(axes []int, axis int) []int {
	return slices.DeleteFunc(slices.Clone(axes), func(a int) bool { return a == axis })
}

// crossings appends the places where the line through x, along the height, meets a graph in a box.
func (g *graph) crossings(found []float64, x vec, height int, box bounds) []float64 {
	l := line{g.value, x, height}
	if g.flat || g.steepness[height] > 0.2 {
		return l.onlyRoot(found, box.Min[height], box.Max[height])
	}
	return l.roots(found, box.Min[height], box.Max[height])
}

// onWalls returns the cuts of the base at which a graph leaves a box through its floor or ceiling.
func (g *graph) onWalls(height int, box bounds) []cut {
	on := func(wall float64) cut {
		return cut{func(x vec) float64 { x[height] = wall; return g.value(x) }, g.flat}
	}
	return []cut{on(box.Min[height]), on(box.Max[height])}
}

// meeting returns the cut of the base at which a graph meets another cut.
func (g *graph) meeting(other cut, height int, box bounds) cut {
	low, high := box.Min[height], box.Max[height]
	return cut{flat: g.flat && other.flat, value: func(x vec) float64 {
		l := line{g.value, x, height}
		switch below, above := l.at(low), l.at(high); {
		case differ(below, above):
			x[height] = l.rootBetween(low, below, high, above)
		default: // the chord's root continues the graph beyond the box
			x[height] = low + (high-low)*below/(below-above)
			if !g.flat {
				x[height] = min(max(x[height], 2*low-high), 2*high-low)
			}
		}
		return other.value(x)
	}}
}

// segments visits the parts of lines that make up the rule over some axes of a box.
func (q *quadrature) segments(box bounds, axes []int, cuts []cut, halvings int, visit func(*segment)) {
	graphs := make([]graph, 0, len(cuts))
	if len(axes) > 1 {
		graphs = graphsIn(box, axes, cuts)
	} else {
		for _, c := range cuts {
			graphs = append(graphs, graph{cut: c})
		}
	}
	height, steepness := steepestAxis(graphs, axes)
	if len(axes) > 1 && steepness < steepEnough(graphs) && halvings < mostHalvings[len(axes)] {
		for _, half := range halves(box, axes, graphs) {
			q.segments(half, axes, cuts, halvings+1, visit)
		}
		return
	}
	var base []cut
	for i := 0; i < len(graphs) && len(axes) > 1; i++ {
		base = append(base, graphs[i].onWalls(height, box)...)
		for k := range i {
			steeper, other := &graphs[i], &graphs[k]
			if steeper.steepness[height] < other.steepness[height] {
				steeper, other = other, steeper
			}
			base = append(base, steeper.meeting(other.cut, height, box))
		}
	}
	var ends []float64
	var s segment
	q.points(box, without(axes, height), base, 0, func(x vec, weight float64) {
		ends = append(ends[:0], box.Max[height])
		for i := range graphs {
			ends = graphs[i].crossings(ends, x, height, box)
		}
		slices.Sort(ends)
		from := box.Min[height]
		for _, to := range ends {
			if to-from > q.nudge[height] {
				s = segment{x, height, from, to, weight}
				visit(&s)
			}
			from = to
		}
	})
}

// points visits the nodes of the rule over some axes of a box.
func (q *quadrature) points(box bounds, axes []int, cuts []cut, halvings int, visit func(x vec, weight float64)) {
	if len(axes) == 0 {
		visit(box.Min, 1)
		return
	}
	q.segments(box, axes, cuts, halvings, func(s *segment) {
		for i, node := range q.Nodes {
			visit(s.at(node), s.weight*(s.to-s.from)*q.Weights[i])
		}
	})
}

// surface visits the nodes of a rule over the part of a surface that lies in a box, which other cuts may cross.
func (q *quadrature) surface(box bounds, s *geometry.Surface, others []cut, halvings int, visit func(x, normal vec, weight float64)) {
	axes := []int{0, 1, 2}[:q.dim]
	graphs := []graph{{cut: cutOf(s)}}
	if q.dim > 1 {
		if graphs = graphsIn(box, axes, []cut{cutOf(s)}); graphs == nil {
			return
		}
	}
	height, steepness := steepestAxis(graphs, axes)
	if q.dim > 1 && steepness < steepEnough(graphs) && halvings < mostHalvings[len(axes)] {
		for _, half := range halves(box, axes, graphs) {
			q.surface(half, s, others, halvings+1, visit)
		}
		return
	}
	base := graphs[0].onWalls(height, box)
	for _, other := range others {
		base = append(base, graphs[0].meeting(other, height, box))
	}
	var found []float64
	q.points(box, without(axes, height), base, 0, func(x vec, weight float64) {
		found = graphs[0].crossings(found[:0], x, height, box)
		for _, x[height] = range found {
			if normal := geometry.Unit(s.Gradient(x)); math.Abs(normal[height]) > 1e-3 {
				visit(x, normal, weight/math.Abs(normal[height]))
			}
		}
	})
}

func cutOf(s *geometry.Surface) cut { return cut{s.Value, s.Plane != nil} }

func cutsOf(surfaces []*geometry.Surface) (cuts []cut) {
	for _, s := range surfaces {
		cuts = append(cuts, cutOf(s))
	}
	return cuts
}
