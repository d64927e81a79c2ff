package formula

import (
	"math"
	"strings"
	"testing"
)

// The values are what the first release gave at x = 0.5 and y = 0, and models were solved with them.
func TestTwoReadingsAreRefusedUnlessSaved(t *testing.T) {
	saved := testScope
	saved.Saved = true
	for text, c := range map[string]struct {
		message string
		value   float64
	}{
		"0 < x == 0.5":    {"write a < b && b == c", 0},
		"x == 0.5 == 0.5": {"two readings", 0},
		"1 != x + 1 < 2":  {"two readings", 1},
		"x < 1 == y < 1":  {"two readings", 1},
		"sin(0 < x == x)": {"two readings", 0},
		"!y*5":            {"write (!a) * b or !(a * b)", 1},
		"2*!(x > 1)/4":    {"two readings", 2},
		"!-y*5":           {"two readings", 1},
		"!abs(x) < -1":    {"two readings", 0},
		"not y + 5":       {"write (not a) + b", 6},
		"not !y - 1":      {"two readings", -1},
		"2²^3":            {"superscript", 256},
		"2²⁻¹":            {"superscript", math.Sqrt2},
		"x | max(2)":      {`|| for "or"`, 2},
		"x ?: 3":          {"missing", 0.5},
		"::abs(x)":        {"no meaning", 0.5},
		"0x1":             {"not a decimal number", 1},
	} {
		if _, err := Compile(text, testScope); err == nil || !strings.Contains(err.Error(), c.message) {
			t.Errorf("%s: got %v, want %q", text, err, c.message)
		}
		if program, err := Compile(text, saved); err != nil || math.Abs(program.Value(Inputs{0.5})-c.value) > 1e-15 {
			t.Errorf("%s, once saved, is not %v: %v", text, c.value, err)
		}
	}
}

func TestOneReadingIsAccepted(t *testing.T) {
	for text, want := range map[string]float64{
		"x<1?.5:1": 0.5, "x>1?1.:.25": 0.25, "100000000000000000000*x": 5e19, "1_000 + 007": 1007, "1e+0000000000000000000002": 100,
		"0 < x && x == 0.5": 1, "(0 < x) == 0.5": 0, "0 <= y < x <= 1": 1, "x == 0.5 ? y != 0 : y == 0": 0, "max(x == 1, y == 0)": 1,
		"!y + 5*x": 3.5, "5*!y": 5, "(!y)*5": 5, "!(y*5)": 1, "!y && x < 1": 1, "not y or x > 1": 1, "!-y": 1, "2^2²": 16, "2²*3": 12,
		"0" + strings.Repeat(" + 0.25*cos(2*pi*y)*sin(pi*x)", 2000):     500,
		strings.Repeat("0 < (", 60) + "x" + strings.Repeat(") < 2", 60): 1,
	} {
		if got := mustCompile(t, text).Value(Inputs{0.5}); got != want {
			t.Errorf("%.40s: got %v, want %v", text, got, want)
		}
	}
}

func TestTheStateGetsItsReason(t *testing.T) {
	for _, text := range []string{"-4*T", "u^2", "1 + state", "T(x)"} {
		if _, err := Compile(text, testScope); err == nil || !strings.Contains(err.Error(), "cannot depend on the solution") {
			t.Errorf("%s: got %v", text, err)
		}
	}
	if program, err := Compile("T", scopeWith(map[string]string{"T": "3"})); err != nil || program.Value(Inputs{}) != 3 {
		t.Errorf("a T that is defined: %v", err)
	}
}
