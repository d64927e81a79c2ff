package solver

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/text/formula"
)

// The names that a Problem gives a meaning.
const (
	insideName  = "inside"
	defaultName = "default"
)

// shapeKey returns the key in a problem file of one shape in a list of a geometry.Plan.
func (p *Problem) shapeKey(list string, index int) string {
	switch {
	case list == "domain":
		return list
	case list == "face":
		return "domain.faces." + string(slices.Sorted(maps.Keys(p.NamedFaces))[index])
	case list != "region":
		return fmt.Sprintf("domain.%s.%d", list, index+1)
	case p.Regions == nil:
		return "interface"
	}
	return fmt.Sprintf("region.%d", index+1)
}

func (s Shape) given() bool { return s.shape != nil || s.err != nil }

// plan gathers the problem's shapes.
func (p *Problem) plan() (geometry.Plan, error) {
	var first error
	bodies := func(list string, given ...Body) (made []geometry.Body) {
		for i, body := range given {
			err := body.Shape.err
			switch {
			case !body.Shape.given():
				err = errors.New("is missing")
			case list == "region" && (body.Name == "" || body.Name == defaultName):
				err = fmt.Errorf("a region needs a name, other than %q", defaultName)
			case list != "region" && (body.Name == string(AllFaces) || slices.Contains(geometry.BoxFaces, body.Name)):
				err = fmt.Errorf("%q already names a face; choose another name", body.Name)
			}
			if first == nil && err != nil {
				first = pde.Faultf(p.shapeKey(list, i), "%v", err)
			}
			made = append(made, geometry.Body{Name: body.Name, Shape: body.Shape.shape})
		}
		return made
	}
	regions := p.Regions
	if p.Interface.given() {
		if regions != nil {
			return geometry.Plan{}, pde.Faultf("interface", "give either an interface or regions, and not both")
		}
		regions = []Body{{insideName, p.Interface}}
	}
	var faces []Body
	for _, name := range slices.Sorted(maps.Keys(p.NamedFaces)) {
		faces = append(faces, Body{string(name), p.NamedFaces[name]})
	}
	plan := geometry.Plan{
		Domain: bodies("domain", Body{Shape: p.Domain})[0].Shape, Add: bodies("add", p.Add...), Cut: bodies("cut", p.Cut...),
		Regions: bodies("region", regions...), Faces: bodies("face", faces...), Sources: formula.Sources(p.Formulas),
	}
	return plan, first
}
