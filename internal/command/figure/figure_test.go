package figure

import (
	"math"
	"testing"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/solver"
)

func layoutOf(t *testing.T, problem solver.Problem) *solver.Layout {
	t.Helper()
	problem.Beta = solver.Both(solver.Uniform(1))
	layout, err := solver.NewLayout(t.Context(), problem)
	if err != nil {
		t.Fatal(err)
	}
	return layout
}

// plate has a hole, and a film and a speck that are far thinner than a pixel.
var plate = solver.Problem{
	Domain: solver.Box([]float64{0, 0}, []float64{2, 1}),
	Cut:    []solver.Body{{Name: "hole", Shape: solver.Ball([]float64{0.5, 0.5}, 0.2)}},
	Regions: []solver.Body{
		{Name: "film", Shape: solver.Box([]float64{1.2, 0}, []float64{1.2001, 1})},
		{Name: "speck", Shape: solver.Ball([]float64{1.7, 0.3}, 1e-4)},
		{Name: "wedge", Shape: solver.Polygon([]float64{1.5, 0.6}, []float64{1.9, 0.6}, []float64{1.9, 0.9})},
	},
}

func TestEdgesHaveTheirLengths(t *testing.T) {
	lengths := map[string]float64{}
	for _, e := range layoutOf(t, plate).Edges(2, 0) {
		name := string(e.Face)
		if name == "" {
			name = e.Regions[0]
		}
		if name == geometry.Uncovered {
			name = e.Regions[1]
		}
		lengths[name] += geometry.Distance(e.From, e.To)
	}
	for name, want := range map[string]float64{"all": 6, "hole": 0.4 * math.Pi, "film": 2, "speck": 2e-4 * math.Pi, "wedge": 1.2} {
		if math.Abs(lengths[name]/want-1) > 0.02 {
			t.Errorf("%s has the length %g, want %g", name, lengths[name], want)
		}
	}
}

func TestARasterNeverBlendsRegions(t *testing.T) {
	layout := layoutOf(t, plate)
	views, _ := viewsOf(layout)
	r := newRaster(views[0], 4)
	field := func(x [3]float64) float64 { return x[0] + 2*x[1] + 10*float64(len(layout.Region(x))) }
	pixels := r.spread(each(r.points, func(p solver.Point) float64 { return field(p.X) }))
	for j := r.stride; j < r.size[1]-r.stride-1; j++ { // the frame itself is in no region
		for i := r.stride; i < r.size[0]-r.stride-1; i++ {
			if got, want := pixels[j*r.size[0]+i], field(r.at(i, j)); math.Abs(got-want) > 1e-9 {
				t.Fatalf("at %v: got %v, want %v", r.at(i, j), got, want)
			}
		}
	}
}

func TestSlicesFindAnOffCentreRegion(t *testing.T) {
	views, _ := viewsOf(layoutOf(t, solver.Problem{
		Domain:  solver.Box([]float64{0, 0, 0}, []float64{1, 1, 1}),
		Regions: []solver.Body{{Name: "a", Shape: solver.Ball([]float64{0.2, 0.2, 0.2}, 0.1)}, {Name: "a", Shape: solver.Ball([]float64{0.8, 0.8, 0.8}, 0.1)}},
	}))
	for _, v := range views {
		if off := math.Abs(math.Abs(v.depth-0.5) - 0.3); off > 0.05 {
			t.Errorf("the slice %s misses the middle of both balls", v.where)
		}
	}
}

func TestUsualFlowsIgnoreASuddenStart(t *testing.T) {
	var times, flows []float64
	for time := 1e-8; time < 1; time *= 1.1 {
		times, flows = append(times, time), append(flows, 1/math.Sqrt(time))
	}
	if got := usualOf(flows, times); got < 5 || got > 10 {
		t.Errorf("got %g, want about 1/√0.02", got)
	}
}
