package solver

import (
	"errors"
	"maps"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
)

// newData checks what can be checked of a problem without sampling its data.
func newData(problem Problem) (*data, error) {
	region, err := newRegion(&problem)
	if err != nil {
		return nil, err
	}
	if problem.Control != nil {
		problem.Control = new(*problem.Control)
	}
	d := &data{Problem: &problem, region: region}
	for _, s := range region.Sides {
		if d.Beta.on(s) == nil {
			return nil, badInput("equation.beta", "is missing")
		}
	}
	for _, rule := range []struct {
		broken       bool
		key, message string
	}{
		{!isFinite(d.FinalTime) || d.FinalTime < 0, "equation.final_time", "must be positive and finite"},
		{!d.parabolic() && d.Initial.given(), "equation.initial", "needs a final_time"},
		{region.Interface == nil && d.Jump != nil, "equation.jump", "needs an interface"},
		{region.Interface == nil && d.FluxJump != nil, "equation.flux_jump", "needs an interface"},
		{region.Interface == nil && d.Ansatz.Feature.given(), "ansatz.feature", "needs an interface"},
		{region.Interface == nil && d.controlledIn(true), "control.acts_on", "needs an interface"},
		{d.Control != nil && !(d.Control.Alpha > 0 && isFinite(d.Control.Alpha)), "control.alpha", "must be positive and finite"},
		{d.Control == nil && d.Exact.Adjoint.given(), "exact.adjoint", "needs a control"},
		{d.Exact.Derive && !d.Exact.State.given(), "exact.derive", "needs an exact state"},
		{d.Exact.Derive && d.Control != nil && !d.Exact.Adjoint.given(), "exact.derive", "needs an exact adjoint, since there is a control"},
	} {
		if rule.broken {
			return nil, badInput(rule.key, "%s", rule.message)
		}
	}
	return d, d.assignWalls()
}

func newRegion(p *Problem) (*geometry.Region, error) {
	switch {
	case p.Domain.err != nil:
		return nil, badInput("domain", "%v", p.Domain.err)
	case p.Domain.shape == nil:
		return nil, badInput("domain", "is missing")
	case p.Interface.err != nil:
		return nil, badInput("interface", "%v", p.Interface.err)
	}
	region, err := geometry.NewRegion(p.Domain.shape, p.Interface.shape)
	switch {
	case errors.Is(err, geometry.ErrDomain):
		return nil, badInput("domain", "%v", err)
	case err != nil:
		return nil, badInput("interface", "%v", err)
	}
	return region, nil
}

func (d *data) assignWalls() error {
	var faces []Face
	if d.region.Domain.Kind == geometry.KindBox {
		faces = boxFaces[:2*d.region.Dim]
	}
	given := map[Face]wall{}
	for _, face := range slices.Sorted(maps.Keys(d.Faces)) {
		c, key := d.Faces[face], "equation.faces."+string(face)
		if face != AllFaces && !slices.Contains(faces, face) {
			return badInput(key, "the domain has no such face; it has %v", append(slices.Clone(faces), AllFaces))
		}
		kinds := slices.DeleteFunc([]bool{c.Value.given(), c.Flux.given(), c.Transfer.given()}, func(given bool) bool { return !given })
		if len(kinds) != 1 || (c.Ambient.given() && !c.Transfer.given()) {
			return badInput(key, "give exactly one of value, flux, or transfer with ambient")
		}
		given[face] = wall{c, key, c.Value.given()}
	}
	rest, ok := given[AllFaces]
	if !ok {
		rest = wall{Condition{Value: d.Boundary}, "equation.boundary", true}
	}
	d.walls = slices.Repeat([]wall{rest}, max(len(faces), 1))
	for i, face := range faces {
		if w, ok := given[face]; ok {
			d.walls[i] = w
		}
	}
	return nil
}

// checkValues reads all the data at the probe's nodes.
func (d *data) checkValues(probe *pointSet) error {
	for n := range all(probe.interior[:]...) {
		d.beta(n.Side, n)
		d.jet("equation.beta", d.Beta.on(n.Side), n, 1)
		d.source(n)
		if d.Control != nil {
			d.target(n)
		}
		if d.controlledIn(false) {
			d.bounds(n)
		}
		for _, f := range d.fields() {
			d.exact(f, n.Side, n, 0)
		}
	}
	for n := range all(probe.surface) {
		d.beta(inside, n)
		d.beta(outside, n)
		d.jump(n)
		d.fluxJump(n)
		if d.controlledIn(true) {
			d.bounds(n)
		}
	}
	for n := range all(probe.starts[:]...) {
		d.initial(n)
	}
	if n := d.findJump(d.Beta, valueProfile, probe); n != nil {
		d.reject("equation.beta", n, "may jump only across the interface, but jumps")
	}
	anchored := make([]bool, len(d.region.Parts))
	for n := range all(probe.valueWalls[:]...) {
		d.wallValue(n)
		anchored[d.region.PartOf(n.Side, n.X)] = true
	}
	for n := range all(probe.fluxWalls[:]...) {
		d.beta(n.Side, n)
		d.wallLoad(n)
		if d.transfer(n) > 0 {
			anchored[d.region.PartOf(n.Side, n.X)] = true
		}
	}
	if d.Exact.Derive && d.Control != nil {
		d.checkDerivedAdjoint(probe)
	}
	if err := d.fault(); err != nil || d.parabolic() {
		return err
	}
	return d.checkAnchors(probe, anchored)
}

// checkAnchors refuses a steady problem in which some piece of the domain has no level: none
// of its parts is anchored by a value or a transfer.
func (d *data) checkAnchors(probe *pointSet, anchored []bool) error {
	const advice = "has no unique solution: give one face a value or a transfer"
	if !slices.Contains(anchored, true) {
		return badInput("equation.faces", "a steady problem with only flux faces %s", advice)
	}
	for range anchored {
		for n := range all(probe.surface) {
			in, out := d.region.PartOf(inside, n.X), d.region.PartOf(outside, n.X)
			either := anchored[in] || anchored[out]
			anchored[in], anchored[out] = either, either
		}
	}
	for n := range all(probe.fluxWalls[:]...) {
		if !anchored[d.region.PartOf(n.Side, n.X)] {
			return badInput("equation.faces", "the separate piece of the domain at %s has only flux faces, so a steady problem %s", d.describe(n), advice)
		}
	}
	return nil
}
