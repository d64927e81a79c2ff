package patches

import (
	"context"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/hybrid"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/kernels"
)

// A forcing is a field's right side over time, kept as a few vectors and their amounts at each node.
type forcing struct {
	space     *hybrid.Space
	field     pde.Field
	blender   *blender
	tolerance float64

	fixed   dense.Matrix // the initial state, and the right side if it is steady
	varying *subspace    // nil if it is
	known   map[float64][]float64
	largest float64
	work    float64
	smooth  []stretch // nil until they are looked for
}

func newForcing(space *hybrid.Space, f pde.Field, blender *blender, tolerance float64) *forcing {
	g := &forcing{space: space, field: f, blender: blender, tolerance: tolerance, fixed: zeros(space.Rows, 2), known: map[float64][]float64{}}
	put := func(c int, vector dense.Matrix) { frontal.CopyRows(g.fixed.View(0, c, space.Rows, 1), vector) }
	if f == pde.State {
		put(0, space.Initial())
	}
	if space.LoadVaries(f) {
		g.varying = newSubspace(space.Machine, dense.Fill(make([]float64, space.Rows), 1))
	} else {
		put(1, steadyLoad(space, f))
	}
	return g
}

// parts returns the vectors, of which amounts has the columns in turn.
func (g *forcing) parts() []dense.Matrix {
	if g.varying == nil || g.varying.count == 0 {
		return []dense.Matrix{g.fixed}
	}
	return []dense.Matrix{g.fixed, g.varying.vectors()}
}

// amounts returns a row for each node. The initial state enters as what flows into the first step.
func (g *forcing) amounts(ctx context.Context, line *timeline) dense.Matrix {
	times, _ := line.nodes()
	columns := g.fixed.Cols
	if g.varying != nil {
		unknown := func() []float64 {
			return slices.DeleteFunc(slices.Clone(times), func(t float64) bool { return g.known[t] != nil })
		}
		for _, stretch := range g.smoothStretches(ctx, line, unknown()) {
			stretch.fill(g.known, unknown())
		}
		g.read(ctx, unknown())
		columns += g.varying.count
	}
	amounts := zeros(len(times), columns)
	for i, t := range times {
		row := amounts.Row(i)
		if row[1] = 1; i < stepNodes {
			row[0] = stepScheme().inflow[i] / line.length(0)
		}
		copy(row[g.fixed.Cols:], g.known[t])
	}
	return amounts
}

// negligible is the norm of a part of the right side that may be dropped.
func (g *forcing) negligible() float64 {
	// Rows differ in scale by many digits, since some hold boundary values and some sources.
	const margin, leastShare = 1e-4, 1e-13
	return max(margin*g.tolerance, leastShare) * g.largest
}

func (g *forcing) read(ctx context.Context, times []float64) {
	for some := range slices.Chunk(times, lanes) {
		if ctx.Err() != nil {
			return
		}
		padded, blends := slices.Concat(some, slices.Repeat(some[:1], lanes-len(some))), make([][]float64, lanes)
		for i, t := range padded {
			blends[i] = g.blender.at(t)
		}
		loads := g.space.Load(g.field, padded, blends)
		g.work += lanes * (g.space.ReadingWork(g.field) + 6*float64(g.space.Rows*g.varying.count))
		g.largest = max(g.largest, math.Sqrt(g.varying.square(loads)/lanes))
		for rest := clone(loads); g.varying.absorb(rest, g.negligible(), 0) > 0; {
		}
		amounts := g.varying.amounts(loads)
		for i, t := range some {
			g.known[t] = make([]float64, amounts.Rows)
			for k := range amounts.Rows {
				g.known[t][k] = amounts.Row(k)[i]
			}
		}
	}
}

// add adds the right sides that have the amounts in each lane to dst.
func (g *forcing) add(dst, amounts dense.Matrix) {
	first := 0
	for _, part := range g.parts() {
		multiply(g.space.Machine, dst, part, frontal.Rows(amounts, first, part.Cols), kernels.Add)
		first += part.Cols
	}
}

// tested returns the products of the forcing's vectors, a row for each, with a subspace's.
func (g *forcing) tested(basis *subspace) dense.Matrix {
	var all []float64
	for _, part := range g.parts() {
		all = append(all, frontal.Compact(basis.products(part)).Data...)
	}
	return dense.Packed(all, len(all)/max(basis.count, 1), basis.count)
}

// products returns xᵀ·vectors, without the weights.
func (s *subspace) products(x dense.Matrix) dense.Matrix {
	return products(s.machine, x, s.store.View(0, 0, x.Rows, dense.RoundUp(s.count, lanes))).View(0, 0, x.Cols, s.count)
}
