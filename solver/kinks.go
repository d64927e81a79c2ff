package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// Where a control in the domain meets a bound, the state has a term in the cube of the distance
// beyond that surface, which smooth networks follow only slowly. So a small network is fitted to
// vanish there, and such a cube of it becomes an input.

// A bound is one of the control's two.
type bound string

const (
	lowerBound bound = "lower"
	upperBound bound = "upper"
)

// kinkInputs appends u = tanh(level) and max(u, 0)³.
func (f focus) kinkInputs(dst []derivs.Jet, v *derivs.Vars) []derivs.Jet {
	u := derivs.Tanh(f.Level.at(outside, v))
	beyond := max(u.Value, 0)
	return append(dst, u, u.Compose(beyond*beyond*beyond, 3*beyond*beyond, 6*beyond))
}

func (t *trial) hasKinks() bool {
	return slices.ContainsFunc(t.Frames, func(f frame) bool {
		return slices.ContainsFunc(f.Foci, func(f focus) bool { return f.Kind == kink })
	})
}

// excesses returns how far a solution's control, were it free, would pass a bound at nodes of one side.
func (r *run) excesses(s *Solution, b bound, nodes []node) []float64 {
	excesses := s.values(r.Machine, nodes[0].Side, nodes)[adjoint]
	for p := range nodes {
		free := r.controlGain() * excesses[p]
		lower, upper := r.bounds(&nodes[p])
		if excesses[p] = free - upper; b == lowerBound {
			excesses[p] = lower - free
		}
	}
	return excesses
}

// nearestZero returns the indices of values, from the least in magnitude.
func nearestZero(values []float64) []int {
	order := make([]int, len(values))
	floats.ArgsortStable(magnitudes(slices.Clone(values)), order)
	return order
}

// focusOnKinks adds a kink to each zone in which the state's residual gathers along a bound's edge.
// The networks of before still match their inputs.
func (r *run) focusOnKinks(v *verdict, before *Solution) (added bool) {
	const mostResidual = 5e-3 // or the adjoint does not yet say where the edge is
	if !r.controlledIn(false) || (r.trial.Sharing != split && r.trial.Sharing != single) || v.residual() > mostResidual {
		return false
	}
	for g, b := range v.batches {
		if b.residuals[0].condition != equation {
			continue
		}
		row := v.rows[g][state]
		least := max(0.15*floats.Dot(row, row), 0.01*v.loss()) // in the nearest tenth of the nodes
		for _, zoned := range r.trial.sortByZone(r.data, b) {
			zone := zoned.zones[b.nodes[0].Side]
			for _, bound := range []bound{lowerBound, upperBound} {
				foci := &r.trial.Frames[zone].Foci
				if len(*foci) >= mostFoci || slices.ContainsFunc(*foci, func(f focus) bool { return f.Bound == bound }) {
					continue
				}
				if squaresNearZero(r.excesses(before, bound, zoned.nodes), row, zoned.indices) <= least {
					continue
				}
				if level := r.learnKink(before, zone, bound); level != nil {
					*foci, added = append(slices.Clip(*foci), focus{Kind: kink, Bound: bound, Level: level}), true
				}
			}
		}
	}
	return added
}

// squaresNearZero sums a row's squares over the tenth of the nodes that are nearest to a change
// of sign in the excesses, if there is one. The indices, unless nil, place those nodes in the row.
func squaresNearZero(excesses, row []float64, indices []int) (sum float64) {
	if !(slices.Min(excesses) < 0 && slices.Max(excesses) > 0) {
		return 0
	}
	for _, p := range nearestZero(excesses)[:len(excesses)/10] {
		if indices != nil {
			p = indices[p]
		}
		sum += row[p] * row[p]
	}
	return sum
}

// learnKink fits the excess over a bound, closely only where it is small. The result is
// within ±1 on an eighth of the zone. It is nil if the state has no use for it.
func (r *run) learnKink(before *Solution, zone int, b bound) *learned {
	s, frame := r.trial.sideOf(zone), r.trial.Frames[zone]
	frame.Foci = nil
	set := r.draw(Points{Interior: 4096 << r.variables()}, false, quasi.Sobol(r.resume.Seed, learnStream))
	nodes := r.trial.within(r.data, zone, set).interior[s]
	excesses := r.excesses(before, b, nodes)
	order := nearestZero(excesses)
	unit, count := math.Abs(excesses[order[len(order)/8]]), min(300*r.variables(), len(order)/2)
	if !(unit > 0 && isFinite(unit)) {
		return nil
	}
	// As many nodes lie close to the edge as are spread over the rest.
	var chosen []node
	wanted := map[node]float64{}
	for i, p := range order {
		if (i < count || i%(len(order)/count) == 0) && isFinite(excesses[p]) {
			chosen, wanted[nodes[p]] = append(chosen, nodes[p]), excesses[p]/unit
		}
	}
	if r.sourceCancelsKink(before, chosen[:len(chosen)/8]) {
		return nil
	}
	fit := valueResidual(state, start, s, func(n *node) float64 { return wanted[*n] })
	fit.scale = func(at *site) float64 { return 1 / (1 + 4*math.Abs(wanted[*at.node])) }
	return r.learn("kink", &learned{Frame: frame, Scale: 1}, Fit{Width: 12 * r.variables()}, []batch{{chosen, []residual{fit}}})
}

// sourceCancelsKink reports whether source + control is far smoother than the control alone,
// by second differences around nodes on the kink. The state then has no term in the cube.
func (r *run) sourceCancelsKink(s *Solution, centres []node) bool {
	var alone, together float64
	for axis := range r.region.Dim {
		var stencils []node
		for _, n := range centres {
			below, above, step := n, n, 0.02*r.region.Extent[n.Side].Size()[axis]
			below.X[axis], above.X[axis] = n.X[axis]-step, n.X[axis]+step
			if r.region.Holds(n.Side, below.X) && r.region.Holds(n.Side, above.X) {
				stencils = append(stencils, below, n, above)
			}
		}
		if stencils == nil {
			continue
		}
		adjoints := s.values(r.Machine, stencils[0].Side, stencils)[adjoint]
		for first := 0; first < len(stencils); first += 3 {
			var control, source float64
			for i, weight := range [3]float64{1, -2, 1} {
				control += weight * r.control(adjoints[first+i], &stencils[first+i])
				source += weight * r.data.source(&stencils[first+i])
			}
			alone, together = math.Hypot(alone, control), math.Hypot(together, control+source)
		}
	}
	return together < alone/2
}
