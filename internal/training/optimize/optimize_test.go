package optimize

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"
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

func (v valley) Normal(ctx context.Context, dst dense.Matrix, p []float64) error {
	for i, a := range v.jacobian(p) {
		for k, b := range v.jacobian(p) {
			dst.Row(i)[k] = floats.Dot(a, b)
		}
	}
	return ctx.Err()
}

func (v valley) Transposed(dst, p, weights []float64) {
	for i, column := range v.jacobian(p) {
		dst[i] = floats.Dot(column, weights)
	}
}

func (v valley) Gradient(grad, p []float64) float64 {
	r := make([]float64, 3)
	v.Residuals(r, p)
	v.Transposed(grad, p, r)
	floats.Scale(2, grad)
	return floats.Dot(r, r)
}

// spoiled is the valley, with a hook that may change the first residual of each evaluation.
type spoiled struct {
	valley
	hook func(p []float64) (added float64)
}

func (s spoiled) Residuals(dst, p []float64) {
	s.valley.Residuals(dst, p)
	dst[0] += s.hook(p)
}

func (s spoiled) Gradient(grad, p []float64) float64 { return s.valley.Gradient(grad, p) + s.hook(p) }

func start() []float64 { return []float64{-1.2, 1, 0, 5} }

func methods(t *testing.T) map[string]Method {
	set, err := hcpinn.Kernels[float64](hcpinn.Auto)
	if err != nil {
		t.Fatal(err)
	}
	algebra := dense.NewAlgebra(set, team.New(1), hardware.CoreCaches())
	return map[string]Method{
		"Marquardt": Marquardt{Algebra: algebra, Damping: new(float64)},
		"in units":  Marquardt{Algebra: algebra, Damping: new(float64), Units: []float64{1, 30, 0.5, 2}},
		"L-BFGS":    LBFGS{},
		"Adam":      &Adam{Rate: func(int) float64 { return 0.1 }},
	}
}

func always(float64) bool { return true }

func TestMethodsDescendASingularKinkedValley(t *testing.T) {
	for name, limit := range map[string]int{"Marquardt": 20, "in units": 30, "L-BFGS": 80} {
		p, steps, last := start(), 0, math.Inf(1)
		status, err := methods(t)[name].Minimize(t.Context(), valley{}, p, func(loss float64) bool {
			if steps++; loss > last || loss != (valley{}).Gradient(make([]float64, 4), p) {
				t.Errorf("%s: step %d reports %v, after %v", name, steps, loss, last)
			}
			last = loss
			return steps < limit
		})
		if last > 1e-18 || p[3] != 5 || err != nil || (status == Stopped) != (steps == limit) {
			t.Errorf("%s: %s after %d steps with a loss of %v at %v: %v", name, status, steps, last, p, err)
		}
	}
}

func TestMethodsStallAtTheBottom(t *testing.T) {
	for _, name := range []string{"Marquardt", "L-BFGS"} {
		for _, p := range [][]float64{start(), {1, 1, 0, 5}} {
			if status, err := methods(t)[name].Minimize(t.Context(), valley{}, p, always); status != Stalled || err != nil {
				t.Errorf("%s: %s, %v", name, status, err)
			}
		}
	}
}

func TestMethodsStayWhereTheLossIsFinite(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1)} {
		walled := spoiled{hook: func(p []float64) float64 { return map[bool]float64{true: bad}[p[0] > 0.5] }}
		for name, method := range methods(t) {
			p, want := start(), Stalled
			if name == "Adam" {
				want = NotFinite
			}
			status, err := method.Minimize(t.Context(), walled, p, always)
			if status != want || errors.Is(err, ErrNotFinite) != (want == NotFinite) || !(0.3 < p[0] && p[0] <= 0.5) {
				t.Errorf("%s, before a wall of %v: %s at %v: %v", name, bad, status, p, err)
			}
			p = []float64{2, 1, 0, 5}
			if status, err = method.Minimize(t.Context(), walled, p, always); status != NotFinite || !errors.Is(err, ErrNotFinite) || p[0] != 2 {
				t.Errorf("%s, beyond a wall of %v: %s at %v: %v", name, bad, status, p, err)
			}
		}
	}
}

func TestMethodsEvaluateNothingOnceCanceled(t *testing.T) {
	for last := 1; last < 15; last++ {
		for name, method := range methods(t) {
			ctx, cancel := context.WithCancel(t.Context())
			calls := 0
			counted := spoiled{hook: func([]float64) float64 {
				if calls++; calls == last {
					cancel()
				}
				return 0
			}}
			p, observed := start(), start()
			status, err := method.Minimize(ctx, counted, p, func(float64) bool { copy(observed, p); return true })
			if cancel(); status != Canceled || !errors.Is(err, context.Canceled) || calls != last || !slices.Equal(p, observed) {
				t.Errorf("%s, canceled in call %d: %s at %v after %d calls: %v", name, last, status, p, calls, err)
			}
		}
	}
}

// slope has a constant gradient, so that each of Adam's steps is the learning rate.
type slope struct{ valley }

func (slope) Gradient(grad, _ []float64) float64 { copy(grad, []float64{3, -0.01}); return 0 }

func TestAdamFollowsItsSchedule(t *testing.T) {
	p, adam := []float64{0, 0}, &Adam{Rate: func(step int) float64 { return []float64{1, 0.1, 0.01}[step] }}
	status, err := adam.Minimize(t.Context(), slope{}, p, func(float64) bool { return adam.Steps < 3 })
	if status != Stopped || err != nil || !floats.EqualApprox(p, []float64{-1.11, 1.11}, 1e-5) {
		t.Errorf("%s at %v: %v", status, p, err)
	}
}

func TestAdamKeepsTheJSONOfSavedModels(t *testing.T) {
	text, err := json.Marshal(&Adam{func(int) float64 { return 1 }, 2, []float64{3}, []float64{4}})
	if err != nil || string(text) != `{"steps":2,"mean":[3],"variance":[4]}` {
		t.Errorf("%s: %v", text, err)
	}
}
