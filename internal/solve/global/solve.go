// Package global trains one network for each field and subdomain, or one across the interface:
// the paper's methods, and the automatic recipe that grew from them. docs/one-network.md has the formulas.
package global

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/course"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
)

// A Result is a solution with its verdict.
type Result struct {
	Solution *Solution
	Warnings []string

	// Staged is true if the run was a list of stages, and FixedLength if that list was the caller's.
	Staged, FixedLength bool

	// These are on points that training never saw. Terms is nil if faulty data ended the run.
	Residual  float64
	Terms     map[collocation.Term]Misfit
	WorstTerm collocation.Term
	WorstAt   pde.Point

	Record course.Record // at the end of training, before the verdict
}

// A Misfit is one term's share of the residual.
type Misfit struct {
	Scaled float64 // as the relative error that it could cause
	Exact  bool    // the trial function meets the condition for any weights
}

// Solve trains until the solution is accurate or the course ends, starting from resume unless that
// is nil. It returns an error only if it could not begin; the course holds any later one.
func Solve(problem *pde.Problem, settings Settings, resume *Solution, c *course.Course) (*Result, error) {
	t, err := newTrainer(problem, settings, resume)
	if err != nil {
		return nil, err
	}
	if t.course = c; settings.Method == HardLearned && resume == nil {
		learnAnsatz(t)
	}
	t.startNetworks()
	staged := len(t.settings.Stages) > 0
	if staged {
		runStages(t)
	} else {
		ascend(t)
	}
	r := &Result{Solution: t.solution, Warnings: t.warnings, Staged: staged, FixedLength: len(settings.Stages) > 0, Record: c.Record(t.solution.Loss)}
	if problem.Fault() == nil {
		r.judge(t)
	}
	return r, nil
}

func (r *Result) judge(t *trainer) {
	v := t.gauge.finalVerdict(t.solution)
	r.Residual, r.Terms = v.residual(), map[collocation.Term]Misfit{}
	r.WorstTerm, r.WorstAt = v.worst()
	exact := t.exactTerms(v.batches)
	for _, term := range collocation.Terms(t.gauge.problem.Fields()...) {
		isExact, present := exact[term]
		if !present {
			continue
		}
		r.Terms[term] = Misfit{v.scaled[term.Field][term.Condition], isExact}
		if t.settings.Method == Hard && term.Field == pde.State && term.Condition.OnValues() && !isExact {
			r.Warnings = append(r.Warnings, fmt.Sprintf("no smooth lift meets %s, so it is a term of the loss; [ansatz] can supply one", term))
		}
	}
}

// A Line says how a problem would be solved, on one topic.
type Line struct{ Topic, Text string }

// Describe does all that Solve does before it trains, and says what it chose.
func Describe(problem *pde.Problem, settings Settings) (lines []Line, err error) {
	t, err := newTrainer(problem, settings, nil)
	if err != nil {
		return nil, err
	}
	say := func(topic, format string, args ...any) {
		lines = append(lines, Line{topic, fmt.Sprintf(format, args...)})
	}
	f := t.solution.Function
	serves := [...]string{
		trial.Single: "", trial.Split: " and side", trial.ByFeature: ", with a kinked feature", trial.ByLabel: ", with the side as an input",
	}[f.Sharing]
	if f.Zones != nil {
		serves = fmt.Sprintf(" in each of %d connected parts", len(f.Zones))
	}
	say("method", "%s: one network a field%s", settings.Method, serves)
	var stages []string
	for _, stage := range t.settings.Stages {
		stages = append(stages, fmt.Sprintf("%d steps of %s", stage.Steps, stage.Optimizer))
	}
	growth := ""
	if stages == nil && settings.Hidden == nil {
		growth = ", to be widened as needed"
	}
	say("networks", "hidden layers %v%s; %d parameters", t.hidden(), growth, f.CountParams(t.hidden()))
	say("training", "%s", cmp.Or(strings.Join(stages, ", then "), "Levenberg–Marquardt, until the residual on fresh points is small"))
	if settings.Method == HardLearned {
		say("learned", "the lift, the mask and the feature, before training")
	} else {
		names, exact := map[bool][]string{}, t.exactTerms(collocation.Batches(problem, t.gauge.probe))
		for _, term := range collocation.Terms(problem.Fields()...) {
			if isExact, present := exact[term]; present {
				names[isExact] = append(names[isExact], term.String())
			}
		}
		if names[true] != nil {
			say("built in", "%s", strings.Join(names[true], ", "))
		}
		say("in loss", "%s", strings.Join(names[false], ", "))
	}
	for _, warning := range t.warnings {
		say("warning", "%s", warning)
	}
	return lines, problem.Fault()
}
