package frontal_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func machine(threads int) *frontal.Machine {
	return frontal.NewMachine(must(hcpinn.Kernels[float64](hcpinn.Auto)), threads)
}

// A system has an element on each square of a grid, and a block on each side that two share.
type system struct {
	elements []frontal.Element
	blocks   []dense.Span
	locals   []*mat.Dense
	size     int
}

// grid makes matrices that are not symmetric, and blocks of about a width.
func grid(rows, columns, width int) *system {
	s, random := new(system), rand.New(rand.NewPCG(1, 2))
	span := func(n int) dense.Span { s.size += n; return dense.Span{Start: s.size - n, Len: n} }
	for i := range rows * columns {
		s.elements = append(s.elements, frontal.Element{Own: span(1 + random.IntN(9)), Place: [3]float64{float64(i / columns), float64(i % columns)}})
	}
	for i := range s.elements {
		for _, j := range []int{i + 1, i + columns} {
			if j < len(s.elements) && (j == i+columns || j%columns != 0) {
				s.elements[i].Blocks, s.elements[j].Blocks = append(s.elements[i].Blocks, len(s.blocks)), append(s.elements[j].Blocks, len(s.blocks))
				s.blocks = append(s.blocks, span(width+random.IntN(4)))
			}
		}
	}
	for i := range s.elements {
		n := len(s.unknowns(i))
		local := mat.NewDense(n, n, nil)
		local.Apply(func(r, c int, _ float64) float64 { return random.NormFloat64() / math.Sqrt(float64(n)) }, local)
		for k := range n {
			local.Set(k, k, local.At(k, k)+3)
		}
		s.locals = append(s.locals, local)
	}
	return s
}

func (s *system) unknowns(element int) (rows []int) {
	spans := []dense.Span{s.elements[element].Own}
	for _, block := range s.elements[element].Blocks {
		spans = append(spans, s.blocks[block])
	}
	for _, span := range spans {
		for k := range span.Len {
			rows = append(rows, span.Start+k)
		}
	}
	return rows
}

func (s *system) assembled() *mat.Dense {
	sum := mat.NewDense(s.size, s.size, nil)
	for e, local := range s.locals {
		rows := s.unknowns(e)
		for i, r := range rows {
			for j, c := range rows {
				sum.Set(r, c, sum.At(r, c)+local.At(i, j))
			}
		}
	}
	return sum
}

func (s *system) factorize(ctx context.Context, m *frontal.Machine) (*frontal.Factor, error) {
	var eliminations []*frontal.Elimination
	for e, local := range s.locals {
		front := m.Workers[0].Front(local.RawMatrix().Rows)
		for i := range front.Rows {
			copy(front.Row(i), local.RawRowView(i))
		}
		eliminations = append(eliminations, m.Workers[0].Eliminate(front, s.elements[e].Own.Len))
	}
	return frontal.NewPlan(s.elements, s.blocks).Factorize(ctx, m, eliminations)
}

func (s *system) sides(columns int) []float64 {
	sides := make([]float64, s.size*columns)
	for i := range sides {
		sides[i] = math.Sin(float64(i * i))
	}
	return sides
}

func (s *system) solve(m *frontal.Machine, columns int) []float64 {
	factor, x := must(s.factorize(context.Background(), m)), s.sides(columns)
	defer factor.Release()
	factor.Solve(dense.Packed(x, s.size, columns))
	return x
}

func TestSolutionsAreThoseOfADenseSolveOnAnyThreads(t *testing.T) {
	// A zero diagonal needs exchanges of rows.
	hollow := grid(1, 2, 5)
	for _, local := range hollow.locals {
		local.Set(0, 0, 0)
	}
	for name, s := range map[string]*system{
		"one element": grid(1, 1, 1), "a chain": grid(1, 9, 1), "a grid": grid(5, 6, 4), "a zero on the diagonal": hollow,
		"fronts of several panels that the team shares": grid(2, 2, 140),
	} {
		one, three := machine(1), machine(3)
		var lu mat.LU
		lu.Factorize(s.assembled())
		// The second round has the memory that the first released.
		for _, columns := range []int{1, 3 * max(one.Workers[0].Set.Block(), 16)} {
			var want mat.Dense
			must(0, lu.SolveTo(&want, false, mat.NewDense(s.size, columns, s.sides(columns))))
			got := s.solve(one, columns)
			if !mat.EqualApprox(mat.NewDense(s.size, columns, got), &want, 1e-11) {
				t.Errorf("%s: %d columns differ from the dense solve's", name, columns)
			}
			if !slices.Equal(got, s.solve(three, columns)) {
				t.Errorf("%s: %d columns depend on the threads", name, columns)
			}
		}
	}
}

func TestAFrugalFactorGivesSixDigitsInLessMemory(t *testing.T) {
	s, frugal := grid(4, 5, 30), machine(2)
	frugal.Frugal = true
	for _, local := range s.locals {
		local.Scale(1e60, local) // beyond single precision
	}
	for _, columns := range []int{1, max(frugal.Workers[0].Set.Block(), 16)} {
		want := s.solve(machine(1), columns)
		if misfit := floats.Distance(s.solve(frugal, columns), want, 2) / floats.Norm(want, 2); !(misfit < 1e-6) {
			t.Errorf("%d columns are off by %.2g", columns, misfit)
		}
	}
	plan := frontal.NewPlan(s.elements, s.blocks)
	if share := frugal.Bytes(plan, 10) / machine(1).Bytes(plan, 10); share > 0.65 {
		t.Errorf("ten factors take %.2f of the usual memory", share)
	}
}

// On a grid of n × n unknowns, George's nested dissection takes 829/84 n³ multiply-adds for each of L and U.
func TestALargeGridCostsNoMoreThanNestedDissection(t *testing.T) {
	const n, width = 24, 40
	elements, blocks := make([]frontal.Element, n*n), []dense.Span(nil)
	for i := range elements {
		elements[i].Place = [3]float64{float64(i / n), float64(i % n)}
		for _, j := range []int{i + 1, i + n} {
			if j < n*n && (j == i+n || j%n != 0) {
				elements[i].Blocks, elements[j].Blocks = append(elements[i].Blocks, len(blocks)), append(elements[j].Blocks, len(blocks))
				blocks = append(blocks, dense.Span{Start: width * len(blocks), Len: width})
			}
		}
	}
	if work := frontal.NewPlan(elements, blocks).Work / math.Pow(n*width, 3); work > 2*829.0/84 {
		t.Errorf("it takes %.3g n³", work)
	}
}

func TestASingularSystemIsAnError(t *testing.T) {
	for name, unknown := range map[string]func(*system) int{
		"an element's own": func(s *system) int { return s.elements[4].Own.Start },
		"a block's":        func(s *system) int { return s.blocks[3].Start + 1 },
	} {
		s := grid(3, 3, 3)
		for e, local := range s.locals {
			if row := slices.Index(s.unknowns(e), unknown(s)); row >= 0 {
				clear(local.RawRowView(row))
			}
		}
		if _, err := s.factorize(t.Context(), machine(2)); !errors.Is(err, frontal.ErrSingular) {
			t.Errorf("with no equation for %s unknown: %v", name, err)
		}
	}
}

func TestCancellationIsNotTakenForSingularity(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := grid(3, 3, 3).factorize(ctx, machine(2)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
