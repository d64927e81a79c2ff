// Package chebyshev builds smooth functions of space and time from values alone:
// polynomials that match data on the faces of a box, or on scattered points.
package chebyshev

import (
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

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
	c := contractions.Get().(*contraction)
	defer contractions.Put(c)
	for i := range s {
		t := &s[i]
		c.Tensor = t
		for axis := range c.bases {
			c.bases[axis].fill(x[axis], t.Min[axis], t.Max[axis], t.Shape[axis])
		}
		c.add(&sum, 0, t.Coefficients, nil)
	}
	for i := range axes {
		for k := range i {
			sum.Hess[i][k] = sum.Hess[k][i]
		}
	}
	return sum
}

// A contraction sums a tensor over one axis after another. The slowest goes first, so that the sums are of long rows.
type contraction struct {
	*Tensor
	bases [axes]basis
	sums  [axes][]float64
	along [2]int
}

var contractions = sync.Pool{New: func() any { return new(contraction) }}

// add takes coefficients that are already differentiated along some earlier axes. It fills the Hessian's upper triangle.
func (c *contraction) add(sum *derivs.Jet, axis int, coefficients []float64, along []int) {
	if len(coefficients) == 1 {
		switch len(along) {
		case 0:
			sum.Value += coefficients[0]
		case 1:
			sum.Grad[along[0]] += coefficients[0]
		default:
			sum.Hess[along[0]][along[1]] += coefficients[0]
		}
		return
	}
	n := c.Shape[axis]
	stride := len(coefficients) / n
	c.sums[axis] = slices.Grow(c.sums[axis][:0], stride)[:stride]
	for order := 0; order < min(n, 3-len(along)); order++ {
		rest, factors := c.sums[axis], c.bases[axis][order][:n]
		if clear(rest); stride == 1 {
			rest[0] = floats.Dot(factors, coefficients)
		}
		for k := order; k < n && stride > 1; k++ {
			floats.AddScaled(rest, factors[k], coefficients[k*stride:][:stride])
		}
		if order > 0 {
			c.along[len(along)+order-1] = axis
		}
		c.add(sum, axis+1, rest, c.along[:len(along)+order])
	}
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
