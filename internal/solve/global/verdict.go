package global

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/solve/chebyshev"
	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// byTerm has a number for each field and condition.
type byTerm [pde.Adjoint + 1][collocation.Conditions]float64

// A verdict is every condition's weighted residual on points that training has not seen.
type verdict struct {
	batches []collocation.Batch
	rows    [][][]float64 // by batch, residual and point; their squares sum to each term's mean square
	squares byTerm
	scaled  byTerm  // the relative error that each term could cause
	drift   float64 // the summed squares of the floating parts' balances
	sizes   []Magnitude
}

// judge weighs all the conditions, even those built in, by the solution's present size. Its points
// follow the enrichments, whatever the user chose for training.
func (g *gauge) judge(s *Solution, interior, stream int) *verdict {
	f, source := s.Function, quasi.Sobol(s.State.Seed, uint64(stream))
	set := g.sampler.Draw(collocation.Counts{Interior: interior, Interface: interior / freshPerInterface, Boundary: interior / freshPerBoundary}, false, source)
	grade(g.sampler, set, f, source)
	v := &verdict{batches: collocation.Batches(g.problem, set), sizes: g.measureSizes(f)}
	w := g.weigher(f, v.sizes)
	weigh(v.batches, w.weight, nil)
	var tallies [len(v.squares)][collocation.Conditions]tally
	for _, b := range v.batches {
		rows := f.Evaluate(g.machine, b)
		v.rows = append(v.rows, rows)
		for i, r := range b.Residuals {
			v.squares[r.Term.Field][r.Term.Condition] += floats.Dot(rows[i], rows[i])
			tallies[r.Term.Field][r.Term.Condition].add(g.sampler.Box(b.Points[0].Subdomain), b.Points, rows[i])
		}
	}
	for field := range tallies {
		for c := range collocation.Conditions {
			if v.scaled[field][c] = tallies[field][c].smoothed(); c.OnValues() {
				v.scaled[field][c] = math.Sqrt(v.squares[field][c])
			}
		}
	}
	v.drift = w.drift(f)
	return v
}

// finalVerdict is the one that the report gives.
func (g *gauge) finalVerdict(s *Solution) *verdict {
	return g.judge(s, verdictPoints<<g.sampler.Variables(), verdictStream)
}

// A tally finds how much of a wrong source or flux reaches the solution. Unlike a wrong
// value it is smoothed on the way: what varies slowly counts in full, and what
// oscillates or is concentrated counts for a fraction of its mean magnitude.
type tally struct {
	cellSquares, magnitudes float64
	points                  int
}

// add takes residuals, at points in a box, whose squares sum to their share of the term's mean square.
func (t *tally) add(box chebyshev.Box, points []collocation.Point, row []float64) {
	var sums, counts [tallyCells * tallyCells * tallyCells * tallyCells]float64
	for p := range points {
		cell := 0
		for i, x := range points[p].Place() {
			if cell *= tallyCells; box.Min[i] < box.Max[i] {
				cell += min(max(int(tallyCells*(x-box.Min[i])/(box.Max[i]-box.Min[i])), 0), tallyCells-1)
			}
		}
		sums[cell], counts[cell] = sums[cell]+row[p], counts[cell]+1
	}
	for cell, sum := range sums {
		t.cellSquares += sum * sum / max(counts[cell], 1)
	}
	t.magnitudes, t.points = t.magnitudes+floats.Norm(row, 1), t.points+len(row)
}

func (t *tally) smoothed() float64 {
	return math.Hypot(math.Sqrt(t.cellSquares), roughShare*t.magnitudes/math.Sqrt(float64(max(t.points, 1))))
}

func (v *verdict) residual() float64 {
	state, adjoint := v.scaled[pde.State][:], v.scaled[pde.Adjoint][:]
	return math.Sqrt(floats.Dot(state, state) + floats.Dot(adjoint, adjoint) + v.drift)
}

func (v *verdict) loss() float64 {
	return floats.Sum(v.squares[pde.State][:]) + floats.Sum(v.squares[pde.Adjoint][:]) + v.drift
}

// valueSquares is the part of the loss, and of the squared residual, that lies in conditions on values.
func (v *verdict) valueSquares() (sum float64) {
	for c := range collocation.Conditions {
		if c.OnValues() {
			sum += v.squares[pde.State][c] + v.squares[pde.Adjoint][c]
		}
	}
	return sum
}

// emphasized is the loss with a factor on the conditions on values.
func (v *verdict) emphasized(emphasis float64) float64 {
	return v.loss() + (emphasis-1)*v.valueSquares()
}

// worst returns where the largest residual is.
func (v *verdict) worst() (term collocation.Term, at pde.Point) {
	largest := -1.0
	for g, b := range v.batches {
		for i, r := range b.Residuals {
			for p, value := range v.rows[g][i] {
				if math.Abs(value) > largest {
					term, at, largest = r.Term, b.Points[p].Point, math.Abs(value)
				}
			}
		}
	}
	return term, at
}

// squaresAt returns the summed squares of a batch's residuals at each of its points.
func (v *verdict) squaresAt(batch int) []float64 {
	squares := make([]float64, len(v.batches[batch].Points))
	for _, row := range v.rows[batch] {
		for p, value := range row {
			squares[p] += value * value
		}
	}
	return squares
}

// worstPoints returns those of the fresh points at which the residuals are largest.
func (v *verdict) worstPoints() *collocation.Set {
	worst := collocation.NewSet(len(v.sizes[pde.State].Variation))
	for g, b := range v.batches {
		if b.Residuals[0].Term.Condition == collocation.Initial {
			continue
		}
		order := make([]int, len(b.Points))
		floats.ArgsortStable(v.squaresAt(g), order)
		for _, p := range order[len(order)-len(order)/worstOneIn:] {
			worst.Add(b.Points[p])
		}
	}
	return worst
}
