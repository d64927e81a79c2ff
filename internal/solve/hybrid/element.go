package hybrid

import (
	"sync"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/kernels"
)

// An Element is one patch with its equations. Its rows are its gauges, its outputs and then its
// faces' traces, and its columns the last two. There is a gauge for each face on the boundary,
// which tests the flux with 1, and last the balance, which tests the equation with 1.
type Element struct {
	Piece   *mesh.Piece
	Network patchwork.Network // its outputs have a mean square of 1 over the piece, and are orthogonal
	Modes   []Mode            // the leading term of each output
	Lift    patchwork.Lift
	Volume  float64

	// LiftPart is the lift's amount of each output, and LiftRest the mean square of what that leaves.
	LiftPart []float64
	LiftRest float64

	Controls []*ControlSite

	*stencil
	traces       []*trace
	firstRows    []int // of each trace
	gauges, rows int
	spans        []dense.Span // of its rows in the space's

	loads    [2]load              // by field; the parts that do not depend on the operator
	initial  []float64            // ∫ capacity·(initial − lift) v, from the balance on
	coupled  *frontal.Elimination // of the steady optimality system, for the present active set
	transfer transfer
}

// A stencil is all of an element that does not depend on its data. Congruent elements share one.
type stencil struct {
	forms     []form       // by snapshot, and then by field unless the operator is self-adjoint
	stiffness dense.Matrix // ∫ β∇u·∇v
	values    dense.Matrix // 1 and then each output, at the piece's nodes
	keeps     bool         // them
	mass      dense.Matrix // ∫ capacity·u v, from the balance on; in time only
	observed  dense.Matrix // ∫ u v likewise, if the target counts here

	// Of a steady problem: the elimination for each field, and for both where the control is wholly free or held.
	settled [2]once
	uniform [2]once
}

type once struct {
	sync.Once
	elimination *frontal.Elimination
}

func (o *once) get(eliminate func() *frontal.Elimination) *frontal.Elimination {
	o.Do(func() { o.elimination = eliminate() })
	return o.elimination
}

// Own returns the rows of the element's outputs in the space's vectors.
func (e *Element) Own() dense.Span { return e.spans[1] }

func (e *Element) balanceRow() int { return e.gauges - 1 }

// A form is the operator at one time, and the part of the state's load that passes through it.
type form struct {
	matrix dense.Matrix
	load   load
}

// A load is a right side: what is constant, and ports for data that vary in time.
type load struct {
	steady []float64
	ports  []port
}

// A port adds Σ tests[i][node]·read(node, t) to row first + i.
type port struct {
	tests dense.Matrix
	first int
	read  func(node int, t float64) float64

	crossing crossing // nil if the data have no moving seam
}

// A ControlSite is the nodes of a piece or a face at which the control acts.
type ControlSite struct {
	Tests        dense.Matrix // the functions that it meets there, which also give the adjoint
	First        int          // the element's row for the first of them
	Weights      []float64
	Subdomain    int
	Point        func(node int, t float64) pde.Point
	Lower, Upper []float64 // nil if they vary in time

	grid grid
	held activeSet // it starts nil
}

// A builder makes elements on one thread.
type builder struct {
	*Space
	*frontal.Worker
	patchwork.Evaluator
	set *kernels.Set[float64]

	plainOverlaps map[*patchwork.Layer]dense.Matrix
	crossedNodes  int // those of rules that followed moving seams, since the work was last taken
	rule          mesh.Rule

	probes                                            []patchwork.Probe
	data                                              []float64
	held                                              activeSet
	fine                                              [2]dense.Buffer[float64]
	values, weighted, square, local, small, halfway   dense.Buffer[float64]
	jumps, fluxes, tests, lifted, overlaps, penalties dense.Buffer[float64]
}

func newBuilder(s *Space, w *frontal.Worker) *builder {
	return &builder{Space: s, Worker: w, Evaluator: patchwork.Evaluator{Set: w.Set}, set: w.Set, plainOverlaps: map[*patchwork.Layer]dense.Matrix{}}
}

// outline makes an element as far as its stencil.
func (b *builder) outline(piece *mesh.Piece) *Element {
	e := &Element{Piece: piece, Volume: piece.Measure(), gauges: 1}
	for _, face := range piece.Faces {
		if e.traces = append(e.traces, b.traces[face]); face.Pieces[1] == nil {
			e.gauges++
		}
	}
	b.constrain(e)
	b.chooseOutputs(e)
	e.rows = e.gauges + len(e.Modes)
	for _, t := range e.traces {
		e.firstRows, e.rows = append(e.firstRows, e.rows), e.rows+t.unknowns()
	}
	return e
}

// addStencil leaves the stencil's values in scratch memory, unless they are to be kept.
func (b *builder) addStencil(e *Element, keep bool) {
	piece, problem := e.Piece, b.Problem
	material, values := &problem.Materials[piece.Subdomain], b.values.Matrix(1+len(e.Modes), b.Lanes(len(piece.Points)))
	e.stencil = new(stencil)
	for _, time := range b.Snapshots {
		for _, field := range problem.Fields()[:b.Operators()] {
			e.forms = append(e.forms, b.assemble(e, field, time, values))
		}
	}
	products := func(factor func(node int) float64) dense.Matrix {
		dst := dense.Packed(make([]float64, values.Rows*len(e.Modes)), values.Rows, len(e.Modes))
		b.addProducts(dst, values, frontal.Rows(values, 1, len(e.Modes)), func(node int) float64 { return piece.Weights[node] * factor(node) }, len(piece.Points))
		return dst
	}
	if problem.Timed() {
		e.mass = products(func(node int) float64 { return problem.Capacity(piece.Subdomain, piece.Points[node]) })
	}
	if problem.Control != nil && material.Observed {
		e.observed = products(func(int) float64 { return 1 })
	}
	varies := (problem.HasData(&material.Source) && !problem.Steady(&material.Source)) || (e.observed.Data != nil && !problem.Steady(&material.Target))
	if e.values = values.View(0, 0, values.Rows, len(piece.Points)); keep || varies || (problem.Controlled(pde.InDomain) && material.Controlled) {
		e.values, e.keeps = frontal.Compact(e.values), true
	}
}

func (b *builder) addData(e *Element) {
	b.addVolumeData(e)
	if b.addFaceData(e); !e.keeps {
		e.values = dense.Matrix{}
	}
}

// Operators returns how many fields have an operator of their own.
func (s *Space) Operators() int {
	if s.Problem.SelfAdjoint() {
		return 1
	}
	return len(s.Problem.Fields())
}

func (s *Space) form(e *Element, field pde.Field, snapshot int) *form {
	return &e.forms[snapshot*s.Operators()+int(field)%s.Operators()]
}

// chooseOutputs makes the basis orthonormal on the piece. On a whole cell with no mask it already is.
func (b *builder) chooseOutputs(e *Element) {
	net := &e.Network
	net.Layer, net.Frame, net.Outputs, e.Modes = b.basis.layer, frameOf(e.Piece, b.Problem.Dim), b.basis.outputs, b.basis.modes
	if e.Piece.Whole && net.Mask == nil {
		return
	}
	gram := b.square.Zeros(len(e.Modes), len(e.Modes))
	for first := 0; first < len(e.Piece.Points); first += patchwork.Tile {
		end := min(first+patchwork.Tile, len(e.Piece.Points))
		values := b.Values(net, e.Piece.Points[first:end])
		b.addProducts(gram, values, values, func(node int) float64 { return e.Piece.Weights[first+node] / e.Volume }, end-first)
	}
	var combinations dense.Matrix
	combinations, e.Modes = b.basis.orthonormal(gram)
	reference := b.weighted.Zeros(net.Outputs.Rows, b.Lanes(net.Outputs.Cols))
	frontal.CopyRows(reference.View(0, 0, reference.Rows, net.Outputs.Cols), net.Outputs)
	outputs := b.small.Matrix(len(e.Modes), reference.Cols)
	b.set.Product(outputs, combinations.Strided(), reference, kernels.Assign)
	net.Outputs = frontal.Compact(outputs.View(0, 0, outputs.Rows, net.Outputs.Cols))
}

// addProducts adds Σ weight(node)·left[i][node]·right[k][node] to dst[i][k]. The rows are padded to whole blocks.
func (b *builder) addProducts(dst, left, right dense.Matrix, weight func(node int) float64, nodes int) {
	for first := 0; first < nodes; first += patchwork.Tile {
		count := min(patchwork.Tile, nodes-first)
		scratch := b.weighted.Zeros(right.Rows+1, b.Lanes(count))
		weights, weighted := scratch.Row(right.Rows), frontal.Rows(scratch, 0, right.Rows)
		for node := range count {
			weights[node] = weight(first + node)
		}
		b.set.Outer(weighted, weights, right.View(0, first, right.Rows, scratch.Cols))
		b.set.Dots(dst, left.View(0, first, left.Rows, scratch.Cols), weighted)
	}
}
