package global

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/course"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
	"github.com/hcpinn/hcpinn/internal/training/loss"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// A trainer is what every recipe works with: the solution so far, and the means to weigh and improve it.
type trainer struct {
	settings Settings
	gauge    *gauge
	course   *course.Course
	solution *Solution

	roughLift bool // a fitted lift has yet to prove itself
	warnings  []string
}

func newTrainer(problem *pde.Problem, settings Settings, resume *Solution) (*trainer, error) {
	if err := Unsupported(problem); err != nil {
		return nil, err
	}
	sampler, err := collocation.NewSampler(problem)
	if err != nil {
		return nil, err
	}
	t := &trainer{settings: settings, gauge: newGauge(sampler, loss.NewMachine(settings.Kernels, settings.Threads))}
	if resume == nil {
		t.begin(settings.design(problem))
	} else if err := t.adopt(resume); err != nil {
		return nil, pde.Faultf("resume", "%v", err)
	}
	if params := t.solution.Function.CountParams(t.hidden()); params > mostNormalParams {
		if stages, changed := settings.withoutMarquardt(); changed {
			t.settings.Hidden, t.settings.Stages = t.hidden(), stages
			t.warnings = append(t.warnings, fmt.Sprintf("%d parameters are too many for Levenberg–Marquardt, which takes %d: using L-BFGS, which is far less accurate", params, mostNormalParams))
		}
	}
	return t, problem.Fault()
}

// begin starts afresh, with a trial function that has no networks yet.
func (t *trainer) begin(design trial.Design) {
	f, rough := t.gauge.builder().Build(design)
	f.Kernels, f.Threads = t.settings.Kernels, t.settings.Threads
	t.solution = &Solution{Function: f, Method: t.settings.Method, State: State{Seed: t.settings.Seed, Sizes: t.gauge.guess}}
	t.roughLift = rough && t.settings.Method == Auto && !trial.HasMask(f.Problem)
	if t.settings.enriches() {
		rampMasks(f, t.gauge.conduction.settling)
		enrichPoles(f, t.gauge.probe)
	}
}

// adopt takes a copy of an earlier solution of the same problem to continue from.
func (t *trainer) adopt(earlier *Solution) error {
	if earlier.Method != t.settings.Method {
		return fmt.Errorf("the model was trained by the method %s, not %s", earlier.Method, t.settings.Method)
	}
	if hidden := earlier.Function.Networks.Hidden(); t.settings.Hidden != nil && !slices.Equal(hidden, t.settings.Hidden) {
		return fmt.Errorf("the model has hidden layers of %v, not %v", hidden, t.settings.Hidden)
	}
	t.solution = earlier.clone()
	f := t.solution.Function
	f.Problem, f.Region, f.Kernels, f.Threads = t.gauge.problem, t.gauge.sampler.Region, t.settings.Kernels, t.settings.Threads
	return t.solution.Validate()
}

// hidden returns the widths that the networks have or will start with.
func (t *trainer) hidden() []int {
	switch hidden := t.solution.Function.Networks.Hidden(); {
	case hidden != nil:
		return hidden
	case t.settings.Hidden != nil:
		return t.settings.Hidden
	case len(t.settings.Stages) > 0:
		return hiddenAt(stagedLevel)
	}
	return hiddenAt(0)
}

func (t *trainer) startNetworks() {
	switch f, source := t.solution.Function, t.solution.State.weights(weightStream, 0); {
	case f.Networks.Layouts != nil:
	case t.settings.Unscaled:
		f.Randomize(t.hidden(), source)
	default:
		f.Grow(t.hidden(), source)
		rescale(f, t.gauge.guess, t.gauge.probe)
		for net := range f.Networks.Layouts {
			_, bias := f.Networks.Output(net)
			*bias = 0 // the fields start at their guessed level
		}
	}
}

// exactTerms says of each term in the batches whether it holds for any weights.
func (t *trainer) exactTerms(batches []collocation.Batch) map[collocation.Term]bool {
	exact := map[collocation.Term]bool{}
	for _, b := range batches {
		for _, r := range b.Residuals {
			soFar, seen := exact[r.Term]
			exact[r.Term] = (soFar || !seen) && t.settings.Method != HardLearned && t.solution.Function.BuiltIn(t.gauge.probe, r.Term, b.Points[0].Subdomain)
		}
	}
	return exact
}

// pointsWanted returns the interior points that the networks need.
func (t *trainer) pointsWanted() int {
	return min(max(leastPoints, pointsPerParam*t.solution.Function.CountParams(t.hidden())/len(t.gauge.problem.Fields())), mostPoints)
}

// draw returns training points, with the numbers that the user left open chosen from those of the interior.
func (t *trainer) draw(interior int, uniform bool, stream int) (*collocation.Set, quasi.Source) {
	counts, source := t.settings.Points, quasi.Sobol(t.solution.State.Seed, uint64(stream))
	if t.settings.RandomPoints {
		source = quasi.Random(t.solution.State.Seed, uint64(stream))
	}
	if t.gauge.problem.Timed() && counts.Times > 0 {
		interior = max(interior/counts.Times, leastPointsATime)
	}
	counts.Interior = cmp.Or(counts.Interior, interior)
	surface := max(counts.Interior/interiorPerSurface[t.gauge.sampler.Variables()], leastSurfacePoints)
	counts.Interface, counts.Boundary = cmp.Or(counts.Interface, surface), cmp.Or(counts.Boundary, int(boundaryPerInterface*float64(surface)))
	return t.gauge.sampler.Draw(counts, uniform, source), source
}

// lossBatches returns the weighted terms of the loss on a set. The emphasis multiplies
// the mean squares of the conditions on values.
func (t *trainer) lossBatches(set *collocation.Set, emphasis float64) []collocation.Batch {
	f := t.solution.Function
	batches := collocation.Keep(collocation.Batches(f.Problem, set), func(term collocation.Term, s int) bool { return !f.BuiltIn(t.gauge.probe, term, s) })
	weights := map[collocation.Term]float64{}
	for _, term := range collocation.Terms(f.Problem.Fields()...) {
		if term.Condition.OnValues() {
			weights[term] = emphasis
		}
	}
	if maps.Copy(weights, t.settings.Weights); t.settings.Unscaled {
		weigh(batches, nil, weights)
	} else {
		weigh(batches, t.gauge.weigher(f, t.solution.State.Sizes).weight, weights)
	}
	return batches
}

// reached reports whether the final verdict would meet a goal. Near the limit of trust, the balances must pass too.
func (t *trainer) reached(goal float64) bool {
	residual, limit := t.gauge.finalVerdict(t.solution).residual(), max(TrustLimit, t.course.Plan.Tol)
	return residual <= goal && (residual < limit/clearlyTrusted || t.settings.Balanced(t.solution))
}
