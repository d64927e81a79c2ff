package frontal

import (
	"cmp"
	"context"
	"errors"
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
	const fronts = 3 // one, and the complements that wait for it
	factor := 8 * p.Numbers
	if m.Frugal {
		factor -= 4 * p.mergedNumbers
	}
	return float64(factors)*factor + 8*fronts*float64(p.largest)*float64(p.largest)
}

// ErrSingular is the error of a system that has no unique solution.
var ErrSingular = errors.New("the linear system is singular")

// A Factor is a factorised system.
type Factor struct {
	plan    *Plan
	steps   []*Elimination // of each node
	machine *Machine
}

// leastToShare is the size from which the team works on one front together.
const leastToShare = 400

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
func (f *Factor) Solve(x dense.Matrix) {
	m := f.machine
	width := min(x.Cols, max(m.Workers[0].Set.Block(), 16))
	m.Team.Run((x.Cols+width-1)/width, func(worker, task int) {
		w, columns := m.Workers[worker], x.View(0, task*width, x.Rows, min(width, x.Cols-task*width))
		for i := range f.steps {
			local := w.Gather(columns, f.plan.nodes[i].spans)
			f.steps[i].Forward(w, local)
			scatter(columns, local, f.plan.nodes[i].spans)
		}
		for i := range slices.Backward(f.steps) {
			local := w.Gather(columns, f.plan.nodes[i].spans)
			f.steps[i].Backward(w, local)
			scatter(columns, Rows(local, 0, f.steps[i].Pivots), f.plan.nodes[i].spans)
		}
	})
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
