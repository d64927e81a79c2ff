package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// guessSizes estimates the fields from the data alone, to within a decade or two.
func (d *data) guessSizes(probe *pointSet, c *conduction) []magnitude {
	var levels []float64
	for n := range all(probe.valueWalls[:]...) {
		levels = append(levels, d.wallValue(n))
	}
	for n := range all(probe.starts[:]...) {
		levels = append(levels, d.initial(n))
	}
	// What each source would do alone, spread over the side that conducts it away.
	var variation float64
	raise := func(nodes []node, effect func(*node) float64) {
		var squares float64
		for n := range all(nodes) {
			squares += math.Pow(effect(n), 2) / float64(len(nodes))
		}
		variation = max(variation, math.Sqrt(squares))
	}
	raise(probe.surface, d.jump)
	raise(probe.surface, func(n *node) float64 {
		return d.fluxJump(n) / (c.beta[inside]/c.surfaceDepth[inside] + c.beta[outside]/c.surfaceDepth[outside])
	})
	for _, s := range d.region.Sides {
		raise(probe.interior[s], func(n *node) float64 { return d.source(n) * c.reach2[s] / c.beta[s] })
		raise(probe.fluxWalls[s], func(n *node) float64 {
			if transfer := d.transfer(n); transfer > 0 {
				levels = append(levels, d.value(d.wallAt(n).key, d.wallAt(n).Ambient.on(s), n))
				return (d.wallLoad(n) - transfer*levels[len(levels)-1]) / (transfer + c.beta[s]/c.wallDepth[s])
			}
			return d.wallLoad(n) * c.wallDepth[s] / c.beta[s]
		})
	}
	mean, spread := stat.PopMeanStdDev(levels, nil)
	variation = max(variation, spread)

	var adjointSize float64
	if d.Control != nil {
		driven := variation
		for _, s := range d.region.Sides {
			compliance := c.reach2[s] / c.beta[s]
			variation = driven
			raise(probe.interior[s], func(n *node) float64 { return d.target(n) - mean })
			gain := compliance * compliance / d.Control.Alpha // how far the control closes the gap to the target
			adjointSize = max(adjointSize, variation*compliance/(1+math.Sqrt(gain)))
			driven = max(driven, variation*gain/(1+gain))
		}
		variation = driven
	}
	if variation = max(variation, 1e-6*math.Abs(mean)); variation == 0 {
		variation = 1
	}
	if adjointSize == 0 {
		adjointSize = variation
	}
	return []magnitude{
		{slices.Repeat([]float64{mean}, len(c.parts)), [2]float64{variation, variation}},
		{make([]float64, len(c.parts)), [2]float64{adjointSize, adjointSize}},
	}[:len(d.fields())]
}

// measureSizes returns the magnitudes of the fields as they now are.
func (r *run) measureSizes() []magnitude {
	sizes := make([]magnitude, len(r.fields()))
	for zone := range r.trial.Frames {
		s := r.trial.sideOf(zone)
		nodes := r.trial.within(r.data, zone, r.probe).interior[s]
		for f, values := range r.values(r.Machine, s, nodes) {
			var mean, variation float64
			if len(values) > 0 {
				mean, variation = stat.PopMeanStdDev(values, nil)
			}
			sizes[f].Mean, sizes[f].Variation[s] = append(sizes[f].Mean, mean), max(sizes[f].Variation[s], variation)
		}
	}
	for f := range sizes {
		m, guess := &sizes[f], r.guess[f].overall()
		// A field may be flat on a side, or everywhere, and is then judged against what drives it.
		overall := max(m.overall(), 1e-3*guess)
		if len(r.region.Sides) == 2 {
			overall = max(overall, (slices.Max(m.Mean)-slices.Min(m.Mean))/4)
		}
		if !isFinite(overall) {
			return r.guess
		}
		for _, s := range r.region.Sides {
			m.Variation[s] = max(m.Variation[s], overall*r.conduction.softness(s)/2)
		}
	}
	return sizes
}

// rescale makes each network's output about 1 for fields of the given sizes, without changing the fields.
func (s *Solution) rescale(sizes []magnitude, probe *pointSet) {
	for net := range s.layouts {
		f, zone := field(net/s.trial.networks()), s.trial.zoneOfNet(net)
		old, m := s.trial.Forms[f][zone], &sizes[f]
		scale, shift, zones := m.Variation[s.trial.sideOf(zone)], m.Mean[zone], []int{zone}
		if s.trial.Sharing != split {
			scale, zones = m.overall(), []int{0, 1}
		}
		if !old.Mask.empty() || old.Timed || !old.Lift.empty() || !s.trial.Forms[f][zones[0]].Lift.empty() {
			shift = old.Shift
		}
		if old.Mask.Given { // the others are about 1 already
			var largest float64
			for n := range all(probe.interior[:]...) {
				largest = max(largest, math.Abs(s.data.Ansatz.Mask.on(n.Side)(n.vars()).Value))
			}
			scale /= largest
		}
		output, bias := s.outputLayer(net)
		for j := range output {
			output[j] *= old.Scale / scale
		}
		bias[0] = (bias[0]*old.Scale + old.Shift - shift) / scale
		for _, zone := range zones {
			s.trial.Forms[f][zone].Scale, s.trial.Forms[f][zone].Shift = scale, shift
		}
	}
}

// cautiousSizes keeps the sizes near the guess until the residual shows that they are real. A field
// that is small only because it is not yet trained would be weighted so heavily that it stayed small.
func (r *run) cautiousSizes(v *verdict) []magnitude {
	sizes, doubt := slices.Clone(v.sizes), min(1, 100*v.residual())
	for f := range sizes {
		for _, s := range r.region.Sides {
			sizes[f].Variation[s] = max(sizes[f].Variation[s], doubt*min(r.guess[f].overall(), 1e3*v.sizes[f].overall())*r.conduction.softness(s))
		}
	}
	return sizes
}

// units returns how far each parameter may have to move. A good conductor's network is scaled
// to the little that its field varies, yet its output bias sets that field's whole level.
func (s *Solution) units() []float64 {
	units, end := slices.Repeat([]float64{1}, len(s.params)), 0
	for net := 0; net < len(s.layouts) && s.trial.Sharing == split; net++ {
		f := net / s.trial.networks()
		end += s.layouts[net].Params()
		if form := s.trial.Forms[f][s.trial.zoneOfNet(net)]; form.Mask.empty() && s.resume.Sizes[f].overall() > 10*form.Scale {
			units[end-1] = s.resume.Sizes[f].overall() / form.Scale
		}
	}
	return units
}

// controlLeverage is how many times the adjoint's relative error the control's may be, from 1
// to 10. Bounds leave the control smaller than −p/α, but not its error where it is free.
func (r *run) controlLeverage() float64 {
	if r.Control == nil {
		return 1
	}
	lists := r.probe.interior
	if r.Control.OnInterface {
		lists = [2][]node{outside: r.probe.surface}
	}
	var unbounded, bounded, free, count float64
	for s, nodes := range lists {
		for i, p := range r.values(r.Machine, side(s), nodes)[adjoint] {
			wanted, u := r.controlGain()*p, r.control(p, &nodes[i])
			unbounded, bounded, count = unbounded+wanted*wanted, bounded+u*u, count+1
			if u == wanted {
				free++
			}
		}
	}
	if !(unbounded*free > bounded*count) {
		return 1
	}
	return min(math.Sqrt(unbounded*free/(bounded*count)), 10)
}
