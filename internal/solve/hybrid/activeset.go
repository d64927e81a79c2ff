package hybrid

import (
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
)

// An activeSet is, at each node of a site, −1 or 1 if a steady control is at its lower or upper
// bound, and otherwise 0. Where its edge crosses the site, it is at the fine nodes.
type activeSet []int8

func (a activeSet) uniform() bool {
	return !slices.ContainsFunc(a, func(held int8) bool { return held != a[0] })
}

// An excess is how far the free control, gain·adjoint, is above its lower and its upper bound.
type excess [2][]float64

// excessAt turns the adjoint at a site into the free control, and returns the excess at the site's nodes.
func (b *builder) excessAt(site *ControlSite, values []float64) (over excess) {
	floats.Scale(b.Problem.Control.Gain(), values)
	both := b.scratch(&b.small, 2, len(values))
	return excess{floats.SubTo(both.Row(0), values, site.Lower), floats.SubTo(both.Row(1), values, site.Upper)}
}

// nearEdge reports whether the control may meet a bound between a site's nodes, or beyond the last.
func (over excess) nearEdge() bool {
	const reach = 0.2 // of the range at the nodes
	return slices.ContainsFunc(over[:], func(values []float64) bool {
		low, high := slices.Min(values), slices.Max(values)
		return low < reach*(high-low) && high > -reach*(high-low) && !math.IsInf(high-low, 0)
	})
}

// refine returns the excess at the fine nodes. Over a bound that is not there, it is NaN or infinite.
func (b *builder) refine(site *ControlSite, over excess) excess {
	for side, values := range over {
		if over[side] = b.oversample(&b.fine[side], site, values); math.IsInf(floats.Sum(values), 0) {
			dense.Fill(over[side], math.NaN())
		}
	}
	return over
}

// activeSetAt returns that of an excess, in scratch memory.
func (b *builder) activeSetAt(site *ControlSite, over excess) activeSet {
	if site.grid != scattered && over.nearEdge() {
		over = b.refine(site, over)
	}
	b.held = slices.Grow(b.held[:0], len(over[0]))[:len(over[0])]
	for node := range b.held {
		if b.held[node] = 0; over[0][node] < 0 {
			b.held[node] = -1
		} else if over[1][node] > 0 {
			b.held[node] = 1
		}
	}
	if b.held.uniform() {
		return b.held[:len(site.Weights)]
	}
	return b.held
}

// clamp turns the free control at a site's nodes into the control under an active set.
func (b *builder) clamp(site *ControlSite, values []float64, over excess, active activeSet) {
	if len(active) == len(values) {
		for node, held := range active {
			values[node] = [3]float64{site.Lower[node], values[node], site.Upper[node]}[held+1]
		}
		return
	}
	over = b.refine(site, over)
	correction := over[0]
	for node, held := range active {
		correction[node] = [3]float64{-over[0][node], 0, -over[1][node]}[held+1]
	}
	b.addProjection(values, site, correction)
}

// AddControl adds the load of the steady control that an adjoint gives to dst.
func (s *Space) AddControl(dst, adjoint dense.Matrix) {
	s.visitControls(dst, adjoint, func(b *builder, _ *Element, site *ControlSite, values dense.Matrix) {
		over := b.excessAt(site, values.Data)
		b.clamp(site, values.Data, over, b.activeSetAt(site, over))
	})
}

// AddHeldControl is AddControl for the active set that is held.
func (s *Space) AddHeldControl(dst, adjoint dense.Matrix) {
	s.visitControls(dst, adjoint, func(b *builder, _ *Element, site *ControlSite, values dense.Matrix) {
		b.clamp(site, values.Data, b.excessAt(site, values.Data), site.held)
	})
}

// MeasureControl calls visit for each site, on any thread, with ∫ u² for the steady control that an
// adjoint gives, and the measure on which that is free. Between two bounds it is so at least at one node.
func (s *Space) MeasureControl(adjoint dense.Matrix, visit func(e *Element, square, free float64)) {
	s.visitControls(dense.Matrix{}, adjoint, func(b *builder, e *Element, site *ControlSite, values dense.Matrix) {
		active := b.activeSetAt(site, b.excessAt(site, values.Data))
		var square, free float64
		for node, weight := range site.Weights {
			u := min(max(values.Data[node], site.Lower[node]), site.Upper[node])
			square += weight * u * u
		}
		for _, held := range active {
			free += float64(1 - held*held)
		}
		if !active.uniform() && !slices.Equal(site.Lower, site.Upper) {
			free = max(free, 1)
		}
		visit(e, square, free/float64(len(active))*floats.Sum(site.Weights))
	})
}

// Hold holds the active set of an adjoint, and reports whether that is a change.
func (s *Space) Hold(adjoint dense.Matrix) bool {
	var moved atomic.Bool
	s.visitControls(dense.Matrix{}, adjoint, func(b *builder, e *Element, site *ControlSite, values dense.Matrix) {
		if b.hold(e, site, values.Data) {
			moved.Store(true)
		}
	})
	return moved.Load()
}

// HoldAt is Hold for one site, and the adjoint at its nodes. With none, the control is taken to be free.
func (s *Space) HoldAt(e *Element, site *ControlSite, adjoint []float64) {
	if adjoint == nil {
		site.held = make(activeSet, len(site.Weights))
		return
	}
	s.builders[0].hold(e, site, adjoint)
}

// Holds reports whether a site has an active set yet.
func (site *ControlSite) Holds() bool { return site.held != nil }

func (b *builder) hold(e *Element, site *ControlSite, adjoint []float64) (moved bool) {
	active := b.activeSetAt(site, b.excessAt(site, adjoint))
	if moved = !slices.Equal(active, site.held); moved {
		site.held, e.coupled = slices.Clone(active), nil
	}
	return moved
}

// freeProducts returns ∫ u v over the part of a site where the control is free, and the column at which that starts.
func (b *builder) freeProducts(e *Element, site *ControlSite) (first int, products dense.Matrix) {
	skipped := max(e.gauges-site.First, 0)
	rows, nodes := site.Tests.Rows-skipped, len(site.Weights)
	if skipped > 0 && e.observed.Data != nil && site.held.uniform() {
		return 0, frontal.Rows(e.observed, 1, rows)
	}
	both, products := b.values.Zeros(2*rows, b.Lanes(nodes)), b.square.Zeros(rows, rows)
	tests, freed := frontal.Rows(both, 0, rows), frontal.Rows(both, rows, rows)
	frontal.CopyRows(tests.View(0, 0, rows, nodes), frontal.Rows(site.Tests, skipped, rows))
	free := b.fine[1].Slice(len(site.held))
	for node, held := range site.held {
		free[node] = float64(1 - held*held)
	}
	for i := range rows {
		if test, dst := tests.Row(i)[:nodes], freed.Row(i)[:nodes]; len(free) == nodes {
			floats.MulTo(dst, test, free)
		} else {
			fine := b.oversample(&b.fine[0], site, test)
			floats.Mul(fine, free)
			b.addProjection(dst, site, fine)
		}
	}
	b.addProducts(products, tests, freed, func(node int) float64 { return site.Weights[node] }, nodes)
	return site.First + skipped - e.gauges, products
}
