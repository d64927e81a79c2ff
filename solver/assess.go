package solver

import (
	"fmt"
	"maps"
	"math"
	"slices"
)

// trustLimit is the largest residual, and the largest imbalance, of a trusted solution.
const trustLimit = 1e-3

// reportable keeps a number within what JSON can hold.
func reportable(x float64) float64 {
	if !isFinite(x) {
		return math.MaxFloat64
	}
	return x
}

// assess completes the report.
func (r *run) assess() {
	report, v := &r.Report, r.finalVerdict()
	report.Hidden, report.Parameters = slices.Clone(r.layouts[0].Hidden()), len(r.params)
	report.Loss, report.Residual, report.Terms = reportable(report.Loss), reportable(v.residual()), r.misfits(v)
	if n := len(report.History); n > 0 && report.History[n-1].Step != report.Steps {
		report.History = append(report.History, Moment{report.Steps, report.TrainingSeconds, report.Loss})
	}
	report.Balance, report.Cost = r.integrate(v.sizes)
	r.compare()

	report.Doubts = r.doubts(report.Residual, report.Balance)
	if report.Trusted = len(report.Doubts) == 0; !report.Trusted || (r.Tol > 0 && report.Residual > r.Tol) {
		report.Advice = r.advice(v)
	}
	if r.Training.Method == Hard {
		for _, term := range []Term{StateBoundary, StateJump, StateInitial} {
			if misfit, ok := report.Terms[term]; ok && !misfit.Exact {
				r.warn("no smooth lift meets %s, so it is a term of the loss; [ansatz] can supply one", term)
			}
		}
	}
}

// limit is trustLimit, unless the user asks for less.
func (r *run) limit() float64 { return max(trustLimit, r.Tol) }

func (r *run) doubts(residual float64, balance map[string]float64) (doubts []string) {
	if !(residual <= r.limit()) {
		doubts = append(doubts, fmt.Sprintf("the residual on fresh points is %.2g, above %g", residual, r.limit()))
	}
	for _, key := range slices.Sorted(maps.Keys(balance)) {
		if !(balance[key] <= r.limit()) {
			doubts = append(doubts, fmt.Sprintf("the flux balance %s is off by %.2g, above %g", key, balance[key], r.limit()))
		}
	}
	return doubts
}

// exactTerms says of each term in the batches whether it holds for any weights.
func (r *run) exactTerms(batches []batch) map[Term]bool {
	exact := map[Term]bool{}
	for _, b := range batches {
		for _, res := range b.residuals {
			term := terms[res.field][res.condition]
			soFar, seen := exact[term]
			exact[term] = (soFar || !seen) && r.omitted[res.field][res.condition][b.nodes[0].Side] && r.Training.Method != HardLearned
		}
	}
	return exact
}

func (r *run) misfits(v *verdict) map[Term]Misfit {
	misfits, counts, exact := map[Term]Misfit{}, map[Term]int{}, r.exactTerms(v.batches)
	for g, b := range v.batches {
		for i, res := range b.residuals {
			term := terms[res.field][res.condition]
			m := misfits[term]
			m.Exact = exact[term]
			for p, scaled := range v.rows[g][i] {
				own := scaled / res.scale(&site{node: &b.nodes[p], data: r.data})
				m.RMS += own * own
			}
			m.Scaled = reportable(v.scaled[res.field][res.condition])
			misfits[term], counts[term] = m, counts[term]+len(b.nodes)
		}
	}
	for term, m := range misfits {
		m.RMS = reportable(math.Sqrt(m.RMS / float64(counts[term])))
		misfits[term] = m
	}
	return misfits
}

// advice says where the solution is worst, and what is most likely to help.
func (r *run) advice(v *verdict) []string {
	var worst *node
	var term Term
	var largest float64
	for g, b := range v.batches {
		for i, res := range b.residuals {
			for p, value := range v.rows[g][i] {
				if worst == nil || math.Abs(value) > largest {
					worst, term, largest = &b.nodes[p], terms[res.field][res.condition], math.Abs(value)
				}
			}
		}
	}
	advice := []string{fmt.Sprintf("the largest residual is in %s, at %s", term, r.describe(worst))}
	switch stop := r.Report.Stop; {
	case v.residual() <= r.limit() && !r.Report.Trusted:
		return []string{"the residuals are small where the balance is not: look for a kink or a jump within a side, " +
			"in beta or in [ansatz], and put the interface there; or for a source too narrow for the points to see"}
	case stop == StopDiverged:
		advice = append(advice, "lower the learning rate, or use the auto recipe")
	case len(r.Training.Stages) > 0 || r.Training.Unscaled:
		advice = append(advice, "train for more steps, or use the auto recipe with nothing fixed in [training]")
	case stop == StopSteps || stop == StopTime || stop == StopInterrupted:
		advice = append(advice, "allow more steps or time; a saved run can be resumed")
	default:
		more := "allow more time (--time 5m), or try another seed"
		if stop == StopStalled {
			more = "training had stopped helping: try another seed, or accept fewer digits with --tol"
		}
		advice = append(advice, more,
			"if the data jump or contradict each other there, or the shape has a sharp corner, the solution is singular: smooth it")
	}
	return advice
}
