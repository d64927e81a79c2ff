package solver

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/quasi"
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
	r.integrate(v.sizes)
	r.compare()

	if !(report.Residual <= trustLimit) {
		report.Doubts = append(report.Doubts, fmt.Sprintf("the residual on fresh points is %.2g, above %g", report.Residual, trustLimit))
	}
	for _, key := range slices.Sorted(maps.Keys(report.Balance)) {
		if !(report.Balance[key] <= trustLimit) {
			report.Doubts = append(report.Doubts, fmt.Sprintf("the flux balance %s is off by %.2g, above %g", key, report.Balance[key], trustLimit))
		}
	}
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

func (r *run) misfits(v *verdict) map[Term]Misfit {
	misfits, counts := map[Term]Misfit{}, map[Term]int{}
	for g, b := range v.batches {
		for i, res := range b.residuals {
			term := terms[res.field][res.condition]
			m, seen := misfits[term]
			m.Exact = (m.Exact || !seen) && r.omitted[res.field][res.condition][b.nodes[0].Side] && r.Training.Method != HardLearned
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

// integrate finds the cost, and balances each side's sources against the flux through its surface.
// That needs no second derivative, so it also catches a kink in β or in the ansatz, which no
// point's residual can see.
func (r *run) integrate(sizes []magnitude) {
	cells, order, times := 14, 6, 1
	switch {
	case r.variables() == 4:
		cells, order, times = 4, 4, 8
	case r.region.Dim == 3:
		cells, order = 6, 5
	case r.parabolic():
		cells, order, times = 9, 5, 12
	}
	rule := r.region.Quadrature(cells, order, spotsOf(r.trial.foci()))
	var cost float64
	var lost, flowing [2][2]float64
	nodes, weights := r.gaussTimes(times)
	for k, t := range nodes {
		set := r.quadrature(rule, t)
		for _, s := range r.region.Sides {
			net, gross, sideCost := r.integrateSide(set, s)
			cost += weights[k] * sideCost
			for _, f := range r.fields() {
				typical := r.conduction.beta[s] * sizes[f].Variation[s] * r.region.Volume[s] / r.conduction.reach2[s]
				lost[f][s] += weights[k] * math.Abs(net[f])
				flowing[f][s] += weights[k] * max(gross[f], typical)
			}
		}
	}
	r.Report.Balance = map[string]float64{}
	for _, f := range r.fields() {
		for _, s := range r.region.Sides {
			r.Report.Balance[fmt.Sprintf("%v_%v", f, s)] = reportable(lost[f][s] / flowing[f][s])
		}
	}
	if r.parabolic() {
		cost *= r.FinalTime
	}
	if r.Control != nil {
		r.Report.Cost = new(reportable(cost))
	}
}

// integrateSide returns, at one time, each field's net and gross flow out of a side, and its part of the cost.
func (r *run) integrateSide(set *pointSet, s side) (net, gross [2]float64, cost float64) {
	add := func(f field, flow float64) { net[f], gross[f] = net[f]+flow, gross[f]+math.Abs(flow) }
	addFluxes := func(nodes []node, outward float64) {
		b := batch{nodes: nodes}
		for _, f := range r.fields() {
			b.residuals = append(b.residuals, residual{condition: fluxFaces, operands: []operand{fluxOf(f, s, -outward)}})
		}
		for f, fluxes := range r.evaluate(r.Machine, b) {
			for p, flux := range fluxes {
				add(field(f), nodes[p].Weight*flux)
			}
		}
	}
	addFluxes(slices.Concat(set.valueWalls[s], set.fluxWalls[s]), 1)
	addFluxes(set.surface, -label(s).Value)

	// The rows are each field's equation without its diffusion, then y − target and p.
	b := batch{nodes: set.interior[s]}
	for _, f := range r.fields() {
		rest := r.equationResidual(f, s)
		rest.condition, rest.scale = start, func(at *site) float64 { return at.beta(s).Value }
		rest.operands[0].applied = r.parabolic()
		rest.operands[0].op = func(at *site) (op derivs.Operator) {
			op.B[derivs.Time] = r.equationOperator(f, derivs.Jet{}).B[derivs.Time] / at.beta(s).Value
			return op
		}
		b.residuals = append(b.residuals, rest)
	}
	if r.Control != nil {
		b.residuals = append(b.residuals, valueResidual(state, start, s, r.target), valueResidual(adjoint, start, s, nil))
	}
	rows := r.evaluate(r.Machine, b)
	price := func(nodes []node, adjoints []float64) {
		for p := range nodes {
			cost += nodes[p].Weight * r.Control.Alpha / 2 * math.Pow(r.control(adjoints[p], &nodes[p]), 2)
		}
	}
	for p, n := range b.nodes {
		for _, f := range r.fields() {
			add(f, n.Weight*rows[f][p])
		}
		if r.Control != nil {
			cost += n.Weight / 2 * rows[2][p] * rows[2][p]
		}
	}
	if r.controlledIn(false) {
		price(b.nodes, rows[3])
	} else if r.controlledIn(true) && s == outside {
		price(set.surface, r.values(r.Machine, outside, set.surface)[adjoint])
	}
	return net, gross, cost
}

// A comparison accumulates the difference between computed and exact values.
type comparison struct{ weight, squares, exactSquares, largest float64 }

func (c *comparison) add(weight, got, want float64) {
	c.weight, c.largest = c.weight+weight, max(c.largest, math.Abs(got-want))
	c.squares, c.exactSquares = c.squares+weight*(got-want)*(got-want), c.exactSquares+weight*want*want
}

func (c *comparison) result(known bool) *Error {
	if !known {
		return nil
	}
	e := Error{Abs: reportable(math.Sqrt(c.squares / c.weight)), Max: reportable(c.largest)}
	if e.Rel = e.Abs; c.exactSquares > 0 {
		e.Rel = reportable(math.Sqrt(c.squares / c.exactSquares))
	}
	return &e
}

// compare measures the errors, if there is an exact solution.
func (r *run) compare() {
	if !r.Exact.State.given() && !r.Exact.Adjoint.given() {
		return
	}
	set := r.draw(Points{Interior: 1 << 14, Interface: 1 << 11}, false, quasi.Sobol(r.resume.Seed, errorStream))
	var fields [2]comparison
	var control comparison
	for i, nodes := range [][]node{set.interior[inside], set.interior[outside], set.surface} {
		onInterface := i == 2
		if len(nodes) == 0 || (onInterface && !r.controlledIn(true)) {
			continue
		}
		// Each field, then the exact one, as a residual so that it is computed in parallel.
		s, b := nodes[0].Side, batch{nodes: nodes}
		for _, f := range r.fields() {
			value := residual{operands: []operand{valueOf(f, s, plusOne)}}
			exact := residual{operands: []operand{valueOf(f, s, func(*site) float64 { return 0 })}}
			exact.load = func(at *site) float64 { return -r.exact(f, s, at.node, 0).Value }
			b.residuals = append(b.residuals, value, exact)
		}
		rows := r.evaluate(r.Machine, b)
		for p := range nodes {
			n := &nodes[p]
			for f := 0; f < len(rows)/2 && !onInterface; f++ {
				fields[f].add(n.Weight, rows[2*f][p], rows[2*f+1][p])
			}
			if r.controlledIn(onInterface) {
				control.add(n.Weight, r.control(rows[2][p], n), r.control(rows[3][p], n))
			}
		}
	}
	hasAdjoint := r.Exact.Adjoint.given()
	r.Report.Errors = &Errors{fields[state].result(r.Exact.State.given()), fields[adjoint].result(hasAdjoint), control.result(hasAdjoint)}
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
	case v.residual() <= trustLimit && !r.Report.Trusted:
		return []string{"the residuals are small where the balance is not: look for a kink or a jump within a side, " +
			"in beta or in [ansatz], and put the interface there; or for a source too narrow for the points to see"}
	case stop == StopDiverged:
		advice = append(advice, "lower the learning rate, or use the auto recipe")
	case len(r.Training.Stages) > 0 || r.Training.Unscaled:
		advice = append(advice, "train for more steps, or use the auto recipe with nothing fixed in [training]")
	case stop == StopSteps || stop == StopTime || stop == StopInterrupted:
		advice = append(advice, "allow more steps or time; a saved run can be resumed")
	default:
		advice = append(advice,
			"allow more time (--time 5m), or try another seed",
			"if the data jump or contradict each other there, or the shape has a sharp corner, the solution is singular: smooth it")
	}
	return advice
}
