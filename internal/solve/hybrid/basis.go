package hybrid

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
)

// A Mode is the degrees, along each input, of a product of Legendre polynomials.
type Mode [3]int

// Degree returns their sum.
func (m Mode) Degree() int { return m[0] + m[1] + m[2] }

// modesUpTo lists the modes in so many inputs, by rising degree.
func modesUpTo(dim, degree int) (modes []Mode) {
	var most Mode
	for i := range dim {
		most[i] = degree
	}
	for i := range most[0] + 1 {
		for k := range min(most[1], degree-i) + 1 {
			for l := range min(most[2], degree-i-k) + 1 {
				modes = append(modes, Mode{i, k, l})
			}
		}
	}
	slices.SortStableFunc(modes, func(a, b Mode) int { return a.Degree() - b.Degree() })
	return modes
}

// A basis is a hidden layer, and outputs of it that are well conditioned.
//
// Neurons with small slopes are nearly dependent, so a patch does not solve for their weights
// directly. Its unknowns are the amounts of the outputs that best follow each Legendre
// polynomial up to a degree. Those are nearly orthonormal, and ordered from smooth to rough.
type basis struct {
	layer   *patchwork.Layer
	outputs dense.Matrix
	modes   []Mode
	noise   []float64 // the rounding error in each output
}

// The hidden layer. A smaller slope follows polynomials more closely, and needs larger output
// weights to do it. These keep the weights below about 1e9, and the misfit of each degree below
// what the degrees that are left out cost a solution that is resolved to nine digits.
const (
	spareNeurons = 1.35 // for each mode
	biasSpread   = 2.2
)

func slopeFor(degree int) float64 { return 4.4 * math.Pow(2e-9, 1/float64(degree)) }

func newLayer(dim, neurons int, slope float64) *patchwork.Layer {
	layer := &patchwork.Layer{Weights: dense.Packed(make([]float64, neurons*dim), neurons, dim), Bias: make([]float64, neurons)}
	for j := range neurons {
		// Directions of low discrepancy, from the golden and the plastic ratios.
		turn := func(step float64) float64 { return math.Mod(float64(j)*step+0.5, 1) }
		direction := geometry.Vec{1}
		switch dim {
		case 2:
			direction[1], direction[0] = math.Sincos(math.Pi * turn(0.6180339887498949))
		case 3:
			sin, cos := math.Sincos(2 * math.Pi * turn(0.5698402909980532))
			height := turn(0.7548776662466927)
			direction = geometry.Vec{cos * math.Sqrt(1-height*height), sin * math.Sqrt(1-height*height), height}
		}
		floats.ScaleTo(layer.Weights.Row(j), slope, direction[:dim])
		layer.Bias[j] = biasSpread * (2*(float64(j)+0.65)/float64(neurons) - 1)
	}
	return layer
}

var bases sync.Map // by dimension and degree

func basisFor(dim, degree int) *basis {
	made, _ := bases.LoadOrStore([2]int{dim, degree}, sync.OnceValue(func() *basis { return newBasis(dim, degree) }))
	return made.(func() *basis)()
}

func newBasis(dim, degree int) *basis {
	b := &basis{modes: modesUpTo(dim, degree)}
	b.layer = newLayer(dim, int(spareNeurons*float64(len(b.modes))), slopeFor(degree))
	gauss, features := mesh.GaussRule(degree+3), b.layer.Features()
	count := int(math.Pow(float64(len(gauss.Nodes)), float64(dim)))
	general := func(rows, cols int) blas64.General {
		return blas64.General{Rows: rows, Cols: cols, Stride: cols, Data: make([]float64, rows*cols)}
	}
	// The last rows penalise weights whose rounding would outweigh what they gain.
	have, want := general(count+features, features), general(count+features, len(b.modes))
	for j := range features {
		have.Data[(count+j)*features+j] = 1e-15
	}
	polynomials := [3][]float64{make([]float64, degree+1), make([]float64, degree+1), make([]float64, degree+1)}
	for p := range count {
		row, weight := have.Data[p*features:][:features], 1.0
		row[0], polynomials[1][0], polynomials[2][0] = 1, 1, 1
		for i, digits := 0, p; i < dim; i, digits = i+1, digits/len(gauss.Nodes) {
			row[1+i], weight = 2*gauss.Nodes[digits%len(gauss.Nodes)]-1, weight*gauss.Weights[digits%len(gauss.Nodes)]
			patchwork.Legendre(polynomials[i], row[1+i])
		}
		for j, bias := range b.layer.Bias {
			row[1+dim+j] = math.Tanh(bias + floats.Dot(b.layer.Weights.Row(j), row[1:1+dim]))
		}
		floats.Scale(math.Sqrt(weight), row)
		for k, m := range b.modes {
			want.Data[p*want.Cols+k] = math.Sqrt(weight) * polynomials[0][m[0]] * polynomials[1][m[1]] * polynomials[2][m[2]]
		}
	}
	work := make([]float64, 64*(features+len(b.modes)))
	lapack64.Gels(blas.NoTrans, have, want, work, len(work))

	b.outputs = dense.Packed(make([]float64, len(b.modes)*features), len(b.modes), features)
	for k, m := range b.modes {
		row := b.outputs.Row(k)
		if m.Degree() <= 1 { // these are features themselves
			row[1+slices.Index(m[:], 1)] = math.Sqrt(float64(2*m.Degree() + 1))
		}
		for j := 0; j < features && m.Degree() > 1; j++ {
			row[j] = want.Data[j*want.Cols+k]
		}
		b.noise = append(b.noise, 0x1p-53*floats.Norm(row, 2))
	}
	return b
}

// orthonormal returns the combinations of the basis that are orthonormal under a Gram matrix, and
// the mode that each adds to those before it. It drops a mode whose new part is lost in rounding.
func (b *basis) orthonormal(gram dense.Matrix) (combinations dense.Matrix, modes []Mode) {
	const leastSquare, mostNoise = 1e-13, 1e-4
	n := len(b.modes)
	combinations = dense.Packed(make([]float64, n*n), n, n)
	for j, mode := range b.modes {
		row, square := combinations.Row(len(modes)), gram.Row(j)[j]
		clear(row)
		row[j] = 1
		for k := range modes {
			earlier := combinations.Row(k)[:j]
			overlap := floats.Dot(earlier, gram.Row(j)[:j])
			floats.AddScaled(row[:j], -overlap, earlier)
			square -= overlap * overlap
		}
		var noise float64
		for k, amount := range row[:j+1] {
			noise += amount * amount * b.noise[k] * b.noise[k]
		}
		if square > leastSquare*gram.Row(j)[j] && noise*gram.Row(0)[0] < mostNoise*mostNoise*square {
			floats.Scale(1/math.Sqrt(square), row)
			modes = append(modes, mode)
		}
	}
	combinations.Rows = len(modes)
	return combinations, modes
}
