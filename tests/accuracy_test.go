package tests

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/solver"
)

// needsSpeed skips training that would take minutes without assembly.
func needsSpeed(t *testing.T) {
	if hcpinn.Available()[0] == hcpinn.Go && !*long {
		t.Skip("too slow in pure Go; pass -long")
	}
}

func needsLong(t *testing.T) {
	if !*long {
		t.Skip("pass -long")
	}
}

func below(t *testing.T, what string, got, limit float64) {
	t.Helper()
	if !(got <= limit) {
		t.Errorf("%s is %.2g, above %g", what, got, limit)
	}
}

func TestExample1WithNoOptions(t *testing.T) {
	needsSpeed(t)
	for seed := range map[bool]uint64{false: 2, true: 10}[*long] {
		report := solve(t, textOf("example1"), "auto", "", solver.Options{Seed: seed}).Report
		below(t, "the control's error", report.Errors.Control.Abs, 1e-6)
		below(t, "the state's error", report.Errors.State.Abs, 1e-5)
		if !report.Terms[solver.StateBoundary].Exact || report.Terms[solver.StateFlux].Exact || report.Stop != solver.StopConverged {
			t.Errorf("seed %d: stopped as %s, with the terms %v", seed, report.Stop, report.Terms)
		}
	}
}

func TestProblemsWithKnownSolutions(t *testing.T) {
	needsSpeed(t)
	slow := []string{"sphere_control", "heat_sphere", "heat_conductor", "sphere_conductor", "heat_ring_control", "example4", "long_heat"}
	names := []string{"layered_wall", "ellipsoid_jump", "example3", "example4"}
	for _, path := range must(filepath.Glob("testdata/problems/*.toml")) {
		names = append(names, strings.TrimSuffix(filepath.Base(path), ".toml"))
	}
	var h honesty
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			if slices.Contains(slow, name) {
				needsLong(t)
			}
			s := solve(t, textOf(name), "auto", "", solver.Options{})
			errors := s.Report.Errors
			for field, e := range map[string]*solver.Error{"state": errors.State, "adjoint": errors.Adjoint, "control": errors.Control} {
				if e != nil {
					below(t, "a relative error", e.Rel, 1e-5)
					h.judge(t, field, estimateOf(s, field), e.Rel, 1e-9) // below which is rounding
				}
			}
		})
	}
	h.conclude(t)
}

// The values come from minimising the cost directly, so they also fix the sign of an interface control.
func TestRingControl(t *testing.T) {
	needsSpeed(t)
	s := solve(t, textOf("ring_control"), "auto", "", solver.Options{})
	for _, v := range s.Eval(s.InterfacePoints(16)) {
		below(t, "the control's error", math.Abs(v.Control/-4.14693182-1), 1e-5)
	}
	below(t, "the state's error", math.Abs(s.Eval([]solver.Point{{}})[0].State/0.71860853-1), 1e-5)
	below(t, "the cost's error", math.Abs(*s.Report.Cost/0.96011021-1), 1e-5)
}

func TestAControlThatIsBestLeftOff(t *testing.T) {
	needsSpeed(t)
	const plate = `
domain = { shape = "polygon", vertices = [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]] }
equation = { beta = 1, source = 1 }
`
	for _, control := range []string{`{ alpha = 1e-3, target = 0, lower = 0 }`, `{ alpha = 1e-4, target = "sin(5*x)*y", lower = 0, upper = 0 }`} {
		s := solve(t, plate+"control = "+control, "auto", "", solver.Options{Tol: 1e-4})
		below(t, "the control", math.Abs(s.Eval([]solver.Point{{X: [3]float64{0.5, 0.5}}})[0].Control), 1e-12)
	}
}

// Without the inputs of a kink, networks this small leave an error of 5e-6. The cost is 4 + 47/120.
func TestTheEdgeOfABoundIsResolved(t *testing.T) {
	needsSpeed(t)
	report := solve(t, textOf("bound_edge")+"[training]\nhidden = [6, 6]", "auto", "", solver.Options{}).Report
	below(t, "the state's error", report.Errors.State.Rel, 5e-7)
	below(t, "the cost's error", math.Abs(*report.Cost/(4+47.0/120)-1), 5e-7)
}

func TestABoundedControlAgainstFiniteElements(t *testing.T) {
	needsLong(t)
	s := solve(t, textOf("box_control"), "auto", "", solver.Options{})
	for field, truth := range relativeErrors(s, string(must(os.ReadFile("testdata/box_control_fem.csv")))) {
		below(t, "the error of the "+field, truth, 1e-5)
	}
}

func TestOneNetworkAgainstFiniteElements(t *testing.T) {
	needsSpeed(t)
	steps, limits := 110, map[string]float64{"state": 3e-3, "control": 1.6e-2}
	if *long {
		steps, limits = 0, map[string]float64{"state": 8e-5, "control": 3e-4}
	}
	s := solve(t, textOf("example2"), "auto", solver.Network, solver.Options{Steps: steps})
	var h honesty
	for field, truth := range relativeErrors(s, readReference("example2.csv")) {
		below(t, "the error of the "+field, truth, limits[field])
		h.judge(t, field, estimateOf(s, field), truth, 2e-7)
	}
}

func TestEveryMethodSolvesAFileWithNoAnsatz(t *testing.T) {
	needsSpeed(t)
	for _, method := range []solver.Method{solver.Hard, solver.HardLearned, solver.Soft} {
		report := solve(t, textOf("singular_data"), "auto", method, solver.Options{Tol: 1e-4}).Report
		below(t, string(method)+"'s error", report.Errors.State.Rel, 1e-4)
		if jump := report.Terms[solver.StateJump]; jump.Exact != (method == solver.Hard) || (jump.RMS < 1e-11) != jump.Exact {
			t.Errorf("%s reports the jump as %+v", method, jump)
		}
	}
}

func TestPaperRecipes(t *testing.T) {
	needsLong(t)
	for _, c := range []struct {
		name      string
		method    solver.Method
		published float64
	}{
		{"example1", solver.Hard, 6.7087e-5}, {"example1", solver.Soft, 6.6853e-4}, {"example1", solver.HardLearned, 2.0921e-4},
		{"example1_beta5", solver.Hard, 8.2656e-5 / 2}, {"example1_beta5", solver.HardLearned, 6.7645e-4 / 2}, {"example3", solver.Hard, 2.0386e-5},
	} {
		report := solve(t, textOf(c.name), "paper", c.method, solver.Options{}).Report
		below(t, c.name+" by "+string(c.method), report.Errors.Control.Abs, 3*c.published)
	}
}

// The networks cannot represent a value that jumps along a face, and the answer is off by percents.
func TestAWrongAnswerIsNotTrusted(t *testing.T) {
	needsSpeed(t)
	problem, training := parse(t, `domain = { shape = "box", min = [-1, 0], max = [1, 1] }
		equation = { beta = 1, boundary = "theta" }
		exact.state = "theta"
		training.hidden = [5]`, "auto", "")
	s, err := solver.Solve(context.Background(), problem, solver.Options{Training: training})
	if !errors.Is(err, solver.ErrUntrusted) || s.Report.Trusted || len(s.Report.Advice) == 0 || s.Report.Errors.State.Rel < 1e-3 {
		t.Errorf("got %v, with an error of %v", err, s.Report.Errors.State)
	}
}

// No training point meets this source, whose total is 1. Far from it the state is −log(r)/2π.
func TestANarrowSourceIsFound(t *testing.T) {
	needsSpeed(t)
	s := solve(t, `domain = { shape = "box", min = [-0.7, -1], max = [1.3, 1] }
		equation = { beta = 1, source = "exp(-r^2/2e-5)/(2e-5*pi)", boundary = "-log(r)/(2*pi)" }`, "auto", "", solver.Options{Tol: 1e-4})
	below(t, "the error", math.Abs(s.Eval([]solver.Point{{X: [3]float64{0.1}}})[0].State+math.Log(0.1)/(2*math.Pi)), 1e-4)
}
