package formula

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func mustCompile(t testing.TB, text string) *Program {
	t.Helper()
	scope := testScope
	scope.Normal = true
	program, err := Compile(text, scope)
	if err != nil {
		t.Fatalf("%.80s: %v", text, err)
	}
	return program
}

func oneOf[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

var functionNames, operatorNames = slices.Sorted(maps.Keys(functions)), slices.Sorted(maps.Keys(operators))

// randomFormula draws from every operation there is.
func randomFormula(random *rand.Rand, depth int) string {
	part := func() string { return "(" + randomFormula(random, depth-1) + ")" }
	switch kind := random.IntN(10); {
	case depth == 0 || kind == 0:
		return oneOf(random, "x", "x", "y", "y", "t", "r", "theta", "0", "1", "-1", "0.5", "pi", "1e200")
	case kind == 1:
		return part() + "?" + part() + ":" + part()
	case kind == 2:
		return part() + "^" + oneOf(random, "2", "3", "5", "7", "12", "13", "0", "-1", "-2", "0.5", "-1.5")
	case kind < 6:
		return part() + oneOf(random, oneOf(random, operatorNames...), "+", "-", "*", "/") + part()
	}
	name := oneOf(random, functionNames...)
	var args []string
	for range functions[name].arity {
		args = append(args, part())
	}
	return name + "(" + strings.Join(args, ",") + ")"
}

func TestRangeHoldsEveryValue(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	bounded, boxes := 0, 0
	for range 4000 {
		text := randomFormula(random, 1+random.IntN(4))
		program := mustCompile(t, text)
		for range 8 {
			var box [7]Interval
			for i := range box {
				start := oneOf(random, 0, 1, -1, math.Pi/2, random.NormFloat64(), 10*random.NormFloat64())
				box[i] = between(start, start+oneOf(random, 0, 1e-15, 1e-3, 1, 1, 8)*oneOf(random, 1, -1, random.NormFloat64()))
			}
			got := program.Range(box)
			if boxes++; !got.unbounded() {
				bounded++
			}
			for range 16 {
				var at Inputs
				for i, side := range box {
					at[i] = min(max(oneOf(random, side.Lo, side.Hi, 0, side.Lo+random.Float64()*(side.Hi-side.Lo)), side.Lo), side.Hi)
				}
				if value := program.Value(at); !got.holds(value) && got != wholeLine {
					t.Fatalf("%s is %v at %v, outside its range %v over %v", text, value, at[:4], got, box[:4])
				}
			}
		}
	}
	if bounded < boxes/2 {
		t.Errorf("only %d of %d ranges are bounded", bounded, boxes)
	}
}

func TestRangeIsTight(t *testing.T) {
	box := [7]Interval{{-1, 2}, {0, 1}, {3, 4}}
	for text, want := range map[string]Interval{
		"x^2": {0, 4}, "x*x": {0, 4}, "x^3": {-1, 8}, "x^7": {-1, 128}, "x^10": {0, 1024}, "(x - 1)^5": {-32, 1},
		"z^-2": {1. / 16, 1. / 9}, "y^1.5": {0, 1}, "2^x": {0.5, 4}, "r": {3, math.Sqrt(21)}, "1/y": {1, math.Inf(1)},
		"sin(x)": {math.Sin(-1), 1}, "cos(z)": {-1, math.Cos(4)}, "sin(y)": {0, math.Sin(1)}, "cos(9*x)": {-1, 1},
		"abs(x)": {0, 2}, "min(x, y)": {-1, 1}, "max(x, y)": {0, 2}, "clamp(x, 0, 1)": {0, 1}, "cosh(x)": {1, math.Cosh(2)},
		"theta": {0, math.Pi}, "atan2(x, z)": {math.Atan2(-1, 3), math.Atan2(2, 3)}, "atan2(x, -z)": {-math.Pi, math.Pi},
		"x < z": {1, 1}, "x >= z": {0, 0}, "x < y": {0, 1}, "y <= 1": {1, 1}, "x == z": {0, 0}, "x != z": {1, 1},
		"x < y && z < 0": {0, 0}, "x < y || z": {1, 1}, "x < z ? y : log(x)": {0, 1}, "x < y ? z : 7": {3, 7},
		"tanh(1/x)": {-1, 1}, "sqrt(1 - exp(-y))": {0, math.Sqrt(1 - 1/math.E)}, "2*pi": {2 * math.Pi, 2 * math.Pi},
		"sqrt(x)": wholeLine, "sin(log(x))": wholeLine, "tanh(x/y)": wholeLine, "sqrt(x) < 9": wholeLine, "tan(x)": wholeLine,
	} {
		near := func(a, b float64) bool { return a == b || math.Abs(a-b) < 1e-8 }
		if got := mustCompile(t, text).Range(box); !near(got.Lo, want.Lo) || !near(got.Hi, want.Hi) {
			t.Errorf("%s: got %v, want %v", text, got, want)
		}
	}
}

func TestALongFormulaAgreesWithItsTerms(t *testing.T) {
	text, sum := "0", 0.0
	for k := range stackRegisters {
		text, sum = text+fmt.Sprintf("+ %d*x", k), sum+float64(k)
	}
	program := mustCompile(t, text)
	if value, within := program.Value(Inputs{2}), program.Range([7]Interval{{1, 2}}); value != 2*sum || within != (Interval{sum, 2 * sum}) {
		t.Errorf("got %v and %v for a sum of %v x", value, within, sum)
	}
}

func TestValueAndRangeDoNotAllocate(t *testing.T) {
	program := mustCompile(t, typical)
	if n := testing.AllocsPerRun(10, func() { program.Value(Inputs{}); program.Range([7]Interval{}) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestReads(t *testing.T) {
	for text, want := range map[string][7]bool{
		"half*pi": {}, "y": {1: true}, "sin(t)": {3: true}, "area + n3": {0: true, 1: true, 6: true}, "r^2": {true, true, true},
	} {
		if got := mustCompile(t, text).Reads(); got != want {
			t.Errorf("%s: got %v", text, got)
		}
	}
}
