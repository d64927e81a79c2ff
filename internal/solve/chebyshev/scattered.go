package chebyshev

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/compute/dense"
)

// Scattered describes data that are known on a curve, a surface or a region.
type Scattered struct {
	Box    Box
	Dim    int
	Points func(n int) [][3]float64 // spread over the set
	Value  func(Point) float64
}

// Fit returns a polynomial of low total degree in space that equals the data to
// within the tolerance, at all times. It reports false if there is none of a
// degree that is cheap to evaluate.
func (s Scattered) Fit(algebra *dense.Algebra, tolerance float64) (Sum, bool) {
	times, ok := s.timesNeeded(tolerance)
	if !ok {
		return nil, false
	}
	previous := math.Inf(1)
	for _, degree := range [][]int{2: {0, 1, 2, 3, 4, 6, 9, 13, 18, 24, 32}, 3: {0, 1, 2, 3, 4, 6, 9, 12, 15, 18}}[s.Dim] {
		shape := [axes]int{1, 1, 1, times}
		for i := range s.Dim {
			shape[i] = degree + 1
		}
		t := newTensor(s.Box, shape)
		if len(t.Coefficients) > mostCoefficients {
			break
		}
		misfit := s.fitDegree(&t, degree, algebra)
		if misfit <= tolerance {
			return t.trimmed(tolerance / 100), true
		}
		if math.IsNaN(misfit) || (degree > 9 && misfit > previous/4) {
			break // not the convergence of smooth data
		}
		previous = misfit
	}
	return nil, false
}

func (s Scattered) at(x [3]float64, k, times int) Point {
	return Point{x[0], x[1], x[2], node(k, times, s.Box.Min[derivs.Time], s.Box.Max[derivs.Time])}
}

func (s Scattered) timesNeeded(tolerance float64) (int, bool) {
	if s.Box.Min[derivs.Time] == s.Box.Max[derivs.Time] {
		return 1, true
	}
	points := s.Points(32)
	t := newTensor(s.Box, [axes]int{len(points), 1, 1, 48})
	for at, index := range t.indices {
		t.Coefficients[at] = s.Value(s.at(points[index[0]], index[derivs.Time], t.Shape[derivs.Time]))
	}
	t.transform(derivs.Time)
	times := t.needed(tolerance / 10)[derivs.Time]
	return max(times, 1), times < t.Shape[derivs.Time]-2
}

// fitDegree fills t by least squares and returns the largest misfit. On a surface many
// polynomials fit equally well; a ridge that grows with the degree picks a smooth one.
func (s Scattered) fitDegree(t *Tensor, degree int, algebra *dense.Algebra) (misfit float64) {
	const block, refinements, leastRidge, mostRidge = 64, 24, 1e-12, 1e-4
	times := t.Shape[derivs.Time]
	var terms []int // positions in t, at time 0
	var indices [][axes]int
	for at, index := range t.indices {
		if index[derivs.Time] == 0 && index[0]+index[1]+index[2] <= degree {
			terms, indices = append(terms, at), append(indices, index)
		}
	}
	points := s.Points(3*len(terms) + 64)
	design := new(dense.Buffer[float64]).Zeros(len(terms), dense.RoundUp(len(points), block))
	for p, x := range points {
		var bases [3]basis
		for axis := range bases {
			bases[axis].fill(x[axis], t.Min[axis], t.Max[axis], t.Shape[axis])
		}
		for i, index := range indices {
			design.Row(i)[p] = bases[0][0][index[0]] * bases[1][0][index[1]] * bases[2][0][index[2]]
		}
	}
	normal := new(dense.Buffer[float64]).Zeros(len(terms), dense.RoundUp(len(terms), block))
	algebra.Gram(normal, design, []dense.Span{{Len: len(terms)}})
	for i, index := range indices {
		share := float64(index[0]+index[1]+index[2]) / float64(max(degree, 1))
		normal.Row(i)[i] += float64(len(points)) * leastRidge * math.Pow(mostRidge/leastRidge, share)
	}
	if !algebra.Cholesky(normal, normal, 0) {
		return math.NaN()
	}

	rest, step := make([]float64, design.Cols), make([]float64, len(terms))
	for k := range times {
		for p, x := range points {
			rest[p] = s.Value(s.at(x, k, times))
		}
		for range refinements {
			for i := range step {
				step[i] = floats.Dot(design.Row(i), rest)
			}
			algebra.Solve(step, normal)
			for i, at := range terms {
				t.Coefficients[at+k] += step[i]
				floats.AddScaled(rest, -step[i], design.Row(i))
			}
		}
		for _, r := range rest {
			misfit = max(misfit, math.Abs(r))
		}
	}
	t.transform(derivs.Time)
	return misfit
}
