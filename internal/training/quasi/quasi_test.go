package quasi

import "testing"

func TestSobolFillsEveryCellEqually(t *testing.T) {
	source := Sobol(3, 1)
	for range 3 {
		next, cells := source(), map[[Dimensions]int]int{}
		for range 4096 {
			u := next()
			cells[[Dimensions]int{int(4 * u[0]), int(4 * u[1]), int(4 * u[2]), int(4 * u[3])}]++
		}
		for cell, count := range cells {
			if count != 16 {
				t.Fatalf("cell %v has %d points, want 16", cell, count)
			}
		}
	}
}

func TestSeedsAndStreamsDiffer(t *testing.T) {
	for _, source := range []func(seed, stream uint64) Source{Sobol, Random} {
		first := func(seed, stream uint64) [Dimensions]float64 { return source(seed, stream)()() }
		if again := first(1, 1); again != first(1, 1) || again == first(2, 1) || again == first(1, 2) {
			t.Error("a point does not follow its seed and stream")
		}
	}
}
