package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// A verdict is every condition's scaled residual on points that training has not seen.
type verdict struct {
	batches []batch
	rows    [][][]float64 // by batch, residual and node; their squares sum to each term's mean square
	squares [2][conditions]float64
	scaled  [2][conditions]float64 // the relative error that each term could cause
	drift   float64                // the summed squares of the floating parts' balances
	sizes   []magnitude
}

func (v *verdict) residual() float64 {
	return math.Sqrt(floats.Dot(v.scaled[state][:], v.scaled[state][:]) + floats.Dot(v.scaled[adjoint][:], v.scaled[adjoint][:]) + v.drift)
}

// A tally finds how much of a wrong source or flux reaches the solution. Unlike a wrong
// value it is smoothed on the way: what varies slowly counts in full, and what
// oscillates or is concentrated counts for a fraction of its mean magnitude.
type tally struct {
	cellSquares, magnitudes float64
	points                  int
}

// add takes residuals whose squares sum to their share of the term's mean square.
func (t *tally) add(d *data, nodes []node, row []float64) {
	const perAxis = 3
	var sums, counts [perAxis * perAxis * perAxis * perAxis]float64
	box := d.boxOf([]side{nodes[0].Side})
	for p, n := range nodes {
		cell := 0
		for i, x := range [4]float64{n.X[0], n.X[1], n.X[2], n.t} {
			if cell *= perAxis; box.Min[i] < box.Max[i] {
				cell += min(max(int(perAxis*(x-box.Min[i])/(box.Max[i]-box.Min[i])), 0), perAxis-1)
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
	const fraction = 0.1
	return math.Hypot(math.Sqrt(t.cellSquares), fraction*t.magnitudes/math.Sqrt(float64(max(t.points, 1))))
}

// smoothed reports whether a condition's residual is a source or a flux, and not a value.
func (c condition) smoothed() bool { return c == equation || c == fluxJump || c == fluxFaces }

// valueSquares is the part of the loss, and of the squared residual, that lies in conditions on values.
func (v *verdict) valueSquares() (sum float64) {
	for c := range conditions {
		if !c.smoothed() {
			sum += v.squares[state][c] + v.squares[adjoint][c]
		}
	}
	return sum
}

func (v *verdict) loss() float64 {
	return floats.Sum(v.squares[state][:]) + floats.Sum(v.squares[adjoint][:]) + v.drift
}

// freshPoints draws points that follow the trial function's foci, whatever the user chose for training.
func (r *run) freshPoints(interior, stream int) *pointSet {
	source := quasi.Sobol(r.resume.Seed, uint64(stream))
	set := r.draw(Points{Interior: interior, Interface: interior / 4, Boundary: interior / 3}, false, source)
	r.grade(set, r.trial, source)
	return set
}

// judge weighs all the conditions, even those built in, by the solution's present size.
func (r *run) judge(set *pointSet) *verdict {
	v := &verdict{batches: r.batches(set), sizes: r.measureSizes()}
	w := r.weigher(v.sizes)
	weigh(v.batches, w.weight, nil)
	var tallies [2][conditions]tally
	for _, b := range v.batches {
		rows := r.evaluate(r.Machine, b)
		v.rows = append(v.rows, rows)
		for i, res := range b.residuals {
			v.squares[res.field][res.condition] += floats.Dot(rows[i], rows[i])
			tallies[res.field][res.condition].add(r.data, b.nodes, rows[i])
		}
	}
	for f := range tallies {
		for c := range conditions {
			if v.scaled[f][c] = math.Sqrt(v.squares[f][c]); c.smoothed() {
				v.scaled[f][c] = tallies[f][c].smoothed()
			}
		}
	}
	totals := map[int]float64{}
	for _, b := range w.balances(1) {
		b.residuals = append([]residual(nil), b.residuals...)
		numbers := make([]int, len(b.residuals))
		for i := range b.residuals {
			numbers[i], b.residuals[i].total = b.residuals[i].total, 0
		}
		for i, row := range r.evaluate(r.Machine, b) {
			totals[numbers[i]] += floats.Sum(row)
		}
	}
	for number := range len(totals) {
		v.drift += totals[number+1] * totals[number+1]
	}
	return v
}

// finalVerdict is the one that the report gives.
func (r *run) finalVerdict() *verdict {
	return r.judge(r.freshPoints(2048<<(r.variables()-1), verdictStream))
}

// reached reports whether the report would meet a goal. Near the limit of trust, the balances must pass too.
func (r *run) reached(goal float64) bool {
	v := r.finalVerdict()
	if residual := v.residual(); !(residual <= goal) || residual < r.limit()/30 {
		return residual <= goal
	}
	balance, _ := r.integrate(v.sizes)
	return r.doubts(v.residual(), balance) == nil
}

// squaresAt returns the summed squares of a batch's residuals at each of its nodes.
func (v *verdict) squaresAt(batch int) []float64 {
	squares := make([]float64, len(v.batches[batch].nodes))
	for _, row := range v.rows[batch] {
		for p, value := range row {
			squares[p] += value * value
		}
	}
	return squares
}

// worstPoints returns those of the fresh points at which the residuals are largest.
func (v *verdict) worstPoints() *pointSet {
	const oneIn = 10
	worst := new(pointSet)
	for g, b := range v.batches {
		s := b.nodes[0].Side
		list := map[condition]*[]node{equation: &worst.interior[s], fluxJump: &worst.surface, fluxFaces: &worst.fluxWalls[s], valueFaces: &worst.valueWalls[s]}[b.residuals[0].condition]
		if list == nil {
			continue
		}
		order := make([]int, len(b.nodes))
		floats.ArgsortStable(v.squaresAt(g), order)
		for _, p := range order[len(order)-len(order)/oneIn:] {
			*list = append(*list, b.nodes[p])
		}
	}
	return worst
}
