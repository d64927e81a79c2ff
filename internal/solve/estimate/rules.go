package estimate

import (
	"context"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// Times are a rule in time, whose weights add up to the final time.
type Times struct{ Nodes, Weights []float64 }

// GaussTimes returns a rule of some order on each interval between some times, which are in order.
func GaussTimes(ends []float64, order int) (times Times) {
	gauss := mesh.GaussRule(order)
	for i, from := range ends[:len(ends)-1] {
		for k := 0; k < order && ends[i+1] > from; k++ {
			times.Nodes = append(times.Nodes, from+(ends[i+1]-from)*gauss.Nodes[k])
			times.Weights = append(times.Weights, (ends[i+1]-from)*gauss.Weights[k])
		}
	}
	return times
}

// DefaultTimes suits a solution that is smooth in time, but for a few switches in the data.
// A steady problem has one node, of weight 1.
func DefaultTimes(p *pde.Problem) Times {
	const mostSwitches, leastOrder = 16, 4
	if !p.Timed() {
		return Times{[]float64{0}, []float64{1}}
	}
	order, switches := 12, slices.Compact(p.Switches())
	if p.Dim == 3 {
		order = 6
	}
	if len(switches) > mostSwitches {
		switches = nil
	}
	return GaussTimes(slices.Concat([]float64{0}, switches, []float64{p.FinalTime}), max(order-2*len(switches), leastOrder))
}

// Detail is what a solution has that the geometry does not show.
type Detail struct {
	Kinks bool   // along curves that are not known, where a control meets its bounds
	Spots []Spot // where it changes fast
}

// A Spot is a narrow feature.
type Spot struct {
	Center geometry.Vec
	Width  float64
}

// Cover returns a partition on which to measure a solution that is smooth in each subdomain.
// It refines a copy of a fitted tree, and fails only if ctx is done.
func Cover(ctx context.Context, p *pde.Problem, fitted *mesh.Tree, detail Detail, workers *team.Team) (*mesh.Partition, error) {
	// Even orders put no node in the middle of a cell, where data such as sin(r)/r may have no value.
	cells, order := 16, 6
	switch {
	case p.Dim == 1:
		cells = 256
	case p.Dim == 3 && p.Timed():
		cells, order = 2, 4
	case p.Dim == 3:
		cells = 4
	case p.Timed():
		cells = 8
	case detail.Kinks: // across which only small cells help
		cells, order = 64, 4
	}
	tree := fitted.Clone()
	tree.Subdivide(1 / float64(cells))
	// In space a cell has so many nodes that measuring would outlast training, so spots get few.
	spare := [...]int{1: math.MaxInt, 2: math.MaxInt, 3: 24}[p.Dim]
	for pending := tree.Leaves(); len(pending) > 0 && spare > 0 && ctx.Err() == nil; pending = pending[1:] {
		c := pending[0]
		if axes := tree.LongAxes(c); axes != nil && slices.ContainsFunc(detail.Spots, func(s Spot) bool { return s.outgrownBy(c) }) {
			pending, spare = append(pending, tree.Halve(c, axes...)...), spare-1
		}
	}
	partition := mesh.NewPartition(tree, mesh.Orders{Volume: order, Face: order})
	return partition, partition.Update(ctx, workers)
}

// outgrownBy reports whether a cell is wider than both the spot and its own distance from it.
func (s Spot) outgrownBy(c *mesh.Cell) bool {
	var squares float64
	for axis, x := range s.Center {
		gap := max(c.Min[axis]-x, x-c.Max[axis], 0)
		squares += gap * gap
	}
	return c.Longest() > max(s.Width, math.Sqrt(squares))
}
