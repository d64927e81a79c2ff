package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/quasi"
)

// A verdict is every condition's scaled residual on points that training has not seen.
type verdict struct {
	batches []batch
	rows    [][][]float64 // by batch, residual and node; their squares sum to each term's mean square
	squares [2][conditions]float64
	drift   float64 // the summed squares of the floating parts' balances
	sizes   []magnitude
}

func (v *verdict) residual() float64 {
	return math.Sqrt(floats.Sum(v.squares[state][:]) + floats.Sum(v.squares[adjoint][:]) + v.drift)
}

// freshPoints draws points that follow the trial function's foci, whatever the user chose for training.
func (r *run) freshPoints(interior, stream int) *pointSet {
	source := quasi.Sobol(r.resume.Seed, uint64(stream))
	set := r.draw(Points{Interior: interior, Interface: interior / 4, Boundary: interior / 3}, false, source)
	r.grade(set, r.trial.foci(), gradedShare, source)
	return set
}

// judge weighs all the conditions, even those built in, by the solution's present size.
func (r *run) judge(set *pointSet) *verdict {
	v := &verdict{batches: r.batches(set), sizes: r.measureSizes()}
	w := r.weigher(v.sizes)
	weigh(v.batches, w.weight, nil)
	for _, b := range v.batches {
		rows := r.evaluate(r.Machine, b)
		v.rows = append(v.rows, rows)
		for i, res := range b.residuals {
			v.squares[res.field][res.condition] += floats.Dot(rows[i], rows[i])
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

func (r *run) reached(goal float64) bool { return r.finalVerdict().residual() <= goal }
