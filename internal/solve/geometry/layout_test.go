package geometry_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/sketch"
)

type (
	plan = geometry.Plan
	vec  = geometry.Vec
)

var unitSquare = sketch.Box(0, 0, 1, 1)

func TestLaterRegionsCoverEarlierOnes(t *testing.T) {
	l := sketch.Layout(plan{
		Domain: unitSquare, Add: sketch.Named("", sketch.Box(1, 0, 2, 1)), Cut: sketch.Named("", sketch.Ball(0.1, 1, 0.5)),
		Regions: slices.Concat(sketch.Lettered(sketch.Box(-1, 0, 0.6, 1), sketch.Box(0.4, 0, 0.8, 1)), sketch.Named("a", sketch.Box(1.5, 0, 3, 1)), sketch.Named("outside", sketch.Ball(0.1, 0.2, 0.5))),
	})
	if !slices.Equal(l.Subdomains, []string{"a", "b", "outside"}) || l.Size() != 2 {
		t.Fatalf("the subdomains are %v, and the size %v", l.Subdomains, l.Size())
	}
	for x, want := range map[float64]int{-0.1: geometry.Nowhere, 0.05: 0, 0.2: 2, 0.5: 1, 0.85: 2, 1: geometry.Nowhere, 1.2: 2, 1.7: 0, 2.5: geometry.Nowhere} {
		if got := l.Subdomain(vec{x, 0.5}); got != want {
			t.Errorf("x1 = %v is in %d, want %d", x, got, want)
		}
	}
}

func TestSurfacesThatDifferByRoundingAreOne(t *testing.T) {
	third, single := 1.0/3, float64(float32(1.0/3))
	for name, c := range map[string]struct {
		regions []*geometry.Shape
		want    int // beyond the square's four
	}{
		"boxes":                 {[]*geometry.Shape{sketch.Box(0, 0, third, 1), sketch.Box(single, 0, 1+1e-12, 1)}, 1},
		"a box and a polygon":   {[]*geometry.Shape{sketch.Box(0, 0, third, 1), sketch.Polygon(single, 0, 1, 0, 1, 1, third+1e-9, 1)}, 1},
		"a box and a formula":   {[]*geometry.Shape{sketch.Box(0, 0, single, 1), sketch.LevelSet("1 - 3*x")}, 1},
		"slanted edges":         {[]*geometry.Shape{sketch.Polygon(0, 0, 1, 0, 1, third), sketch.Polygon(0, 0, 1, single, 1, 1, 0, 1)}, 1},
		"an edge and a plane":   {[]*geometry.Shape{sketch.Polygon(0, 0, 1, 0, 1, single), sketch.HalfSpace(0, 0, 1, -3)}, 1},
		"a disc and a formula":  {[]*geometry.Shape{sketch.Ball(single, 0.5, 0.5), sketch.LevelSet("1/9 - (x - 0.5)^2 - (y - 0.5)^2")}, 1},
		"discs that are not":    {[]*geometry.Shape{sketch.Ball(0.3, 0.5, 0.5), sketch.Ball(0.30001, 0.5, 0.5)}, 2},
		"a thin layer":          {[]*geometry.Shape{sketch.Box(0, 0, third, 1), sketch.Box(third+1e-6, 0, 1, 1)}, 2},
		"a curve and its chord": {[]*geometry.Shape{sketch.LevelSet("y - x - 0.1*sin(5*pi*x)"), sketch.Polygon(0, 0, 1, 1, 0, 1)}, 2},
	} {
		if l := sketch.Layout(plan{Domain: unitSquare, Regions: sketch.Lettered(c.regions...)}); len(l.Surfaces) != 4+c.want {
			t.Errorf("%s have %d surfaces, want %d", name, len(l.Surfaces)-4, c.want)
		}
	}
}

func TestPolygonsAreChecked(t *testing.T) {
	for want, vertices := range map[string][][]float64{
		"crosses or touches itself: the edge from (0, 0) to (1, 1)": {{0, 0}, {1, 1}, {1, 0}, {0, 1}},
		"touches itself":       {{0, 0}, {2, 0}, {2, 2}, {1, 0}, {0, 2}},
		"itself":               {{0, 0}, {1, 0}, {2, 0}},
		"3 different vertices": {{0, 0}, {1, 0}, {1, 0}, {0, 0}},
		"at least 3 vertices":  {{0, 0}, {1, 0}},
		"two-dimensional":      {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}},
		"finite":               {{0, 0}, {1, 0}, {0, math.NaN()}},
		"the limit is 10000":   make([][]float64, geometry.MostVertices+1),
	} {
		if _, err := geometry.NewPolygon(vertices); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	// An L, closed, with a vertex in the middle of an edge; the points are level with its vertices.
	vertices := [][]float64{{0, 0}, {1, 0}, {2, 0}, {2, 1}, {1, 1}, {1, 2}, {0, 2}, {0, 0}}
	for range 2 {
		slices.Reverse(vertices)
		shape, err := geometry.NewPolygon(vertices)
		if err != nil || !shape.Contains(vec{0.5, 1}) || shape.Contains(vec{-1, 1}) || shape.Contains(vec{1.5, 1.5}) || shape.Contains(vec{-1, 2}) {
			t.Errorf("the polygon %v is misread: %v", vertices, err)
		}
	}
}

func TestAFaultyPlanNamesItsShape(t *testing.T) {
	many := func(count int, shape *geometry.Shape) []geometry.Body {
		return slices.Repeat(sketch.Named("a", shape), count)
	}
	for _, c := range []struct {
		plan  plan
		list  string
		index int
	}{
		{plan{Domain: sketch.HalfSpace(0, 0, 1, 0)}, "domain", 0},
		{plan{Domain: unitSquare, Add: sketch.Lettered(unitSquare, sketch.LevelSet("x"))}, "add", 1},
		{plan{Domain: unitSquare, Cut: sketch.Lettered(sketch.Box(0, 1))}, "cut", 0},
		{plan{Domain: unitSquare, Regions: many(1000000, unitSquare)}, "region", geometry.MostBodies},
		{plan{Domain: unitSquare, Regions: many(2000, sketch.Polygon(0, 0, 1, 0, 2, 0, 2, 1, 1, 1, 0, 1))}, "region", geometry.MostVertices / 6},
	} {
		_, err := geometry.NewLayout(c.plan)
		if fault, ok := errors.AsType[*geometry.PlanError](err); !ok || fault.List != c.list || fault.Index != c.index {
			t.Errorf("got %#v, want %s %d", err, c.list, c.index)
		}
	}
}

func TestFacesHaveTheirNamesInOrder(t *testing.T) {
	l := sketch.Layout(plan{
		Domain: unitSquare, Add: sketch.Named("fin", sketch.Box(0.5, 0.4, 2, 0.6)), Cut: sketch.Named("hole", sketch.Ball(0.1, 0.3, 0.5), sketch.Box(0, 1, 1, 2)),
		Faces: slices.Concat(sketch.Named("floor", sketch.LevelSet("y < 1e-6 ? -1 : 1")), sketch.Named("tip", sketch.Box(2, 0, 3, 1))),
	})
	if want := "x1_min x1_max x2_min x2_max fin hole floor tip all"; strings.Join(l.FaceNames(), " ") != want {
		t.Errorf("the names are %v", l.FaceNames())
	}
	for _, c := range []struct {
		x, outward vec
		want       string
	}{
		{vec{0.5, 0}, vec{0, -1}, "floor x2_min all"},
		{vec{0, 5e-7}, vec{-1, 0}, "x1_min all"}, // within the floor's margin
		{vec{1, 0.2}, vec{1, 0}, "x1_max all"},
		{vec{0.5, 1}, vec{0, 1}, "x2_max all"}, // which a cut only touches
		{vec{1.5, 0.6}, vec{0, 1}, "fin all"},
		{vec{2, 0.5}, vec{1, 0}, "tip fin all"},
		{vec{0.2, 0.5}, vec{1, 0}, "hole all"},
	} {
		if names, _ := l.FacesAt(c.x, c.outward, 1e-9); strings.Join(names, " ") != c.want {
			t.Errorf("%v is on %v, want %s", c.x, names, c.want)
		}
	}
}

func TestLocateAllowsForRounding(t *testing.T) {
	for _, c := range []struct {
		plan plan
		want map[vec]int
	}{
		{plan{Domain: sketch.Box(0, 1), Regions: sketch.Lettered(sketch.Box(0, 0.5))}, map[vec]int{{0}: 0, {-1e-7}: 0, {0.5}: 1, {0.49999}: 0, {1}: 1, {1.00001}: geometry.Nowhere}},
		{plan{Domain: unitSquare, Regions: sketch.Lettered(sketch.Ball(0.5, 0, 0))}, map[vec]int{{0, 0}: 0, {0.3, 0.4}: 1, {0.2, 0}: 0, {1, 1}: 1, {1, 1.00001}: geometry.Nowhere}},
		{plan{Domain: sketch.Ball(1, 0, 0, 0)}, map[vec]int{{0.6, 0, 0.8}: 0, {0, 0, -1.0000005}: 0, {0, 1.00001}: geometry.Nowhere}},
		{plan{Domain: sketch.Polygon(0, 0, 1, 0.3, 1, 0.5)}, map[vec]int{{0, 0}: 0, {1, 0.3}: 0, {1, 0.5}: 0, {-1e-5, 0}: geometry.Nowhere}},
		{plan{Domain: sketch.Polygon(0, 0, 1, 0.3, 1, 0.301)}, map[vec]int{{0, 0}: 0, {1e-4, 3e-5}: 0}},
		{plan{Domain: sketch.Polygon(1, 1, 0, 0.6, 0, 0.7)}, map[vec]int{{1, 1}: 0, {1.00001, 1}: geometry.Nowhere}},
		{plan{Domain: unitSquare, Regions: sketch.Lettered(sketch.Box(0, 0.5, 1, 0.5+1e-5))}, map[vec]int{{0.5, 0.500005}: 0}},
	} {
		l := sketch.Layout(c.plan)
		for x, want := range c.want {
			if got := l.Locate(x); got.Subdomain != want || (want != geometry.Nowhere && l.Subdomain(got.Within) != want) {
				t.Errorf("%v is at %+v, want the subdomain %d", x, got, want)
			}
		}
	}
}
