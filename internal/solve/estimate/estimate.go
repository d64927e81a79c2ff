// Package estimate measures any solution against its problem: the flux that is unaccounted
// for, the residuals, the cost, the flows, and the errors if there is an exact solution.
//
// Work is cut into batches by the mesh alone, and their sums are added in order, so no
// result depends on the number of threads.
package estimate

import (
	"cmp"
	"context"

	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A Term is one of a field's equations.
type Term int

// The terms.
const (
	Equation Term = iota // over β, or over the mean of a tensor's diagonal
	FluxJump
	ValueJump
	ValueFaces
	FluxFaces
	Start // the state at t = 0, and the adjoint at the final time
	terms
)

// Options say what to measure, and when.
type Options struct {
	Times Times // DefaultTimes if it is empty

	Residuals bool // are measured only if asked, since they need second derivatives
	Seams     bool // the two jumps also count the faces between pieces of one subdomain

	Reference pde.Solution // if not nil, the errors are against this and not the exact solution
}

// Measures are what was found. One that overflowed, or met a NaN, is not finite.
type Measures struct {
	// Balance is, by field and subdomain, the flux that is unaccounted for as a share of all that flows.
	// It needs no second derivative, so it also shows a kink that no point's residual can see.
	Balance [2][]float64

	Residuals [2]map[Term]float64 // by field, the root mean square of each term that the problem has

	Cost  float64            // 0 without a control
	Flows map[string]float64 // through each of Problem.Named, at the final time

	State, Adjoint, Control *Error // nil without an exact solution; the control is compared where it acts
}

// An Error is the size of a difference from the exact solution.
type Error struct {
	Abs float64 // root mean square
	Rel float64 // Abs over the exact field's root mean square; Abs if that is zero
	Max float64
}

// A Gauge measures the solutions of a problem on one partition. The partition must be at least as
// fine as any pieces that a solution has, and a solution must not itself use the gauge's workers.
type Gauge struct {
	problem *pde.Problem
	workers *team.Team

	volumes, borders, contacts, seams []batch
	scratch                           []*scratch // by worker
}

// NewGauge returns a gauge for a partition that is up to date.
func NewGauge(problem *pde.Problem, partition *mesh.Partition, workers *team.Team) *Gauge {
	g := &Gauge{problem: problem, workers: workers}
	g.gather(partition)
	for range workers.Size() {
		g.scratch = append(g.scratch, new(scratch))
	}
	return g
}

// Measure fails only if ctx is done.
func (g *Gauge) Measure(ctx context.Context, solution pde.Solution, options Options) (*Measures, error) {
	p, times := g.problem, options.Times
	if times.Nodes == nil || !p.Timed() {
		times = DefaultTimes(p)
	}
	total := newLedger(p)
	for k, t := range times.Nodes {
		now := pass{p, solution, options.Reference, t, times.Weights[k], options.Residuals}
		err := g.run(ctx, g.volumes, now.volume, total.add)
		err = cmp.Or(err, g.run(ctx, g.borders, now.border, total.add), g.run(ctx, g.contacts, now.contact, total.add))
		if options.Residuals && options.Seams {
			err = cmp.Or(err, g.run(ctx, g.seams, now.contact, total.add))
		}
		if err != nil {
			return nil, err
		}
		total.closeMoment()
	}
	if p.Timed() && options.Residuals {
		ends := pass{Problem: p, solution: solution, weight: 1}
		if err := g.run(ctx, g.volumes, ends.start, total.add); err != nil {
			return nil, err
		}
	}
	m := total.measures()
	var err error
	if m.Flows, err = g.Flows(ctx, solution, p.FinalTime); err != nil {
		return nil, err
	}
	return m, nil
}

// Flows returns ∫ n·β∇T over each of Problem.Named at one time: what flows in. On a flux or
// transfer face it takes the flux from the condition, which needs no derivative and is more accurate.
func (g *Gauge) Flows(ctx context.Context, solution pde.Solution, t float64) (map[string]float64, error) {
	flows := map[string]float64{}
	for _, name := range g.problem.Named {
		flows[name] = 0
	}
	if len(flows) == 0 {
		return flows, ctx.Err()
	}
	now := pass{Problem: g.problem, solution: solution, t: t, weight: 1}
	err := g.run(ctx, g.borders, now.inflow, func(b *batch, sums *tally) {
		for _, name := range b.boundary.Faces {
			if _, named := flows[name]; named {
				flows[name] += sums.inflow
			}
		}
	})
	return flows, err
}
