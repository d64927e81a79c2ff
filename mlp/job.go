package mlp

import (
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/reuse"
	"github.com/hcpinn/hcpinn/internal/compute/rowwise"
	"github.com/hcpinn/hcpinn/internal/compute/team"
)

// A job is the state of one call in progress. Jobs are reused, with their buffers.
type job[T Float] struct {
	request[T]
	route
	net      *Network[T]
	loan     *reuse.Loan[*job[T]]
	diagonal []T // of a Laplacian

	team         *team.Team
	workers      []*worker[T]
	sums         dense.Sums[T]
	factors      Matrix[T] // of a shallow network's gradient or Hessian
	tilesPerTask int

	runTask, runShare func(worker, task int) // bound once, so that calls do not allocate
}

func newJob[T Float](n *Network[T]) *job[T] {
	j := &job[T]{net: n, team: team.New(n.settings.threads), diagonal: make([]T, n.inputs)}
	j.workers = make([]*worker[T], j.team.Size())
	j.runTask = func(w, task int) { j.serveTiles(w, task*j.tilesPerTask, min((task+1)*j.tilesPerTask, j.tiles()), nil) }
	j.runShare = func(w, share int) {
		first, end, sum := j.sums.Share(share)
		j.serveTiles(w, first, end, sum)
	}
	return j
}

// begin starts a call. Its other arguments go to the job's take methods, and then finish serves it.
func (n *Network[T]) begin(method string, kind kind, x *Matrix[T]) *job[T] {
	if n.set == nil {
		j := &job[T]{request: request[T]{method: method}}
		j.failf("the network is empty: make one with New or FromLayers")
		return j
	}
	loan := n.jobs.Borrow()
	j := loan.Value
	j.loan, j.method, j.kind = loan, method, kind
	j.takeRows(&j.X, "x", x, x.Rows, n.inputs)
	return j
}

// finish serves the call unless an argument was wrong, and gives the job back.
func (j *job[T]) finish() error {
	err := j.err
	if err == nil {
		j.serve()
	}
	if j.request = (request[T]{}); j.loan != nil { // lets go of the caller's memory
		j.loan.Return()
	}
	return err
}

func (j *job[T]) serve() {
	if j.X.Rows == 0 {
		clear(j.paramGrad)
		return
	}
	n := j.net
	if j.chooseRoute(); j.pass == shallowLanes && j.kind == forward {
		j.prepareFactors()
	}
	switch {
	case j.X.Rows <= j.tilePoints:
		j.worker(0).serve(&j.arguments, j.paramGrad, true)
	case j.kind == backward:
		j.team.Run(j.sums.Reset(n.set, j.tiles(), len(n.params)), j.runShare)
		copy(j.paramGrad, j.sums.Total())
	default:
		// A task is worth some microseconds, or handing it over costs more than it saves.
		const leastTaskWork = 1 << 16
		j.tilesPerTask = max(1, leastTaskWork/len(n.params)/j.tilePoints)
		j.team.Run((j.tiles()+j.tilesPerTask-1)/j.tilesPerTask, j.runTask)
	}
}

func (j *job[T]) worker(w int) *worker[T] {
	if j.workers[w] == nil {
		j.workers[w] = &worker[T]{job: j, byRows: rowwise.For(j.net.set)}
	}
	return j.workers[w]
}

func (j *job[T]) tiles() int { return (j.X.Rows + j.tilePoints - 1) / j.tilePoints }

// serveTiles gives a worker the tiles [first, end). A backward call's gradient goes to sum.
func (j *job[T]) serveTiles(worker, first, end int, sum []T) {
	w := j.worker(worker)
	for tile := first; tile < end; tile++ {
		w.part = j.arguments
		w.part.narrow(dense.Span{Start: tile * j.tilePoints, Len: min(j.tilePoints, j.X.Rows-tile*j.tilePoints)})
		w.serve(&w.part, sum, tile == first)
	}
	w.part = arguments[T]{}
}

func (j *job[T]) prepareFactors() {
	if j.Gradient.Data == nil && j.Hessian.Data == nil {
		return
	}
	tables := j.worker(0).shallowRows().Tables
	if tables.Refresh(); j.Hessian.Data != nil {
		j.factors = *tables.Triangles()
	} else {
		j.factors = *tables.Gradients()
	}
	j.factors.Cols = j.net.layout[1]
}
