package frontal

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/memory"
	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/kernels"
)

// A Machine is a team, with a Worker for each of its members. It runs one operation at a time.
type Machine struct {
	Team    *team.Team
	Workers []*Worker

	// Frugal keeps what mergers add to a factor in single precision. That halves its memory,
	// and a solve with it is then good to about six digits.
	Frugal bool

	pool pool
}

// NewMachine returns a machine with the given kernels and at most so many threads.
func NewMachine(set *kernels.Set[float64], threads int) *Machine {
	m := &Machine{Team: team.New(threads), pool: pool{free: map[int][][]float64{}}}
	for range m.Team.Size() {
		m.Workers = append(m.Workers, &Worker{Set: set})
	}
	return m
}

// Bytes returns the most memory that so many factors of a plan take, while the last is made.
func (m *Machine) Bytes(p *Plan, factors int) float64 {
	var factor, complements, front, most float64
	square := func(n int) float64 { return 8 * float64(n) * float64(n) }
	eliminate := func(n *node, share float64) {
		factor, complements = factor+share*(square(n.size)-square(n.size-n.pivots)), complements+square(n.size-n.pivots)
		front = max(front, square(n.size))
		most = max(most, factor+complements)
		for _, child := range n.children {
			complements -= square(p.nodes[child].size - p.nodes[child].pivots)
		}
	}
	for i := 0; i < len(p.nodes) && p.nodes[i].children == nil; i++ {
		eliminate(&p.nodes[i], 1)
	}
	share := 1.0
	if m.Frugal {
		share = 0.5
	}
	for _, i := range slices.Concat(p.levels...) {
		eliminate(&p.nodes[i], share)
	}
	return float64(factors-1)*factor + most + front
}

// ErrSingular is the error of a system that has no unique solution.
var ErrSingular = errors.New("the linear system is singular")

// A Factor is a factorised system.
type Factor struct {
	plan    *Plan
	steps   []*Elimination // of each node
	machine *Machine
}

// leastToShare returns the size from which the team works on one of a level's fronts together. That
// leaves much to one thread, so it is only for a front that is very large or would keep the others waiting.
func (p *Plan) leastToShare(level []int, threads int) int {
	const least, most = 400, 1600
	var work float64
	for _, i := range level {
		work += math.Pow(float64(min(p.nodes[i].size, most)), 3)
	}
	return min(max(int(math.Cbrt(0.7*work/float64(threads))), least), most)
}

// Factorize takes each element with its own unknowns eliminated, and leaves those as they are.
// It clears the slice, so that their complements can be freed as they are merged.
func (p *Plan) Factorize(ctx context.Context, m *Machine, elements []*Elimination) (*Factor, error) {
	f := &Factor{p, make([]*Elimination, len(p.nodes)), m}
	if slices.Contains(elements, nil) {
		return nil, ErrSingular
	}
	for i, e := range elements {
		own := *e
		f.steps[i], elements[i] = &own, nil
	}
	for _, level := range p.levels {
		memory.Collect()
		leastToShare := p.leastToShare(level, m.Team.Size())
		m.Team.Run(len(level), func(worker, task int) {
			if p.nodes[level[task]].size < leastToShare && ctx.Err() == nil {
				f.merge(level[task], m.Workers[worker], nil)
			}
		})
		for _, i := range level {
			if p.nodes[i].size >= leastToShare && ctx.Err() == nil {
				f.merge(i, m.Workers[0], m.Team)
				memory.Collect()
			}
			if f.steps[i] == nil {
				return nil, cmp.Or(ctx.Err(), ErrSingular)
			}
		}
	}
	return f, nil
}

func (f *Factor) merge(index int, w *Worker, workers *team.Team) {
	n := &f.plan.nodes[index]
	front := w.Front(n.size)
	for c, child := range n.children {
		schur := f.steps[child].Schur
		for _, rows := range n.placements[c] {
			for i := range rows.length {
				to, from := front.Row(rows.to+i), schur.Row(rows.from+i)
				for _, r := range n.placements[c] {
					if c == 0 {
						copy(to[r.to:], from[r.from:][:r.length])
					} else {
						floats.Add(to[r.to:][:r.length], from[r.from:][:r.length])
					}
				}
			}
		}
		if f.plan.nodes[child].children != nil {
			f.machine.pool.give(&f.steps[child].Schur)
		}
		f.steps[child].Schur = dense.Matrix{}
	}
	f.steps[index] = w.eliminate(front, n.pivots, workers, &f.machine.pool, f.machine.Frugal)
}

// Release lets later factorisations have this one's memory. It cannot then be used.
func (f *Factor) Release() {
	for i, step := range f.steps {
		for k := 0; k < len(step.panels) && f.plan.nodes[i].children != nil; k++ {
			p := &step.panels[k]
			f.machine.pool.give(&p.inverse, &p.lower.Matrix, &p.upper.Matrix)
		}
	}
	f.steps = nil
}

// Solve overwrites right sides with the solutions. x is one contiguous column, or whole blocks of them.
func (f *Factor) Solve(x dense.Matrix) { SolveEach([]*Factor{f}, []dense.Matrix{x}) }

// SolveEach is Solve for some factors of one machine, each with right sides of the same shape.
func SolveEach(factors []*Factor, sides []dense.Matrix) {
	m, columns := factors[0].machine, sides[0].Cols
	width := min(columns, max(m.Workers[0].Set.Block(), 16))
	blocks := (columns + width - 1) / width
	m.Team.Run(len(factors)*blocks, func(worker, task int) {
		x, first := sides[task/blocks], task%blocks*width
		factors[task/blocks].solve(m.Workers[worker], x.View(0, first, x.Rows, min(width, columns-first)))
	})
}

func (f *Factor) solve(w *Worker, x dense.Matrix) {
	for i := range f.steps {
		local := w.Gather(x, f.plan.nodes[i].spans)
		f.steps[i].Forward(w, local)
		scatter(x, local, f.plan.nodes[i].spans)
	}
	for i := range slices.Backward(f.steps) {
		local := w.Gather(x, f.plan.nodes[i].spans)
		f.steps[i].Backward(w, local)
		scatter(x, Rows(local, 0, f.steps[i].Pivots), f.plan.nodes[i].spans)
	}
}

// Gather returns some rows of x, one after another. They are valid until the next call.
func (w *Worker) Gather(x dense.Matrix, spans []dense.Span) dense.Matrix {
	rows := 0
	for _, s := range spans {
		rows += s.Len
	}
	local, at := dense.Packed(w.gathered.Slice(rows*x.Cols), rows, x.Cols), 0
	for _, s := range spans {
		CopyRows(Rows(local, at, s.Len), Rows(x, s.Start, s.Len))
		at += s.Len
	}
	return local
}

// scatter undoes Gather, for as many rows as local has.
func scatter(x, local dense.Matrix, spans []dense.Span) {
	for at := 0; at < local.Rows; spans = spans[1:] {
		count := min(spans[0].Len, local.Rows-at)
		CopyRows(Rows(x, spans[0].Start, count), Rows(local, at, count))
		at += count
	}
}
