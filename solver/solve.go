package solver

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/training/loss"
)

// A run is one call of Solve.
type run struct {
	*Solution
	*data
	loss.Machine
	Options
	monitor

	probe      *pointSet
	conduction *conduction
	guess      []magnitude
	fittedLift bool
	omitted    [2][conditions][2]bool // by field, condition and side: needs no term in the loss
}

// Solve trains networks on a problem until they are accurate, a budget is spent, or ctx is done.
// The solution is nil only if the error came before training.
func Solve(ctx context.Context, problem Problem, options Options) (*Solution, error) {
	r, err := prepare(ctx, problem, options)
	if err != nil {
		return nil, err
	}
	if r.Training.Method == HardLearned && r.Resume == nil {
		r.learnAnsatz()
	}
	r.startNetworks()
	if len(r.Training.Stages) > 0 {
		r.trainStages()
	} else {
		r.trainAuto()
	}
	r.Report.TrainingSeconds += time.Since(r.began).Seconds()
	if r.fault() == nil {
		r.assess()
	}
	if err := r.fault(); err != nil {
		return nil, err
	}
	r.Report.Seconds += time.Since(r.began).Seconds()
	return r.Solution, r.outcome()
}

func prepare(ctx context.Context, problem Problem, options Options) (*run, error) {
	r := &run{Options: options, monitor: monitor{ctx: ctx, began: time.Now()}}
	var err error
	if r.data, err = newData(problem); err != nil {
		return nil, err
	}
	if err := r.Options.validate(r.data); err != nil {
		return nil, err
	}
	r.Training.Method = cmp.Or(r.Training.Method, Auto)
	if r.Backend, err = r.Backend.Resolve(); err != nil {
		return nil, badInput("", "%v", err)
	}
	set, err := hcpinn.Kernels[float64](r.Backend)
	if err != nil {
		return nil, err
	}
	r.Machine, r.probe = loss.NewMachine(set, r.Threads), r.data.probe()
	if err := r.checkValues(r.probe); err != nil {
		return nil, err
	}
	r.conduction = r.data.conduction(r.probe)
	r.guess = r.guessSizes(r.probe, r.conduction)

	if r.Solution = new(Solution); r.Resume != nil {
		err = r.adopt(r.Resume)
	} else {
		err = r.begin(false)
	}
	if err != nil {
		return nil, err
	}
	r.Solution.data, r.set, r.threads = r.data, set, r.Threads
	r.Report.Backend, r.Report.Threads, r.Report.Method, r.Report.Seed = r.Backend, r.Team.Size(), r.Training.Method, r.resume.Seed
	if r.Exact.Derive {
		r.Report.Warnings = r.overriddenData(r.probe)
	}
	r.fitOptimizers()
	return r, r.fault()
}

func (r *run) begin(softLift bool) error {
	b := &builder{data: r.data, probe: r.probe, algebra: r.Algebra, training: &r.Training, soft: softLift}
	trial, err := b.build()
	if err != nil {
		return err
	}
	r.trial, r.layouts, r.params, r.resume = trial, nil, nil, resumeState{Seed: r.Seed, Sizes: r.guess}
	r.fittedLift = b.fitted && r.Training.Method == Auto && !r.Ansatz.Mask.given()
	if r.adaptsInputs() {
		r.rampMasks()
		r.focusOnGeometry()
		r.focusOnData(0)
	}
	return nil
}

// adaptsInputs reports whether the networks' inputs are the solver's to choose.
func (r *run) adaptsInputs() bool { return len(r.Training.Stages) == 0 && !r.Training.Unscaled }

// adopt takes a copy of an earlier solution to continue from.
func (r *run) adopt(earlier *Solution) error {
	if earlier.trial == nil {
		return badInput("resume", "the solution is empty")
	}
	if err := earlier.fits(r.data); err != nil {
		return badInput("resume", "%v", err)
	}
	if earlier.Report.Method != r.Training.Method {
		return badInput("resume", "the model was trained by the method %s, not %s", earlier.Report.Method, r.Training.Method)
	}
	if hidden := earlier.layouts[0].Hidden(); r.Training.Hidden != nil && !slices.Equal(hidden, r.Training.Hidden) {
		return badInput("resume", "the model has hidden layers of %v, not %v", hidden, r.Training.Hidden)
	}
	r.Solution = earlier.clone()
	was := r.Report
	r.Report = Report{Steps: was.Steps, Seconds: was.Seconds, TrainingSeconds: was.TrainingSeconds, History: was.History, Loss: was.Loss}
	return nil
}

// hidden returns the widths that the networks have or will start with.
func (r *run) hidden() []int {
	switch {
	case r.layouts != nil:
		return r.layouts[0].Hidden()
	case r.Training.Hidden != nil:
		return r.Training.Hidden
	case len(r.Training.Stages) > 0:
		return hiddenAt(2)
	}
	return hiddenAt(0)
}

// fitOptimizers replaces Levenberg–Marquardt by L-BFGS if its matrices would be too large.
func (r *run) fitOptimizers() {
	params := countParams(r.trial.layouts(r.hidden()))
	stages := slices.Clone(r.Training.Stages)
	if len(stages) == 0 {
		stages = []Stage{{Optimizer: LevenbergMarquardt, Steps: 2000}}
	}
	if params <= mostNormalParams || !slices.ContainsFunc(stages, func(s Stage) bool { return s.Optimizer == LevenbergMarquardt }) {
		return
	}
	for i := range stages {
		if stages[i].Optimizer == LevenbergMarquardt {
			stages[i].Optimizer = LBFGS
		}
	}
	r.solverChoseLength, r.Training.Stages = len(r.Training.Stages) == 0, stages
	r.warn("%d parameters are too many for Levenberg–Marquardt, which takes %d: using L-BFGS, which is far less accurate", params, mostNormalParams)
}

func (r *run) warn(format string, args ...any) {
	r.Report.Warnings = append(r.Report.Warnings, fmt.Sprintf(format, args...))
}

func (r *run) random(round int) *rand.Rand {
	return rand.New(rand.NewPCG(r.resume.Seed, weightStream+uint64(round)<<8))
}

func (r *run) findOmitted() {
	for _, f := range r.fields() {
		for c := range conditions {
			for _, s := range r.region.Sides {
				r.omitted[f][c][s] = r.trial.builtIn(r.data, r.probe, f, c, s)
			}
		}
	}
}

func (r *run) startNetworks() {
	r.findOmitted()
	switch {
	case r.layouts != nil:
	case r.Training.Unscaled:
		r.randomize(r.hidden(), r.random(0))
	default:
		r.grow(r.hidden(), r.random(0))
		r.rescale(r.guess, r.probe)
		for net := range r.layouts {
			_, bias := r.outputLayer(net)
			bias[0] = 0 // the fields start at their guessed level
		}
	}
}

// outcome is the error that goes with the finished solution.
func (r *run) outcome() error {
	report := &r.Report
	userChoseLength := (len(r.Training.Stages) > 0 && !r.solverChoseLength) || r.Steps > 0 || r.Time > 0
	switch {
	case r.failure != nil:
		return r.failure
	case report.Stop == StopInterrupted:
		return r.ctx.Err()
	case r.Tol > 0 && !(report.Residual <= r.Tol):
		return fmt.Errorf("%w: the residual on fresh points is %.2g, above the goal of %.2g", ErrUntrusted, report.Residual, r.Tol)
	case !report.Trusted && (r.Tol > 0 || !userChoseLength):
		return fmt.Errorf("%w: %s", ErrUntrusted, report.Doubts[0])
	}
	return nil
}
