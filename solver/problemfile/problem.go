package problemfile

import (
	"maps"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/text/formula"
	"github.com/hcpinn/hcpinn/solver"
)

func (d *decoder) problem(root map[string]entry) (p solver.Problem) {
	d.sources = formula.Sources{}
	p.Formulas = solver.Formulas(d.sources)
	equation := d.table(d.required(root["equation"]), "beta", "source", "boundary", "jump", "flux_jump", "final_time", "initial", "faces")
	d.beta, d.sided, d.timed = d.required(equation["beta"]), root["interface"].given(), equation["final_time"].given()

	p.Domain = d.shape(d.required(root["domain"]))
	if d.sided {
		p.Interface = d.shape(root["interface"])
	}
	if p.FinalTime = d.number(equation["final_time"]); d.timed && !(p.FinalTime > 0) {
		d.failf(equation["final_time"].key, "must be positive; leave it out for a steady problem")
	}
	p.Beta, p.Source = d.smoothData(d.beta), d.data(equation["source"])
	p.Boundary, p.Initial = d.data(equation["boundary"]), d.data(equation["initial"])
	p.Jump, p.FluxJump = d.function(equation["jump"], scope{}), d.function(equation["flux_jump"], scope{normal: true})
	p.Faces, p.Control, p.Ansatz = d.faces(equation["faces"]), d.control(root["control"]), d.ansatz(root["ansatz"])

	exact := d.table(root["exact"], "state", "adjoint", "derive")
	p.Exact = solver.Exact{State: d.smoothData(exact["state"]), Adjoint: d.smoothData(exact["adjoint"]), Derive: d.flag(exact["derive"])}
	return p
}

var shapeKeys = map[string][]string{
	"box": {"min", "max"}, "ball": {"center", "radius"}, "ellipsoid": {"center", "radii"}, "polar": {"center", "radius"},
	"plane": {"point", "normal"}, "level_set": {"formula", "min", "max"},
}

// shape reads the domain, which sets the dimension, and then the interface.
func (d *decoder) shape(e entry) solver.Shape {
	loose := d.table(e, "shape", "min", "max", "center", "radius", "radii", "point", "normal", "formula")
	kind := d.word(d.required(loose["shape"]), slices.Collect(maps.Keys(shapeKeys))...)
	t := d.table(e, append([]string{"shape"}, shapeKeys[kind]...)...)
	point := func(key string) []float64 {
		values := d.numbers(d.required(t[key]))
		if d.dim == 0 && (len(values) == 2 || len(values) == 3) {
			d.dim = len(values)
		}
		if len(values) != d.dim {
			d.failf(t[key].key, "has %d coordinates, want %s", len(values), map[int]string{0: "2 or 3", 2: "2, as in the domain", 3: "3, as in the domain"}[d.dim])
		}
		return values
	}
	positive := func(key string, values ...float64) {
		if slices.ContainsFunc(values, func(v float64) bool { return v <= 0 }) {
			d.failf(t[key].key, "must be positive")
		}
	}
	switch kind {
	case "box":
		return solver.Box(point("min"), point("max"))
	case "ball":
		radius := d.number(d.required(t["radius"]))
		positive("radius", radius)
		return solver.Ball(point("center"), radius)
	case "ellipsoid":
		center, radii := point("center"), point("radii")
		positive("radii", radii...)
		return solver.Ellipsoid(center, radii)
	case "plane":
		return solver.Plane(point("point"), point("normal"))
	case "polar":
		center := point("center")
		if radius := d.smoothFunction(d.required(t["radius"]), scope{angle: true}); radius != nil {
			ofAngle := func(theta derivs.Jet) derivs.Jet { return radius(derivs.Vars{theta}) }
			return solver.Polar(center, formula.Remember(d.sources, ofAngle, formula.Source(d.sources, radius)))
		}
	case "level_set":
		var low, high []float64
		if d.dim == 0 || t["min"].given() || t["max"].given() {
			low, high = point("min"), point("max")
		}
		const mostLevels = 32
		formulas := d.list(d.required(t["formula"]))
		if len(formulas) > mostLevels {
			d.failf(t["formula"].key, "has more than the limit of %d formulas", mostLevels)
		}
		var levels []derivs.Func
		for _, item := range formulas {
			levels = append(levels, d.smoothFunction(item, scope{steady: true}))
		}
		return solver.LevelSet(low, high, levels...)
	}
	return solver.Shape{}
}

func (d *decoder) faces(e entry) map[solver.Face]solver.Condition {
	faces := map[solver.Face]solver.Condition{}
	names := []string{"x1_min", "x1_max", "x2_min", "x2_max", "x3_min", "x3_max", "all"}
	table := d.table(e, names...)
	for _, name := range names {
		if !table[name].given() {
			continue
		}
		t := d.table(table[name], "value", "flux", "transfer", "ambient")
		faces[solver.Face(name)] = solver.Condition{
			Value: d.data(t["value"]), Flux: d.fluxData(t["flux"]), Transfer: d.fluxData(t["transfer"]), Ambient: d.fluxData(t["ambient"]),
		}
	}
	return faces
}

func (d *decoder) control(e entry) *solver.Control {
	if !e.given() {
		return nil
	}
	t := d.table(e, "acts_on", "alpha", "target", "lower", "upper")
	c := &solver.Control{OnInterface: d.word(t["acts_on"], "domain", "interface") == "interface", Alpha: d.number(d.required(t["alpha"])), Target: d.data(t["target"])}
	if c.OnInterface {
		c.Lower, c.Upper = solver.Both(d.function(t["lower"], scope{})), solver.Both(d.function(t["upper"], scope{}))
	} else {
		c.Lower, c.Upper = d.data(t["lower"]), d.data(t["upper"])
	}
	return c
}

func (d *decoder) ansatz(e entry) solver.Ansatz {
	t := d.table(e, "lift", "mask", "feature")
	return solver.Ansatz{Lift: d.smoothData(t["lift"]), Mask: d.smoothData(t["mask"]), Feature: d.smoothData(t["feature"])}
}
