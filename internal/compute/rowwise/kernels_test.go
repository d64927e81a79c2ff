package rowwise

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/hcpinn/hcpinn/kernels"
)

type matrix = kernels.Matrix[float64]

func counting(rows, cols int) *matrix {
	m := &matrix{Data: make([]float64, rows*cols), Rows: rows, Cols: cols, Stride: cols}
	for i := range m.Data {
		m.Data[i] = float64(i % 7)
	}
	return m
}

func TestMisuseNeverReachesARoutine(t *testing.T) {
	k, v := New(Routines[float64]{Lanes: 4}), make([]float64, 32) // a call of a routine would panic with another message
	m, short, huge := counting, counting(2, 4), counting(3, 4)
	short.Data, huge.Stride = short.Data[:7], math.MaxInt
	for name, misuse := range map[string]func(){
		"no zeros follow":  func() { k.NewPoint(m(1, 32).Data, 1, 1) },
		"short point":      func() { k.NewPoint(v, 2, 1).At(nil, nil, nil, v[:1]) },
		"short rows":       func() { k.Zip(v[:16], v[:15], 8, 2) },
		"short parameters": func() { k.NewChain(v, []int{3, 4, 4, 1}, false) },
		"no jet":           func() { k.NewChain(v, []int{5, 1, 1}, false).Jet(nil, &v[0], nil, v[:5]) },
		"two gradients":    func() { k.NewChain(v, []int{1, 1, 1, 2}, false).At(nil, v[:1], v[:1]) },
		"short addend":     func() { k.MultiplyAdd(v, v, v, v[:31]) },
		"part of a block":  func() { k.Differ(v[:4], v[:4]) },
		"part of a vector": func() { k.First(m(1, 5), m(2, 5), m(1, 1)) },
		"no points":        func() { k.First(m(0, 4), m(2, 4), m(0, 1)) },
		"short data":       func() { k.First(m(1, 4), short, m(1, 1)) },
		"stride overflows": func() { k.Project(m(3, 1), huge, m(1, 4)) },
		"third order":      func() { k.Moments(m(1, 1), m(1, 4), m(1, 4), v[:1], 3) },
		"odd band": func() {
			k.Differentiate(m(4, 4), m(1, 4), m(4, 4), m(1, 13), v[:4], v[:4], make([]float64, 48), 2, kernels.Add)
		},
		"short factor":    func() { k.Combine(m(2, 4), new(short.Strided()), m(4, 4)) },
		"missing channel": func() { k.Excite(m(2, 4), m(1, 1), v[:4]) },
		"h is smaller":    func() { k.ExciteBack(m(3, 4), m(1, 4), m(1, 1)) },
	} {
		func() {
			defer func() {
				if message := fmt.Sprint(recover()); !strings.HasPrefix(message, "rowwise: ") {
					t.Errorf("%s: got the panic %s", name, message)
				}
			}()
			misuse()
		}()
	}
}

// Go cannot preempt assembly, so a large product must reach it in pieces.
func TestLargeProductsAreSplit(t *testing.T) {
	routines, largest := Reference[float64](4), 0
	routines.Project = func(dst, a, b *matrix) { largest = max(largest, dst.Rows*dst.Cols*a.Cols); project(dst, a, b) }
	routines.Combine = func(dst *matrix, a *kernels.Strided[float64], b *matrix) {
		largest = max(largest, dst.Rows*dst.Cols*a.Cols)
		combine(dst, a, b)
	}
	k, a, b, got, want := New(routines), counting(13, 600), counting(600, 600), counting(13, 600), counting(13, 600)
	k.Project(got, a, b)
	if project(want, a, b); !slices.Equal(got.Data, want.Data) {
		t.Error("the pieces of Project differ from the whole")
	}
	k.Combine(got, new(a.Strided()), b)
	if combine(want, new(a.Strided()), b); !slices.Equal(got.Data, want.Data) {
		t.Error("the pieces of Combine differ from the whole")
	}
	if largest > CallWork {
		t.Errorf("a call took %d multiply-adds", largest)
	}
}
