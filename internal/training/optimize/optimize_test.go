package optimize

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/hardware"
	"github.com/hcpinn/hcpinn/internal/compute/team"
)

// valley is Rosenbrock's in (p0, p1 + p2), so its JᵀJ is singular, with a kink at p0 = 0 and a parameter that does nothing.
type valley struct{}

func (valley) Len() int { return 3 }

func (valley) Residuals(dst, p []float64) {
	dst[0], dst[1], dst[2] = 10*(p[1]+p[2]-p[0]*p[0]), 1-p[0], min(p[0], 0)
}

func (valley) jacobian(p []float64) [][]float64 {
	return [][]float64{{-20 * p[0], -1, map[bool]float64{true: 1}[p[0] < 0]}, {10, 0, 0}, {10, 0, 0}, {0, 0, 0}}
}

func (v valley) Normal(dst dense.Matrix, p []float64, _ func() bool) bool {
	for i, a := range v.jacobian(p) {
		for k, b := range v.jacobian(p) {
			dst.Row(i)[k] = floats.Dot(a, b)
		}
	}
	return true
}

func (v valley) Transposed(dst, p, weights []float64) {
	for i, column := range v.jacobian(p) {
		dst[i] = floats.Dot(column, weights)
	}
}

func (v valley) gradient(grad, p []float64) float64 {
	r := make([]float64, 3)
	v.Residuals(r, p)
	v.Transposed(grad, p, r)
	floats.Scale(2, grad)
	return floats.Dot(r, r)
}

func TestOptimizersDescendASingularKinkedValley(t *testing.T) {
	set, err := hcpinn.Kernels[float64](hcpinn.Auto)
	if err != nil {
		t.Fatal(err)
	}
	marquardt := Marquardt{dense.NewAlgebra(set, team.New(1), hardware.CoreCaches()), new(float64), func() bool { return true }, nil}
	inUnits := marquardt
	inUnits.Damping, inUnits.Units = new(float64), []float64{1, 30, 0.5, 2}
	for name, c := range map[string]struct {
		minimize func([]float64, Observer)
		steps    int
	}{
		"Marquardt": {func(p []float64, o Observer) { marquardt.Minimize(valley{}, p, o) }, 20},
		"in units":  {func(p []float64, o Observer) { inUnits.Minimize(valley{}, p, o) }, 30},
		"L-BFGS":    {func(p []float64, o Observer) { LBFGS(valley{}.gradient, p, o) }, 80},
	} {
		p, steps, last := []float64{-1.2, 1, 0, 5}, 0, math.Inf(1)
		c.minimize(p, func(loss float64) bool {
			if steps++; loss > last || loss != (valley{}).gradient(make([]float64, 4), p) {
				t.Errorf("%s: step %d reports %v, after %v", name, steps, loss, last)
			}
			last = loss
			return steps < c.steps
		})
		if last > 1e-18 || p[3] != 5 {
			t.Errorf("%s: a loss of %v at %v", name, last, p)
		}
	}
}

// With a constant gradient, each of Adam's steps is the learning rate.
func TestAdamFollowsItsSchedule(t *testing.T) {
	p, adam := []float64{0, 0}, new(Adam)
	constant := func(grad, _ []float64) float64 { copy(grad, []float64{3, -0.01}); return 0 }
	adam.Minimize(constant, p, func(step int) float64 { return []float64{1, 0.1, 0.01}[step] }, func(float64) bool { return adam.Steps < 3 })
	if !floats.EqualApprox(p, []float64{-1.11, 1.11}, 1e-5) {
		t.Errorf("got %v", p)
	}
}
