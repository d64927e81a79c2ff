package problemfile

import (
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/solver"
)

// coefficients reads the left side of the equation. It returns β where that is a number.
func (d *decoder) coefficients(equation map[string]entry) solver.Sided[derivs.Func] {
	scalars := map[string]derivs.Func{}
	for name, beta := range inEach(d, d.beta, d.regionNames, d.conductivity) {
		if scalars[name] = beta.scalar; beta.tensor != nil {
			d.materials.edit(name, func(m *solver.Material) { m.Tensor = beta.tensor })
		}
	}
	for name, f := range d.functions(equation["capacity"], false) {
		d.materials.edit(name, func(m *solver.Material) { m.Capacity = f })
	}
	for name, f := range d.functions(equation["reaction"], false) {
		d.materials.edit(name, func(m *solver.Material) { m.Reaction = f })
	}
	velocity := equation["velocity"]
	for name, v := range inEach(d, velocity, d.regionNames, func(region string) []derivs.Func { return d.velocity(velocity, region) }) {
		d.materials.edit(name, func(m *solver.Material) { m.Velocity = v })
	}
	return place(scalars, d.listed, d.materials, func(m *solver.Material, f derivs.Func) { m.Beta = f })
}

// valueIn is pick for a value that may be a list.
func (d *decoder) valueIn(e entry, region string) entry {
	value, err := d.pick(e, scope{region: region})
	if err != nil {
		d.failf(e.key, "%v", err)
	}
	return value
}

// A conductivity is β in one region, in one of its two forms.
type conductivity struct {
	scalar derivs.Func
	tensor [][]derivs.Func
}

func (d *decoder) conductivity(region string) (beta conductivity) {
	e := d.valueIn(d.beta, region)
	if !e.isList() {
		return conductivity{scalar: d.smoothFunction(d.beta, scope{region: region})}
	}
	rows := d.list(e)
	if !slices.ContainsFunc(rows, entry.isList) {
		for i, f := range d.axes(e, region) {
			beta.tensor = append(beta.tensor, make([]derivs.Func, d.dim))
			beta.tensor[i][i] = f
		}
		return beta
	}
	if len(rows) != d.dim {
		d.failf(e.key, "has %d rows, want %d: one for each axis", len(rows), d.dim)
	}
	for _, row := range rows {
		beta.tensor = append(beta.tensor, d.axes(row, region))
	}
	return beta
}

// velocity returns nil for a plain 0, as in a solid.
func (d *decoder) velocity(e entry, region string) []derivs.Func {
	switch e = d.valueIn(e, region); e.raw {
	case int64(0), 0.0:
		return nil
	case absent{}:
		return slices.Repeat([]derivs.Func{d.smoothFunction(e, scope{})}, d.dim)
	}
	return d.axes(e, region)
}

// axes reads a list with a value for each axis.
func (d *decoder) axes(e entry, region string) (values []derivs.Func) {
	items := d.list(e)
	if len(items) != d.dim {
		d.failf(e.key, "needs a list of %d values, one for each axis, but has %d", d.dim, len(items))
		return nil
	}
	for _, item := range items {
		values = append(values, d.smoothFunction(item, scope{region: region}))
	}
	return values
}
