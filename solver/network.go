package solver

import (
	"context"
	"fmt"

	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/course"
	"github.com/hcpinn/hcpinn/internal/solve/estimate"
	"github.com/hcpinn/hcpinn/internal/solve/global"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/survey"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
)

// oneNetwork is the methods of package global.
type oneNetwork struct{ onProbation bool }

func (m oneNetwork) describe(j *job) (lines []survey.Line, err error) {
	described, err := global.Describe(j.blank.stated, m.settings(j))
	for _, line := range described {
		lines = append(lines, survey.Line(line))
	}
	return lines, err
}

func (m oneNetwork) solve(j *job, c *course.Course) (*finding, error) {
	var resume *global.Solution
	if earlier := j.options.Resume; earlier != nil {
		var ok bool
		if resume, ok = earlier.fields.(*global.Solution); !ok {
			return nil, badInput("resume", "the model was trained by the method %s, not %s", earlier.Report.Method, j.options.Training.Method)
		}
	}
	result, err := global.Solve(j.blank.stated, m.settings(j), resume, c)
	if err != nil {
		return nil, err
	}
	found := &finding{
		fields: result.Solution, record: result.Record, warnings: result.Warnings,
		residual: result.Residual, terms: map[Term]Misfit{}, advice: m.advice(j, result, c.Stopped()), fixedLength: result.FixedLength,
	}
	for term, misfit := range result.Terms {
		found.terms[Term(term.String())] = Misfit{Scaled: misfit.Scaled, Exact: misfit.Exact}
	}
	return found, nil
}

func (oneNetwork) summarize(fields pde.Solution, report *Report) {
	s := fields.(*global.Solution)
	if report.Method == Auto {
		report.Method = Network
	}
	report.Seed, report.Points, report.Loss = s.State.Seed, s.Points, reportable(s.Loss)
	report.Hidden, report.Parameters = s.Function.Networks.Hidden(), len(s.Function.Networks.Params)
}

func (oneNetwork) cover(j *job, fields pde.Solution) (*mesh.Partition, estimate.Options) {
	s := fields.(*global.Solution)
	detail := estimate.Detail{Kinks: s.Function.Enrichments(trial.ActiveSet) != nil}
	for _, spot := range s.Spots() {
		detail.Spots = append(detail.Spots, estimate.Spot{Center: spot.At, Width: spot.Near})
	}
	partition, _ := estimate.Cover(context.Background(), j.blank.stated, j.survey.Tree, detail, j.workers) // it fails only if the context is done
	return partition, estimate.Options{}
}

func (m oneNetwork) settings(j *job) global.Settings {
	t := &j.options.Training
	fit := func(f Fit) global.Fit { return global.Fit{Width: f.Width, Stages: globalStages(f.Stages)} }
	s := global.Settings{
		Method: global.MethodNamed(string(t.Method)), OnProbation: m.onProbation, Seed: j.options.Seed, Kernels: j.kernels, Threads: j.options.Threads,
		Hidden: t.Hidden, Points: collocation.Counts(t.Points), RandomPoints: t.RandomPoints, Unscaled: t.Unscaled,
		Stages: globalStages(t.Stages), Weights: map[collocation.Term]float64{},
		LearnLift: fit(t.LearnLift), LearnMask: fit(t.LearnMask), LearnFeature: fit(t.LearnFeature),
		Balanced: func(fields pde.Solution) bool {
			return j.imbalances(balances(j.blank.stated, j.measure(m, fields, false))) == nil
		},
	}
	for _, term := range collocation.Terms(pde.State, pde.Adjoint) {
		if weight, given := t.Weights[Term(term.String())]; given {
			s.Weights[term] = weight
		}
	}
	return s
}

func globalStages(stages []Stage) (converted []global.Stage) {
	for _, s := range stages {
		stage := global.Stage{Optimizer: global.Optimizer(s.Optimizer), Steps: s.Steps, Frozen: map[Term][]pde.Field{State: {pde.State}, Adjoint: {pde.Adjoint}}[s.Freeze]}
		for _, rate := range s.Rates {
			stage.Rates = append(stage.Rates, global.Rate(rate))
		}
		converted = append(converted, stage)
	}
	return converted
}

// advice says where the solution is worst, and what is most likely to help.
func (oneNetwork) advice(j *job, result *global.Result, stop course.Stop) []string {
	where := fmt.Sprintf("the largest residual is in %s, at %s", result.WorstTerm, j.blank.stated.Describe(result.WorstAt))
	more := "allow more time (--time 5m), or try another seed"
	switch {
	case stop == course.Diverged:
		return []string{where, "lower the learning rate, or use the auto recipe"}
	case result.Staged || j.options.Training.Unscaled:
		return []string{where, "train for more steps, or use the auto recipe with nothing fixed in [training]"}
	case stop == course.OutOfSteps || stop == course.OutOfTime || stop == course.Interrupted:
		return []string{where, "allow more steps or time; a saved run can be resumed"}
	case stop == course.Stalled:
		more = "training had stopped helping: try another seed, or accept fewer digits with --tol"
	}
	return []string{where, more, "if the data jump or contradict each other there, or the shape has a sharp corner, the solution is singular: use --method patches"}
}
