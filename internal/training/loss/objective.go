package loss

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
	"github.com/hcpinn/hcpinn/internal/compute/hardware"
	"github.com/hcpinn/hcpinn/internal/compute/rowwise"
	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/kernels"
)

// A Machine is the kernels and threads that objectives run on, one call at a time.
type Machine struct {
	Set     *kernels.Set[float64]
	Team    *team.Team
	Algebra *dense.Algebra

	// Objectives come and go, and fresh memory is slow to touch, so the buffers live here.
	workers  []worker
	jacobian *dense.Buffer[float64]
}

// NewMachine returns a machine with the given kernels and at most so many threads.
func NewMachine(set *kernels.Set[float64], threads int) Machine {
	workers := team.New(threads)
	m := Machine{set, workers, dense.NewAlgebra(set, workers, hardware.CoreCaches()), make([]worker, workers.Size()), new(dense.Buffer[float64])}
	for w := range m.workers {
		m.workers[w].kernels = rowwise.For(set)
	}
	return m
}

// An Objective is the residuals of some groups, as a function of the parameters of
// all the networks, laid end to end. No result depends on the number of threads.
type Objective struct {
	Machine
	Frozen []bool // networks whose derivatives count as zero

	layouts   []engine.Layout
	spans     []dense.Span // of each network's parameters
	groups    []Group
	blocks    [][]block // of each group
	pointwise []*block  // those that are not part of a total
	summed    []*block
	lanes     int
	totals    int
	sums      dense.Sums[float64]
	normal    normalState
	residuals dense.Buffer[float64]

	// The call in progress, so that the share's work need not be a new closure.
	params, weights []float64
	active          []*block
	runShare        func(worker, share int)
}

// New lays out the groups for the kernels. A group's rows are all totals, or none is.
func New(machine Machine, layouts []engine.Layout, groups []Group) *Objective {
	o := &Objective{
		Machine: machine, Frozen: make([]bool, len(layouts)), layouts: layouts, groups: groups,
		blocks: make([][]block, len(groups)),
	}
	o.runShare = o.backwardShare
	for w := range o.workers {
		o.workers[w].keepOnly(layouts)
	}
	tile := kernels.MaxPoints
	for _, layout := range layouts {
		o.spans = append(o.spans, dense.Span{Start: o.Params(), Len: layout.Params()})
		tile = min(tile, layout.TilePoints())
	}
	// A small problem gets smaller tiles, or there would be too few to share out evenly.
	points := 0
	for _, group := range groups {
		points += len(group.Rows[0].Scale)
	}
	for tile > 64 && points < 5*tile {
		tile /= 2
	}
	for g := range groups {
		o.split(g, tile)
	}
	all := slices.Concat(o.pointwise, o.summed)
	o.Team.Run(len(all), func(w, i int) {
		b := all[i]
		for e := range b.tiles {
			o.workers[w].slot(o, b.Evals[e].Net, e).fastest.Load(&b.tiles[e], b.pointsOf(e))
			b.tiles[e].Trim()
		}
	})
	o.pointwise = lightestInMiddle(o.pointwise)
	return o
}

// lightestInMiddle orders blocks for workers that start from both ends, so that they finish together.
func lightestInMiddle(blocks []*block) []*block {
	slices.SortStableFunc(blocks, func(a, b *block) int { return b.tiles[0].Work() - a.tiles[0].Work() })
	ordered := make([]*block, len(blocks))
	for i, b := range blocks {
		ordered[[2]int{i / 2, len(blocks) - 1 - i/2}[i%2]] = b
	}
	return ordered
}

func (o *Objective) split(g, tile int) {
	group := &o.groups[g]
	points := len(group.Rows[0].Scale)
	lanes, full := dense.RoundUp(points, o.Set.Block()), tile
	for start := 0; start < points; start += tile {
		if start >= 2*tile && points-start < 2*tile && tile == full && tile >= 128 {
			tile /= 2 // small tiles last, for workers to even out their shares with
		}
		b := block{
			Group: group, points: dense.Span{Start: start, Len: min(tile, points-start)},
			lanes: min(tile, lanes-start), tiles: make([]engine.Tile[float64], len(group.Evals)),
		}
		for r, row := range group.Rows {
			b.offsets = append(b.offsets, o.lanes+r*lanes+start)
			o.totals = max(o.totals, row.Total)
		}
		o.blocks[g] = append(o.blocks[g], b)
	}
	list := &o.pointwise
	if group.Rows[0].Total > 0 {
		list = &o.summed
	}
	for i := range o.blocks[g] {
		*list = append(*list, &o.blocks[g][i])
	}
	o.lanes += len(group.Rows) * lanes
}

// Params returns the number of parameters.
func (o *Objective) Params() int {
	if len(o.spans) == 0 {
		return 0
	}
	last := o.spans[len(o.spans)-1]
	return last.Start + last.Len
}

// Len returns the length of a vector of residuals. Some of its elements are padding, and zero.
func (o *Objective) Len() int { return o.lanes + o.totals }

// Row returns the part of a vector of residuals that belongs to one row of a group.
func (o *Objective) Row(residuals []float64, group, row int) []float64 {
	if len(o.blocks[group]) == 0 {
		return nil
	}
	return residuals[o.blocks[group][0].offsets[row]:][:len(o.groups[group].Rows[row].Scale)]
}

// Totals returns the part of a vector of residuals that holds the totals, in order.
func (o *Objective) Totals(residuals []float64) []float64 { return residuals[o.lanes:] }

func part(vector []float64, s dense.Span) []float64 { return vector[s.Start:][:s.Len] }

// Residuals writes every residual to dst.
func (o *Objective) Residuals(dst, params []float64) {
	o.writeRows(dst, o.pointwise, params)
	o.writeTotals(dst, params)
}

func (o *Objective) writeRows(dst []float64, blocks []*block, params []float64) {
	o.Team.Run(len(blocks), func(w, i int) {
		b := blocks[i]
		o.workers[w].forward(o, b, params)
		for r := range b.Rows {
			o.workers[w].residual(dst[b.offsets[r]:][:b.lanes], b, &b.Rows[r])
		}
	})
}

// writeTotals writes the totals to a vector of residuals, and returns them.
func (o *Objective) writeTotals(dst, params []float64) []float64 {
	o.writeRows(dst, o.summed, params)
	totals := o.Totals(dst)
	clear(totals)
	for _, b := range o.summed {
		for r, row := range b.Rows {
			lanes := dst[b.offsets[r]:][:b.lanes]
			totals[row.Total-1] += floats.Sum(lanes)
			clear(lanes)
		}
	}
	return totals
}

// Gradient returns the sum of the squared residuals, and writes its gradient.
func (o *Objective) Gradient(grad, params []float64) float64 {
	sum := o.backward(o.pointwise, params, nil)
	floats.ScaleTo(grad, 2, sum[:len(grad)])
	loss := sum[len(grad)]
	if o.totals > 0 { // a total weighs its own points, so it takes a pass of its own first
		residuals := o.residuals.Slice(o.Len())
		totals := o.writeTotals(residuals, params)
		floats.AddScaled(grad, 2, o.backward(o.summed, params, residuals)[:len(grad)])
		loss += floats.Dot(totals, totals)
	}
	return loss
}

// backward returns Jᵀ·weights over some blocks. With no weights it takes the
// residuals, and the sum of their squares follows the parameters.
func (o *Objective) backward(blocks []*block, params, weights []float64) []float64 {
	o.active, o.params, o.weights = blocks, params, weights
	o.Team.Run(o.sums.Reset(o.Set, len(blocks), len(params)+1), o.runShare)
	return o.sums.Total()
}

func (o *Objective) backwardShare(worker, share int) {
	w := &o.workers[worker]
	first, end, sum := o.sums.Share(share)
	for _, b := range o.active[first:end] {
		w.forward(o, b, o.params)
		weights := w.zeroWeights(b)
		for r := range b.Rows {
			weight := w.residuals.Slice(b.lanes)
			switch row := &b.Rows[r]; {
			case o.weights == nil:
				w.residual(weight, b, row)
				sum[len(o.params)] += floats.Dot(weight, weight)
			case row.Total > 0:
				dense.Fill(weight, o.weights[o.lanes+row.Total-1])
			default:
				weight = o.weights[b.offsets[r]:]
			}
			w.pullBack(b, &b.Rows[r], weight)
		}
		for e, eval := range b.Evals {
			if !o.Frozen[eval.Net] {
				w.slot(o, eval.Net, e).fastest.Backward(part(sum, o.spans[eval.Net]), weights[e].value, weights[e].applied)
			}
		}
	}
}
