package hybrid

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/kernels"
)

// Factorize factorises Σ blend[k]·(a field's operator at snapshot k) + shift·mass.
func (s *Space) Factorize(ctx context.Context, field pde.Field, blend []float64, shift float64) (*frontal.Factor, error) {
	eliminations, shared := make([]*frontal.Elimination, len(s.Elements)), map[*stencil]*once{}
	for i := 0; i < len(s.Elements) && !s.keepsEliminations(); i++ {
		shared[s.Elements[i].stencil] = new(once)
	}
	s.Machine.Team.Run(len(s.Elements), func(worker, i int) {
		e, w := s.Elements[i], s.Machine.Workers[worker]
		eliminate := func() *frontal.Elimination {
			front, outputs := w.Front(e.rows-e.gauges), len(e.Modes)
			for k, share := range blend {
				frontal.AddRows(front, share, frontal.Rows(s.form(e, field, k).matrix, e.gauges, front.Rows))
			}
			if shift != 0 {
				frontal.AddRows(front.View(0, 0, outputs, outputs), shift, frontal.Rows(e.mass, 1, outputs))
			}
			return w.Eliminate(front, outputs)
		}
		switch {
		case ctx.Err() != nil:
		case s.keepsEliminations():
			eliminations[i] = e.settled[int(field)%s.Operators()].get(eliminate)
		default:
			eliminations[i] = shared[e.stencil].get(eliminate)
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return s.Plan(1).Factorize(ctx, s.Machine, eliminations)
}

// keepsEliminations reports whether those of the elements serve the next level too.
func (s *Space) keepsEliminations() bool { return !s.Problem.Timed() && !s.Machine.Frugal }

// scatter adds local rows, which start at one of the element's, to the space's.
func (e *Element) scatter(dst dense.Matrix, first int, factor float64, local dense.Matrix) {
	at := 0
	for _, span := range e.spans {
		if from, to := max(at, first), min(at+span.Len, first+local.Rows); from < to {
			frontal.AddRows(frontal.Rows(dst, span.Start+from-at, to-from), factor, frontal.Rows(local, from-first, to-from))
		}
		at += span.Len
	}
}

// eachElement calls work for every element, on any thread but never at once for two that
// share a face, and for those always in the same order.
func (s *Space) eachElement(work func(b *builder, e *Element)) {
	for _, colour := range s.colours {
		batch := min(len(colour)/16+1, 8)
		s.Machine.Team.Run((len(colour)+batch-1)/batch, func(worker, task int) {
			for _, e := range colour[task*batch : min((task+1)*batch, len(colour))] {
				work(s.builders[worker], e)
			}
		})
	}
}

// colour sorts the elements into sets within which no two share a face.
func (s *Space) colour() {
	s.colours = nil
	taken, first := []int(nil), slices.Repeat([]int{-1}, len(s.blocks))
	for _, e := range s.Elements {
		taken = taken[:0]
		for _, t := range e.traces {
			if t.unknowns() > 0 {
				taken = append(taken, first[t.block])
			}
		}
		colour := 0
		for slices.Contains(taken, colour) {
			colour++
		}
		for _, t := range e.traces {
			if t.unknowns() > 0 {
				first[t.block] = colour
			}
		}
		if colour == len(s.colours) {
			s.colours = append(s.colours, nil)
		}
		s.colours[colour] = append(s.colours[colour], e)
	}
}

func (b *builder) scratch(buffer *dense.Buffer[float64], rows, columns int) dense.Matrix {
	return dense.Packed(buffer.Slice(rows*columns), rows, columns)
}

// AddOperator adds factor × a field's operator at a snapshot, applied to x, to dst.
func (s *Space) AddOperator(dst dense.Matrix, factor float64, field pde.Field, snapshot int, x dense.Matrix) {
	s.eachElement(func(b *builder, e *Element) {
		local := b.scratch(&b.local, e.rows, x.Cols)
		b.Multiply(local, s.form(e, field, snapshot).matrix, b.Gather(x, e.spans[1:]), kernels.Assign)
		e.scatter(dst, 0, factor, local)
	})
}

// AddGauges is AddOperator for the state, but is right only in the rows that Flows reads.
func (s *Space) AddGauges(dst dense.Matrix, factor float64, snapshot int, x dense.Matrix) {
	s.eachElement(func(b *builder, e *Element) {
		if e.gauges > 1 {
			local := b.scratch(&b.local, e.gauges, x.Cols)
			b.Multiply(local, frontal.Rows(s.form(e, pde.State, snapshot).matrix, 0, e.gauges), b.Gather(x, e.spans[1:]), kernels.Assign)
			e.scatter(dst, 0, factor, local)
		}
	})
}

// AddMass adds factor × ∫ capacity·x v to dst.
func (s *Space) AddMass(dst dense.Matrix, factor float64, x dense.Matrix) {
	s.addWithin(dst, factor, x, func(e *Element) dense.Matrix { return e.mass })
}

// AddObserved adds factor × ∫ x v, over the subdomains in which the target counts, to dst.
func (s *Space) AddObserved(dst dense.Matrix, factor float64, x dense.Matrix) {
	s.addWithin(dst, factor, x, func(e *Element) dense.Matrix { return e.observed })
}

func (s *Space) addWithin(dst dense.Matrix, factor float64, x dense.Matrix, matrix func(*Element) dense.Matrix) {
	s.eachElement(func(b *builder, e *Element) {
		if m := matrix(e); m.Data != nil {
			local := b.scratch(&b.local, m.Rows, x.Cols)
			b.Multiply(local, m, frontal.Rows(x, e.Own().Start, len(e.Modes)), kernels.Assign)
			e.scatter(dst, e.balanceRow(), factor, local)
		}
	})
}

// Initial returns ∫ capacity·(initial state − lift) v.
func (s *Space) Initial() dense.Matrix {
	dst := s.Vectors(1)
	for _, e := range s.Elements {
		e.scatter(dst, e.balanceRow(), 1, dense.Packed(e.initial, len(e.initial), 1))
	}
	return dst
}

// LoadVaries reports whether a field's right side may vary in time.
func (s *Space) LoadVaries(field pde.Field) bool {
	return (field == pde.State && len(s.Snapshots) > 1) || slices.ContainsFunc(s.Elements, func(e *Element) bool {
		return e.loads[field].ports != nil || (field == pde.State && e.forms[0].load.ports != nil)
	})
}

// Load returns a field's right side without the control, with a column for each time.
// The operator at that time is the blend of the snapshots in the same place of blends.
func (s *Space) Load(field pde.Field, times []float64, blends [][]float64) dense.Matrix {
	dst := s.Vectors(len(times))
	s.eachElement(func(b *builder, e *Element) {
		local := b.scratch(&b.local, e.rows, dst.Cols)
		clear(local.Data)
		b.addLoad(local, &e.loads[field], times, func(int) float64 { return 1 })
		for k := 0; k < len(s.Snapshots) && field == pde.State; k++ {
			b.addLoad(local, &s.form(e, field, k).load, times, func(column int) float64 { return blends[column][k] })
		}
		e.scatter(dst, 0, 1, local)
	})
	return dst
}

func (b *builder) addLoad(local dense.Matrix, l *load, times []float64, share func(column int) float64) {
	b.data = b.data[:0]
	for column := range times {
		b.data = append(b.data, share(column))
	}
	for i, value := range l.steady {
		floats.AddScaled(local.Row(i)[:len(times)], value, b.data)
	}
	for _, p := range l.ports {
		data, crossed := b.scratch(&b.weighted, p.tests.Cols, local.Cols), b.small.Slice(p.tests.Rows)
		clear(data.Data)
		for column, time := range times {
			if clear(crossed); p.crossing != nil && p.crossing(b, crossed, time) {
				for i, value := range crossed {
					local.Row(p.first + i)[column] += b.data[column] * value
				}
				continue
			}
			for node := range data.Rows {
				data.Data[node*data.Stride+column] = b.data[column] * p.read(node, time)
			}
		}
		b.Multiply(frontal.Rows(local, p.first, p.tests.Rows), p.tests, data, kernels.Add)
	}
}

// Flows returns ∫ n·β∇T over each face, for each column of the state's residual: its operator less its right side.
//
// A flux that is read off a network is poor beside a singular corner. These are the fluxes that
// the equations conserve, and they converge as fast as the energy does.
func (s *Space) Flows(residual dense.Matrix) map[string][]float64 {
	flows := map[string][]float64{}
	for _, e := range s.Elements {
		// A masked patch has no constant among its outputs, so its balance does not hold by
		// itself. What it lacks went through the faces that are built in.
		var held float64
		for _, t := range e.traces {
			if t.dirichlet() {
				held += t.Measure()
			}
		}
		gauge, balance := e.spans[0].Start, residual.Row(e.spans[0].Start+e.balanceRow())
		for _, t := range e.traces {
			if t.Pieces[1] != nil {
				continue
			}
			for _, name := range t.boundary.Faces {
				if flows[name] == nil {
					flows[name] = make([]float64, residual.Cols)
				}
				if !s.Problem.Insulated(&t.boundary) { // there the gauge shows only rounding
					floats.Add(flows[name], residual.Row(gauge))
				}
				if t.dirichlet() {
					floats.AddScaled(flows[name], t.Measure()/held, balance)
				}
			}
			gauge++
		}
	}
	return flows
}
