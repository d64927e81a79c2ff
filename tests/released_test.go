package tests

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/solver"
	"github.com/hcpinn/hcpinn/solver/problemfile"
)

// The keys in this file have been released. Add to them, and take none away.

// everyKey gives each datum another number, so that a key that is read into the wrong place shows.
const everyKey = `
define = { one = 1, sided = { inside = 2, outside = 3 } }
domain = { shape = "box", min = [0, 0, 0], max = [1, 1, 1] }
interface = { shape = "ball", center = [0.5, 0.5, 0.5], radius = 0.2 }
ansatz = { lift = 4, mask = 5, feature = 6 }
exact = { state = 7, adjoint = 8, derive = true }
control = { acts_on = "interface", alpha = 9, target = 10, lower = 11, upper = 12 }

[equation]
beta = "sided"
source = "one"
boundary = 13
jump = 14
flux_jump = 15
final_time = 16
initial = 17

[equation.faces]
all = { value = 18 }
x1_min = { flux = 19 }
x1_max = { transfer = 20, ambient = 21 }
x2_min = { value = 22 }
x2_max = { value = 23 }
x3_min = { value = 24 }
x3_max = { value = 25 }

[training]
method = "hard-learned"
hidden = [3, 4]
points = { interior = 5, interface = 6, boundary = 7, times = 8 }
sampling = "random"
scaling = false
stages = [
  { optimizer = "adam", steps = 9, rates = "1e-2, 1e-3@2k", freeze = "state" },
  { optimizer = "lbfgs", steps = 10, freeze = "adjoint" },
  { optimizer = "lm", steps = 11 },
]
learn = { lift = { width = 12, stages = [{ optimizer = "lm", steps = 13 }] }, mask.width = 14, feature.width = 15 }

[training.weights]
state = 1
state_flux = 2
state_jump = 3
state_boundary = 4
state_faces = 5
state_initial = 6
adjoint = 7
adjoint_flux = 8
adjoint_jump = 9
adjoint_boundary = 10
adjoint_faces = 11
adjoint_final = 12

[recipes.mine]
sampling = "sobol"
ansatz = { lift = 26 }
hard.hidden = [1]
hard-learned.hidden = [2]
soft.hidden = [3]
`

func TestReleasedKeysOfTheProblem(t *testing.T) {
	p, _ := parse(t, everyKey, "", "")
	mine, _ := parse(t, everyKey, "mine", "")
	at := func(f solver.Sided[solver.Func]) float64 { return f.Outside(solver.Point{}) }
	smooth := func(f solver.Sided[derivs.Func]) float64 { return f.Outside(derivs.Vars{}).Value }
	for i, got := range []float64{
		at(p.Source), p.Beta.Inside(derivs.Vars{}).Value, smooth(p.Beta),
		smooth(p.Ansatz.Lift), smooth(p.Ansatz.Mask), smooth(p.Ansatz.Feature), smooth(p.Exact.State), smooth(p.Exact.Adjoint),
		p.Control.Alpha, at(p.Control.Target), at(p.Control.Lower), at(p.Control.Upper),
		at(p.Boundary), p.Jump(solver.Point{}), p.FluxJump(solver.Point{}), p.FinalTime, at(p.Initial),
		at(p.Faces[solver.AllFaces].Value), at(p.Faces[solver.X1Min].Flux), at(p.Faces[solver.X1Max].Transfer), at(p.Faces[solver.X1Max].Ambient),
		at(p.Faces[solver.X2Min].Value), at(p.Faces[solver.X2Max].Value), at(p.Faces[solver.X3Min].Value), at(p.Faces[solver.X3Max].Value),
		smooth(mine.Ansatz.Lift),
	} {
		if got != float64(i+1) {
			t.Errorf("the key that is set to %d gives %v", i+1, got)
		}
	}
	if !p.Exact.Derive || !p.Control.OnInterface {
		t.Error("derive or acts_on is lost")
	}
}

func TestReleasedKeysOfTraining(t *testing.T) {
	want := solver.Training{
		Method: solver.HardLearned, Hidden: []int{3, 4}, RandomPoints: true, Unscaled: true,
		Points: solver.Points{Interior: 5, Interface: 6, Boundary: 7, Times: 8},
		Stages: []solver.Stage{
			{Optimizer: "adam", Steps: 9, Rates: []solver.Rate{{Rate: 1e-2}, {Step: 2000, Rate: 1e-3}}, Freeze: "state"},
			{Optimizer: "lbfgs", Steps: 10, Freeze: "adjoint"}, {Optimizer: "lm", Steps: 11},
		},
		LearnLift: solver.Fit{Width: 12, Stages: []solver.Stage{{Optimizer: "lm", Steps: 13}}},
		LearnMask: solver.Fit{Width: 14}, LearnFeature: solver.Fit{Width: 15},
		Weights: map[solver.Term]float64{
			"state": 1, "state_flux": 2, "state_jump": 3, "state_boundary": 4, "state_faces": 5, "state_initial": 6,
			"adjoint": 7, "adjoint_flux": 8, "adjoint_jump": 9, "adjoint_boundary": 10, "adjoint_faces": 11, "adjoint_final": 12,
		},
	}
	if _, got := parse(t, everyKey, "", ""); !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
	for i, method := range []solver.Method{"hard", "hard-learned", "soft"} {
		if _, got := parse(t, everyKey, "mine", method); !reflect.DeepEqual(got.Hidden, []int{i + 1}) {
			t.Errorf("%s has the layers %v", method, got.Hidden)
		}
	}
}

func TestReleasedShapes(t *testing.T) {
	const box = `shape = "box", min = [-2, -2], max = [2, 2]`
	for _, c := range []struct{ domain, inclusion string }{
		{`shape = "ball", center = [0, 0], radius = 2`, `shape = "box", min = [-1, -0.5], max = [1, 0.5]`},
		{`shape = "ellipsoid", center = [0, 0], radii = [2, 3]`, `shape = "polar", center = [0, 0], radius = "1 + cos(2*theta)/9"`},
		{`shape = "level_set", formula = ["r^2 - 4", "x - 1.5"], min = [-3, -3], max = [3, 3]`, `shape = "level_set", formula = "r^2 - 1"`},
		{box, `shape = "plane", point = [1, 0], normal = [1, 0]`},
	} {
		problem, training := parse(t, "domain = { "+c.domain+" }\ninterface = { "+c.inclusion+" }\nequation.beta = 1\n"+
			`control = { acts_on = "domain", alpha = 1 }`, "", "")
		if _, err := solver.Check(problem, training); err != nil {
			t.Errorf("%s in %s: %v", c.inclusion, c.domain, err)
		}
	}
}

// A model of version 1 that this release saves again is still the same solution.
func TestVersion1ModelsSaveAgain(t *testing.T) {
	paths := must(filepath.Glob("testdata/models/v1/*.json"))
	if len(paths) == 0 {
		t.Fatal("there are no models")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			old := must(problemfile.LoadModel(path))
			table := must(os.ReadFile(path[:len(path)-len("json")] + "csv"))
			var saved bytes.Buffer
			must(0, old.Save(&saved))
			again := filepath.Join(t.TempDir(), "model.json")
			must(0, os.WriteFile(again, saved.Bytes(), 0o644))
			evaluatesTo(t, must(problemfile.LoadModel(again)), table)
		})
	}
}
