package solver

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/estimate"
	"github.com/hcpinn/hcpinn/internal/solve/global"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// reportable keeps a number within what JSON can hold.
func reportable(x float64) float64 {
	if !pde.Finite(x) {
		return math.MaxFloat64
	}
	return x
}

// limit is the largest residual, and the largest imbalance, of a trusted solution.
func (j *job) limit() float64 { return max(global.TrustLimit, j.options.Tol) }

// measure goes on after an interruption, so that the solution so far gets its report.
func (j *job) measure(m method, fields pde.Solution, options estimate.Options) *estimate.Measures {
	measures, _ := estimate.NewGauge(j.blank.stated, m.cover(j, fields), j.workers).Measure(context.Background(), fields, options) // it fails only if the context is done
	return measures
}

// assess completes a report.
func (j *job) assess(report *Report, m method, found *finding) {
	problem := j.blank.stated
	report.Warnings = append(report.Warnings, found.warnings...)
	var measures *estimate.Measures
	if problem.Fault() == nil {
		measures = j.measure(m, found.fields, estimate.Options{Residuals: true})
	}
	if fault := problem.Fault(); fault != nil {
		report.Residual, report.Doubts = math.MaxFloat64, []string{fault.Error()}
		return
	}
	report.Residual, report.Terms, report.Balance = reportable(found.residual), misfits(found.terms, measures), balances(problem, measures)
	if problem.Control != nil {
		report.Cost = new(reportable(measures.Cost))
	}
	if measures.State != nil || measures.Adjoint != nil {
		report.Errors = &Errors{reportedError(measures.State), reportedError(measures.Adjoint), reportedError(measures.Control)}
	}
	if !(report.Residual <= j.limit()) {
		report.Doubts = []string{fmt.Sprintf("the residual on fresh points is %.2g, above %g", report.Residual, j.limit())}
	}
	report.Doubts = append(report.Doubts, j.imbalances(report.Balance)...)
	switch report.Trusted = report.Doubts == nil; {
	case !report.Trusted && report.Residual <= j.limit():
		report.Advice = []string{"the residuals are small where the balance is not: look for a kink or a jump within a side, " +
			"in beta or in [ansatz], and put the interface there; or for a source too narrow for the points to see"}
	case !report.Trusted || (j.options.Tol > 0 && report.Residual > j.options.Tol):
		report.Advice = found.advice
	}
}

// balanced reports whether the report of some fields would have no doubt of their balances.
func (j *job) balanced(m method, fields pde.Solution) bool {
	return j.imbalances(balances(j.blank.stated, j.measure(m, fields, estimate.Options{}))) == nil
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
