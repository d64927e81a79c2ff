// Package chebyshev builds smooth functions of space and time from values alone:
// polynomials that match data on the faces of a box, or on scattered points.
package chebyshev

import (
	"errors"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
)

const (
	axes       = derivs.Time + 1
	mostPerRow = 65
)

// A Point is (x1, x2, x3, t).
type Point = [axes]float64

// A Box is the range of each variable. One that is not in use has Min = Max.
type Box struct {
	Min Point
	Max Point
}

// A Tensor is a polynomial in the Chebyshev basis of a box.
type Tensor struct {
	Box
	Shape        [axes]int // the number of coefficients along each axis
	Coefficients []float64 // the last axis varies fastest
}

// A Sum is a sum of tensors. The empty Sum is zero.
type Sum []Tensor

func newTensor(box Box, shape [axes]int) Tensor {
	return Tensor{box, shape, make([]float64, shape[0]*shape[1]*shape[2]*shape[3])}
}

// Validate reports whether a Sum that was read from a file can be evaluated.
func (s Sum) Validate() error {
	for _, t := range s {
		size := 1
		for i, n := range t.Shape {
			if n < 1 || n > mostPerRow || (n > 1 && !(t.Min[i] < t.Max[i])) {
				return errors.New("a polynomial has an impossible shape or range")
			}
			size *= n
		}
		if size != len(t.Coefficients) {
			return errors.New("a polynomial's coefficients do not fill its shape")
		}
	}
	return nil
}

// Size returns the number of coefficients, which is the cost of a value.
func (s Sum) Size() (n int) {
	for _, t := range s {
		n += len(t.Coefficients)
	}
	return n
}

// A basis is T[k](x), and its first and second derivative, along one axis.
type basis [3][mostPerRow]float64

func (b *basis) fill(x, low, high float64, n int) {
	b[0][0] = 1
	if n == 1 {
		return
	}
	rate := 2 / (high - low)
	u := (x-low)*rate - 1
	b[0][1], b[1][1] = u, rate
	for k := 2; k < n; k++ {
		b[0][k] = 2*u*b[0][k-1] - b[0][k-2]
		b[1][k] = 2*u*b[1][k-1] + 2*rate*b[0][k-1] - b[1][k-2]
		b[2][k] = 2*u*b[2][k-1] + 4*rate*b[1][k-1] - b[2][k-2]
	}
}

// Jet evaluates the sum with its derivatives.
func (s Sum) Jet(x Point) (sum derivs.Jet) {
	for i := range s {
		t := &s[i]
		var bases [axes]basis
		for axis := range bases {
			bases[axis].fill(x[axis], t.Min[axis], t.Max[axis], t.Shape[axis])
		}
		sum = sum.Add(t.contract(&bases, 0, t.Coefficients))
	}
	for i := range axes {
		for k := range i {
			sum.Hess[i][k] = sum.Hess[k][i]
		}
	}
	return sum
}

// contract sums over the axes from the given one on. It fills the Hessian's upper triangle.
func (t *Tensor) contract(bases *[axes]basis, axis int, coefficients []float64) (sum derivs.Jet) {
	b, stride := &bases[axis], len(coefficients)/t.Shape[axis]
	if stride == 1 {
		var value, slope, curvature float64
		for k, c := range coefficients {
			value, slope, curvature = value+c*b[0][k], slope+c*b[1][k], curvature+c*b[2][k]
		}
		sum.Value, sum.Grad[axis], sum.Hess[axis][axis] = value, slope, curvature
		return sum
	}
	for k := range t.Shape[axis] {
		inner := t.contract(bases, axis+1, coefficients[k*stride:][:stride])
		sum.Value += b[0][k] * inner.Value
		sum.Grad[axis] += b[1][k] * inner.Value
		sum.Hess[axis][axis] += b[2][k] * inner.Value
		for i := axis + 1; i < axes; i++ {
			sum.Grad[i] += b[0][k] * inner.Grad[i]
			sum.Hess[axis][i] += b[1][k] * inner.Grad[i]
			for j := i; j < axes; j++ {
				sum.Hess[i][j] += b[0][k] * inner.Hess[i][j]
			}
		}
	}
	return sum
}

// Negated returns −s.
func (s Sum) Negated() (negated Sum) {
	for _, t := range s {
		t.Coefficients = slices.Clone(t.Coefficients)
		for i := range t.Coefficients {
			t.Coefficients[i] *= -1
		}
		negated = append(negated, t)
	}
	return negated
}

// SinceStart returns s(x, t) − s(x, t₀), where t₀ is the start of its range.
func (s Sum) SinceStart() (change Sum) {
	for _, t := range s {
		if t.Shape[derivs.Time] == 1 {
			continue
		}
		t.Coefficients = slices.Clone(t.Coefficients)
		for row := range slices.Chunk(t.Coefficients, t.Shape[derivs.Time]) {
			row[0] = 0
			for k := 1; k < len(row); k++ {
				row[0] -= row[k] * float64(1-2*(k%2)) // T[k](−1) = (−1)^k
			}
		}
		change = append(change, t)
	}
	return change
}

// indices yields the position and the multi-index of each coefficient.
func (t *Tensor) indices(yield func(int, [axes]int) bool) {
	var index [axes]int
	for at := 0; at < len(t.Coefficients) && yield(at, index); at++ {
		for axis := axes - 1; axis >= 0; axis-- {
			if index[axis]++; index[axis] < t.Shape[axis] {
				break
			}
			index[axis] = 0
		}
	}
}

// node returns the k-th of n Chebyshev points of the first kind. None lies on an end,
// so data are never read at an edge, where they may belong to another face.
func node(k, n int, low, high float64) float64 {
	return (low+high)/2 + (high-low)/2*math.Cos(math.Pi*(float64(k)+0.5)/float64(n))
}

// transform turns values at the nodes of an axis into coefficients along it.
func (t *Tensor) transform(axis int) {
	n, stride := t.Shape[axis], 1
	for _, later := range t.Shape[axis+1:] {
		stride *= later
	}
	cosines, values := make([]float64, 4*n), make([]float64, n)
	for i := range cosines {
		cosines[i] = math.Cos(math.Pi * float64(i) / float64(2*n))
	}
	for at, index := range t.indices {
		if index[axis] != 0 {
			continue
		}
		for k := range values {
			values[k] = t.Coefficients[at+k*stride]
		}
		for degree := range n {
			var sum float64
			for k, v := range values {
				sum += v * cosines[degree*(2*k+1)%len(cosines)]
			}
			t.Coefficients[at+degree*stride] = sum * float64(min(degree+1, 2)) / float64(n)
		}
	}
}

// needed returns the smallest shape that holds every coefficient above the threshold.
// A NaN counts as above it.
func (t *Tensor) needed(threshold float64) (shape [axes]int) {
	for at, index := range t.indices {
		if !(math.Abs(t.Coefficients[at]) <= threshold) {
			for axis, k := range index {
				shape[axis] = max(shape[axis], k+1)
			}
		}
	}
	return shape
}

// trimmed drops the outer coefficients that are all below the threshold.
func (t *Tensor) trimmed(threshold float64) Sum {
	small := newTensor(t.Box, t.needed(threshold))
	if len(small.Coefficients) == 0 {
		return nil
	}
	for at, i := range small.indices {
		small.Coefficients[at] = t.Coefficients[((i[0]*t.Shape[1]+i[1])*t.Shape[2]+i[2])*t.Shape[3]+i[3]]
	}
	return Sum{small}
}
