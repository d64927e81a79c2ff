package mesh

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/sketch"
)

var rounds = flag.Int("rounds", 1, "how many times over to try random shapes")

type plan = geometry.Plan

func fitted(t testing.TB, p plan) *Tree {
	t.Helper()
	tree := NewTree(sketch.Layout(p))
	if !tree.Fit() {
		t.Fatal("the tree does not fit")
	}
	return tree
}

func partitioned(t testing.TB, tree *Tree, order int) *Partition {
	t.Helper()
	p := NewPartition(tree, Orders{order, order})
	if err := p.Update(t.Context(), team.New(1)); err != nil {
		t.Fatal(err)
	}
	return p
}

// sizes returns the volume of each subdomain, and the areas of the boundary and of all the interfaces.
func sizes(p *Partition) (volumes []float64, boundary, interfaces float64) {
	volumes = make([]float64, len(p.Subdomains))
	for _, piece := range p.Pieces {
		volumes[piece.Subdomain] += piece.Measure()
	}
	for _, f := range p.Faces {
		if other := f.Pieces[1]; other == nil {
			boundary += f.Measure()
		} else if other.Subdomain != f.Pieces[0].Subdomain {
			interfaces += f.Measure()
		}
	}
	return volumes, boundary, interfaces
}

// leak tests the divergence theorem on every piece, along each axis, for a smooth function of its cell.
// It returns the largest defect as a share of the cell's side. In one of the finest cells, it is a share of the domain's.
func leak(p *Partition) (worst float64, where *Piece) {
	slope := vec{0.7, -0.4, 0.5}
	for _, piece := range p.Pieces {
		center, size := piece.Cell.Center(), piece.Cell.Longest()
		smooth := func(x vec) float64 { return math.Exp(geometry.Dot(slope, geometry.AddScaled(x, -1, center)) / size) }
		var defect vec
		for i, x := range piece.Points {
			defect = geometry.AddScaled(defect, -piece.Weights[i]*smooth(x)/size, slope)
		}
		for _, f := range piece.Faces {
			for i, x := range f.Points {
				defect = geometry.AddScaled(defect, float64(1-2*f.Side(piece))*f.Weights[i]*smooth(x), f.Normals[i])
			}
		}
		clear(defect[p.Dim:])
		if size <= finestShare*p.Size() {
			size = p.Size()
		}
		if share := geometry.Distance(defect, vec{}) / math.Pow(size, float64(p.Dim-1)); !(share <= worst) {
			worst, where = share, piece
		}
	}
	return worst, where
}

// strays returns the share of the volume whose nodes are not in their piece's subdomain, or have no positive weight.
func strays(p *Partition) float64 {
	var stray, all float64
	for _, piece := range p.Pieces {
		for i, x := range piece.Points {
			if all += piece.Weights[i]; !(piece.Weights[i] > 0) {
				return 1
			} else if p.Subdomain(x) != piece.Subdomain {
				stray += piece.Weights[i]
			}
		}
	}
	return stray / all
}

// A figure is a plan whose sizes are known.
type figure struct {
	name                 string
	plan                 plan
	volumes              []float64 // of the first few subdomains
	boundary, interfaces float64   // each is negative if it is not known
	tolerance            float64
}

func (f *figure) check(t *testing.T, p *Partition) {
	t.Helper()
	volumes, boundary, interfaces := sizes(p)
	for i, want := range f.volumes {
		if !sketch.Near(volumes[i], want, f.tolerance) {
			t.Errorf("%s: %s has the volume %.12g, want %.12g", f.name, p.Subdomains[i], volumes[i], want)
		}
	}
	if f.boundary >= 0 && !sketch.Near(boundary, f.boundary, f.tolerance) {
		t.Errorf("%s: the boundary has the area %.12g, want %.12g", f.name, boundary, f.boundary)
	}
	if f.interfaces >= 0 && !sketch.Near(interfaces, f.interfaces, f.tolerance) {
		t.Errorf("%s: the interfaces have the area %.12g, want %.12g", f.name, interfaces, f.interfaces)
	}
	if worst, piece := leak(p); !(worst <= f.tolerance) {
		t.Errorf("%s: a piece of volume %.3g in %v leaks %.2g", f.name, piece.Measure(), piece.Cell.Bounds, worst)
	}
	if share := strays(p); share > f.tolerance*f.tolerance {
		t.Errorf("%s: %.2g of the volume is in the wrong subdomain", f.name, share)
	}
}

// shake splits random leaves, mostly those that surfaces cross, and some of them off centre.
func shake(tree *Tree, random *rand.Rand, splits int) {
	for range splits {
		leaves := tree.Leaves()
		c := leaves[random.IntN(len(leaves))]
		for try := 0; try < 4 && c.Surfaces == nil; try++ {
			c = leaves[random.IntN(len(leaves))]
		}
		if axis := random.IntN(tree.Dim); random.IntN(2) == 0 {
			tree.Split(c, axis, c.Min[axis]+(0.1+0.8*random.Float64())*c.Size()[axis])
		} else {
			tree.Halve(c, tree.LongAxes(c)...)
		}
	}
}

// checkAll checks figures as they are fitted, and again after random splits.
func checkAll(t *testing.T, order int, figures []figure) {
	for i, f := range figures {
		tree := fitted(t, f.plan)
		p := partitioned(t, tree, order)
		f.check(t, p)
		shake(tree, rand.New(rand.NewPCG(1, uint64(i))), 30)
		if err := p.Update(t.Context(), team.New(2)); err != nil {
			t.Fatal(err)
		}
		f.name += ", after splits"
		f.check(t, p)
	}
}

func in(domain *geometry.Shape, regions ...*geometry.Shape) plan {
	return plan{Domain: domain, Regions: sketch.Lettered(regions...)}
}

const (
	pi      = math.Pi
	unknown = -1

	tight    = 1e-8
	touching = 1e-6 // a part of a line that is thinner than a nudge is left out
	kinked   = 2e-4 // the corner of a level set in Go is left in a cell of finestShare
)

var (
	square = sketch.Box(-1, -1, 1, 1)
	cube   = sketch.Box(-1, -1, -1, 1, 1, 1)
)

// lens returns the area that two discs share, and the half angle of the first one's arc that is in the second.
func lens(r, s, distance float64) (area, angle float64) {
	if distance >= r+s {
		return 0, 0
	} else if distance <= s-r {
		return pi * r * r, pi
	} else if distance <= r-s {
		return pi * s * s, 0
	}
	a, b := math.Acos((distance*distance+r*r-s*s)/(2*distance*r)), math.Acos((distance*distance+s*s-r*r)/(2*distance*s))
	return r*r*(a-math.Sin(2*a)/2) + s*s*(b-math.Sin(2*b)/2), a
}

func TestOneDimension(t *testing.T) {
	rod := sketch.Box(0, 1)
	checkAll(t, 6, []figure{
		{"layers", in(rod, sketch.Box(0, 0.3), sketch.Ball(0.1, 0.6), sketch.HalfSpace(0.9, -1)), []float64{0.3, 0.2, 0.1, 0.4}, 2, 4, tight},
		{"a gap", plan{Domain: rod, Cut: sketch.Named("", sketch.Box(0.4, 0.5))}, []float64{0.9}, 4, 0, tight},
		{"a formula", in(rod, sketch.LevelSet("sin(20*x - 1)")), []float64{(1 + 3*pi) / 20}, 2, 7, tight},
		{"a function", in(rod, sketch.Opaque("(x - 0.2)*(x - 0.5)")), []float64{0.3}, 2, 2, tight},
		{"a function, on a wall", in(rod, sketch.Opaque("(x - 0.25)*(x - 0.5)")), []float64{0.25}, 2, 2, tight},
		{"a thin function", in(rod, sketch.Opaque("(x - 0.41)^2 - 1e-6")), []float64{0.002}, 2, 2, tight},
	})
}

func TestCurvesInThePlane(t *testing.T) {
	disc := func(name string, r, x, y, tolerance float64) figure {
		return figure{name, in(square, sketch.Ball(r, x, y)), []float64{pi * r * r, 4 - pi*r*r}, 8, 2 * pi * r, tolerance}
	}
	shell := func(name string, thickness float64, regions ...*geometry.Shape) figure {
		return figure{name, in(square, regions...), []float64{pi * thickness * (1.4 - thickness)}, 8, 2 * pi * (1.4 - thickness), 10 * tight}
	}
	shared, angle := lens(0.5, 0.4, 0.6)
	const far = 250e3
	checkAll(t, 10, []figure{
		disc("a disc", 0.43, 0.11, -0.07, tight),
		disc("tangent to walls", 0.5, 0, 0, tight),
		disc("tangent to the boundary", 1, 0, 0, touching),
		disc("through corners", math.Sqrt2/2, 0, 0, tight),
		disc("just over a wall", 0.5+1e-5, 0.1, 0, tight),
		disc("barely over a wall", 0.5+1e-9, 0.1, 0, tight),
		disc("just short of a wall", 0.5-1e-9, 0.1, 0, tight),
		disc("a speck", 1e-3, 0.3, 0.2, tight),
		disc("a mote", 1e-5, 0.3, 0.2, tight),
		{"a pore in a long strip", in(sketch.Box(0, 0, 1e4, 1), sketch.Ball(0.01, 333, 0.5)), []float64{1e-4 * pi}, 20002, 0.02 * pi, tight},
		{"a disc as the domain", plan{Domain: sketch.Ball(1, 0.3, 0)}, []float64{pi}, 2 * pi, 0, tight},
		{"a star", in(square, sketch.Star(0.5, 0.2, 5)), []float64{pi * 0.27}, 8, unknown, 10 * tight},
		{"a gear", plan{Domain: sketch.Star(1, 0.1, 24)}, []float64{pi * 1.005}, unknown, 0, 10 * tight},
		{"a needle", in(square, sketch.LevelSet("((x + y)/1.2)^2 + ((x - y - 0.1)/0.02)^2 - 1")), []float64{pi * 0.012}, 8, unknown, tight},
		{"a needle in Go", in(square, sketch.Opaque("((x + y)/1.2)^2 + ((x - y - 0.1)/0.02)^2 - 1")), []float64{pi * 0.012}, 8, unknown, touching},
		{"a speck in Go", in(square, sketch.Opaque("(x - 0.3)^2 + (y - 0.13)^2 - 1e-4")), []float64{pi * 1e-4}, 8, 0.02 * pi, tight},
		{"a speck under a bell", in(square, sketch.LevelSet("exp(-1) - exp(-((x - 0.3)^2 + (y - 0.13)^2)/1e-4)")), []float64{pi * 1e-4}, 8, 0.02 * pi, tight},
		shell("a shell", 1e-4, sketch.Ball(0.7, 0.1, 0), sketch.Ball(0.7-1e-4, 0.1, 0)),
		shell("a shell by abs", 1e-3, sketch.LevelSet("abs(sqrt(x^2 + y^2) - 0.6995) - 0.0005")),
		shell("a shell by a square", 1e-2, sketch.LevelSet("(sqrt(x^2 + y^2) - 0.695)^2 - 0.005^2")),
		shell("a thin shell by a square", 1e-3, sketch.LevelSet("(sqrt(x^2 + y^2) - 0.6995)^2 - 0.0005^2")),
		shell("a shell in Go", 0.04, sketch.Opaque("abs(sqrt(x^2 + y^2) - 0.68) - 0.02")),
		{"overlapping discs", in(square, sketch.Ball(0.5, -0.3, 0.1), sketch.Ball(0.4, 0.3, 0.1)), []float64{pi/4 - shared, 0.16 * pi}, 8, 1.8*pi - angle, tight},
		{"touching discs", in(square, sketch.Ball(0.25, -0.1, -0.2), sketch.Ball(0.25, 0.2, 0.2)), []float64{pi / 16, pi / 16}, 8, unknown, touching},
		{"nested discs that touch", in(square, sketch.Ball(0.8, 0, 0), sketch.Ball(0.3, 0.3, 0.4)), []float64{0.55 * pi, 0.09 * pi}, 8, unknown, touching},
		{"a hole and its filling", plan{Domain: square, Cut: sketch.Named("", sketch.Ball(0.3, 0, 0.1)), Regions: sketch.Lettered(sketch.Ball(0.5, 0, 0.1), sketch.LevelSet("x^2 + (y - 0.1)^2 - 0.09"))},
			[]float64{0.16 * pi, 0}, 8 + 0.6*pi, pi, tight},
		{"a stadium", plan{Domain: sketch.Box(0, 0, 2, 1), Add: sketch.Named("", sketch.Ball(0.5, 0, 0.5), sketch.Ball(0.5, 2, 0.5))}, []float64{2 + pi/4}, 4 + pi, 0, tight},
		{"far away", in(sketch.Box(far, far, far+2, far+2), sketch.Ball(0.43, far+1.1, far+0.9)), []float64{pi * 0.43 * 0.43}, 8, 0.86 * pi, 10 * tight},
		{"a long strip", in(sketch.Box(0, 0, 1000, 1), sketch.Ball(0.3, 333, 0.5)), []float64{0.09 * pi}, 2002, 0.6 * pi, tight},
		{"a wavy layer", in(square, sketch.LevelSet("y - 0.1*sin(10*pi*x)")), []float64{2}, 8, unknown, tight},
		{"a ripple", in(square, sketch.LevelSet("y - 0.3 - 0.005*sin(10*pi*x)")), []float64{2.6}, 8, unknown, tight},
		{"a ripple in step with samples", in(square, sketch.LevelSet("y - 0.3 - 0.1*sin(5*pi*x)^2")), []float64{2.7}, 8, unknown, tight},
		{"a bump", in(square, sketch.LevelSet("y - 0.3 - 0.1*exp(-((x - 0.37)/0.02)^2)")), []float64{2.6 + 0.002*math.Sqrt(pi)}, 8, unknown, tight},
	})
}

func TestCornersInThePlane(t *testing.T) {
	shared, angle := lens(0.4, 0.4, 0.6)
	const twoDiscs, diamond = "min((x + 0.3)^2 + (y - 0.1)^2, (x - 0.3)^2 + (y - 0.1)^2) - 0.16", "abs(x - 0.07) + abs(y + 0.02) - 0.6"
	figures := []figure{
		{"a triangle", plan{Domain: sketch.Polygon(0, 0, 4, 0, 0, 3)}, []float64{6}, 12, 0, tight},
		{"an arrow", in(square, sketch.Polygon(-0.8, -0.6, 0, 0, 0.8, -0.6, 0, 0.9)), []float64{0.72}, 8, 5.4, tight},
		{"a spike", in(square, sketch.Polygon(-0.9, -0.5, 0.9, 0.5, 0.9, 0.5001)), []float64{0.9e-4}, 8, unknown, touching},
		{"a diagonal", in(square, sketch.HalfSpace(0, 0, 1, 1)), []float64{2}, 8, 2 * math.Sqrt2, tight},
		{"a slight slope", in(square, sketch.HalfSpace(0, 0, 1e-5, 1)), []float64{2}, 8, 2, touching},
		{"a triple junction", in(square, sketch.Polygon(0, 0, 1, 0.75, 1, 1, 0, 1), sketch.Polygon(0, 0, 0, 1, -1, 1, -1, 0.75)), []float64{0.625, 0.625}, 8, 3.5, tight},
		{"a junction of planes", in(square, sketch.HalfSpace(0.1, 0.2, 1, 2), sketch.HalfSpace(0.1, 0.2, 3, -1)), nil, 8, unknown, tight},
		{"a fan", in(square, sketch.HalfSpace(0.1, 0, 1, 2), sketch.HalfSpace(0.1, 0, 3, -1), sketch.HalfSpace(0.1, 0, 1, 1), sketch.HalfSpace(0.1, 0, 2, -3)), nil, 8, unknown, tight},
		{"a disc on a slope", in(square, sketch.HalfSpace(0, 0, -3, 4), sketch.Ball(0.5, -0.3, 0.4)), []float64{2, pi / 4}, 8, unknown, touching},
		{"a lemniscate", in(square, sketch.LevelSet("((x - 0.1)^2 + y^2)^2 - 0.64*((x - 0.1)^2 - y^2)")), []float64{0.64}, 8, unknown, kinked},
		{"a sector", in(square, sketch.LevelSet("atan2(y - 0.13, x - 0.1) - 1")), nil, 8, 1.1 + 0.87/math.Sin(1), kinked},
		{"a root with no value beyond", in(square, sketch.LevelSet("abs(y) - sqrt(0.49 - x^2)")), []float64{0.49 * pi}, 8, unknown, kinked},
		{"an astroid", in(square, sketch.LevelSet("abs(x)^(2/3) + abs(y)^(2/3) - 0.64")), []float64{3 * pi / 8 * 0.512 * 0.512}, 8, unknown, kinked},
		{"a step in a formula", in(square, sketch.LevelSet("y - (x < 0.2 ? 0.1 : 0.5)")), []float64{2.52}, 8, 2.4, tight},
	}
	for _, kind := range []struct {
		name      string
		shape     func(string, ...float64) *geometry.Shape
		tolerance float64
	}{{"a formula", sketch.LevelSet, tight}, {"Go", sketch.Opaque, kinked}} {
		figures = append(figures,
			figure{"a checkerboard in " + kind.name, in(square, kind.shape("x*y")), []float64{2}, 8, 4, kind.tolerance},
			figure{"a shifted checkerboard in " + kind.name, in(square, kind.shape("(x - 0.1)*(y - 0.3)")), []float64{1.94}, 8, 4, kind.tolerance},
			figure{"a cross in " + kind.name, in(square, kind.shape("x^2 - y^2")), []float64{2}, 8, 4 * math.Sqrt2, kind.tolerance},
			figure{"two discs in " + kind.name, in(square, kind.shape(twoDiscs)), []float64{0.32*pi - shared}, 8, 1.6 * (pi - angle), kind.tolerance},
			figure{"a diamond in " + kind.name, in(square, kind.shape(diamond)), []float64{0.72}, 8, 2.4 * math.Sqrt2, kind.tolerance},
			figure{"a square in " + kind.name, in(square, kind.shape("max(abs(x), abs(y)) - 0.5")), []float64{1}, 8, 4, kind.tolerance},
			figure{"a roof in " + kind.name, in(square, kind.shape("y - 0.5 + 0.225*abs(x - 0.13)")), []float64{3 - 0.225*1.0169}, 8, 2.05, kind.tolerance},
			figure{"a half disc in " + kind.name, plan{Domain: kind.shape("max(x^2 + y^2 - 1, -y)", -1, 0, 1, 1)}, []float64{pi / 2}, 2 + pi, 0, kind.tolerance},
		)
	}
	checkAll(t, 10, figures)
}

func TestSolids(t *testing.T) {
	const curved = 1e-4 // at the sixth order; the rate of convergence has a test of its own
	ball := func(name string, r, x, y, z float64) figure {
		return figure{name, in(cube, sketch.Ball(r, x, y, z)), []float64{4 * pi / 3 * r * r * r}, 24, 4 * pi * r * r, curved}
	}
	checkAll(t, 6, []figure{
		ball("a ball", 0.55, 0.1, 0, -0.05),
		ball("tangent to walls", 0.5, 0, 0, 0),
		ball("just over a wall", 0.51, 0.1, 0.2, 0),
		{"a ball as the domain", plan{Domain: sketch.Ball(1, 0, 0, 0)}, []float64{4 * pi / 3}, 4 * pi, 0, curved},
		{"a shell", in(cube, sketch.Ball(0.7, 0, 0, 0), sketch.Ball(0.699, 0, 0, 0)), []float64{4 * pi / 3 * (0.343 - 0.699*0.699*0.699)}, 24, unknown, curved},
		{"a cylinder", plan{Domain: sketch.LevelSet("x^2 + y^2 - 1", -1, -1, 0, 1, 1, 3)}, []float64{3 * pi}, 8 * pi, 0, curved},
		{"a slanted pipe", in(cube, sketch.LevelSet("(x - 0.3*z)^2 + (y - 0.1)^2 - 0.16")), []float64{0.32 * pi}, 24, unknown, curved},
		{"a wire", in(cube, sketch.LevelSet("(x - 0.1)^2 + (y - 0.2)^2 - 1e-6")), []float64{2e-6 * pi}, 24, 0.004 * pi, curved},
		{"a long pipe", plan{Domain: sketch.LevelSet("x^2 + y^2 - 1", -1, -1, 0, 1, 1, 1000)}, []float64{1000 * pi}, 2002 * pi, 0, curved},
		{"a wedge", in(cube, sketch.HalfSpace(0, 0, 0, 1, 1, 1), sketch.HalfSpace(0, 0, 0, 1, -1, 0)), []float64{2, 4}, 24, unknown, tight},
		{"two balls", in(cube, sketch.Ball(0.5, -0.2, 0.1, 0), sketch.Ball(0.5, 0.2, 0.1, 0.3)), []float64{pi/6 - pi*2.5*0.25/12, pi / 6}, 24, 1.75 * pi, curved},
		{"a bar through a slab", plan{Domain: sketch.Box(0, 0, 0, 5, 5, 1), Add: sketch.Named("", sketch.Box(2, 2, 0, 3, 3, 4)), Regions: sketch.Lettered(sketch.Box(2, 2, 0, 3, 3, 4))},
			[]float64{4, 24}, 82, 4, tight},
	})
}

func TestRandomDiscs(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	// Round numbers make tangents, and curves through the corners of cells.
	number := func(low, high float64) float64 {
		x := low + (high-low)*random.Float64()
		return []float64{x, math.Round(8*x) / 8, math.Round(10*x) / 10}[random.IntN(3)]
	}
	var figures []figure
	for range 40 * *rounds {
		r, s, a, b := number(0.1, 0.5), number(0.1, 0.5), vec{number(-0.45, 0.45), number(-0.45, 0.45)}, vec{number(-0.45, 0.45), number(-0.45, 0.45)}
		shared, _ := lens(r, s, geometry.Distance(a, b))
		figures = append(figures, figure{fmt.Sprint("discs ", r, a, s, b), in(square, sketch.Ball(r, a[:2]...), sketch.Ball(s, b[:2]...)), []float64{pi*r*r - shared, pi * s * s}, 8, unknown, touching})
	}
	checkAll(t, 10, figures)
}

func TestRandomPolygons(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 0))
	polygon := func() (shape *geometry.Shape, area float64) {
		var coordinates []float64
		count, x, y := 4+random.IntN(9), 0.4*random.Float64()-0.2, 0.4*random.Float64()-0.2
		for i := range count {
			r, angle := 0.1+0.7*random.Float64(), 2*pi*(float64(i)+0.9*random.Float64())/float64(count)
			coordinates = append(coordinates, x+r*math.Cos(angle), y+r*math.Sin(angle))
		}
		shape = sketch.Polygon(coordinates...)
		for i, a := range shape.Vertices {
			b := shape.Vertices[(i+1)%count]
			area += (a[0]*b[1] - a[1]*b[0]) / 2
		}
		return shape, area
	}
	var figures []figure
	for i := range 20 * *rounds {
		under, _ := polygon()
		over, area := polygon()
		layout := plan{Domain: square, Regions: slices.Concat(sketch.Named("outside", sketch.Ball(0.5, 0.2, 0), under), sketch.Named("a", over))}
		figures = append(figures, figure{fmt.Sprint("polygons ", i), layout, []float64{area, 4 - area}, 8, unknown, touching})
	}
	checkAll(t, 8, figures)
}

func TestTheErrorFallsFastWithTheOrderAndTheCells(t *testing.T) {
	for _, p := range []plan{in(square, sketch.Star(0.5, 0.2, 5)), in(cube, sketch.Ball(0.51, 0.1, 0.2, 0))} {
		tree := fitted(t, p)
		last := math.Inf(1)
		for order := 2; order <= 8; order += 2 {
			worst, _ := leak(partitioned(t, tree, order))
			if worst > last/10 {
				t.Errorf("in %d dimensions, order %d leaks %.2g, after %.2g", tree.Dim, order, worst, last)
			}
			last = worst
		}
	}
	// Two nodes give the fourth order, so two halvings gain 256.
	tree := fitted(t, in(square, sketch.Ball(0.43, 0.11, -0.07)))
	var misses [2]float64
	for i, share := range []float64{1.0 / 16, 1.0 / 64} {
		tree.Subdivide(share)
		volumes, _, _ := sizes(partitioned(t, tree, 2))
		misses[i] = math.Abs(volumes[0] - pi*0.43*0.43)
	}
	if misses[1] > misses[0]/100 {
		t.Errorf("the area is off by %.2g and then by %.2g", misses[0], misses[1])
	}
}

func TestStraightFeaturesNeedFewCells(t *testing.T) {
	for _, p := range []plan{in(cube, sketch.LevelSet("(x - 0.1)^2 + (y - 0.2)^2 - 1e-6")), in(square, sketch.LevelSet("atan2(y - 0.13, x - 0.1) - 1"))} {
		if cells := len(fitted(t, p).Leaves()); cells > 200 {
			t.Errorf("in %d dimensions there are %d cells", p.Domain.Dim, cells)
		}
	}
}

func TestAnUpdateKeepsWhatWasNotSplit(t *testing.T) {
	tree := fitted(t, in(square, sketch.Ball(0.43, 0.11, -0.07)))
	copied, p := tree.Clone(), partitioned(t, tree, 4)
	before, split := slices.Clone(p.Pieces), tree.Leaves()[0]
	tree.Halve(split, 0, 1)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := p.Update(ctx, team.New(1)); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled update returns %v", err)
	}
	if err := p.Update(t.Context(), team.New(1)); err != nil {
		t.Fatal(err)
	}
	for _, piece := range before {
		if kept := slices.Contains(p.Pieces, piece); kept == (piece.Cell == split) {
			t.Errorf("a piece of %v: kept is %v", piece.Cell.Bounds, kept)
		}
		if found := tree.Root.Leaf(piece.Inner); piece.Cell != split && (found != piece.Cell || found.Signs(piece.Inner) != piece.Signs) {
			t.Errorf("%v does not lead to its piece", piece.Inner)
		}
	}
	if len(copied.Leaves()) != len(tree.Leaves())-3 {
		t.Error("a clone was split with its original")
	}
}

func BenchmarkPartition(b *testing.B) {
	var discs []*geometry.Shape
	for i := range 16 {
		discs = append(discs, sketch.Ball(0.16, -0.75+0.5*float64(i%4)+0.002*float64(i), -0.74+0.5*float64(i/4)))
	}
	for name, p := range map[string]plan{
		"star": in(square, sketch.Star(0.5, 0.2, 5)), "discs": in(square, discs...), "ball": in(cube, sketch.Ball(0.55, 0.1, 0, -0.05)),
	} {
		b.Run(name, func(b *testing.B) {
			var nodes int
			for b.Loop() {
				nodes = 0
				for _, piece := range partitioned(b, fitted(b, p), 6).Pieces {
					nodes += len(piece.Points)
				}
			}
			b.ReportMetric(float64(nodes), "nodes")
		})
	}
}

func TestBalanceSplitsALeafWithManyNeighbours(t *testing.T) {
	tree := fitted(t, plan{Domain: sketch.Box(0, 0, 2, 1)})
	strips := tree.Halve(tree.Root, 0)[1:]
	for range 6 {
		var halves []*Cell
		for _, strip := range strips {
			halves = append(halves, tree.Halve(strip, 1)...)
		}
		strips = halves
	}
	tree.Balance()
	for _, piece := range partitioned(t, tree, 2).Pieces {
		if len(piece.Faces) > mostWalls[2] {
			t.Errorf("the leaf %v has %d faces", piece.Cell.Bounds, len(piece.Faces))
		}
	}
	if added := len(tree.Leaves()) - len(strips) - 1; added > 7 {
		t.Errorf("that took %d more leaves", added)
	}
}
