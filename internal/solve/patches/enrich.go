package patches

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/memory"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/kernels"
)

// An enricher finds the modes that a reduced model lacks. The error e of a field satisfies
// M e′ + A e = residual, and where things change at a rate σ it is about (A + σM)⁻¹·residual. A few
// rates, each factorised once, serve all times. Random sums over time stand for the residuals.
type enricher struct {
	*reduced
	factors map[rate]*frontal.Factor
	mean    []float64
	random  *rand.Rand

	sides   []dense.Buffer[float64] // by rung
	blended dense.Buffer[float64]
}

// A rate is a field's σ, as a rung on a ladder.
type rate struct {
	field pde.Field
	rung  int
}

// rungRatio is, by dimension, that of one rate to the next. Where factors are dear they are few.
var rungRatio = [...]float64{1: 8, 2: 16, 3: 100}

func (n *enricher) shift(rung int) float64 {
	const slowest = 8 // in a run
	return slowest / n.space.Problem.FinalTime * math.Pow(rungRatio[n.space.Problem.Dim], float64(rung))
}

func (n *enricher) factor(ctx context.Context, at rate) (factor *frontal.Factor, err error) {
	if n.space.Problem.SelfAdjoint() {
		at.field = pde.State
	}
	if n.factors[at] == nil {
		if factor, err = n.space.Factorize(ctx, at.field, n.meanBlend(), n.shift(at.rung)); err != nil {
			return nil, err
		}
		n.factors[at], n.work = factor, n.work+n.space.Plan(1).Work
	}
	return n.factors[at], nil
}

// meanBlend is the operator that the factors are of.
func (n *enricher) meanBlend() []float64 {
	if n.mean == nil {
		n.mean = make([]float64, len(n.space.Snapshots))
		for i, t := range n.times {
			floats.AddScaled(n.mean, n.weights[i], n.blender.at(t))
		}
	}
	return n.mean
}

func (n *enricher) release() {
	for _, factor := range n.factors {
		factor.Release()
	}
}

// A sketch is sums over the nodes that one rung serves. The times just after a change have one of their own.
type sketch struct {
	rung  int
	young bool
}

// sketches returns random sums over the nodes: a row for each
// lane. The squares of the sums of any function add up to about its weighted mean square.
func (n *enricher) sketches() map[sketch]dense.Matrix {
	sketches, ladder := map[sketch]dense.Matrix{}, math.Log(rungRatio[n.space.Problem.Dim])
	sketchOf := func(node int) sketch {
		age := n.line.age(n.times[node])
		pace := 1 / max(min(n.line.length(node/stepNodes), 2*age), n.line.early/2)
		if age < n.line.early/2 {
			pace = youngPace / n.line.early
		}
		return sketch{max(int(math.Round(math.Log(pace/n.shift(0))/ladder)), 0), age < n.line.early/2}
	}
	for first := 0; first < len(n.times); {
		// What comes and goes faster than the rate counts only by its mean.
		s, end := sketchOf(first), first+1
		for end < len(n.times) && sketchOf(end) == s && s.young {
			end++
		}
		if sketches[s].Data == nil {
			sketches[s] = zeros(lanes, len(n.times))
		}
		// An error that is made too early to count itself still counts for what it leaves.
		span, counted := floats.Sum(n.spans[first:end]), first
		for counted < len(n.times)-1 && n.line.age(n.times[counted]) < n.line.early {
			counted++
		}
		factor := math.Sqrt(max(floats.Sum(n.weights[first:end]), span*n.weights[counted]/n.spans[counted])/lanes) / span
		for lane := range lanes {
			floats.ScaleTo(sketches[s].Row(lane)[first:end], factor*n.random.NormFloat64(), n.spans[first:end])
		}
		first = end
	}
	return sketches
}

func inOrder(a, b sketch) int {
	if a.rung == b.rung && a.young != b.young {
		return map[bool]int{false: -1, true: 1}[a.young]
	}
	return a.rung - b.rung
}

// youngPace, over the age from which errors count, is the rate for the times before it. The modes
// must hold some of the fastest parts of a sudden change, or those are taken for slower ones, and linger.
const youngPace = 200

// A guess is the fields so far. If it is foreign, its modes have no traces and are not the model's.
type guess struct {
	modes   dense.Matrix
	amounts []dense.Matrix
	foreign bool
}

// enrich adds the corrections to a guess that exceed a tolerance. It returns their relative
// size, and how many modes they made. From a foreign guess it adds the corrected fields.
func (n *enricher) enrich(ctx context.Context, g guess, sizes []float64, tolerance float64) (worst float64, added int, err error) {
	space, sketches := n.space, n.sketches()
	rungs := slices.SortedFunc(maps.Keys(sketches), inOrder)
	controls := n.sketchControl(g, rungs, sketches)
	n.sides = append(n.sides, make([]dense.Buffer[float64], max(len(rungs)-len(n.sides), 0))...)
	for _, f := range space.Problem.Fields() {
		factors, corrections, rates := make([]*frontal.Factor, len(rungs)), make([]dense.Matrix, len(rungs)), n.rates(f, g.amounts[f])
		for i, rung := range rungs {
			memory.Collect()
			if factors[i], err = n.factor(ctx, rate{f, rung.rung}); err != nil {
				return 0, 0, err
			}
			if corrections[i] = n.blank(&n.sides[i]); f == pde.State && controls != nil {
				frontal.CopyRows(corrections[i], controls[rung])
			}
			n.addResidual(corrections[i], g, f, rates, sketches[rung], n.shift(rung.rung))
			n.work += lanes * (2*space.Plan(1).Numbers + float64(space.Rows*(7*n.modes.count+4*rowWork)))
		}
		frontal.SolveEach(factors, corrections)
		var square float64
		for _, correction := range corrections {
			part := n.modes.square(correction)
			if square += part; math.Sqrt(part*float64(len(rungs))) > tolerance*sizes[f] {
				added += n.modes.absorb(correction, 0, min(max(tolerance*sizes[f]/math.Sqrt(part)/keptMargin, leastKept(g)), 0.5))
			}
		}
		worst = max(worst, ratio(math.Sqrt(square), sizes[f]))
	}
	return worst, added, ctx.Err()
}

// addResidual adds some sums over the nodes of a field's residual, without the control. For a
// foreign guess it adds (A + shift·M)·guess too, which leaves no term that needs its traces.
func (n *enricher) addResidual(side dense.Matrix, g guess, f pde.Field, rates, sums dense.Matrix, shift float64) {
	space := n.space
	sum := func(amounts dense.Matrix) dense.Matrix { return widened(times(space.Machine, sums, amounts)) }
	blend := func(amounts dense.Matrix) dense.Matrix {
		x := n.blank(&n.blended)
		multiply(space.Machine, frontal.Rows(x, 0, g.modes.Rows), g.modes, sum(amounts), kernels.Assign)
		return x
	}
	if n.forcings[f].add(side, sum(n.forced[f])); f == pde.Adjoint {
		space.AddObserved(side, 1, blend(g.amounts[pde.State]))
	}
	if g.foreign {
		rates = clone(rates)
		floats.AddScaled(rates.Data, -shift, g.amounts[f].Data)
	}
	space.AddMass(side, -1, blend(rates))
	for k := 0; k < len(space.Snapshots) && !g.foreign; k++ {
		space.AddOperator(side, -1, f, k, blend(scaled(g.amounts[f], func(i int) float64 { return n.blender.at(n.times[i])[k] })))
	}
	clear(side.Data[space.Unknowns*lanes:])
}

// A correction's directions are kept down to the tolerance over this margin.
const keptMargin = 3

// leastKept is the share of a correction below which its directions are not worth keeping: the
// next correction is about that large anyway. A foreign guess is already good in all of them.
func leastKept(g guess) float64 {
	if g.foreign {
		return 0
	}
	return 3e-3
}

// sketchControl returns the sums of the control's load for each rung, or nil if there is none.
func (n *enricher) sketchControl(g guess, rungs []sketch, sketches map[sketch]dense.Matrix) map[sketch]dense.Matrix {
	if n.space.Problem.Control == nil || (g.foreign && !n.space.Problem.Controlled(pde.InDomain)) {
		return nil
	}
	sums := map[sketch]dense.Matrix{}
	for _, rung := range rungs {
		sums[rung] = zeros(n.space.Rows, lanes)
	}
	for first, loads := range n.controlLoads(g.modes, g.amounts[pde.Adjoint], nil) {
		count := min(lanes, len(n.times)-first)
		for _, rung := range rungs {
			if shares := widened(sketches[rung].View(0, first, lanes, count)); floats.Norm(shares.Data, 1) > 0 {
				multiply(n.space.Machine, sums[rung], loads.View(0, 0, loads.Rows, count), shares, kernels.Add)
			}
		}
	}
	return sums
}
