package survey

import (
	"fmt"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

func (d *description) sayContacts() {
	p, plain := d.problem, 0
	for _, j := range d.interfaces {
		if !p.TwoSided && !p.HasData(&j.Jump, &j.FluxJump, &j.Resistance) {
			plain++
			continue
		}
		text := fmt.Sprintf("value %v; flux %v",
			d.gather(newSpread(), j.probes, d.stated(&j.Jump), func(at *pde.Point) float64 { return p.Jump(j.Contact, at) }),
			d.gather(newSpread(), j.probes, d.stated(&j.FluxJump), func(at *pde.Point) float64 { return p.FluxJump(j.Contact, at) }))
		if j.Resistance.Given() {
			text += fmt.Sprintf("; resistance %v", d.datum(newSpread(), j.probes, &j.Resistance))
		}
		if p.TwoSided {
			d.say("jumps", "%s", text)
		} else {
			d.say("contact", "from %s to %s, %s: jump in %s", p.Subdomains[j.Between[0]], p.Subdomains[j.Between[1]], size(p.Dim-1, j.area), text)
		}
	}
	switch {
	case plain == 0:
	case plain == len(d.interfaces):
		d.say("contact", "T and its flux are continuous wherever regions touch")
	default:
		d.say("contact", "T and its flux are continuous wherever else regions touch")
	}
}

// sayFaces puts each border under its most specific name. A face has a line for each condition that holds on it.
func (d *description) sayFaces() {
	for _, name := range d.problem.FaceNames() {
		var conditions []string
		borders := map[string][]*border{}
		for _, b := range d.borders {
			if condition := b.Faces[len(b.Faces)-1]; b.names[0] == name {
				if borders[condition] == nil {
					conditions = append(conditions, condition)
				}
				borders[condition] = append(borders[condition], b)
			}
		}
		if name == geometry.WholeBoundary {
			name = "boundary"
		}
		for _, condition := range conditions {
			d.sayFace(name, borders[condition])
		}
	}
}

func (d *description) sayFace(name string, borders []*border) {
	p := d.problem
	load, transfer, area := newSpread(), newSpread(), 0.0
	for _, b := range borders {
		switch area += b.area; {
		case b.Kind == pde.Dirichlet:
			d.gather(load, b.probes, d.stated(&b.Value), func(at *pde.Point) float64 { return p.BoundaryValue(b.Condition, at) })
		case b.Kind == pde.Neumann || p.Derive:
			d.gather(load, b.probes, d.stated(&b.Flux), func(at *pde.Point) float64 { return p.BoundaryLoad(&b.Boundary, at) })
		default:
			d.datum(load, b.probes, &b.Ambient)
		}
		d.datum(transfer, b.probes, &b.Transfer)
	}
	text := fmt.Sprintf("transfer %v, ambient %v", transfer, load)
	switch kind := borders[0].Kind; {
	case kind == pde.Dirichlet:
		text = fmt.Sprintf("value %v", load)
	case kind == pde.Neumann:
		text = fmt.Sprintf("flux %v", load)
	case p.Derive:
		text = fmt.Sprintf("transfer %v, transfer × ambient %v", transfer, load)
	}
	if slices.ContainsFunc(borders, func(b *border) bool { return b.Controlled }) {
		text += ", plus the control"
	}
	d.say(name, "%s; %s", text, size(p.Dim-1, area))
}

func (d *description) sayControl() {
	p := d.problem
	if p.Control == nil {
		d.say("control", "none: only the equation is solved")
		return
	}
	lower, upper := newSpread(), newSpread()
	bound := func(subdomain int, probes []probe) {
		m := &p.Materials[subdomain]
		d.gather(lower, probes, m.Lower.Formula, func(at *pde.Point) float64 { low, _ := p.ControlBounds(subdomain, at); return low })
		d.gather(upper, probes, m.Upper.Formula, func(at *pde.Point) float64 { _, high := p.ControlBounds(subdomain, at); return high })
	}
	var regions []string
	for i, probes := range d.interior {
		if probes != nil && p.Materials[i].Controlled {
			if regions = append(regions, p.Subdomains[i]); p.Controlled(pde.InDomain) {
				bound(i, probes)
			}
		}
	}
	for _, j := range d.interfaces {
		if p.ControlsContact(j.Contact) {
			bound(max(j.Between[0], j.Between[1]), j.probes)
		}
	}
	for _, b := range d.borders {
		if b.Controlled {
			bound(b.Subdomain, b.probes)
		}
	}
	d.say("control", "%s; alpha %.6g; lower %v; upper %v", d.placement(regions), p.Control.Alpha, lower, upper)
	d.sayIfAny("target", func(i int, m *pde.Material, probes []probe) string {
		if !m.Observed {
			return ""
		}
		return d.gather(newSpread(), probes, d.stated(&m.Target), func(at *pde.Point) float64 { return p.Target(i, at) }).String()
	})
}

// placement says where the control acts, given the regions that it names.
func (d *description) placement(regions []string) string {
	p := d.problem
	everywhere := d.share(func(i int) bool { return !p.Materials[i].Controlled }) == 0
	switch acts := p.Control.Acts; {
	case acts == pde.OnBoundary && slices.Contains(p.Control.Faces, geometry.WholeBoundary):
		return "on every flux and transfer face"
	case acts == pde.OnBoundary:
		return "on " + list(p.Control.Faces)
	case acts == pde.InDomain && everywhere:
		return "in the domain"
	case acts == pde.InDomain:
		return "in " + list(regions)
	case len(d.interfaces) == 1:
		return "on the interface"
	case everywhere:
		return "on every interface"
	}
	return "on the interfaces of " + list(regions)
}
