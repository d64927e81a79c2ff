package pinn

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/hcpinn/hcpinn/mlp"
)

func rowsOf(t *testing.T, p Points, inputs int) [][]float64 {
	x, err := p.draw(p.count, inputs, 1, 1)
	if err != nil || p.err != nil {
		t.Fatal(err, p.err)
	}
	return slices.Collect(slices.Chunk(x.Data, inputs))
}

func TestASampleFillsItsBox(t *testing.T) {
	box := Box{{-1, 3}, {2, 2}, {0, 1}, {0, 1}, {0, 1}, {5, 6}}
	rows := rowsOf(t, box.Sample(4096), len(box))
	for i, ends := range box {
		var mean float64
		for _, x := range rows {
			if mean += x[i] / 4096; x[i] < ends[0] || x[i] > ends[1] {
				t.Fatalf("%v is outside", x)
			}
		}
		if math.Abs(mean-(ends[0]+ends[1])/2) > 0.02 {
			t.Errorf("input %d has a mean of %v", i, mean)
		}
	}
}

func TestFacesShareThePoints(t *testing.T) {
	box := Box{{0, 1}, {2, 3}, {4, 4}}
	for _, c := range []struct {
		points Points
		want   map[float64]int // by the coordinate that is whole
	}{
		{box.Faces(40), map[float64]int{0: 10, 1: 10, 2: 10, 3: 10, 4: 40}},
		{box.Faces(40, 1), map[float64]int{2: 20, 3: 20, 4: 40}},
	} {
		got := map[float64]int{}
		for _, coordinate := range slices.Concat(rowsOf(t, c.points, 3)...) {
			if coordinate == math.Round(coordinate) {
				got[coordinate]++
			}
		}
		if !maps.Equal(got, c.want) {
			t.Errorf("got %v, want %v", got, c.want)
		}
	}
}

func TestWhereAndMapCompose(t *testing.T) {
	points := Box{{0, 1}}.Sample(30).Where(func(x []float64) bool { return x[0] > 0.9 }).Map(func(x []float64) []float64 { return []float64{x[0], -x[0]} })
	rows := rowsOf(t, points, 2)
	if len(rows) != 30 || slices.ContainsFunc(rows, func(x []float64) bool { return x[0] <= 0.9 || x[1] != -x[0] }) {
		t.Errorf("got %v", rows)
	}
}

func TestFixedCopiesAStridedView(t *testing.T) {
	data := []float64{1, 2, 3, 4, 5, 6}
	points := Fixed(mlp.Rows(data, 3).View(0, 1, 2, 2))
	clear(data)
	if got := slices.Concat(rowsOf(t, points, 2)...); !slices.Equal(got, []float64{2, 3, 5, 6}) {
		t.Errorf("got %v", got)
	}
}
