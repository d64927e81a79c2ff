package survey

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// area returns the size of the borders that meet a test.
func (s *Survey) area(counts func(*border) bool) (sum float64) {
	for _, b := range s.borders {
		if counts(b) {
			sum += b.area
		}
	}
	return sum
}

func (s *Survey) areaNamed(name string) float64 {
	return s.area(func(b *border) bool { return slices.Contains(b.names, name) })
}

// sliver is the size of a face that is only rounding: a point in the plane, or a short line in space.
func (s *Survey) sliver() float64 {
	return math.Pow(geometry.Nearness*s.problem.Size(), float64(s.problem.Dim-1)) / 2
}

// checkFaces refuses names and conditions for parts of the boundary that do not exist, and names that overlap.
func (s *Survey) checkFaces() error {
	p := s.problem
	for _, face := range p.Faces {
		if s.areaNamed(face.Name) == 0 {
			return pde.Faultf("domain.faces."+face.Name, "matches no part of the boundary; to name a flat side, leave a margin, as in x < 1e-9")
		}
	}
	for _, b := range s.borders {
		if f := b.faces[0]; f.Selected > 1 && b.area > s.sliver() {
			return pde.Faultf("domain.faces."+f.Names[1], "overlaps the face %s at %s", f.Names[0], s.place(f.Points[f.Central()]))
		}
	}
	for i, body := range slices.Concat(p.Add, p.Cut) {
		if body.Name == "" || s.areaNamed(body.Name) > 0 {
			continue
		}
		key := fmt.Sprintf("domain.add.%d", i+1)
		if i >= len(p.Add) {
			key = fmt.Sprintf("domain.cut.%d", i-len(p.Add)+1)
		}
		return pde.Faultf(key, "the face %s matches nothing: no part of this shape's surface is on the boundary", body.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(p.Conditions)) {
		switch key := "equation.faces." + name; {
		case name == geometry.WholeBoundary:
		case s.areaNamed(name) == 0:
			return pde.Faultf(key, "the domain has no such face: the shapes that are added or cut leave nothing of it")
		case s.area(func(b *border) bool { return slices.Contains(b.Faces, name) }) == 0:
			s.Warnings = append(s.Warnings, key+" holds nowhere, because named faces override all of it")
		}
	}
	return nil
}

// checkContacts refuses a contact between subdomains that share no more than a point.
func (s *Survey) checkContacts() error {
	p := s.problem
	touching := map[*pde.Contact]bool{}
	for _, j := range s.interfaces {
		touching[j.Contact] = j.area > s.sliver()
	}
	for i := range p.Contacts {
		if c := &p.Contacts[i]; !touching[c] && !p.TwoSided {
			return pde.Faultf(fmt.Sprintf("contact.%d.between", i+1), "the regions %s and %s do not touch", p.Subdomains[c.Between[0]], p.Subdomains[c.Between[1]])
		}
	}
	return nil
}

// share returns the part of the domain that some materials fill.
func (s *Survey) share(counts func(subdomain int) bool) float64 {
	var part, whole float64
	for i, volume := range s.Volumes {
		if whole += volume; counts(i) {
			part += volume
		}
	}
	return part / whole
}

// checkControl refuses a control that acts nowhere, and a target that counts nowhere.
func (s *Survey) checkControl() error {
	p := s.problem
	const covered = "the regions cover the whole domain, so " + geometry.Uncovered + " is empty"
	switch {
	case p.Control == nil:
	case s.share(func(i int) bool { return p.Materials[i].Observed }) == 0:
		return pde.Faultf("control.observed", "the target counts nowhere: %s", covered)
	case p.Controlled(pde.OnBoundary):
		return s.checkControlledFaces()
	case s.share(func(i int) bool { return p.Materials[i].Controlled }) == 0:
		return pde.Faultf("control.where", "the control acts nowhere: %s", covered)
	case p.Controlled(pde.InDomain):
	case s.interfaces == nil:
		return pde.Faultf("control.acts_on", "needs an interface, but no two regions touch")
	case !slices.ContainsFunc(s.interfaces, func(j *junction) bool { return p.ControlsContact(j.Contact) }):
		return pde.Faultf("control.where", "the control acts nowhere: these regions touch no other")
	}
	return nil
}

func (s *Survey) checkControlledFaces() error {
	const reason = "it is added to the flux of flux and transfer faces"
	for _, name := range s.problem.Control.Faces {
		whole := name == geometry.WholeBoundary
		switch {
		case s.area(func(b *border) bool { return b.Controlled && (whole || slices.Contains(b.Faces, name)) }) > 0:
		case whole:
			return pde.Faultf("control.acts_on", "the control acts nowhere: %s, and the whole boundary has a value", reason)
		case s.area(func(b *border) bool { return slices.Contains(b.Faces, name) }) == 0:
			return pde.Faultf("control.where", "the control cannot act on %s: other shapes or faces leave nothing of it", name)
		default:
			return pde.Faultf("control.where", "the control cannot act on %s: %s, and this one has a value", name, reason)
		}
	}
	return nil
}
