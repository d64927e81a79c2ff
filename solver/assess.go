package solver

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/estimate"
	"github.com/hcpinn/hcpinn/internal/solve/global"
	"github.com/hcpinn/hcpinn/internal/solve/patches"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// reportable keeps a number within what JSON can hold.
func reportable(x float64) float64 {
	if !pde.Finite(x) {
		return math.MaxFloat64
	}
	return x
}

// limit is the largest estimate of a trusted solution.
func (j *job) limit() float64 { return max(global.TrustLimit, j.options.Tol) }

func (r *Report) worstEstimate() float64 {
	switch e := r.Estimate; {
	case e == nil:
		return math.MaxFloat64
	case e.Control == nil:
		return e.State
	default:
		return max(e.State, *e.Adjoint, *e.Control)
	}
}

// missedGoal allows a method that stopped because its own measure met the goal.
func (j *job) missedGoal(report *Report) bool {
	return j.options.Tol > 0 && !(min(report.Residual, report.worstEstimate()) <= j.options.Tol)
}

// measure goes on after an interruption, so that the solution so far gets its report.
func (j *job) measure(m method, fields pde.Solution, residuals bool) *estimate.Measures {
	partition, options := m.cover(j, fields)
	options.Residuals = residuals
	measures, _ := estimate.NewGauge(j.blank.stated, partition, j.workers).Measure(context.Background(), fields, options) // it fails only if the context is done
	return measures
}

// assess completes a report.
func (j *job) assess(ctx context.Context, report *Report, found *finding) {
	problem := j.blank.stated
	report.Warnings = append(report.Warnings, found.warnings...)
	var measures *estimate.Measures
	if problem.Fault() == nil {
		measures = j.measure(methodOf(found.fields), found.fields, true)
	}
	if fault := problem.Fault(); fault != nil {
		report.Residual, report.Doubts = math.MaxFloat64, []string{fault.Error()}
		return
	}
	report.Residual, report.Terms, report.Balance = reportable(found.residual), misfits(found.terms, measures), balances(problem, measures)
	if measures.State != nil || measures.Adjoint != nil {
		report.Errors = &Errors{reportedError(measures.State), reportedError(measures.Adjoint), reportedError(measures.Control)}
	}
	e, flows := found.estimate, found.flows
	if e == nil {
		e, flows = j.estimateByPatches(ctx, found), j.measureFlows(found.fields, measures)
	}
	if e == nil { // with only a residual to go by, the balances must hold too
		guess := residualShare * report.Residual
		e, report.Doubts = &patches.Estimate{State: guess, Adjoint: guess, Control: guess}, j.imbalances(report.Balance)
	}
	if report.Estimate = (&Estimate{State: reportable(e.State)}); problem.Control != nil {
		report.Cost, report.Estimate.Adjoint, report.Estimate.Control = new(reportable(measures.Cost)), new(reportable(e.Adjoint)), new(reportable(e.Control))
	}
	report.setFlows(problem, flows)
	worst := report.worstEstimate()
	if !(worst <= j.limit()) {
		report.Doubts = slices.Insert(report.Doubts, 0, fmt.Sprintf("the estimated error is %.2g, above %g", worst, j.limit()))
	}
	switch report.Trusted = report.Doubts == nil; {
	case !report.Trusted && report.Residual <= j.limit():
		report.Advice = []string{"the residuals are small where the error is not: look for a kink in [ansatz] or a source too narrow " +
			"for the points to see, or use --method patches"}
	case !report.Trusted || j.missedGoal(report):
		report.Advice = found.advice
	}
}

// measureFlows takes the flows of one network from its gradient, at even times.
func (j *job) measureFlows(fields pde.Solution, final *estimate.Measures) *patches.Flows {
	const moments = 32
	problem := j.blank.stated
	flows := &patches.Flows{ByFace: map[string][]float64{}}
	add := func(t float64, byFace map[string]float64) {
		flows.Times = append(flows.Times, t)
		for face, flow := range byFace {
			flows.ByFace[face] = append(flows.ByFace[face], flow)
		}
	}
	if problem.Timed() && len(problem.Named) > 0 {
		partition, _ := methodOf(fields).cover(j, fields)
		gauge := estimate.NewGauge(problem, partition, j.workers)
		for i := 1; i < moments; i++ {
			t := problem.FinalTime * float64(i) / moments
			byFace, _ := gauge.Flows(context.Background(), fields, t) // it fails only if the context is done
			add(t, byFace)
		}
	}
	add(problem.FinalTime, final.Flows)
	return flows
}

func (r *Report) setFlows(problem *pde.Problem, flows *patches.Flows) {
	if len(problem.Named) == 0 || len(flows.Times) == 0 {
		return
	}
	history := &FlowHistory{slices.Clone(flows.Times), map[Face][]float64{}}
	r.Flows = map[Face]float64{}
	for _, name := range problem.Named {
		series := make([]float64, len(flows.Times))
		for i, flow := range flows.ByFace[name] {
			series[i] = reportable(flow)
		}
		history.Flows[Face(name)], r.Flows[Face(name)] = series, series[len(series)-1]
	}
	if problem.Timed() {
		r.FlowHistory = history
	}
}

func (j *job) imbalances(balance map[string]float64) (doubts []string) {
	for _, key := range slices.Sorted(maps.Keys(balance)) {
		if !(balance[key] <= j.limit()) {
			doubts = append(doubts, fmt.Sprintf("the flux balance %s is off by %.2g, above %g", key, balance[key], j.limit()))
		}
	}
	return doubts
}

func balances(problem *pde.Problem, measures *estimate.Measures) map[string]float64 {
	balance := map[string]float64{}
	for _, f := range problem.Fields() {
		for s, share := range measures.Balance[f] {
			balance[fmt.Sprintf("%v_%s", f, problem.Subdomains[s])] = reportable(share)
		}
	}
	return balance
}

// misfits completes a method's own view of the terms with their measured sizes.
func misfits(judged map[Term]Misfit, measures *estimate.Measures) map[Term]Misfit {
	all := map[Term]Misfit{}
	for f, residuals := range measures.Residuals {
		for condition, rms := range residuals {
			term := terms[f][condition]
			all[term] = Misfit{reportable(rms), reportable(judged[term].Scaled), judged[term].Exact}
		}
	}
	return all
}

func reportedError(e *estimate.Error) *Error {
	if e == nil {
		return nil
	}
	return &Error{reportable(e.Abs), reportable(e.Rel), reportable(e.Max)}
}
