package trial

import (
	"cmp"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/survey"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// A part picks one of the functions of a material's ansatz.
type part func(*pde.Material) *pde.Smooth

func liftOf(m *pde.Material) *pde.Smooth    { return &m.Lift }
func maskOf(m *pde.Material) *pde.Smooth    { return &m.Mask }
func featureOf(m *pde.Material) *pde.Smooth { return &m.Feature }

func given(p *pde.Problem, of part) bool {
	return slices.ContainsFunc(p.Materials, func(m pde.Material) bool { return of(&m).Given() })
}

// HasMask reports whether a problem's ansatz gives a mask.
func HasMask(p *pde.Problem) bool { return given(p, maskOf) }

// HasFeature reports whether a problem's ansatz gives a feature.
func HasFeature(p *pde.Problem) bool { return given(p, featureOf) }

// CheckAnsatz rejects a given lift, mask or feature that does not do its job. It takes any problem.
func CheckAnsatz(problem *pde.Problem, surveyed *survey.Survey, workers *team.Team) error {
	if !given(problem, liftOf) && !HasMask(problem) && !HasFeature(problem) {
		return nil
	}
	problem, set := problem.Watched(), collocation.Quadrature(problem, checkRule[problem.Dim], workers)
	for s := 0; s < len(set.Interior) && problem.Timed(); s++ {
		set.Initial[s] = slices.Clone(set.Interior[s])
	}
	next := quasi.Sobol(0, collocation.ProbeStream)()
	for p := range collocation.All(slices.Concat(set.Interior, set.Dirichlet, set.Robin, [][]collocation.Point{set.Interface})...) {
		p.T = next()[0] * problem.FinalTime
	}
	checks := []func(*inspection){(*inspection).checkLift, (*inspection).checkMask, (*inspection).checkFeature}
	for i, of := range []part{liftOf, maskOf, featureOf} {
		if given(problem, of) {
			in := &inspection{problem: problem, set: set, of: of}
			in.checkSmooth(surveyed)
			checks[i](in)
		}
	}
	return problem.Fault()
}

// An inspection is the check of one part of an ansatz.
type inspection struct {
	problem *pde.Problem
	set     *collocation.Set
	of      part
	size    float64 // its largest magnitude
}

func (in *inspection) jet(subdomain int, p *collocation.Point, order int) derivs.Jet {
	return in.problem.Jet(in.of(&in.problem.Materials[subdomain]), &p.Point, order)
}

func (in *inspection) jump(p *collocation.Point, order int) derivs.Jet {
	return in.jet(p.Contact.Between[1], p, order).Sub(in.jet(p.Contact.Between[0], p, order))
}

func (in *inspection) reject(p *collocation.Point, format string, args ...any) {
	in.problem.Reject(in.of(&in.problem.Materials[0]).Key, p.Point, format, args...)
}

func (in *inspection) checkSmooth(surveyed *survey.Survey) {
	for p := range collocation.All(in.set.Interior...) {
		in.size = max(in.size, math.Abs(in.jet(p.Subdomain, p, 2).Value))
	}
	// A kink is a hidden interface. The residual is zero on both sides of it, so no point can show that the solution is wrong.
	for s := range in.problem.Materials {
		for _, find := range []func(int, *pde.Smooth) (pde.Point, bool){surveyed.FindJump, surveyed.FindKink} {
			if at, found := find(s, in.of(&in.problem.Materials[s])); found {
				in.reject(&collocation.Point{Point: at}, "must be smooth within a side, but has a jump or a kink")
			}
		}
	}
}

func (in *inspection) checkContinuous() {
	for p := range collocation.All(in.set.Interface) {
		if jump := in.jump(p, 0).Value; math.Abs(jump) > givenTolerance*in.size {
			in.reject(p, "must be continuous across the interface, but jumps by %.6g", jump)
		}
	}
}

func (in *inspection) checkLift() {
	problem := in.problem
	size := max(in.size, DataSize(problem, in.set))
	require := func(what string, p *collocation.Point, got, want float64) {
		if math.Abs(got-want) > givenTolerance*size {
			in.reject(p, "must meet the %s, %.9g, but gives %.9g", what, want, got)
		}
	}
	for p := range collocation.All(in.set.Dirichlet...) {
		require("boundary value", p, in.jet(p.Subdomain, p, 0).Value, problem.BoundaryValue(p.Boundary.Condition, &p.Point))
	}
	for p := range collocation.All(in.set.Interface) {
		if !p.Contact.Resistance.Given() { // with one, the jump depends on the solution
			require("jump", p, in.jump(p, 0).Value, problem.Jump(p.Contact, &p.Point))
		}
	}
	for p := range collocation.All(in.set.Initial...) {
		require("initial state", p, in.jet(p.Subdomain, p, 0).Value, problem.Initial(p.Subdomain, &p.Point))
	}
}

func (in *inspection) checkMask() {
	var steepest, first float64
	for p := range collocation.All(in.set.Dirichlet...) {
		h := in.jet(p.Subdomain, p, 0)
		if steepest = max(steepest, math.Abs(collocation.NormalSlope(1, p.Normal).Apply(h))); math.Abs(h.Value) > givenTolerance*in.size {
			in.reject(p, "must be zero on the value faces, but is %.6g", h.Value)
		}
	}
	for p := range collocation.All(slices.Concat(in.set.Interior, in.set.Robin)...) {
		h := in.jet(p.Subdomain, p, 0).Value
		if first = cmp.Or(first, h); h*first <= 0 || (p.Boundary != nil && math.Abs(h) < vanishing*in.size) {
			in.reject(p, "must be zero only on the value faces, but vanishes or has changed sign")
		}
	}
	for p := range collocation.All(in.set.Dirichlet...) {
		if steepest*in.problem.Size() < leastSlope*in.size {
			in.reject(p, "must rise from the value faces with a slope, or it fixes the flux too, but is flat")
		}
	}
	in.checkContinuous()
}

func (in *inspection) checkFeature() {
	in.checkContinuous()
	smooth := 0
	for p := range collocation.All(in.set.Interface) {
		if math.Abs(collocation.NormalSlope(1, p.Normal).Apply(in.jump(p, 1)))*in.problem.Size() <= leastSlope*in.size {
			if smooth++; smooth > len(in.set.Interface)/mostSmooth {
				in.reject(p, "needs a kink along the interface, but has the same normal slope on both sides")
			}
		}
	}
}
