package kernels

// Float is the precision of a kernel.
type Float interface{ float32 | float64 }

// A Matrix is a row-major view: element (i, j) is Data[i*Stride+j].
type Matrix[T Float] struct {
	Data               []T
	Rows, Cols, Stride int
}

// Row returns row i.
func (m Matrix[T]) Row(i int) []T { return m.Data[i*m.Stride:][:m.Cols] }

// View returns the rows × cols part of m that starts at (i, j).
// It panics if that reaches outside m.
func (m Matrix[T]) View(i, j, rows, cols int) Matrix[T] {
	if i|j|rows|cols < 0 || rows > m.Rows-i || cols > m.Cols-j {
		panic("kernels: view reaches outside the matrix")
	}
	if rows == 0 || cols == 0 {
		return Matrix[T]{nil, rows, cols, m.Stride}
	}
	return Matrix[T]{m.Data[i*m.Stride+j:], rows, cols, m.Stride}
}

func (m Matrix[T]) band(i, rows int) Matrix[T] { return m.View(i, 0, rows, m.Cols) }

// Strided returns m as a left factor of [Set.Product].
func (m Matrix[T]) Strided() Strided[T] { return Strided[T]{m.Data, m.Rows, m.Cols, m.Stride, 1} }

// Transposed returns the transpose of m as a left factor of [Set.Product].
func (m Matrix[T]) Transposed() Strided[T] { return Strided[T]{m.Data, m.Cols, m.Rows, 1, m.Stride} }

// A Strided is a view in which element (i, j) is Data[i*RowStride+j*ColStride].
type Strided[T Float] struct {
	Data                             []T
	Rows, Cols, RowStride, ColStride int
}

func (s Strided[T]) view(i, j, rows, cols int) Strided[T] {
	return Strided[T]{s.Data[i*s.RowStride+j*s.ColStride:], rows, cols, s.RowStride, s.ColStride}
}

// An Operator is the derivative part of a linear operator on one hidden layer,
// as a sum of terms, each a coefficient of the point times a feature of the neuron:
//
//	Q[j][p] = Σ Features[j][m]·Second[m][p]
//	P[j][p] = Σ Features[j][Second.Rows+m]·First[m][p]
//
// It takes a neuron's output t to σ′·(P + t·Q). So b·∇ + Σ A[i][k] ∂i∂k has
// P = b·w and Q = −2wᵀAw, and a Laplacian needs one term however many inputs it spans.
// First and Second have the same Cols and Stride, even when one has no rows.
type Operator[T Float] struct {
	Features      Matrix[T] // neurons × terms
	Second, First Matrix[T] // terms × points
}

func (op Operator[T]) band(j, neurons int) Operator[T] {
	op.Features = op.Features.band(j, neurons)
	return op
}

// An Update says how a product is combined with its destination.
type Update int

// The ways to update a destination.
const (
	Assign Update = iota
	Add
	Subtract
)
