package patches

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// stepNodes is the number of Gauss nodes in a step of time, one more than the degree of its
// polynomial. It is even, so that the step's equations fall apart into pairs.
const stepNodes = 6

// How the steps start, and how the error is weighted over time.
const (
	leastSteps = 8
	youngSteps = 4 // of one length, at first. Each divides the modes that are too fast for it by about 20
	gradeRatio = 4 // from one step to the next, after a sudden change

	// logShare of the weight is spread evenly over the logarithm of that age, so that
	// early times count although they are short.
	logShare = 0.1

	// youngShare of their usual weight is left to times that are too early to resolve.
	youngShare = 1e-8
)

// reportedLogShare is logShare for the estimate that is reported, by dimension. That is nearer to a plain
// mean, but less so in space, where the early times are always by far the worst.
var reportedLogShare = [...]float64{1: 0.01, 2: 0.01, 3: 0.04}

// earlyShare of the run, or of the time in which the domain settles if that is shorter, is the age from
// which a sudden change is resolved, by dimension. Before that its layer is thinner than any mesh.
var earlyShare = [...]float64{1: 1e-6, 2: 1e-4, 3: 1e-3}

// A timeline is the steps of a run.
type timeline struct {
	ends    []float64
	changes []float64 // the start, and the times at which the data switch
	early   float64
}

func newTimeline(problem *pde.Problem, settling float64) *timeline {
	final := problem.FinalTime
	distinct := func(times []float64) []float64 {
		slices.Sort(times)
		return slices.CompactFunc(times, func(a, b float64) bool { return math.Abs(a-b) <= 1e-12*final })
	}
	l := &timeline{early: earlyShare[problem.Dim] * min(final, settling)}
	l.changes = distinct(slices.DeleteFunc(append(problem.Switches(), 0), func(t float64) bool { return t >= (1-1e-12)*final }))
	for i, from := range l.changes {
		to := append(l.changes, final)[i+1]
		count := math.Ceil(leastSteps * (to - from) / final)
		length := (to - from) / count
		for ; length > l.early; length /= gradeRatio {
			l.ends = append(l.ends, from+length)
		}
		for k := range youngSteps {
			l.ends = append(l.ends, from+length*float64(k+1)/youngSteps)
		}
		for k := range int(count) {
			l.ends = append(l.ends, from+(to-from)*float64(k)/count)
		}
	}
	l.ends = distinct(append(l.ends, final))
	l.ends[l.steps()] = final
	return l
}

func (l *timeline) steps() int { return len(l.ends) - 1 }

func (l *timeline) length(step int) float64 { return l.ends[step+1] - l.ends[step] }

// nodes returns the times at which the equations hold, and their weights in an integral.
func (l *timeline) nodes() (times, spans []float64) {
	gauss := mesh.GaussRule(stepNodes)
	for step := range l.steps() {
		for i, node := range gauss.Nodes {
			times, spans = append(times, l.ends[step]+node*l.length(step)), append(spans, gauss.Weights[i]*l.length(step))
		}
	}
	return times, spans
}

// age returns the time since the last change.
func (l *timeline) age(t float64) float64 {
	i, _ := slices.BinarySearch(l.changes, t)
	return t - l.changes[max(i-1, 0)]
}

// weights returns the share of each node in a mean over time, with a share of it spread over the logarithm of the age.
func (l *timeline) weights(logShare float64) []float64 {
	times, weights := l.nodes()
	final := l.ends[l.steps()]
	for i, t := range times {
		if age := l.age(t); age >= l.early {
			weights[i] *= 1/final + logShare/age/math.Log(final/l.early)/float64(len(l.changes))
		} else {
			weights[i] *= youngShare / final
		}
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}

// halve splits some steps, and reports whether it could.
func (l *timeline) halve(steps []int) bool {
	const mostSteps, leastShare = 4000, 1e-11 // the second of the time at a step's end
	before := len(l.ends)
	for _, step := range steps {
		if len(l.ends) < mostSteps && l.length(step) > leastShare*max(l.ends[step+1], l.early) {
			l.ends = append(l.ends, l.ends[step]+l.length(step)/2)
		}
	}
	slices.Sort(l.ends)
	return len(l.ends) > before
}

// history turns each field's amounts at the nodes, a row for each, into polynomials.
func (l *timeline) history(amounts []dense.Matrix) *patchwork.History {
	h, gauss := &patchwork.History{Times: slices.Clone(l.ends), Terms: stepNodes}, mesh.GaussRule(stepNodes)
	var values [stepNodes]float64
	for _, nodal := range amounts {
		terms := zeros(nodal.Rows, nodal.Cols)
		for row := range nodal.Rows {
			i := row % stepNodes
			patchwork.Legendre(values[:], 2*gauss.Nodes[i]-1)
			for k, value := range values {
				floats.AddScaled(terms.Row(row-i+k), gauss.Weights[i]*value, nodal.Row(row))
			}
		}
		h.Amounts = append(h.Amounts, terms)
	}
	return h
}

// sample is the inverse of history, for polynomials on any steps.
func (l *timeline) sample(h *patchwork.History, f pde.Field) dense.Matrix {
	times, _ := l.nodes()
	nodal := zeros(len(times), h.Amounts[f].Cols)
	for i, t := range times {
		copy(nodal.Row(i), h.At(f, t))
	}
	return nodal
}

// stepErrors estimates each step's part in the mean square error of a field, whose modes are
// orthonormal. The first term that is left out continues the fall of the last four.
func (l *timeline) stepErrors(terms dense.Matrix) []float64 {
	errors, weights := make([]float64, l.steps()), l.weights(logShare)
	for step := range errors {
		square := func(fromTop int) float64 {
			row := terms.Row((step+1)*stepNodes - 1 - fromTop)
			return floats.Dot(row, row)
		}
		fall := min(math.Sqrt(ratio(square(0)+square(1), square(2)+square(3))), 1)
		errors[step] = floats.Sum(weights[step*stepNodes:][:stepNodes]) * (square(0) + fall*square(1)) * fall
	}
	return errors
}
