package problemfile_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/hcpinn/hcpinn/solver"
	"github.com/hcpinn/hcpinn/solver/problemfile"
)

const valid = `[define]
k = 10
[domain]
shape = "box"
min = [-1, -1]
max = [1, 1]
[interface]
shape = "ball"
center = [0, 0]
radius = 0.5
[equation]
beta = { inside = 1, outside = "k" }
source = "2*pi*x^2 - 1"
[control]
alpha = 1
lower = -1
upper = 1
`

func check(text string, set map[string]string) (string, error) {
	file, err := problemfile.Parse("p.toml", []byte(text), set)
	if err != nil {
		return "", err
	}
	problem, training, err := file.Problem("", "")
	if err != nil {
		return "", err
	}
	description, err := solver.Check(problem, training)
	return description, file.Locate(err, "", "")
}

func TestFaultsNameTheFileLineAndKey(t *testing.T) {
	source := `source = "2*pi*x^2 - 1"`
	for _, c := range []struct{ old, new, want string }{
		{"source", "sorce", `p.toml:13: equation.sorce: unknown key; did you mean "source"`},
		{"[control]", "[contrl]", `p.toml:14: contrl: unknown key; did you mean "control"`},
		{"pi*", "pie*", `p.toml:13: equation.source: unknown name "pie"; did you mean "pi"`},
		{"k = 10", "k = \"j\"\nj = \"k\"", "define.j: the definitions form a cycle"},
		{"k = 10", "k = 10\nin = 1", "p.toml:3: define.in: in is a reserved word"},
		{"k = 10", "k = 10\nif = 1", "p.toml:3: define.if: if is a reserved word"},
		{"k = 10", "k = 10\nnil = 1", "p.toml:3: define.nil: nil is a reserved word"},
		{"k = 10", "k = 10\n'β' = 1", "p.toml:3: define.β: β already has a meaning"},
		{"k = 10", "k = 10\n'θ0' = 1", "p.toml:3: define.θ0: π and θ always stand for"},
		{"k = 10", "k = 10\n'k₁' = 1\nk1 = 2", "p.toml:3: define.k₁: formulas cannot tell this name from define.k1"},
		{"k = 10", "k = 100000000000000000000", "with an exponent"},
		{source, `source = "-4*T"`, "p.toml:13: equation.source: T is not defined, and if you mean the state"},
		{source, `source = "!y*5"`, "p.toml:13: equation.source: !a * b has two readings"},
		{"k = 10", "k = 0", "p.toml:12: equation.beta: must be positive"},
		{"k = 10", `k = "x > 0.8 ? 1 : 2"`, "p.toml:12: equation.beta: may jump only across the interface, but jumps at (x1 = 0.8,"},
		{"alpha = 1", "alpha = 0", "p.toml:15: control.alpha: must be positive"},
		{"lower = -1", `lower = "2*x"`, "p.toml:16: control.lower: is above upper"},
		{"center = [0, 0]", "center = [5, 0]", "p.toml:7: interface: the interface misses the domain"},
		{"center = [0, 0]", "center = [0, 0, 0]", "p.toml:9: interface.center: has 3 coordinates"},
		{source, `source = "log(x)"`, "p.toml:13: equation.source: is NaN at (x1 = -"},
		{source, `source = "t"`, "p.toml:13: equation.source: t cannot be used"},
		{source, `jump = "beta"`, "p.toml:13: equation.jump: beta cannot be used"},
		{source, "faces.all = { flux = 0 }", "p.toml:13: equation.faces: a steady problem with only flux faces"},
		{source, "faces.x3_min = { flux = 0 }", "p.toml:13: equation.faces.x3_min: the domain has no such face"},
		{source, "source = 2*x", "p.toml:13: cannot read"},
		{"0.5", "0,5", "write decimals with a point"},
		{"upper = 1", "[ansatz]\nlift = \"x\"", "p.toml:18: ansatz.lift: must meet the boundary value"},
		{"upper = 1", "[ansatz]\nmask = \"x*(1 - x^2)*(1 - y^2)\"", "p.toml:18: ansatz.mask: must be zero only on the value faces"},
		{"upper = 1", "[ansatz]\nmask = \"min(1 - x^2, 1 - y^2)\"", "p.toml:18: ansatz.mask: must be smooth"},
		{"upper = 1", "[ansatz]\nfeature = \"r^2\"", "p.toml:18: ansatz.feature: needs a kink"},
		{"upper = 1", "[training]\nhidden = [5000]", "p.toml:18: training.hidden: the limits"},
		{"upper = 1", "[training]\npoints.interior = 1e8", "p.toml:18: training.points: the limits"},
		{"upper = 1", "[training]\nstages = [{ optimizer = \"sgd\", steps = 1 }]", "p.toml:18: training.stages.optimizer: unknown choice"},
		{"upper = 1", strings.Repeat("# padding\n", 110000), "p.toml: the file is larger than the limit"},
	} {
		_, err := check(strings.Replace(valid, c.old, c.new, 1), nil)
		if _, ok := errors.AsType[*solver.InputError](err); !ok || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q: got %v, want %s", c.new, err, c.want)
		}
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	want, err := check(valid, nil)
	if err != nil {
		t.Fatal(err)
	}
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(valid)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for name, text := range map[string]string{
		"mark and CRLF": "\ufeff" + strings.ReplaceAll(valid, "\n", "\r\n"),
		"UTF-16":        string(wide),
		"pasted":        strings.NewReplacer(`"2*pi*x^2 - 1"`, "“2×π×x² − 1”", "-1", "−1").Replace(valid),
		"Greek names":   strings.NewReplacer("k = 10", `"β₁" = 10`, `"k"`, `"β1"`).Replace(valid),
		"capitals":      strings.NewReplacer("[domain]", "[Domain]", `"box"`, `"Box"`, "alpha", "Alpha").Replace(valid),
	} {
		if got, err := check(text, nil); got != want {
			t.Errorf("%s: got %v\n%s", name, err, got)
		}
	}
}

func TestSetOverridesADefinition(t *testing.T) {
	if got, err := check(valid, map[string]string{"k": "2*3"}); !strings.Contains(got, "1 inside; 6 outside") {
		t.Errorf("got %v\n%s", err, got)
	}
	if _, err := check(valid, map[string]string{"K": "1"}); err == nil || !strings.Contains(err.Error(), `did you mean "k"`) {
		t.Errorf("got %v", err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(valid)
	f.Add(assembly)
	f.Add(rod)
	f.Add(valid + "[recipes.a.hard]\nstages = [{ optimizer = \"adam\", steps = 1, rates = \"1, 2@3k\" }]\n")
	f.Fuzz(func(t *testing.T, text string) {
		_, err := problemfile.Parse("p.toml", []byte(text), nil)
		if _, ok := errors.AsType[*solver.InputError](err); err != nil && (!ok || !strings.HasPrefix(err.Error(), "p.toml")) {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}

func ExampleParse() {
	file, err := problemfile.Parse("disk.toml", []byte(`
		define.heat = 1
		domain = { shape = "ball", center = [0, 0], radius = 1 }
		equation = { beta = 1, source = "heat" }
	`), map[string]string{"heat": "8"})
	if err != nil {
		panic(err)
	}
	problem, training, err := file.Problem("auto", solver.Auto)
	if err != nil {
		panic(err)
	}
	solution, err := solver.Solve(context.Background(), problem, solver.Options{Training: training})
	if err != nil {
		panic(file.Locate(err, "auto", solver.Auto))
	}
	fmt.Printf("%.5f\n", solution.Eval([]solver.Point{{X: [3]float64{0.5, 0}}})[0].State)
	// Output: 1.50000
}
