package patches

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/course"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/hybrid"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A marcher solves each level of a problem in time. One mesh serves all times, the solution is a
// sum of modes on it, and their amounts are polynomials on steps that only ever get finer.
type marcher struct {
	line    *timeline
	blender *blender
	course  *course.Course
	dear    bool // modes have taken many rounds to grow from nothing, as they do for a front that is carried along
}

// settlingTime is about that in which the slowest material forgets its start.
func settlingTime(space *hybrid.Space) (longest float64) {
	problem := space.Problem
	for _, piece := range space.Partition.Pieces {
		c := problem.Coefficients(piece.Subdomain, &pde.Point{X: piece.Inner})
		longest = max(longest, c.Capacity*math.Pow(problem.Size()/math.Pi, 2)/c.Beta[0][0])
	}
	return longest
}

// newMarcher takes spaces that are not yet built, of which the first has its partition.
func newMarcher(c *course.Course, spaces ...*hybrid.Space) *marcher {
	const samples = 200 // for an operator that varies between the nodes of the first steps
	problem := spaces[0].Problem
	m := &marcher{course: c, line: newTimeline(problem, settlingTime(spaces[0]))}
	revealPulses(problem, m.line)
	times, _ := m.line.nodes()
	for i := range samples {
		times = append(times, problem.FinalTime*(float64(i)+0.5)/samples)
	}
	m.blender = newBlender(problem, spaces[0].Partition, times)
	for _, space := range spaces {
		space.Snapshots = m.blender.snapshots
	}
	return m
}

// The rounds in which modes are added.
const (
	mostRounds, mostModes = 80, 480
	dearRounds            = 7 // after which the error is usually below the plateau

	// So many rounds in a row that gain little have met rounding. Above the plateau they have not:
	// the error stays there until the modes have followed a front across the domain.
	mostIdleRounds, plateau = 6, 1e-3

	restartModes = 128 // from which a round's time goes into the steps, and those of early guesses are dropped
)

func (m *marcher) solve(ctx context.Context, space *hybrid.Space, lower *answer, earlier *patchwork.Solution, tolerance float64) (*answer, error) {
	r := &reduced{space: space, modes: newSubspace(space.Machine, space.Weights()), sweeper: sweeper{machine: space.Machine, line: m.line, blender: m.blender}}
	for _, f := range space.Problem.Fields() {
		r.forcings = append(r.forcings, newForcing(space, f, m.blender, tolerance))
	}
	r.follow(ctx)
	n := &enricher{reduced: r, factors: map[rate]*frontal.Factor{}, random: rand.New(rand.NewPCG(1, 2))}
	if err := n.start(ctx, lower, earlier, tolerance, m.dear); err != nil {
		return nil, err
	}
	lacking := 100 * tolerance
	var unsolved, stepping float64
	least, idle, restartAt := math.Inf(1), 0, restartModes
	for round := 1; ; round++ {
		// Nothing is solved more finely than the modes so far deserve.
		r.project()
		goal := max(tolerance, lacking/30) / 2
		before := zeros(len(r.times), r.modes.count)
		frontal.CopyRows(before.View(0, 0, before.Rows, r.amounts[pde.State].Cols), r.amounts[pde.State])
		unsolved = r.solve(ctx, goal)
		change := ratio(r.size(difference(before.Data, r.amounts[pde.State].Data)), r.sizes()[pde.State])
		for stepping = r.stepError(); lower == nil && stepping > goal && r.refineSteps(ctx, goal); stepping = r.stepError() {
			unsolved = r.solve(ctx, goal)
		}
		if r.modes.count >= restartAt {
			r.restart(tolerance)
			restartAt = max(restartModes, r.modes.count*5/4)
		}
		var added int
		var err error
		amounts, count := r.amounts, r.modes.count
		if lacking, added, err = n.enrich(ctx, guess{modes: r.modes.vectors(), amounts: amounts}, r.sizes(), tolerance); err != nil {
			return nil, err
		}
		// The corrections miss how errors add up over time, and a round seldom gains more than this.
		const mostGain = 20
		if added > 0 {
			lacking = max(lacking, change/mostGain)
		}
		m.course.Tell(fmt.Sprintf("%d patches, %d steps in time, rank %d", len(space.Elements), m.line.steps(), count), m.course.Steps(), 0, lacking*lacking)
		if idle++; lacking < leastProgress*least || lacking > plateau {
			least, idle = lacking, 0
		}
		m.dear = m.dear || (round > dearRounds && lacking > plateau)
		if (goal < tolerance && (added == 0 || lacking <= tolerance)) || round == mostRounds || idle == mostIdleRounds || count >= mostModes || !pde.Finite(lacking) {
			r.modes.count = count
			break
		}
		if added == 0 {
			lacking = min(lacking, tolerance)
		}
	}
	slowest, err := n.factor(ctx, rate{pde.State, 0})
	if err != nil {
		return nil, err
	}
	a, tally := r.answer(tolerance), newControlTally(space)
	a.flows, a.control = r.flows(slowest, n.shift(0), n.meanBlend(), tally), tally.size(space)
	a.bytes = space.Machine.Bytes(space.Plan(1), len(n.factors)) + 8*float64(space.Rows*(2*r.modes.store.Cols+(7+len(n.sides))*lanes))
	a.crowded = r.modes.count >= mostModes
	a.unsolved, a.release = math.Sqrt(unsolved*unsolved+lacking*lacking+stepping*stepping)+m.blender.misfit, n.release
	a.dual = func(sides []dense.Matrix) {
		for _, side := range sides {
			slowest.Solve(side)
		}
	}
	return a, nil
}

// leastRankToReuse is that of a right side, such as a moving source, whose modes are dear enough to take over.
// For a simpler one, the modes that grow from nothing are fewer and better.
const leastRankToReuse = 12

// start makes the first modes: from the lower degree's answer, the last level's solution, or nothing.
func (n *enricher) start(ctx context.Context, lower *answer, earlier *patchwork.Solution, tolerance float64, dear bool) error {
	space := n.space
	g := guess{modes: zeros(space.Interior, 1), foreign: true}
	nothing, rank := slices.Repeat([]dense.Matrix{zeros(len(n.times), 1)}, len(n.forcings)), n.forced[pde.State].Cols
	switch {
	case rank < leastRankToReuse && !dear:
		g.amounts = nothing
	case lower != nil:
		wide := zeros(lower.modes.Rows, dense.RoundUp(lower.modes.Cols, lanes))
		frontal.CopyRows(wide.View(0, 0, wide.Rows, lower.modes.Cols), lower.modes)
		g.modes, g.amounts = zeros(space.Interior, wide.Cols), lower.amounts
		space.Project(g.modes, lower.space, wide)
		g.modes.Cols = lower.modes.Cols
	case earlier != nil:
		g.modes = space.Adopt(earlier)
		for _, f := range space.Problem.Fields() {
			amounts := zeros(len(n.times), g.modes.Cols)
			frontal.CopyRows(amounts.View(0, 0, amounts.Rows, amounts.Cols-1), n.line.sample(earlier.History, f))
			for i := 0; i < amounts.Rows && f == pde.State; i++ {
				amounts.Row(i)[amounts.Cols-1] = 1
			}
			g.amounts = append(g.amounts, amounts)
		}
	default:
		g.amounts = nothing
	}
	wide := zeros(g.modes.Rows, dense.RoundUp(g.modes.Cols, lanes))
	frontal.CopyRows(wide.View(0, 0, wide.Rows, g.modes.Cols), g.modes)
	gram, sizes := products(space.Machine, g.modes, n.modes.weigh(wide)).View(0, 0, g.modes.Cols, g.modes.Cols), []float64(nil)
	for _, amounts := range g.amounts {
		weighted := scaled(amounts, func(i int) float64 { return n.weights[i] })
		sizes = append(sizes, math.Sqrt(max(floats.Dot(times(space.Machine, weighted, gram).Data, frontal.Compact(amounts).Data), 0)))
	}
	if _, _, err := n.enrich(ctx, g, sizes, tolerance); err != nil {
		return err
	}
	if n.modes.count == 0 { // nothing drives the fields, but the model needs a mode to say so
		unit := n.blank(&n.blended)
		unit.Data[0] = 1
		n.modes.absorb(unit, 0, 0)
	}
	own := transpose(n.modes.amounts(wide).View(0, 0, n.modes.count, g.modes.Cols))
	n.amounts = []dense.Matrix{times(space.Machine, g.amounts[pde.State], own)}
	return nil
}

// restart keeps only those blends of the modes that the fields need at some time.
func (r *reduced) restart(tolerance float64) {
	const margin = 100
	kept := r.needed(tolerance/margin, func(int) float64 { return 1 / float64(len(r.times)) })
	r.modes.keep(kept)
	for f, amounts := range r.amounts {
		r.amounts[f] = times(r.space.Machine, amounts, transpose(kept))
	}
}

// needed returns, as rows, orthonormal blends of the modes that leave a share of the fields, under a weight for each node.
func (r *reduced) needed(share float64, weight func(node int) float64) dense.Matrix {
	var rows [][]float64
	count := r.modes.count
	for f, size := range r.sizes() {
		weighted := scaled(r.amounts[f], func(i int) float64 { return ratio(math.Sqrt(weight(i)), max(size, math.SmallestNonzeroFloat64)) })
		rows = slices.AppendSeq(rows, slices.Chunk(weighted.Data, count))
	}
	blends := spanning(rows, share)
	r.work += solveWork * float64(len(rows)*count*len(blends))
	if blends == nil {
		return zeros(1, count)
	}
	return dense.Packed(slices.Concat(blends...), len(blends), count)
}

func (r *reduced) stepParts() []float64 {
	parts, history := make([]float64, r.line.steps()), r.line.history(r.amounts)
	for f, size := range r.sizes() {
		for step, square := range r.line.stepErrors(history.Amounts[f]) {
			parts[step] += ratio(square, size*size)
		}
	}
	return parts
}

// stepError is the relative error that the steps in time leave.
func (r *reduced) stepError() float64 { return math.Sqrt(floats.Sum(r.stepParts())) }

// refineSteps halves those that cause most of the error, and reports whether it could.
func (r *reduced) refineSteps(ctx context.Context, goal float64) bool {
	parts, history := r.stepParts(), r.line.history(r.amounts)
	order, rest := make([]int, len(parts)), floats.Sum(parts)
	floats.ArgsortStable(parts, order)
	first := len(order)
	for bound := max(goal*goal/4, rest/1e4); first > 0 && rest > bound; first-- {
		rest -= parts[first-1]
	}
	if ctx.Err() != nil || !r.line.halve(order[first:]) {
		return false
	}
	r.follow(ctx)
	r.amounts = []dense.Matrix{r.line.sample(history, pde.State)}
	return true
}

// answer keeps only those blends of the modes that the fields need, which are far fewer.
func (r *reduced) answer(tolerance float64) *answer {
	const margin = 30
	space, count := r.space, r.modes.count
	a := &answer{space: space, weights: r.weights, reportedWeights: r.line.weights(reportedLogShare[space.Problem.Dim])}
	kept := r.needed(tolerance/margin, func(node int) float64 { return r.weights[node] })
	a.modes = times(space.Machine, r.modes.store.View(0, 0, space.Interior, count), transpose(kept))
	for _, amounts := range r.amounts {
		a.amounts = append(a.amounts, times(space.Machine, amounts, transpose(kept)))
	}
	a.history, a.work = r.line.history(a.amounts), r.work
	for _, g := range r.forcings {
		a.work += g.work
	}
	return a
}

// spanning consumes some vectors, and returns orthonormal ones that leave no more of them all than a norm.
func spanning(vectors [][]float64, leave float64) (basis [][]float64) {
	squares := make([]float64, len(vectors))
	for len(basis) < len(vectors[0]) {
		for i, v := range vectors {
			squares[i] = floats.Dot(v, v)
		}
		if total := floats.Sum(squares); !(total > leave*leave) || math.IsInf(total, 0) {
			break
		}
		next := slices.Clone(vectors[floats.MaxIdx(squares)])
		for _, known := range basis {
			floats.AddScaled(next, -floats.Dot(next, known), known)
		}
		floats.Scale(1/floats.Norm(next, 2), next)
		for _, v := range vectors {
			floats.AddScaled(v, -floats.Dot(v, next), next)
		}
		basis = append(basis, next)
	}
	return basis
}
