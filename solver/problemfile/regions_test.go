package problemfile_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/text/formula"
	"github.com/hcpinn/hcpinn/solver"
	"github.com/hcpinn/hcpinn/solver/problemfile"
)

const assembly = `[define]
heat = { Steel = "2*beta", default = 3 }
[domain]
shape = "box"
min = [0, 0]
max = [2, 1]
faces = { Top = "y > 0.999 && x < 1" }
[[domain.add]]
shape = "box"
min = [2, 0]
max = [3, 0.5]
[[domain.cut]]
name = "pipe"
shape = "ball"
center = [1.5, 0.5]
radius = 0.25
[[region]]
name = "Steel"
shape = "box"
min = [0, 0]
max = [0.5, 1]
[[region]]
name = "wood"
shape = "polygon"
vertices = [[0.5, 0], [1, 0], [1, 1], [0.5, 1]]
[[contact]]
between = ["wood", "Steel"]
resistance = 0.25
[equation]
beta = { Steel = 45, wood = [4, 5], outside = [[2, 1], [1, 3]] }
velocity = { outside = ["y", 7], default = 0 }
reaction = 6
source = "heat + x"
[equation.faces]
Top = { transfer = { wood = 8, default = 9 }, ambient = 1 }
pipe = { value = 1 }
[control]
acts_on = "boundary"
where = "Top"
observed = ["wood"]
alpha = 1
`

const rod = `domain = { shape = "box", min = [0], max = [2] }
region = [
  { name = "a", shape = "box", min = [0], max = [1] },
  { name = "b", shape = "box", min = [1], max = [2] },
]
[equation]
beta = { a = 1, b = 2 }
capacity = { a = 3, b = "4 + r" }
source = { a = 0, b = 1 }
final_time = 1
`

func problemOf(t *testing.T, text string) func() solver.Problem {
	t.Helper()
	file, err := problemfile.Parse("p.toml", []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	return func() solver.Problem {
		problem, _, err := file.Problem("", "")
		if err != nil {
			t.Fatal(err)
		}
		return problem
	}
}

func TestValuesReachTheirRegions(t *testing.T) {
	p, at := problemOf(t, assembly)(), solver.Point{X: [3]float64{0.5, 0.25}}
	steel, wood, rest, sources := p.Materials["Steel"], p.Materials["wood"], p.Materials["outside"], formula.Sources(p.Formulas)
	for want, f := range map[float64]solver.Func{
		90.5: steel.Source, 3.5: wood.Source, 6: p.Materials["default"].Reaction, 0.25: p.Contacts[0].Resistance,
		8: wood.Faces["Top"].Transfer.Outside, 9: p.Faces["Top"].Transfer.Outside, 1: p.Faces["pipe"].Value.Outside,
	} {
		if got := f(at); got != want || formula.Source(sources, f) == nil {
			t.Errorf("got %v, want %v with its formula", got, want)
		}
	}
	for want, f := range map[float64]derivs.Func{
		45: steel.Beta, 4: wood.Tensor[0][0], 5: wood.Tensor[1][1], 1: rest.Tensor[0][1], 3: rest.Tensor[1][1], 0.25: rest.Velocity[0], 7: rest.Velocity[1],
	} {
		if got := f(derivs.At(at.X, 0)).Value; got != want || formula.Source(sources, f) == nil {
			t.Errorf("got %v, want %v with its formula", got, want)
		}
	}
	if wood.Tensor[0][1] != nil || steel.Velocity != nil {
		t.Error("a diagonal has other entries, or a solid moves")
	}
	if c := p.Control; !c.OnBoundary || !slices.Equal(c.Where, []string{"Top"}) || !slices.Equal(c.Observed, []string{"wood"}) {
		t.Errorf("the control is %+v", c)
	}
	if p.Contacts[0].Between != [2]string{"wood", "Steel"} {
		t.Errorf("the contact is between %v", p.Contacts[0].Between)
	}
	if got := problemOf(t, rod)().Materials["b"].Capacity(solver.Point{X: [3]float64{-1.5}}); got != 5.5 {
		t.Errorf("the rod's capacity is %v", got)
	}
}

func TestAFileOfTwoSidesHasNoMaterials(t *testing.T) {
	p := problemOf(t, strings.Replace(valid, `outside = "k"`, `Default = "k"`, 1))()
	if in, out := p.Beta.Inside(derivs.Vars{}).Value, p.Beta.Outside(derivs.Vars{}).Value; p.Materials != nil || in != 1 || out != 10 {
		t.Errorf("β is %v and %v, with the materials %v", in, out, p.Materials)
	}
}

func TestProblemsShareNothingWithTheirFile(t *testing.T) {
	problem := problemOf(t, assembly)
	p := problem()
	p.Materials["wood"].Tensor[0][0], p.Materials["outside"].Velocity[0] = nil, nil
	clear(p.Materials["wood"].Faces)
	clear(p.Materials)
	clear(p.NamedFaces)
	clear(p.Formulas)
	p.Add[0].Name, p.Cut[0].Name, p.Regions[0].Name, p.Contacts[0].Between[0], p.Control.Where[0], p.Control.Observed[0] = "?", "?", "?", "?", "?", "?"
	p = problem()
	wood := p.Materials["wood"]
	if slices.Contains([]string{p.Add[0].Name, p.Cut[0].Name, p.Regions[0].Name, p.Contacts[0].Between[0], p.Control.Where[0], p.Control.Observed[0]}, "?") ||
		len(wood.Faces) == 0 || wood.Tensor[0][0] == nil || p.Materials["outside"].Velocity[0] == nil || len(p.NamedFaces) == 0 || len(p.Formulas) == 0 {
		t.Errorf("the file has changed: %+v", p)
	}
}

func TestFaultsInRegionsAndShapesNameTheirLine(t *testing.T) {
	for _, c := range []struct{ text, old, new, want string }{
		{assembly, "Steel = 45", "steel = 45", `:30: equation.beta.steel: there is no region "steel"; did you mean "Steel"`},
		{assembly, "Steel = 45, ", "", ":30: equation.beta: has no value for the region Steel"},
		{assembly, ", default = 3", "", ":2: define.heat: has no value for the region wood"},
		{assembly, "heat + x", "beta", ":33: equation.source: beta cannot be used here, where it is a list"},
		{assembly, "heat + x", "-2*T", "write reaction = k"},
		{assembly, "[4, 5]", "[4, 5, 6]", ":30: equation.beta.wood: needs a list of 2 values"},
		{assembly, "[[2, 1], [1, 3]]", "[[2, 1]]", ":30: equation.beta.outside: has 1 rows"},
		{assembly, "[[2, 1], [1, 3]]", "[[2, 9], [9, 3]]", ":30: equation.beta: must be positive definite"},
		{assembly, `["y", 7]`, "7", ":31: equation.velocity.outside: needs a list of 2 values"},
		{assembly, "pipe = {", "pipes = {", `:36: equation.faces.pipes: there is no face "pipes"; did you mean "pipe"`},
		{assembly, `where = "Top"`, `where = "top"`, `:39: control.where: there is no face "top"; did you mean "Top"`},
		{assembly, `["wood"]`, `["wod"]`, `:40: control.observed: there is no region "wod"; did you mean "wood"`},
		{assembly, `["wood", "Steel"]`, `"wood"`, ":27: contact.1.between: needs the names of two regions"},
		{assembly, `["wood", "Steel"]`, `["wood", "wood"]`, ":27: contact.1.between: needs two different regions"},
		{assembly, "0.25\n[eq", "\"heat\"\n[eq", ":28: contact.1.resistance: a value that differs by side cannot be used here"},
		{assembly, "name = \"wood\"\n", "", ":22: region.2.name: is missing"},
		{assembly, `name = "wood"`, `name = "default"`, ":23: region.2.name: \"default\" stands for"},
		{assembly, `name = "wood"`, `name = 5`, ":23: region.2.name: must be a name"},
		{assembly, "[1, 0], [1, 1]", "[1, 1], [1, 0]", ":22: region.2: "},
		{assembly, "[1, 0], [1, 1]", "[1], [1, 1]", ":25: region.2.vertices: vertex 2 needs 2 coordinates"},
		{assembly, "radius = 0.25", "radius = -1", ":16: domain.cut.1.radius: must be positive"},
		{assembly, `name = "pipe"`, "name = \"pipe\"\ncut = 1", ":14: domain.cut.1.cut: unknown key"},
		{assembly, "y > 0.999 && x < 1", "y >", `:7: domain.faces.Top: cannot read the formula "y >"`},
		{assembly, "y > 0.999 && x < 1", "y > 5", ":7: domain.faces.Top: "},
		{assembly, "[control]", "[interface]\n[control]", ":37: interface: give either"},
		{rod, "4 + r", "4 + y", ":8: equation.capacity: y does not exist in one dimension"},
		{rod, "4 + r", "4 + t", ":8: equation.capacity: must not vary in time"},
		{rod, "min = [1]", "min = [1.5]", ":7: equation.beta: needs a value for outside"},
		{strings.Replace(rod, "b = 2 }", "default = 2 }", 1), "min = [1]", "min = [1.5]", ":8: equation.capacity: needs a value for outside"},
		{rod, "min = [0], max = [2]", "min = [0, 0, 0, 0], max = [2]", ":1: domain.min: has 4 coordinates, want 1, 2 or 3"},
	} {
		_, err := check(strings.Replace(c.text, c.old, c.new, 1), nil)
		if _, ok := errors.AsType[*solver.InputError](err); !ok || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q: got %v, want %s", c.new, err, c.want)
		}
	}
}

func TestTheMostRegionsShareTheirFormulas(t *testing.T) {
	text := "domain = { shape = 'box', min = [0], max = [1] }\nequation = { beta = { r7 = 2, default = 1 }, source = 'beta*x', boundary = 'x' }\n"
	var regions strings.Builder
	for i := range geometry.MostBodies {
		fmt.Fprintf(&regions, "[[region]]\nname = 'r%d'\nshape = 'ball'\ncenter = [%d]\nradius = 1\n", i, i)
	}
	text += regions.String()
	if p := problemOf(t, text)(); len(p.Regions) != geometry.MostBodies || len(p.Formulas) != 5 {
		t.Errorf("%d regions have %d formulas, want 5", len(p.Regions), len(p.Formulas))
	}
	for want, text := range map[string]string{
		":10003: region.2001: there are 2001":                           text + "[[region]]\n",
		":2: domain.vertices: the polygons have more than the limit of": "equation.beta = 1\ndomain = { shape = 'polygon', vertices = [" + strings.Repeat("[0, 0], ", geometry.MostVertices+1) + "] }",
	} {
		if _, err := problemfile.Parse("p.toml", []byte(text), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
