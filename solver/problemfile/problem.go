package problemfile

import (
	"maps"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/text/formula"
	"github.com/hcpinn/hcpinn/solver"
)

// mostContacts lets each of the most regions have conditions with two others.
const mostContacts = 2 * geometry.MostBodies

// fixedFaces are those that a file need not name.
var fixedFaces = append(slices.Clone(geometry.BoxFaces), geometry.WholeBoundary)

// problem reads all but the ansatz, which depends on the recipe.
func (d *decoder) problem(root map[string]entry) (p solver.Problem) {
	d.sources, d.materials = formula.Sources{}, materials{}
	p.Formulas, p.Materials = solver.Formulas(d.sources), d.materials
	equation := d.table(d.required(root["equation"]),
		"beta", "capacity", "reaction", "velocity", "source", "boundary", "jump", "flux_jump", "final_time", "initial", "faces")
	d.beta, d.timed = d.required(equation["beta"]), equation["final_time"].given()

	regions := d.array(root["region"], geometry.MostBodies)
	d.nameRegions(root["interface"], regions)
	faces := d.domain(d.required(root["domain"]), &p)
	if p.Regions = d.bodies(regions); root["interface"].given() {
		p.Interface = d.shape(root["interface"])
	}
	if p.FinalTime = d.number(equation["final_time"]); d.timed && !(p.FinalTime > 0) {
		d.failf(equation["final_time"].key, "must be positive; leave it out for a steady problem")
	}
	p.Beta = d.coefficients(equation)
	p.Source = d.data(equation["source"], func(m *solver.Material, f solver.Func) { m.Source = f })
	p.Boundary = d.data(equation["boundary"], func(m *solver.Material, f solver.Func) { m.Boundary = f })
	p.Initial = d.data(equation["initial"], func(m *solver.Material, f solver.Func) { m.Initial = f })
	p.Jump, p.FluxJump = d.function(equation["jump"], scope{}), d.function(equation["flux_jump"], scope{normal: true})
	p.Contacts, p.Faces, p.Control = d.contacts(root["contact"]), d.faces(equation["faces"], faces), d.control(root["control"], faces)

	exact := d.table(root["exact"], "state", "adjoint", "derive")
	p.Exact = solver.Exact{
		State:   d.smoothData(exact["state"], func(m *solver.Material, f derivs.Func) { m.State = f }),
		Adjoint: d.smoothData(exact["adjoint"], func(m *solver.Material, f derivs.Func) { m.Adjoint = f }),
		Derive:  d.flag(exact["derive"]),
	}
	return p
}

func (d *decoder) contacts(e entry) (contacts []solver.Contact) {
	for _, item := range d.array(e, mostContacts) {
		t := d.table(item, "between", "jump", "flux_jump", "resistance")
		between := d.regionList(d.required(t["between"]))
		if len(between) != 2 {
			d.failf(t["between"].key, `needs the names of two regions, as in ["pin", "outside"]`)
			return nil
		}
		contacts = append(contacts, solver.Contact{
			Between: [2]string(between), Jump: d.function(t["jump"], scope{}),
			FluxJump: d.function(t["flux_jump"], scope{normal: true}), Resistance: d.function(t["resistance"], scope{}),
		})
	}
	return contacts
}

var conditionKeys = []string{"value", "flux", "transfer", "ambient"}

// dataOf is in the order of conditionKeys.
func dataOf(c *solver.Condition) []*solver.Sided[solver.Func] {
	return []*solver.Sided[solver.Func]{&c.Value, &c.Flux, &c.Transfer, &c.Ambient}
}

func (d *decoder) faces(e entry, named []string) map[solver.Face]solver.Condition {
	faces, table := map[solver.Face]solver.Condition{}, d.keyed(e, "face", named, fixedFaces)
	for _, name := range slices.Sorted(maps.Keys(table)) {
		var condition solver.Condition
		face, t := solver.Face(name), d.table(table[name], conditionKeys...)
		for i, key := range conditionKeys {
			*dataOf(&condition)[i] = place(d.functions(t[key], key != "value"), d.listed, d.materials, func(m *solver.Material, f solver.Func) {
				if m.Faces == nil {
					m.Faces = map[solver.Face]solver.Condition{}
				}
				own := m.Faces[face]
				*dataOf(&own)[i] = solver.Both(f)
				m.Faces[face] = own
			})
		}
		faces[face] = condition
	}
	return faces
}

func (d *decoder) control(e entry, faces []string) *solver.Control {
	if !e.given() {
		return nil
	}
	t := d.table(e, "acts_on", "alpha", "target", "lower", "upper", "where", "observed")
	acts := d.word(t["acts_on"], "domain", "interface", "boundary")
	c := &solver.Control{OnInterface: acts == "interface", OnBoundary: acts == "boundary", Alpha: d.number(d.required(t["alpha"]))}
	if c.Observed = d.regionList(t["observed"]); c.OnBoundary {
		c.Where = d.choices(t["where"], "face", faces, fixedFaces)
	} else {
		c.Where = d.regionList(t["where"])
	}
	c.Target = d.data(t["target"], func(m *solver.Material, f solver.Func) { m.Target = f })
	if c.OnInterface {
		c.Lower, c.Upper = solver.Both(d.function(t["lower"], scope{})), solver.Both(d.function(t["upper"], scope{}))
	} else {
		c.Lower = d.data(t["lower"], func(m *solver.Material, f solver.Func) { m.Lower = f })
		c.Upper = d.data(t["upper"], func(m *solver.Material, f solver.Func) { m.Upper = f })
	}
	return c
}

// An ansatz is the lift, the mask and the feature, each by region.
type ansatz [3]map[string]derivs.Func

func (d *decoder) ansatz(e entry) ansatz {
	t := d.table(e, "lift", "mask", "feature")
	if d.listed && t["feature"].given() {
		d.failf(t["feature"].key, "needs an [interface], and cannot be used with [[region]]")
	}
	return ansatz{d.smoothFunctions(t["lift"]), d.smoothFunctions(t["mask"]), d.smoothFunctions(t["feature"])}
}

func (a ansatz) addTo(p *solver.Problem) {
	listed := p.Regions != nil
	p.Ansatz = solver.Ansatz{
		Lift:    place(a[0], listed, p.Materials, func(m *solver.Material, f derivs.Func) { m.Lift = f }),
		Mask:    place(a[1], listed, p.Materials, func(m *solver.Material, f derivs.Func) { m.Mask = f }),
		Feature: place(a[2], false, nil, nil),
	}
}

// detached returns a problem that shares nothing that a caller could change with the given one.
func detached(p solver.Problem) solver.Problem {
	p.Add, p.Cut, p.Regions, p.Contacts = slices.Clone(p.Add), slices.Clone(p.Cut), slices.Clone(p.Regions), slices.Clone(p.Contacts)
	p.Faces, p.NamedFaces, p.Materials, p.Formulas = maps.Clone(p.Faces), maps.Clone(p.NamedFaces), maps.Clone(p.Materials), maps.Clone(p.Formulas)
	for name, m := range p.Materials {
		m.Faces, m.Velocity, m.Tensor = maps.Clone(m.Faces), slices.Clone(m.Velocity), slices.Clone(m.Tensor)
		for i, row := range m.Tensor {
			m.Tensor[i] = slices.Clone(row)
		}
		p.Materials[name] = m
	}
	if p.Control != nil {
		p.Control = new(*p.Control)
		p.Control.Where, p.Control.Observed = slices.Clone(p.Control.Where), slices.Clone(p.Control.Observed)
	}
	return p
}
