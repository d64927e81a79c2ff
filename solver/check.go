package solver

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
)

// Check does all that [Solve] does before it trains. It returns the first fault, or else
// says how the problem was understood. That text is for people, and its wording may change.
func Check(problem Problem, training Training) (string, error) {
	r, err := prepare(context.Background(), problem, Options{Training: training})
	if err != nil {
		return "", err
	}
	var text strings.Builder
	say := func(topic, format string, args ...any) {
		fmt.Fprintf(&text, "%-11s%s\n", topic, fmt.Sprintf(format, args...))
	}
	r.sayProblem(say)
	r.sayMethod(say)
	for _, warning := range r.Report.Warnings {
		say("warning", "%s", warning)
	}
	return text.String(), r.fault()
}

type sayer func(topic, format string, args ...any)

// spread describes the values of some data at nodes.
func spread(read func(*node) float64, lists ...[]node) string {
	var values []float64
	for n := range all(lists...) {
		values = append(values, read(n))
	}
	low, high := fmt.Sprintf("%.4g", slices.Min(values)), fmt.Sprintf("%.4g", slices.Max(values))
	if low == high {
		return low
	}
	return "about " + low + " to " + high
}

func (r *run) spreadBySide(read func(*node) float64) string {
	if r.region.Interface == nil {
		return spread(read, r.probe.interior[outside])
	}
	return spread(read, r.probe.interior[inside]) + " inside, " + spread(read, r.probe.interior[outside]) + " outside"
}

func (r *run) sayProblem(say sayer) {
	region, probe := r.region, r.probe
	low, high := r.Bounds()
	say("domain", "%d-D %s, from %.6g to %.6g", region.Dim, region.Domain.Kind, low, high)
	if region.Interface == nil {
		say("interface", "none: one material")
	} else {
		meets := "enclosed"
		if len(probe.valueWalls[inside])+len(probe.fluxWalls[inside]) > 0 {
			meets = "reaching the boundary"
		}
		share := region.Volume[inside] / (region.Volume[inside] + region.Volume[outside])
		say("interface", "%s; the inside is %.2g%% of the domain, %s", region.Interface.Kind, 100*share, meets)
		say("jumps", "value %s; flux %s", spread(r.jump, probe.surface), spread(r.fluxJump, probe.surface))
	}
	if r.parabolic() {
		say("time", "0 to %.6g, from an initial state of %s", r.FinalTime, spread(r.initial, probe.starts[:]...))
	} else {
		say("time", "steady")
	}
	say("beta", "%s", r.spreadBySide(func(n *node) float64 { return r.beta(n.Side, n).Value }))
	say("source", "%s", r.spreadBySide(r.data.source))
	r.sayWalls(say)
	r.sayControl(say)
	switch {
	case r.Exact.Derive:
		say("exact", "given, and the data are derived from it")
	case r.hasExact(state) || r.hasExact(adjoint):
		say("exact", "given, for the error report alone")
	}
}

func (r *run) sayWalls(say sayer) {
	nodes := slices.Concat(slices.Concat(r.probe.valueWalls[:]...), slices.Concat(r.probe.fluxWalls[:]...))
	for i, w := range r.walls {
		name := "boundary"
		if r.region.Domain.Kind == geometry.KindBox {
			name = string(boxFaces[i])
		}
		switch on := slices.DeleteFunc(slices.Clone(nodes), func(n node) bool { return max(n.Face, 0) != i }); {
		case len(on) == 0:
		case w.fixed:
			say(name, "value %s", spread(r.wallValue, on))
		case w.Transfer.given():
			say(name, "transfer %s, ambient %s", spread(r.transfer, on), spread(func(n *node) float64 { return r.wallLoad(n) / r.transfer(n) }, on))
		default:
			say(name, "flux %s", spread(r.wallLoad, on))
		}
	}
}

func (r *run) sayControl(say sayer) {
	if r.Control == nil {
		say("control", "none: only the equation is solved")
		return
	}
	where, nodes := "in the domain", r.probe.interior[:]
	if r.Control.OnInterface {
		where, nodes = "on the interface", [][]node{r.probe.surface}
	}
	lower := spread(func(n *node) float64 { bound, _ := r.bounds(n); return bound }, nodes...)
	upper := spread(func(n *node) float64 { _, bound := r.bounds(n); return bound }, nodes...)
	say("control", "%s; alpha %.6g; lower %s; upper %s", where, r.Control.Alpha, lower, upper)
	say("target", "%s", r.spreadBySide(r.target))
}

func (r *run) sayMethod(say sayer) {
	serves := map[sharing]string{
		single: "one network a field", split: "one network a field and side",
		byFeature: "one network a field, with a kinked feature", byLabel: "one network a field, with the side as an input",
	}[r.trial.Sharing]
	if r.trial.Zones != nil {
		serves = fmt.Sprintf("one network a field in each of %d connected parts", len(r.trial.Zones))
	}
	say("method", "%s: %s", r.Training.Method, serves)
	growth := ""
	if len(r.Training.Stages) == 0 && r.Training.Hidden == nil {
		growth = ", to be widened as needed"
	}
	say("networks", "hidden layers %v%s; %d parameters", r.hidden(), growth, countParams(r.trial.layouts(r.hidden())))
	var stages []string
	for _, stage := range r.Training.Stages {
		stages = append(stages, fmt.Sprintf("%d steps of %s", stage.Steps, stage.Optimizer))
	}
	if stages == nil {
		stages = []string{"Levenberg–Marquardt, until the residual on fresh points is small"}
	}
	say("training", "%s", strings.Join(stages, ", then "))
	if r.Training.Method == HardLearned {
		say("learned", "the lift, the mask and the feature, before training")
		return
	}
	r.findOmitted()
	var builtIn, inLoss []string
	exact := r.exactTerms(r.batches(r.probe))
	for _, term := range slices.Concat(terms[state][:], terms[adjoint][:]) {
		if isExact, present := exact[term]; isExact {
			builtIn = append(builtIn, string(term))
		} else if present {
			inLoss = append(inLoss, string(term))
		}
	}
	if builtIn != nil {
		say("built in", "%s", strings.Join(builtIn, ", "))
	}
	say("in loss", "%s", strings.Join(inLoss, ", "))
}
