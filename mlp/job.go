package mlp

import (
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
	"github.com/hcpinn/hcpinn/internal/compute/team"
)

type kind int

const (
	values kind = iota
	gradients
	hessians
	applied
	everything
	jacobians
	backward
)

// A request is the checked arguments of one call. In a backward one, dst, value, gradient
// and hessian are the weights on L N, N, ∇N and ∇∇N.
type request[T Float] struct {
	kind                             kind
	x, dst, value, gradient, hessian Matrix[T]
	op                               Operator[T]
	grad                             []T
}

// A job is the state of one call in progress. Jobs are pooled, with their buffers.
type job[T Float] struct {
	request[T]
	net     *Network[T]
	team    *team.Team
	workers []*worker[T]
	sums    dense.Sums[T]

	factors                  Matrix[T] // for Shallow.Moments
	factorBuffer, sharedTerm dense.Buffer[T]
	tilesPerTask             int

	runTask, runShare func(worker, task int) // bound once, so that calls do not allocate
}

func newJob[T Float](n *Network[T]) *job[T] {
	j := &job[T]{net: n, team: team.New(n.settings.threads)}
	j.workers = make([]*worker[T], j.team.Size())
	j.runTask = func(w, task int) {
		for tile := task * j.tilesPerTask; tile < min((task+1)*j.tilesPerTask, j.tiles()); tile++ {
			j.worker(w).evaluate(j.rows(tile))
		}
	}
	j.runShare = func(w, share int) {
		first, end, sum := j.sums.Share(share)
		for tile := first; tile < end; tile++ {
			j.worker(w).backward(sum, j.rows(tile))
		}
	}
	return j
}

func (j *job[T]) worker(w int) *worker[T] {
	if j.workers[w] == nil {
		j.workers[w] = newWorker(j)
	}
	return j.workers[w]
}

func (j *job[T]) tiles() int { return (j.x.Rows + j.net.tilePoints - 1) / j.net.tilePoints }

func (j *job[T]) rows(tile int) dense.Span {
	first := tile * j.net.tilePoints
	return dense.Span{Start: first, Len: min(j.net.tilePoints, j.x.Rows-first)}
}

func (n *Network[T]) check(method string, x Matrix[T]) sizeCheck[T] {
	check := sizeCheck[T]{method: method, points: x.Rows}
	if n.set == nil {
		check.failf("the network is empty: make one with New or FromLayers")
	}
	check.matrix("x", x, n.Inputs())
	return check
}

func (n *Network[T]) run(check sizeCheck[T], r request[T]) error {
	if check.err == nil {
		loan := n.jobs.Borrow()
		loan.Value.finish(r)
		loan.Return()
	}
	return check.err
}

func (n *Network[T]) runLaplacian(check sizeCheck[T], r request[T], inputs []int) error {
	if check.err != nil {
		return check.err
	}
	loan := n.jobs.Borrow()
	defer loan.Return()
	j, d := loan.Value, n.Inputs()
	a := j.sharedTerm.Slice(d)
	clear(a)
	for i := 0; i < d && len(inputs) == 0; i++ {
		a[i] = 1
	}
	for _, i := range inputs {
		switch {
		case i < 0 || i >= d:
			check.failf("there is no input %d: they run from 0 to %d", i, d-1)
		case a[i] != 0:
			check.failf("input %d is given twice", i)
		default:
			a[i] = 1
		}
	}
	if check.err == nil {
		r.op.A = Matrix[T]{Data: a, Rows: r.x.Rows, Cols: d} // stride 0: the same at every point
		j.finish(r)
	}
	return check.err
}

// finish serves a request.
func (j *job[T]) finish(r request[T]) {
	j.request = r
	n := j.net
	switch {
	case j.narrow():
		j.serveNarrow()
	case r.kind == backward:
		j.team.Run(j.sums.Reset(n.set, j.tiles(), len(n.params)), j.runShare)
		copy(r.grad, j.sums.Total())
	default:
		if !n.layout.Deep() && (r.kind == gradients || r.kind == everything || r.kind == hessians) {
			j.prepareFactors()
		}
		// A task is worth some microseconds, or handing it over costs more than it saves.
		const leastTaskWork = 1 << 16
		j.tilesPerTask = max(1, leastTaskWork/(len(n.params)*n.tilePoints))
		j.team.Run((j.tiles()+j.tilesPerTask-1)/j.tilesPerTask, j.runTask)
	}
	j.request = request[T]{} // lets go of the caller's memory
}

// prepareFactors sets a row a·w[i] for each entry of the gradient, or a·w[i]·w[k]
// for each entry of the Hessian's lower triangle.
func (j *job[T]) prepareFactors() {
	weights, _ := engine.Layer(j.net.layout, j.net.params, 0)
	output, _ := engine.Layer(j.net.layout, j.net.params, 1)
	d, rows := weights.Cols, weights.Cols
	if j.kind == hessians {
		rows = d * (d + 1) / 2
	}
	j.factors = j.factorBuffer.Matrix(output.Rows*rows, weights.Rows)
	for o := range output.Rows {
		for i := range d {
			if j.kind != hessians {
				row := j.factors.Row(o*rows + i)
				for neuron, a := range output.Row(o) {
					row[neuron] = a * weights.Data[neuron*d+i]
				}
				continue
			}
			for k := range i + 1 {
				row := j.factors.Row(o*rows + i*(i+1)/2 + k)
				for neuron, a := range output.Row(o) {
					row[neuron] = a * weights.Data[neuron*d+i] * weights.Data[neuron*d+k]
				}
			}
		}
	}
}
