// Package hybrid turns a problem into linear equations for the output layers of its patches.
//
// Each piece of a mesh has a network u, and each face a polynomial λ, the trace. With
// j = u − λ on a piece's faces, for all outputs v of that network and all polynomials μ,
//
//	∫ (L u − f) v + ∮ j ((τ + inflow) v − n·β∇v) + η ∫ β∇Rj·∇Rv = 0
//	Σ over both sides of  ∮ (Flux u − (τ + outflow) j) μ − η ∫ β∇Rj·∇Rμ = ∮ load·μ
//
// where R lifts values on the faces into the piece: ∫ β∇Rj·∇v = ∮ j n·β∇v. This is the hybridised
// form of the second method of Bassi and Rebay. It is stable on pieces of any shape for η ≥ 1 and
// τ > 0, and it conserves flux. The equation stays in strong form, as the network's residual at
// collocation points, so an exact solution satisfies it however rough the quadrature is.
package hybrid

import (
	"context"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/memory"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/text/formula"
)

// A Space is the patches of one degree on a tree.
//
// Its vectors have a row for each output of each patch, for each trace function, and last for
// each gauge: an equation that is not solved, and whose residual measures a flow.
type Space struct {
	Problem   *pde.Problem
	Machine   *frontal.Machine
	Degree    int
	Partition *mesh.Partition
	Elements  []*Element

	Interior, Unknowns, Rows int // where the outputs, the traces and the gauges end

	// Snapshots are the times at which the operator is assembled. Others are blended from these.
	Snapshots []float64

	basis       *basis
	oversampler *oversampler
	movingSeams map[*formula.Program][]*formula.Program
	builders    []*builder
	traces      map[*mesh.Face]*trace
	elements    map[*mesh.Piece]*Element
	stencils    map[string]*stencil // by congruence
	blocks      []dense.Span
	colours     [][]*Element
	plans       [2]*frontal.Plan // for one field and for two
	work        float64          // since it was last taken
	valueSize   float64          // of the data on Dirichlet faces
}

// NewSpace returns a space that is empty until it is updated.
func NewSpace(problem *pde.Problem, tree *mesh.Tree, degree int, machine *frontal.Machine) *Space {
	orders := mesh.Orders{Volume: degree + 2, Face: degree + 2}
	if problem.Dim == 3 {
		orders.Volume = degree + 1
	}
	s := &Space{
		Problem: problem, Machine: machine, Degree: degree, Partition: mesh.NewPartition(tree, orders),
		Snapshots: []float64{0}, basis: basisFor(problem.Dim, degree), oversampler: newOversampler(orders.Volume), stencils: map[string]*stencil{},
		movingSeams: problem.MovingSeams(),
	}
	for _, w := range machine.Workers {
		s.builders = append(s.builders, newBuilder(s, w))
	}
	return s
}

// Update follows the tree. It builds only the elements whose piece or faces are new.
// It fails only if ctx is done, and the space is then of no more use.
func (s *Space) Update(ctx context.Context) (err error) {
	team := s.Machine.Team
	if err := s.Partition.Update(ctx, team); err != nil {
		return err
	}
	var traces []*trace
	if traces, s.traces, err = mesh.Renew(ctx, team, s.traces, s.Partition.Faces, func(_ int, f *mesh.Face) *trace { return s.newTrace(f) }); err != nil {
		return err
	}
	if s.elements == nil {
		s.measureValues(traces)
	}
	for piece, e := range s.elements {
		if !slices.EqualFunc(piece.Faces, e.traces, func(f *mesh.Face, t *trace) bool { return f == t.Face }) {
			delete(s.elements, piece)
		}
	}
	outline := func(worker int, piece *mesh.Piece) *Element { return s.builders[worker].outline(piece) }
	if s.Elements, s.elements, err = mesh.Renew(ctx, team, s.elements, s.Partition.Pieces, outline); err != nil {
		return err
	}
	memory.Collect()
	if err := s.complete(ctx); err != nil {
		return err
	}
	memory.Collect()
	s.number(traces)
	s.colour()
	return nil
}

func (s *Space) measureValues(traces []*trace) {
	for _, t := range traces {
		if t.dirichlet() {
			at := t.point(t.Central(), 0)
			s.valueSize = max(s.valueSize, math.Abs(s.Problem.BoundaryValue(t.boundary.Condition, &at)))
		}
	}
}

func (s *Space) number(traces []*trace) {
	s.Rows, s.blocks, s.plans = 0, nil, [2]*frontal.Plan{}
	take := func(rows int) dense.Span {
		s.Rows += rows
		return dense.Span{Start: s.Rows - rows, Len: rows}
	}
	for _, e := range s.Elements {
		e.spans = append(e.spans[:0], dense.Span{}, take(len(e.Modes)))
	}
	s.Interior = s.Rows
	for _, t := range traces {
		if t.unknowns() > 0 {
			t.block, s.blocks = len(s.blocks), append(s.blocks, take(t.unknowns()))
		}
	}
	s.Unknowns = s.Rows
	for _, e := range s.Elements {
		e.spans[0] = take(e.gauges)
		for _, t := range e.traces {
			if t.unknowns() > 0 {
				e.spans = append(e.spans, s.blocks[t.block])
			}
		}
	}
}

// Plan returns the order of elimination for one field, or for two that alternate from row to row.
func (s *Space) Plan(fields int) *frontal.Plan {
	if s.plans[fields-1] == nil {
		widen := func(span dense.Span) dense.Span {
			return dense.Span{Start: fields * span.Start, Len: fields * span.Len}
		}
		elements, blocks := make([]frontal.Element, len(s.Elements)), make([]dense.Span, len(s.blocks))
		for i, e := range s.Elements {
			elements[i].Own, elements[i].Place = widen(e.Own()), e.Piece.Cell.Center()
			for _, t := range e.traces {
				if t.unknowns() > 0 {
					elements[i].Blocks = append(elements[i].Blocks, t.block)
				}
			}
		}
		for i, block := range s.blocks {
			blocks[i] = widen(block)
		}
		s.plans[fields-1] = frontal.NewPlan(elements, blocks)
	}
	return s.plans[fields-1]
}

// Vectors returns so many columns of zeros: one, or whole blocks of them.
func (s *Space) Vectors(columns int) dense.Matrix {
	if columns > 1 {
		columns = dense.RoundUp(columns, s.Machine.Workers[0].Set.Block())
	}
	return dense.Packed(make([]float64, s.Rows*columns), s.Rows, columns)
}

// Element returns the element on a piece of this space's partition.
func (s *Space) Element(piece *mesh.Piece) *Element { return s.elements[piece] }

// Points returns the number of collocation points, in the pieces and on the faces.
func (s *Space) Points() (n int) {
	for _, piece := range s.Partition.Pieces {
		n += len(piece.Points)
	}
	for _, face := range s.Partition.Faces {
		n += len(face.Points)
	}
	return n
}

// Weights returns, for each row, about the volume that a unit of it fills. A trace counts for little.
func (s *Space) Weights() []float64 {
	const traceShare = 0.01
	weights := make([]float64, s.Rows)
	for _, e := range s.Elements {
		dense.Fill(weights[e.Own().Start:][:e.Own().Len], e.Volume)
		for _, span := range e.spans[2:] {
			dense.Fill(weights[span.Start:][:span.Len], traceShare*e.Volume)
		}
	}
	return weights
}
