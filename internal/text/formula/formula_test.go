package formula

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/hcpinn/hcpinn/derivs"
)

func scopeWith(definitions map[string]string) Scope {
	scope := Scope{Dim: 3, Time: true, Define: func(name string) (string, bool, error) {
		text, ok := definitions[name]
		return text, ok, nil
	}}
	for name := range definitions {
		scope.Names = append(scope.Names, name)
	}
	return scope
}

var testScope = scopeWith(map[string]string{"half": "1/2", "area": "x*y", "a": "b + 1", "b": "2*a"})

func TestValuesAndJets(t *testing.T) {
	const x, y, z, time = 0.3, -0.4, 1.2, 2.0
	for text, want := range map[string]float64{
		"1/2 + half":                    1,
		"-x^2":                          -x * x,
		"2^3^2":                         512,
		"2**-1 * x1":                    x / 2,
		"r + theta":                     1.3 + math.Atan2(y, x),
		"area*t - z/x":                  x*y*time - z/x,
		"x < y ? log(y) : z^t":          z * z,
		"(0 < x < 1) + (y < 0 < y)":     1,
		"r^2 + r*r^3":                   1.69 + 1.69*1.69,
		"x > 0 && y <= 0 ? 1 : 2":       1,
		"clamp(z, 0, 1) + min(x, y, t)": 1 + y,
		"2×π·x² − y³ + 10⁻²":            2*math.Pi*x*x - y*y*y + 0.01,
		"atan2(y, x)*abs(y)^1.5":        math.Atan2(y, x) * math.Pow(-y, 1.5),
		"y^7 + sqrt(exp(t))":            math.Pow(y, 7) + math.E,
		"1e-3*sinh(z)/cos(x3)":          1e-3 * math.Sinh(z) / math.Cos(z),
	} {
		program, err := Compile(text, testScope)
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		at := Inputs{x, y, z, time}
		jetAt := func(in Inputs) derivs.Jet { return program.Jet(derivs.At([3]float64(in[:3]), in[3])) }
		jet := jetAt(at)
		if got := program.Value(at); math.Abs(got-want) > 1e-13 || math.Abs(jet.Value-want) > 1e-13 {
			t.Errorf("%s: got %v and a jet of %v, want %v", text, got, jet.Value, want)
		}
		for i := range jet.Grad {
			const h = 1e-6
			above, below := at, at
			above[i], below[i] = at[i]+h, at[i]-h
			slope := jetAt(above).Sub(jetAt(below)).Scale(1 / (2 * h))
			for k := range jet.Grad {
				if math.Abs(slope.Value-jet.Grad[i]) > 1e-6 || math.Abs(slope.Grad[k]-jet.Hess[i][k]) > 1e-6 {
					t.Fatalf("%s: wrong derivatives in variables %d and %d", text, i, k)
				}
			}
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"":                          "empty",
		"2x":                        "write * for every product",
		"0,5*x":                     "decimals with a point",
		"sin(x":                     "parentheses",
		"aera":                      `did you mean "area"`,
		"sine(x)":                   `did you mean "sin`,
		"sin(x, y)":                 "takes 1 arguments",
		"x(1 - y)":                  "not a function",
		"a":                         "cycle: a → b → a",
		"n1":                        "flux data",
		"x // 2":                    "no meaning",
		"true":                      "not arithmetic",
		strings.Repeat("x+", 60000): "limit",
		strings.Repeat("sin(", 600) + "x" + strings.Repeat(")", 600): "deeper",
	} {
		if _, err := Compile(text, testScope); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v, want %q", text, err, want)
		}
	}
}

// Each definition uses the one before twice, so the tree has 2⁶⁰ leaves.
func TestDefinitionsAreShared(t *testing.T) {
	definitions := map[string]string{"d0": "x"}
	for i := range 60 {
		definitions[fmt.Sprint("d", i+1)] = fmt.Sprintf("d%d + d%d", i, i)
	}
	program, err := Compile("d60", scopeWith(definitions))
	if err != nil || program.Value(Inputs{3}) != 3<<60 {
		t.Fatal(err)
	}
}

func FuzzCompile(f *testing.F) {
	for _, seed := range []string{"x < 1 ? sin(pi*y)^2 : clamp(t, -1, half)", "r²·θ", "-+!x", "max(1)", "a", "x in y", "1e400", "x | abs()"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		program, err := Compile(text, testScope)
		if err != nil {
			return
		}
		value, jet := program.Value(Inputs{0.3, -0.4, 1.2, 2}), program.Jet(derivs.At([3]float64{0.3, -0.4, 1.2}, 2))
		if constant, ok := program.Constant(); ok && !math.IsNaN(constant) && (value != constant || jet != derivs.Const(constant)) {
			t.Errorf("%q is the constant %v, but gives %v and %v", text, constant, value, jet)
		}
	})
}

func TestTheSquareOfTheRadiusIsSmoothAtTheOrigin(t *testing.T) {
	program, err := Compile("r^2 + r^4", testScope)
	if err != nil {
		t.Fatal(err)
	}
	if jet := program.Jet(derivs.At([3]float64{}, 0)); jet.Grad[0] != 0 || jet.Hess[2][2] != 2 {
		t.Errorf("got %+v", jet)
	}
}
