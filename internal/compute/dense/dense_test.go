package dense

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/compute/guard"
	"github.com/hcpinn/hcpinn/internal/compute/hardware"
	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/kernels"
)

// eachAlgebra also tries caches so small that every blocking loop repeats.
func eachAlgebra(t *testing.T, test func(t *testing.T, serial, threaded *Algebra)) {
	for _, backend := range hcpinn.Available() {
		set, err := hcpinn.Kernels[float64](backend)
		if err != nil {
			t.Fatal(err)
		}
		for _, caches := range []hardware.Caches{hardware.CoreCaches(), {L1: 8 << 10, L2: 32 << 10}} {
			t.Run(string(backend), func(t *testing.T) {
				test(t, NewAlgebra(set, team.New(1), caches), NewAlgebra(set, team.New(0), caches))
			})
		}
	}
}

func random(rows, cols int) (Matrix, *mat.Dense) {
	source := rand.New(rand.NewPCG(uint64(rows), uint64(cols)))
	data := make([]float64, rows*cols)
	for i := range data {
		data[i] = source.NormFloat64()
	}
	return Packed(data, rows, cols), mat.NewDense(rows, cols, data)
}

func zeros(rows, cols int) Matrix { return new(Buffer[float64]).Zeros(rows, cols) }

func TestMultiplyMatchesGonum(t *testing.T) {
	eachAlgebra(t, func(t *testing.T, _, al *Algebra) {
		a, gonumA := random(203, 150)
		b, gonumB := random(150, 96)
		got, gonumGot := random(203, 96)
		al.Multiply(got, a.Strided(), b, kernels.Assign)
		var want mat.Dense
		want.Mul(gonumA, gonumB)
		if !mat.EqualApprox(gonumGot, &want, 1e-12) {
			t.Error("the products differ")
		}
	})
}

func TestGramMatchesGonumAndSkipsOtherRows(t *testing.T) {
	eachAlgebra(t, func(t *testing.T, serial, threaded *Algebra) {
		a, gonumA := random(131, 576)
		got, again := zeros(131, 131), zeros(131, 131)
		spans := []Span{{0, 70}, {77, 53}, {130, 1}}
		serial.Gram(got, a, spans)
		threaded.Gram(again, a, spans)
		if !slices.Equal(got.Data, again.Data) {
			t.Error("the threads changed the result")
		}
		clear(a.Data[70*a.Stride : 77*a.Stride])
		var want mat.Dense
		want.Mul(gonumA, gonumA.T())
		for i := range got.Rows {
			for j := i; j < got.Cols; j++ {
				if !(math.Abs(got.Row(i)[j]-want.At(i, j)) < 1e-11) {
					t.Fatalf("element (%d, %d) = %v, want %v", i, j, got.Row(i)[j], want.At(i, j))
				}
			}
		}
	})
}

func TestCholeskySolvesAndRefuses(t *testing.T) {
	eachAlgebra(t, func(t *testing.T, serial, threaded *Algebra) {
		for _, n := range []int{1, 5, 32, 95, 97, 230, leastToShare + 1} {
			if n > leastToShare && serial.kernels.Block() == 1 {
				break // too slow in pure Go
			}
			_, factor := random(n, 2*n+3)
			var system mat.Dense
			system.Mul(factor, factor.T())
			upper := func() Matrix {
				u := zeros(n, RoundUp(n, serial.kernels.Block()))
				for i := range n {
					copy(u.Row(i)[i:], system.RawRowView(i)[i:])
				}
				return u
			}
			u, again := upper(), zeros(n, RoundUp(n, serial.kernels.Block()))
			if !threaded.Cholesky(again, u, 0.5) || !serial.Cholesky(u, u, 0.5) || !slices.Equal(u.Data, again.Data) {
				t.Fatalf("n = %d: refused, or the threads changed the factor", n)
			}
			_, want := random(n, 1)
			var x mat.Dense
			x.Mul(&system, want)
			x.Apply(func(i, _ int, v float64) float64 { return v + 0.5*want.At(i, 0) }, &x)
			serial.Solve(x.RawMatrix().Data, u)
			if !mat.EqualApprox(&x, want, 1e-11) {
				t.Errorf("n = %d: wrong solution", n)
			}
			for _, bad := range []float64{0, -1, math.NaN(), math.Inf(1)} {
				u = upper()
				u.Row(n - 1)[n-1] = bad
				if threaded.Cholesky(u, u, 0) {
					t.Errorf("n = %d: accepted %v on the diagonal", n, bad)
				}
			}
		}
	})
}

func TestColumnsStayWithinTheirMemory(t *testing.T) {
	for n := 1; n < 12; n++ {
		values := make([]float64, 3*n-2)
		for i := range values {
			values[i] = float64(i)
		}
		column, lanes := guard.Copy(t, guard.Placements[n%len(guard.Placements)], values), make([]float64, n)
		Gather(lanes, column, 3)
		slices.Reverse(lanes)
		Scatter(column, 3, lanes)
		for i, got := range column {
			if want := map[bool]int{true: len(column) - 1 - i, false: i}[i%3 == 0]; got != float64(want) {
				t.Fatalf("n = %d: got %v", n, column)
			}
		}
	}
	defer func() {
		if recover() == nil {
			t.Error("a column that is too short was read")
		}
	}()
	Gather(make([]float64, 4), make([]float64, 9), 3)
}

func TestRowsAndSumsStayWithinTheirMemory(t *testing.T) {
	const stride = 4 // of three columns and a gap
	for n := 1; n < 12; n++ {
		for _, placement := range guard.Placements {
			lanes := guard.Copy(t, placement, make([]float64, 2*n))
			for i := range lanes {
				lanes[i] = float64(i + 1)
			}
			rows := guard.Copy(t, placement, make([]float64, stride*n-1))
			ScatterRows(kernels.Matrix[float64]{Data: rows, Rows: n, Cols: 3, Stride: stride}, lanes, []int{n, 0, n})
			sums := guard.Copy(t, placement, make([]float64, n))
			GatherSum(sums, rows[1:], rows[2:], stride)

			var wantRows, wantSums []float64
			for p := range n {
				wantRows = append(wantRows, lanes[n+p], lanes[p], lanes[n+p], 0)
				wantSums = append(wantSums, lanes[p]+lanes[n+p])
			}
			if !slices.Equal(rows, wantRows[:len(rows)]) || !slices.Equal(sums, wantSums) {
				t.Fatalf("n = %d: got the rows %v and the sums %v", n, rows, sums)
			}
		}
	}
}
