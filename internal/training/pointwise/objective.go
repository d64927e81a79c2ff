// Package pointwise is a sum of squared residuals, each any Go function of a network's outputs and
// their derivatives at one point. The network is differentiated in closed form, and each residual,
// in the few numbers that it reads, by central differences. No result depends on the number of threads.
package pointwise

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/training/loss"
)

// A Group is some points, and the residuals at each of them.
type Group struct {
	X         dense.Matrix // one row a point
	Scale     []float64    // multiplies a point's residuals
	Residuals []Residual
}

// An Objective is the residuals of some groups, as a function of a trial's parameters.
type Objective struct {
	machine loss.Machine
	trial   *Trial
	workers []worker

	groups []Group
	starts []int // of each group in the vector of residuals, and last its length
	blocks []*block

	sums     dense.Sums[float64]
	jacobian dense.Buffer[float64]
}

// New returns an objective with no groups yet.
func New(machine loss.Machine, trial *Trial) *Objective {
	o := &Objective{machine: machine, trial: trial, workers: make([]worker, machine.Team.Size()), starts: []int{0}}
	for i := range o.workers {
		o.workers[i] = worker{Cursor: Cursor{unknowns: len(trial.Units)}, set: machine.Set, trial: trial}
	}
	return o
}

// Load replaces the groups.
func (o *Objective) Load(groups []Group) {
	o.groups, o.starts, o.blocks = groups, []int{0}, nil
	for g := range groups {
		group, offset := &groups[g], o.Len()
		lanes := o.lanes(g)
		for start := 0; start < group.X.Rows; start += tilePoints {
			b := &block{Group: group, points: dense.Span{Start: start, Len: min(tilePoints, group.X.Rows-start)}, lanes: min(tilePoints, lanes-start)}
			for r := range group.Residuals {
				b.offsets = append(b.offsets, offset+r*lanes+start)
			}
			o.blocks = append(o.blocks, b)
		}
		o.starts = append(o.starts, offset+len(group.Residuals)*lanes)
	}
	o.machine.Team.Run(len(o.blocks), func(_, i int) { o.blocks[i].load(o.trial) })
}

func (o *Objective) lanes(group int) int {
	return dense.RoundUp(o.groups[group].X.Rows, o.machine.Set.Block())
}

// Len returns the length of a vector of residuals. Some of its elements are padding, and zero.
func (o *Objective) Len() int { return o.starts[len(o.starts)-1] }

// Row returns the part of a vector of residuals that belongs to one residual of a group.
func (o *Objective) Row(residuals []float64, group, residual int) []float64 {
	return residuals[o.starts[group]+residual*o.lanes(group):][:o.groups[group].X.Rows]
}

// Err returns a mistake that some residual has reported through [Cursor.Fail].
func (o *Objective) Err() error {
	for i := range o.workers {
		if err := o.workers[i].err; err != nil {
			return err
		}
	}
	return nil
}

// Residuals writes every residual to dst.
func (o *Objective) Residuals(dst, params []float64) {
	o.machine.Team.Run(len(o.blocks), func(w, i int) {
		b := o.blocks[i]
		residuals := o.workers[w].evaluate(b, params, false)
		for r, offset := range b.offsets {
			copy(dst[offset:], residuals.Row(r))
		}
	})
}

// Gradient returns the sum of the squared residuals, and writes its gradient.
func (o *Objective) Gradient(grad, params []float64) float64 {
	total := o.sum(len(params)+1, func(sum []float64, w *worker, b *block) {
		residuals := w.evaluate(b, params, true)
		for r := range residuals.Rows {
			sum[len(params)] += floats.Dot(residuals.Row(r), residuals.Row(r))
		}
		w.addTransposed(sum, residuals.Row)
	})
	floats.ScaleTo(grad, 2, total[:len(params)])
	return total[len(params)]
}

// Transposed writes Jᵀ·weights to dst. params are those of the last Normal or Gradient.
func (o *Objective) Transposed(dst, params, weights []float64) {
	copy(dst, o.sum(len(params), func(sum []float64, w *worker, b *block) {
		if b.partials == nil { // a residual has since taken a new branch, and changed the plan
			w.evaluate(b, params, true)
		} else {
			w.forward(b, params)
		}
		w.addTransposed(sum, func(r int) []float64 { return weights[b.offsets[r]:] })
	}))
}

// sum returns the total of what each block adds to a vector.
func (o *Objective) sum(width int, add func(sum []float64, w *worker, b *block)) []float64 {
	o.machine.Team.Run(o.sums.Reset(o.machine.Set, len(o.blocks), width), func(w, share int) {
		first, end, sum := o.sums.Share(share)
		for _, b := range o.blocks[first:end] {
			add(sum, &o.workers[w], b)
		}
	})
	return o.sums.Total()
}

// chunkRows is about how many rows of the Jacobian exist at once.
const chunkRows = 1024

// Normal writes JᵀJ at params to the upper triangle of dst. The Jacobian is made and used
// a chunk at a time. It gives up as soon as ctx is done.
func (o *Objective) Normal(ctx context.Context, dst dense.Matrix, params []float64) error {
	clear(dst.Data)
	for rest := o.blocks; len(rest) > 0; {
		if err := ctx.Err(); err != nil {
			return err
		}
		starts, rows := []int{0}, 0
		for _, b := range rest {
			if rows += len(b.Residuals) * b.lanes; rows > chunkRows && len(starts)%2 == 1 && len(starts) > 1 {
				break // an even number of blocks keeps two threads busy
			}
			starts = append(starts, rows)
		}
		blocks := len(starts) - 1
		jacobian := o.jacobian.Matrix(len(params), starts[blocks])
		o.machine.Team.Run(blocks, func(w, i int) {
			o.workers[w].evaluate(rest[i], params, true)
			o.workers[w].writeJacobian(jacobian.View(0, starts[i], len(params), starts[i+1]-starts[i]))
		})
		o.machine.Algebra.Gram(dst, jacobian, []dense.Span{{Len: len(params)}})
		rest = rest[blocks:]
	}
	return nil
}
