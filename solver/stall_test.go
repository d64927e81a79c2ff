package solver_test

import (
	"context"
	"testing"
	"time"

	"github.com/hcpinn/hcpinn/solver"
	"github.com/hcpinn/hcpinn/solver/problemfile"
)

// The solution is zero, so the loss falls until L-BFGS's curvature underflows and its direction is NaN.
func TestLBFGSStallsWhenItsDirectionIsNotFinite(t *testing.T) {
	const text = `
[domain]
shape = "box"
min = [0, 0]
max = [1, 1]

[equation]
beta = 1

[training]
hidden = [1]
points = { interior = 64 }
scaling = false
stages = [{ optimizer = "lbfgs", steps = 20000 }]
`
	problem, training, err := must(problemfile.Parse("zero", []byte(text), nil)).Problem("", "")
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	s, err := solver.Solve(ctx, problem, solver.Options{Training: must(training, err), Seed: 1})
	if err != nil || s.Report.Stop != solver.StopStalled || !(s.Report.Loss < 1e-30) {
		t.Errorf("%s with a loss of %v: %v", s.Report.Stop, s.Report.Loss, err)
	}
}
