package solver

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/internal/solve/course"
	"github.com/hcpinn/hcpinn/internal/solve/estimate"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/patches"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/survey"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
	"github.com/hcpinn/hcpinn/kernels"
)

// A job is a problem that has passed every check, with how it is to be solved.
type job struct {
	blank   Solution // has the problem, and no fields yet
	options Options  // with the method and the back end filled in
	kernels *kernels.Set[float64]
	workers *team.Team
	survey  *survey.Survey
}

// A method takes a job and finds the fields.
type method interface {
	// describe does all that solve does before it trains, and says what it chose.
	describe(*job) ([]survey.Line, error)

	// solve returns an error only if it could not begin. The course holds any later one.
	solve(*job, *course.Course) (*finding, error)

	// summarize fills in what a report says of the fields themselves, in a checkpoint too.
	summarize(pde.Solution, *Report)

	// cover returns a partition and times that are fine enough to measure the fields on.
	cover(*job, pde.Solution) (*mesh.Partition, estimate.Options)

	// values returns a field at some sites, and slopes the state's gradient.
	values(*pde.Problem, pde.Solution, pde.Field, []pde.Site) []float64
	slopes(*pde.Problem, pde.Solution, []pde.Site) []geometry.Vec
}

// methodOf returns the method that found some fields.
func methodOf(fields pde.Solution) method {
	if _, ok := fields.(*patches.Solution); ok {
		return patched{}
	}
	return oneNetwork{}
}

// A finding is what a method found, and its own verdict on that.
type finding struct {
	fields   pde.Solution
	record   course.Record
	warnings []string

	residual float64
	terms    map[Term]Misfit   // without their RMS
	estimate *patches.Estimate // nil if the method has none of its own
	flows    *patches.Flows    // likewise
	advice   []string          // in case the residual is too large

	fixedLength bool // the user's recipe chose when to stop
}

// Solve trains networks on a problem until they are accurate, a budget is spent, or ctx is done.
// The solution is nil only if the error came before training.
func Solve(ctx context.Context, problem Problem, options Options) (*Solution, error) {
	began := time.Now()
	j, err := prepare(ctx, problem, options)
	if err != nil {
		return nil, exported(err)
	}
	method, err := j.choose(ctx)
	if err != nil {
		return nil, exported(err)
	}
	c := course.New(ctx, began, j.blank.stated, j.coursePlan(began))
	found, err := method.solve(j, c)
	if fault := j.blank.stated.Fault(); err != nil || (fault != nil && c.Taken() == 0) {
		return nil, exported(cmp.Or(err, fault))
	}
	s := j.solution(found.fields, found.record)
	s.Report.Stop = Stop(c.Stopped())
	j.assess(ctx, &s.Report, found)
	s.Report.Seconds += time.Since(began).Seconds()
	return s, j.outcome(&s.Report, c, found)
}

// prepare states a problem, and checks it and the options.
func prepare(ctx context.Context, problem Problem, options Options) (*job, error) {
	blank, err := blankSolution(problem)
	if err != nil {
		return nil, err
	}
	if err := options.validate(problem.Control != nil); err != nil {
		return nil, err
	}
	options.Training.Method = cmp.Or(options.Training.Method, Auto)
	if options.Backend, err = options.Backend.Resolve(); err != nil {
		return nil, badInput("", "%v", err)
	}
	j := &job{blank: blank, options: options, workers: team.New(options.Threads)}
	if j.kernels, err = hcpinn.Kernels[float64](options.Backend); err != nil {
		return nil, err
	}
	if j.survey, err = survey.New(ctx, blank.stated, j.workers); err != nil {
		return nil, err
	}
	if options.Resume != nil {
		return j, options.Resume.fits(&blank)
	}
	if method := options.Training.Method; method == Soft || method == HardLearned { // these never read the ansatz
		return j, nil
	}
	return j, trial.CheckAnsatz(blank.stated, j.survey, j.workers)
}

func (j *job) coursePlan(began time.Time) course.Plan {
	o := &j.options
	plan := course.Plan{Steps: o.Steps, Time: o.Time, Tol: o.Tol, CheckpointEvery: o.CheckpointEvery}
	if o.Progress != nil {
		plan.Progress = func(p course.Progress) { o.Progress(Progress(p)) }
	}
	if o.Checkpoint != nil {
		plan.Checkpoint = func(fields pde.Solution, record course.Record) error {
			s := j.solution(fields, record)
			s.Report.Seconds += time.Since(began).Seconds()
			return o.Checkpoint(s)
		}
	}
	if o.Resume != nil {
		was := &o.Resume.Report
		plan.Earlier = course.Record{Steps: was.Steps, Seconds: was.TrainingSeconds}
		for _, moment := range was.History {
			plan.Earlier.History = append(plan.Earlier.History, course.Moment(moment))
		}
	}
	return plan
}

// solution joins fields to the job's problem, with a report of the course of training.
// Its Seconds are as yet those of the runs before this one.
func (j *job) solution(fields pde.Solution, record course.Record) *Solution {
	s, o := j.blank, &j.options
	s.fields, s.Report = fields, Report{
		Backend: o.Backend, Threads: j.workers.Size(), Seed: o.Seed, Method: o.Training.Method,
		Steps: record.Steps, TrainingSeconds: record.Seconds, Warnings: slices.Clone(j.survey.Warnings),
	}
	if o.Resume != nil {
		s.Report.Seconds = o.Resume.Report.Seconds
	}
	for _, moment := range record.History {
		s.Report.History = append(s.Report.History, Moment{moment.Step, moment.Seconds, reportable(moment.Loss)})
	}
	methodOf(fields).summarize(fields, &s.Report)
	return &s
}

// outcome is the error that goes with the finished solution.
func (j *job) outcome(report *Report, c *course.Course, found *finding) error {
	switch tol := j.options.Tol; {
	case c.Err() != nil:
		return exported(c.Err())
	case j.missedGoal(report):
		return fmt.Errorf("%w: the estimated error is %.2g, above the goal of %.2g", ErrUntrusted, report.worstEstimate(), tol)
	case !report.Trusted && (tol > 0 || !(found.fixedLength || c.Budgeted())):
		return fmt.Errorf("%w: %s", ErrUntrusted, report.Doubts[0])
	}
	return nil
}
