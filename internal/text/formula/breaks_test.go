package formula

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hcpinn/hcpinn/derivs"
)

// roughFormula returns a random one in x and y, with every way of branching.
func roughFormula(random *rand.Rand, depth int) string {
	forms := []string{"x", "y", "0.3", "(x - 0.2)", "(y + 0.4)", "(x*x + y*y - 0.5)"}
	if depth > 0 {
		forms = []string{
			"(@ + @)", "(@ - @)", "(@*@)", "(-@)", "(@^2 - 0.1)", "(@^2 - @^2)", "(@/(2 + x))", "sin(@)", "tanh(@)", "exp(@)",
			"abs(@)", "min(@, @)", "max(@, @, @)", "clamp(@, -0.2, 0.3)", "(@ < @ ? @ : @)", "(@ > 0.1 && @ < 0.2 ? @ : -1)",
		}
	}
	text := forms[random.IntN(len(forms))]
	for strings.Contains(text, "@") {
		text = strings.Replace(text, "@", roughFormula(random, random.IntN(depth)), 1)
	}
	return text
}

// along calls check for each short step of a random line on which none of some formulas changes sign.
func along(random *rand.Rand, surfaces []*Program, check func(a, b Inputs)) {
	const steps, step = 400, 0.005
	sin, cos := math.Sincos(2 * math.Pi * random.Float64())
	a := Inputs{random.Float64() - 0.5 - cos, random.Float64() - 0.5 - sin}
	for range steps {
		b := Inputs{a[0] + step*cos, a[1] + step*sin}
		// A surface may also touch zero, or cross it twice, within a step.
		if !slices.ContainsFunc(surfaces, func(s *Program) bool {
			from, to := s.Value(a), s.Value(b)
			return from != to && min(math.Abs(from), math.Abs(to)) <= 2*math.Abs(to-from)+step*step
		}) {
			check(a, b)
		}
		a = b
	}
}

func TestZerosAndBreaksHoldEveryChange(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 0))
	checked := 0
	for range 300 {
		text := roughFormula(random, 3)
		p := mustCompile(t, text)
		zeros, breaks := p.Zeros(), p.Breaks()
		if slices.ContainsFunc(slices.Concat(zeros, breaks), func(part *Program) bool { return part.Breaks() != nil }) {
			t.Fatalf("a part of %s is not smooth", text)
		}
		along(random, zeros, func(a, b Inputs) {
			if checked++; (p.Value(a) < 0) != (p.Value(b) < 0) {
				t.Fatalf("%s changes sign at %.4g, where none of its zeros does", text, a[:2])
			}
		})
		along(random, breaks, func(a, b Inputs) {
			from, to := p.Jet(derivs.At([3]float64(a[:3]), 0)), p.Jet(derivs.At([3]float64(b[:3]), 0))
			var explained float64 // by Hermite's rule
			for i := range 2 {
				explained += (b[i] - a[i]) * (from.Grad[i] + to.Grad[i]) / 2
				for k := range 2 {
					explained -= (b[i] - a[i]) * (b[k] - a[k]) * (to.Hess[i][k] - from.Hess[i][k]) / 12
				}
			}
			if checked++; math.Abs(to.Value-from.Value-explained) > 1e-6*(1+math.Abs(to.Value)) {
				t.Fatalf("%s breaks at %.4g, where none of its breaks is zero", text, a[:2])
			}
		})
	}
	if checked < 200000 {
		t.Errorf("only %d steps were clear of every surface", checked)
	}
}

func TestZerosAndBreaksAreFew(t *testing.T) {
	for text, want := range map[string][2]int{
		"x*y":                              {2, 0},
		"x^2 - y^2":                        {2, 0},
		"exp(x)*(x + y - 1)^3":             {1, 0},
		"min(x^2 + y^2, (x - 1)^2) - 0.1":  {3, 1},
		"abs(x) + abs(y) - 1":              {4, 2},
		"x < 0.5 && t > 1 ? sin(y) : 0.25": {3, 2},
		"3":                                {0, 0},
	} {
		if p := mustCompile(t, text); [2]int{len(p.Zeros()), len(p.Breaks())} != want {
			t.Errorf("%s has %d zeros and %d breaks, want %v", text, len(p.Zeros()), len(p.Breaks()), want)
		}
	}
}

func TestAffine(t *testing.T) {
	constant, slopes, ok := mustCompile(t, "250000 + (2*x - y/4)*3 - 1e-9*t").Affine()
	if !ok || constant != 250000 || slopes != (Inputs{6, -0.75, 0, -1e-9}) {
		t.Errorf("got %v, %v, %v", constant, slopes, ok)
	}
	for _, text := range []string{"x*y", "x^2", "1/x", "x/(1 + y)", "abs(x)", "sin(x)", "x < 1", "x + n1", "x > 0 ? 1 : 2", "2^x"} {
		if _, _, ok := mustCompile(t, text).Affine(); ok {
			t.Errorf("%s is taken to be affine", text)
		}
	}
}

func TestRoots(t *testing.T) {
	for text, want := range map[string][]float64{
		"sin(pi*y)":                 {1, 2, 3},
		"(t - 1)*(t - 1.000001)":    {1, 1.000001},
		"(x - 2)^2":                 nil,
		"x - 2":                     {2},
		"x < 1.5 ? -1 : 1":          {1.5},
		"exp(-1e8*(x - 3)^2) - 0.5": {3 - 1e-4*math.Sqrt(math.Ln2), 3 + 1e-4*math.Sqrt(math.Ln2)},
		"x^2 - 3*x + 2":             {1, 2},
		"1/(x - 2.1)":               {2.1},
	} {
		got, ok := mustCompile(t, text).Roots(Interval{0.5, 3.5})
		if !ok || !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
			t.Errorf("%s has the roots %v (%v), want %v", text, got, ok, want)
		}
	}
	if _, ok := mustCompile(t, "sin(1e7*x)").Roots(Interval{0, 1}); ok {
		t.Error("three million roots were all found")
	}
}

func TestEscapesFindsAPeakOfAnyWidth(t *testing.T) {
	box := [7]Interval{{0, 1}, {0, 1}, {0, 1}, {0, 1}}
	for text, want := range map[string]bool{
		"exp(-((x - 0.31)^2 + (y - 0.77)^2)*1e12)":                           true,
		"-exp(-((x - 0.3)^2 + (y - 0.7)^2 + (z - 0.1)^2 + (t - 0.9)^2)*1e8)": true,
		"abs(x - 0.123) < 1e-6 && abs(y - 0.9) < 1e-6 ? 5 : 0":               true,
		"0.1*sin(3*x)*y + 1/(1 + 1e10*(x - 0.6)^2)":                          true,
		"x*(1 - x)":                 false,
		"exp(-(x - 1.01)^2*1e6)":    false,
		"0.4*sin(40*x)*cos(40*y*t)": false,
	} {
		p := mustCompile(t, text)
		if at, found := p.Escapes(box, Interval{-0.5, 0.5}); found != want || (found && math.Abs(p.Value(at)) <= 0.5) {
			t.Errorf("%s: found is %v, at %v", text, found, at)
		}
	}
}

func TestAbrupt(t *testing.T) {
	for text, want := range map[string]bool{
		"exp(-((x - 0.3)/0.01)^2)": true, "tanh(500*(x - 0.3))": true,
		"exp(-((x - 3)/0.01)^2)": false, "tanh(5*x) + exp(x)": false, "sin(500*x)": false,
	} {
		if got := mustCompile(t, text).Abrupt([7]Interval{{0, 1}}); got != want {
			t.Errorf("%s: got %v", text, got)
		}
	}
}

func TestSourcesKnowOnlyTheVeryFunction(t *testing.T) {
	sources, a, b := Sources{}, mustCompile(t, "x"), mustCompile(t, "y")
	first, second := Remember(sources, derivs.Func(a.Jet), a), Remember(sources, derivs.Func(b.Jet), b)
	wrapped := derivs.Func(func(v derivs.Vars) derivs.Jet { return first(v).Scale(2) })
	if copied := first; Source(sources, copied) != a || Source(sources, second) != b {
		t.Error("a function lost its program")
	}
	if Source(sources, wrapped) != nil || Source(sources, derivs.Func(nil)) != nil || Source(nil, first) != nil {
		t.Error("a function has a program that is not its own")
	}
}
