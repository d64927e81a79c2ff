package formula

import "testing"

const typical = "x < 0.5 ? (1 - x^2)*(1 - y^2)*(r^2 - 0.25)/3 : 2*x*y + 1"

func BenchmarkValue(b *testing.B) {
	program, _ := Compile(typical, testScope)
	for b.Loop() {
		program.Value(Inputs{0.3, -0.4, 1.2})
	}
}

func BenchmarkRange(b *testing.B) {
	program, _ := Compile(typical, testScope)
	for b.Loop() {
		program.Range([7]Interval{{0.3, 0.6}, {-0.4, 0.1}, {1, 1.2}})
	}
}
