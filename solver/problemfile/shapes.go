package problemfile

import (
	"maps"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/text/formula"
	"github.com/hcpinn/hcpinn/solver"
)

var shapeKeys = map[string][]string{
	"box": {"min", "max"}, "ball": {"center", "radius"}, "ellipsoid": {"center", "radii"}, "polar": {"center", "radius"},
	"plane": {"point", "normal"}, "level_set": {"formula", "min", "max"}, "polygon": {"vertices"},
}

// shapeTable returns a table that has the keys of any shape, and some others.
func (d *decoder) shapeTable(e entry, others ...string) map[string]entry {
	return d.table(e, append([]string{"shape", "min", "max", "center", "radius", "radii", "point", "normal", "formula", "vertices"}, others...)...)
}

// shape reads a table that may also have other keys. The first is the domain, which sets the dimension.
func (d *decoder) shape(e entry, others ...string) solver.Shape {
	kind := d.word(d.required(d.shapeTable(e, others...)["shape"]), slices.Collect(maps.Keys(shapeKeys))...)
	t := d.table(e, slices.Concat([]string{"shape"}, shapeKeys[kind], others)...)
	if d.err != nil {
		return solver.Shape{}
	}
	point := func(key string) []float64 {
		values := d.numbers(d.required(t[key]))
		if d.dim == 0 && len(values) <= 3 {
			d.dim = len(values)
		}
		if d.dim == 0 {
			d.failf(t[key].key, "has %d coordinates, want 1, 2 or 3", len(values))
		} else if len(values) != d.dim {
			d.failf(t[key].key, "has %d coordinates, want %d, as in the domain", len(values), d.dim)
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
	case "polygon":
		return d.polygon(d.required(t["vertices"]))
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

func (d *decoder) polygon(e entry) solver.Shape {
	items := d.list(e)
	if d.dim == 0 {
		d.dim = 2
	}
	if d.dim != 2 {
		d.failf(e.key, "a polygon is two-dimensional, and the domain is not")
	}
	if d.vertices += len(items); d.vertices > geometry.MostVertices {
		d.failf(e.key, "the polygons have more than the limit of %d vertices in all", geometry.MostVertices)
	}
	var vertices [][]float64
	for i, item := range items {
		if vertices = append(vertices, d.numbers(item)); len(vertices[i]) != 2 {
			d.failf(e.key, "vertex %d needs 2 coordinates, as in [[0, 0], [1, 0], [0, 1]]", i+1)
		}
		if d.err != nil {
			return solver.Shape{}
		}
	}
	return solver.Polygon(vertices...)
}

// bodies reads the tables of an array of shapes.
func (d *decoder) bodies(tables []entry) (bodies []solver.Body) {
	for _, e := range tables {
		bodies = append(bodies, solver.Body{Name: d.name(d.shapeTable(e, "name")["name"]), Shape: d.shape(e, "name")})
	}
	return bodies
}

// domain reads the domain with all its parts, and returns the names that they give to faces.
func (d *decoder) domain(e entry, p *solver.Problem) (faces []string) {
	parts := []string{"add", "cut", "faces"}
	t := d.shapeTable(e, parts...)
	p.Domain = d.shape(e, parts...)
	p.Add, p.Cut = d.bodies(d.array(t["add"], geometry.MostBodies)), d.bodies(d.array(t["cut"], geometry.MostBodies))
	p.NamedFaces = d.namedFaces(t["faces"])
	for _, body := range slices.Concat(p.Add, p.Cut) {
		if body.Name != "" {
			faces = append(faces, body.Name)
		}
	}
	for name := range p.NamedFaces {
		faces = append(faces, string(name))
	}
	return faces
}

// namedFaces gives each face as the shape in which its formula is true.
func (d *decoder) namedFaces(e entry) map[solver.Face]solver.Shape {
	written := d.entries(e)
	if len(written) > geometry.MostBodies {
		d.failf(e.key, "has more than the limit of %d entries", geometry.MostBodies)
	}
	if len(written) == 0 {
		return nil
	}
	faces := map[solver.Face]solver.Shape{}
	for _, name := range slices.Sorted(maps.Keys(written)) {
		face, in := written[name], scope{steady: true}
		d.name(entry{face.key, name})
		condition, ok := face.raw.(string)
		if !ok {
			d.failf(face.key, `must be a formula in quotes, such as "y < 0"; what holds on a face goes in [equation.faces]`)
		}
		d.compile(face, in) // so that a fault quotes the formula as it was written
		faces[solver.Face(name)] = solver.LevelSet(nil, nil, d.smoothFunction(entry{face.key, "(" + condition + ") ? -1 : 1"}, in))
	}
	return faces
}
