package chebyshev

import (
	"math"
	"testing"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/hardware"
	"github.com/hcpinn/hcpinn/internal/compute/team"
)

var box = Box{Min: Point{-1, 2, 0, 0}, Max: Point{1, 3, 0, 2}}

func smooth(x Point) float64 { return math.Sin(2*x[0]+x[1]) * math.Exp(-x[3]) }

func TestFromFacesMatchesOnEachFace(t *testing.T) {
	sum, ok := FromFaces(box, []Face{smooth, smooth, nil, smooth}, 1)
	if !ok || sum.Validate() != nil {
		t.Fatal("smooth data were refused")
	}
	for _, x := range []Point{{-1, 2.3, 0, 0.4}, {1, 2.9, 0, 2}, {0.37, 3, 0, 1.1}} {
		if got := sum.Jet(x).Value; math.Abs(got-smooth(x)) > 1e-12 {
			t.Errorf("at %v: got %v, want %v", x, got, smooth(x))
		}
	}
	x := Point{0.37, 3, 0, 1.1}
	if got, want := sum.Jet(x).Hess[0][0], -4*smooth(x); math.Abs(got-want) > 1e-9 {
		t.Errorf("the second derivative along a face is %v, want %v", got, want)
	}
	if got, want := sum.SinceStart().Negated().Jet(x).Value, smooth(Point{0.37, 3})-smooth(x); math.Abs(got-want) > 1e-12 {
		t.Errorf("the change since the start is %v, want %v", got, want)
	}
	if _, ok := FromFaces(box, []Face{nil, nil, func(x Point) float64 { return math.Abs(x[0]) }, nil}, 1); ok {
		t.Error("a kink was accepted")
	}
}

func TestScatteredFitsOnACurve(t *testing.T) {
	set, err := hcpinn.Kernels[float64](hcpinn.Auto)
	if err != nil {
		t.Fatal(err)
	}
	onCircle := func(angle float64) [3]float64 { return [3]float64{0.5 * math.Cos(angle), 2.5 + 0.5*math.Sin(angle)} }
	data := Scattered{Box: box, Dim: 2, Value: smooth, Points: func(n int) (points [][3]float64) {
		for i := range n {
			points = append(points, onCircle(float64(i)*2.399963))
		}
		return points
	}}
	algebra := dense.NewAlgebra(set, team.New(1), hardware.CoreCaches())
	sum, ok := data.Fit(algebra, 1e-11)
	at := onCircle(0.123)
	if x := (Point{at[0], at[1], 0, 0.77}); !ok || math.Abs(sum.Jet(x).Value-smooth(x)) > 1e-10 {
		t.Errorf("fitted: %v, with an error of %v", ok, sum.Jet(x).Value-smooth(x))
	}
	data.Value = func(x Point) float64 { return math.Abs(x[0]) }
	if _, ok := data.Fit(algebra, 1e-11); ok {
		t.Error("a kink was accepted")
	}
}
