package solver

import (
	"cmp"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
)

// checkAnsatz rejects a given lift, mask or feature that does not do its job.
func (b *builder) checkAnsatz(t *trial) {
	for i, f := range []Sided[derivs.Func]{b.Ansatz.Lift, b.Ansatz.Mask, b.Ansatz.Feature} {
		key := []string{"ansatz.lift", "ansatz.mask", "ansatz.feature"}[i]
		for n := range all(b.probe.interior[:]...) {
			b.jet(key, f.on(n.Side), n, 2)
		}
		if n := cmp.Or(b.findJump(f, valueProfile, b.probe), b.findJump(f, slopeProfile, b.probe)); n != nil {
			b.reject(key, n, "must be smooth within a side, but has a jump or a kink")
		}
	}
	if b.Ansatz.Lift.given() {
		b.checkLift()
	}
	if b.Ansatz.Mask.given() {
		b.checkMask()
	}
	if t.Sharing == byFeature && t.Feature.Given {
		b.checkFeature()
	}
}

// givenTolerance allows for the rounding in a user's formula.
const givenTolerance = 1e-9

// largest returns the largest magnitude of a part of the ansatz over the domain.
func (b *builder) largest(key string, f Sided[derivs.Func]) (size float64) {
	for n := range all(b.probe.interior[:]...) {
		size = max(size, math.Abs(b.jet(key, f.on(n.Side), n, 0).Value))
	}
	return size
}

func (b *builder) checkLift() {
	const key = "ansatz.lift"
	size := max(b.size, b.largest(key, b.Ansatz.Lift))
	lift := func(s side, n *node) float64 { return b.jet(key, b.Ansatz.Lift.on(s), n, 0).Value }
	require := func(what string, n *node, got, want float64) {
		if math.Abs(got-want) > givenTolerance*size {
			b.reject(key, n, "must meet the %s, %.9g, but gives %.9g", what, want, got)
		}
	}
	for n := range all(b.probe.valueWalls[:]...) {
		require("boundary value", n, lift(n.Side, n), b.wallValue(n))
	}
	for n := range all(b.probe.surface) {
		require("jump", n, lift(outside, n)-lift(inside, n), b.jump(n))
	}
	for n := range all(b.probe.starts[:]...) {
		require("initial state", n, lift(n.Side, n), b.initial(n))
	}
}

func (b *builder) checkMask() {
	const key = "ansatz.mask"
	size := b.largest(key, b.Ansatz.Mask)
	mask := func(s side, n *node) derivs.Jet { return b.jet(key, b.Ansatz.Mask.on(s), n, 0) }
	var steepest float64
	for n := range all(b.probe.valueWalls[:]...) {
		h := mask(n.Side, n)
		if steepest = max(steepest, math.Abs(normalOperator(1, n).Apply(h))); math.Abs(h.Value) > givenTolerance*size {
			b.reject(key, n, "must be zero on the value faces, but is %.6g", h.Value)
		}
	}
	first := mask(outside, &b.probe.interior[outside][0]).Value
	for n := range all(b.probe.interior[inside], b.probe.interior[outside], b.probe.fluxWalls[inside], b.probe.fluxWalls[outside]) {
		if h := mask(n.Side, n).Value; h*first <= 0 || (n.Normal != [3]float64{} && math.Abs(h) < 1e-14*size) {
			b.reject(key, n, "must be zero only on the value faces, but vanishes or has changed sign")
		}
	}
	for n := range all(b.probe.valueWalls[:]...) {
		if steepest*b.region.Size() < 1e-6*size {
			b.reject(key, n, "must rise from the value faces with a slope, or it fixes the flux too, but is flat")
		}
	}
	for n := range all(b.probe.surface) {
		if jump := mask(outside, n).Value - mask(inside, n).Value; math.Abs(jump) > givenTolerance*size {
			b.reject(key, n, "must be continuous across the interface, but jumps by %.6g", jump)
		}
	}
}

func (b *builder) checkFeature() {
	const key = "ansatz.feature"
	size, smooth := b.largest(key, b.Ansatz.Feature), 0
	for n := range all(b.probe.surface) {
		jump := b.jet(key, b.Ansatz.Feature.Outside, n, 1).Sub(b.jet(key, b.Ansatz.Feature.Inside, n, 1))
		if math.Abs(jump.Value) > givenTolerance*size {
			b.reject(key, n, "must be continuous across the interface, but jumps by %.6g", jump.Value)
		}
		if math.Abs(normalOperator(1, n).Apply(jump))*b.region.Size() <= 1e-6*size {
			if smooth++; smooth > len(b.probe.surface)/8 {
				b.reject(key, n, "needs a kink along the interface, but has the same normal slope on both sides")
			}
		}
	}
}

// builtIn reports whether a condition on some nodes needs no term in the loss:
// the trial function meets it for any weights or, if learned, was fitted to.
func (t *trial) builtIn(d *data, probe *pointSet, f field, c condition, s side) bool {
	everywhere := func(nodes []node, holds func(*form) bool) bool {
		if len(nodes) == 0 {
			return t.Zones == nil && holds(&t.Forms[f][s])
		}
		return !slices.ContainsFunc(nodes, func(n node) bool { return !holds(&t.Forms[f][t.zoneAt(d, s, n.X)]) })
	}
	switch c {
	case valueFaces:
		return everywhere(probe.valueWalls[s], func(f *form) bool { return !f.Mask.empty() })
	case start:
		return everywhere(probe.starts[s], func(f *form) bool { return f.Timed })
	case valueJump:
		return t.Sharing == byFeature && (f == adjoint || t.Feature.Learned != nil || t.liftHasJump(d, probe))
	}
	return false
}

func (t *trial) liftHasJump(d *data, probe *pointSet) bool {
	var misfit, size float64
	for n := range all(probe.surface) {
		v := n.vars()
		out, in := t.offset(d, state, outside, n, &v).Value, t.offset(d, state, inside, n, &v).Value
		misfit, size = max(misfit, math.Abs(out-in-d.jump(n))), max(size, math.Abs(out), math.Abs(in))
	}
	return misfit <= givenTolerance*size
}
