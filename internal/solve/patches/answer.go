package patches

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/hybrid"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
)

// An answer is a problem solved in one space. A field at some time is a blend of the columns of modes.
type answer struct {
	space *hybrid.Space
	modes dense.Matrix

	// amounts are by field, with a row for each of some times and a column for each mode. The
	// weights of those times sum to 1. A steady problem has one time, and a mode for each field.
	amounts                  []dense.Matrix
	weights, reportedWeights []float64 // the first favour early times more
	history                  *patchwork.History

	// dual overwrites a right side for each field with the sensitivity of that sum to each field's equation.
	dual    func(sides []dense.Matrix)
	release func() // the memory that dual needs

	flows    Flows
	control  controlSize
	work     float64 // multiply-adds
	bytes    float64 // that it took beside the space
	unsolved float64 // the relative error that iterations and steps in time have left
	crowded  bool    // it has as many modes as can be afforded
}

// Flows are ∫ n·β∇T over each face, at each of some times. The last is the final time.
type Flows struct {
	Times  []float64
	ByFace map[string][]float64
}

// solution returns the answer as networks, on a tree of their own.
func (a *answer) solution(settings Settings) *patchwork.Solution {
	space := a.space
	tree, copies := space.Partition.Clone(), map[*mesh.Cell]*mesh.Cell{}
	leaves := tree.Leaves()
	for i, leaf := range space.Partition.Leaves() {
		copies[leaf] = leaves[i]
	}
	s := &patchwork.Solution{Tree: tree, Patches: map[*mesh.Cell][]*patchwork.Patch{}, History: a.history, Set: settings.Set, Threads: settings.Threads}
	made := make([]*patchwork.Patch, len(space.Elements))
	space.Machine.Team.Run(len(made), func(worker, i int) { made[i] = space.Patch(worker, space.Elements[i], a.modes, a.amounts[0].Cols) })
	for i, patch := range made {
		leaf := copies[space.Elements[i].Piece.Cell]
		s.Layer, s.Patches[leaf] = patch.Layer, append(s.Patches[leaf], patch)
	}
	return s
}

// norm is that in L² of the function with some amounts of the outputs.
func norm(space *hybrid.Space, x []float64) float64 {
	var square float64
	for _, e := range space.Elements {
		own := x[e.Own().Start:][:len(e.Modes)]
		square += e.Volume * floats.Dot(own, own)
	}
	return math.Sqrt(square)
}

func liftNorm(space *hybrid.Space) float64 {
	var square float64
	for _, e := range space.Elements {
		square += e.Volume * floats.Dot(e.LiftPart, e.LiftPart)
	}
	return math.Sqrt(square)
}

// A controlSize is what the control's error is judged by.
type controlSize struct {
	square float64                     // ∫ u²
	free   map[*hybrid.Element]float64 // the measure of each element's sites on which it is within its bounds
}

// A controlTally sums a controlSize over any threads.
type controlTally map[*hybrid.Element]*[2]float64

func newControlTally(space *hybrid.Space) controlTally {
	tally := controlTally{}
	for _, e := range space.Elements {
		tally[e] = new([2]float64)
	}
	return tally
}

func (t controlTally) size(space *hybrid.Space) controlSize {
	size := controlSize{free: map[*hybrid.Element]float64{}}
	for _, e := range space.Elements {
		size.square, size.free[e] = size.square+t[e][0], t[e][1]
	}
	return size
}

// project turns the adjoint at a site into the control, in place. The bounds have a column for
// each column of values, or one for all. With a sum it also tallies the columns, by their weights.
func project(values dense.Matrix, gain float64, lower, upper dense.Matrix, site *hybrid.ControlSite, weights []float64, sum *[2]float64) {
	for node, share := range site.Weights {
		row, lows, highs := values.Row(node)[:len(weights)], lower.Row(node), upper.Row(node)
		low, high := lows[0], highs[0]
		for c, p := range row {
			if len(lows) > 1 {
				low, high = lows[c], highs[c]
			}
			u := gain * p
			if u < low {
				u = low
			} else if u > high {
				u = high
			} else if sum != nil {
				sum[1] += share * weights[c]
			}
			if row[c] = u; sum != nil {
				sum[0] += share * weights[c] * u * u
			}
		}
	}
}
