package solver

import (
	"testing"

	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

func TestADatumComesFromTheMostSpecificPlace(t *testing.T) {
	square := func(low, high float64) Shape { return Box([]float64{low, low}, []float64{high, high}) }
	p, err := Problem{
		Domain: square(0, 3), Regions: []Body{{"a", square(0, 1)}, {"b", square(1, 2)}},
		Beta: Both(Uniform(1)), Source: Both(Const(1)),
		Materials: map[string]Material{"a": {Source: Const(3)}, "default": {Reaction: Const(2)}, "b": {Reaction: Const(5)}},
	}.stated()
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range [][2]float64{{3, 2}, {1, 5}, {1, 2}} {
		m := p.Materials[i]
		if got := [2]float64{m.Source.Func(pde.Point{}), m.Reaction.Func(pde.Point{})}; got != want {
			t.Errorf("%s has the source and reaction %v, want %v", p.Subdomains[i], got, want)
		}
	}
}
