package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

func (t *trial) onsets() []focus {
	return slices.DeleteFunc(slices.Clone(t.Frames[outside].Foci), func(f focus) bool { return f.Kind != onset })
}

// direction is that of time, as seen from an onset.
func (f focus) direction() float64 {
	if f.Time > 0 {
		return -1
	}
	return 1
}

// timeScale is the time in which the solution varies at t, as a share of that long after any onset.
func timeScale(onsets []focus, t float64) float64 {
	scale := 1.0
	for _, o := range onsets {
		scale = min(scale, (math.Abs(t-o.Time)+o.Near)/(gradedReach*o.Far))
	}
	return scale
}

// gradeTimes repeats some of the points at times that are even in the logarithm of the time since an onset.
func gradeTimes(set *pointSet, onsets []focus) {
	for _, list := range set.lists() {
		if list == &set.starts[inside] || list == &set.starts[outside] {
			continue
		}
		even := *list
		for i := 0; i < len(even) && len(onsets) > 0; i += 3 {
			n, o := even[i], onsets[i/3%len(onsets)]
			n.t = o.Time + o.direction()*o.Near*(math.Pow(2*gradedReach*o.Far/o.Near, n.Time)-1)
			*list = append(*list, n)
		}
	}
}

// focusOnOnsets adds an onset for each field whose residual gathers in the first tenth of its time.
func (r *run) focusOnOnsets(v *verdict) (added bool) {
	const leastResidual, leastShare = 1e-5, 0.3
	for _, f := range r.fields() {
		o := focus{Kind: onset, Time: float64(f) * r.FinalTime, Near: 1e-4 * r.FinalTime, Far: r.FinalTime}
		if !r.parabolic() || v.residual() < leastResidual || slices.Contains(r.trial.onsets(), o) {
			continue
		}
		var early float64
		for g, b := range v.batches {
			for i, res := range b.residuals {
				for p := 0; p < len(b.nodes) && res.field == f; p++ {
					if math.Abs(b.nodes[p].t-o.Time) < o.Far/10 {
						early += v.rows[g][i][p] * v.rows[g][i][p]
					}
				}
			}
		}
		if early > leastShare*floats.Sum(v.squares[f][:]) && early > v.loss()/20 {
			r.trial.addFocus(o, inside, outside)
			added = true
		}
	}
	return added
}

// rampMasks levels the masks off in a run that far outlasts its start. Under a mask that
// kept growing, a network would have to fall as 1/t to hold a field at rest.
func (r *run) rampMasks() {
	ramp := 4 * r.conduction.settling
	for _, forms := range r.trial.Forms {
		for zone := range forms {
			if forms[zone].Timed && r.FinalTime > 5*ramp {
				forms[zone].Ramp = ramp
			}
		}
	}
}
