package hybrid

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// dataWork is what finding a node and reading the data there costs, in multiply-adds of a matrix product.
const dataWork = 8000

// assemblyWork is the like for an element's stencil, most of whose time is not in the products themselves.
func (e *Element) assemblyWork(dim int) float64 {
	const overhead = 5
	nodes := 0
	for _, t := range e.traces {
		nodes += len(t.Points)
	}
	volume := len(e.Piece.Points) * (dim + 2) * len(e.Modes) * (e.Network.Features() + len(e.Modes))
	return overhead * float64(len(e.forms)) * float64(volume+nodes*e.rows*e.rows)
}

// ReadingWork is the like for a field's data that vary, at one time.
func (s *Space) ReadingWork(field pde.Field) (work float64) {
	for _, e := range s.Elements {
		loads := []*load{&e.loads[field]}
		for k := 0; k < len(s.Snapshots) && field == pde.State; k++ {
			loads = append(loads, &s.form(e, field, k).load)
		}
		for _, l := range loads {
			for _, p := range l.ports {
				work += dataWork / 2 * float64(p.tests.Cols)
			}
		}
	}
	return work
}

// TakeWork returns the multiply-adds that building elements and following seams have cost since the last call.
func (s *Space) TakeWork() (work float64) {
	nodes := 0
	for _, b := range s.builders {
		nodes, b.crossedNodes = nodes+b.crossedNodes, 0
	}
	work, s.work = s.work+dataWork*float64(nodes), 0
	return work
}

// Bytes returns about the memory that the space holds, without any factors.
func (s *Space) Bytes() float64 {
	const perNode, perElement = 8, 1000 // numbers, with the faces' and the bookkeeping
	numbers, counted := 0, map[*stencil]bool{}
	for _, e := range s.Elements {
		for _, t := range e.traces {
			numbers += len(t.functions.Data) / 2
		}
		if numbers += perElement + perNode*len(e.Piece.Points) + len(e.transfer.matrix.Data); counted[e.stencil] {
			continue
		}
		counted[e.stencil] = true
		for _, m := range []dense.Matrix{e.stiffness, e.values, e.mass, e.observed, e.Network.Outputs} {
			numbers += len(m.Data)
		}
		for _, f := range e.forms {
			numbers += len(f.matrix.Data)
		}
	}
	return 8 * float64(numbers)
}

// PatchBytes returns about the memory that a cut patch of a degree takes, with its share of the factors and of the lower degree.
func PatchBytes(dim, degree int) float64 {
	const copies = 5
	rows := len(modesUpTo(dim, degree)) + 2*dim*len(modesUpTo(dim-1, degree))
	return 8 * copies * float64(rows*rows)
}

// Volume returns that of the domain.
func (s *Space) Volume() (volume float64) {
	for _, e := range s.Elements {
		volume += e.Volume
	}
	return volume
}

// FlowScale returns a flow that is small beside any that a unit difference in the state drives.
func (s *Space) FlowScale() float64 {
	const share = 1e-4
	beta := math.Inf(1)
	for _, e := range s.Elements {
		c := s.Problem.Coefficients(e.Piece.Subdomain, &pde.Point{X: e.Piece.Inner})
		beta = min(beta, c.Beta[0][0])
	}
	return share * beta * s.Volume() / (s.Problem.Size() * s.Problem.Size())
}

// HoldsValuesExactly reports whether every Dirichlet face is built into its patches.
func (s *Space) HoldsValuesExactly() bool {
	return !slices.ContainsFunc(s.Elements, func(e *Element) bool {
		return e.Network.Mask == nil && slices.ContainsFunc(e.traces, (*trace).dirichlet)
	})
}
