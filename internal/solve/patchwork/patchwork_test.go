package patchwork_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sketch"
)

// halves returns random networks on the two halves of a unit ball. The first has a curved mask and a lift.
func halves(t *testing.T, dim int, timed bool) *patchwork.Solution {
	set, err := hcpinn.Kernels[float64](hcpinn.Auto)
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(3, uint64(dim)))
	matrix := func(rows, columns int) dense.Matrix {
		m := dense.Packed(make([]float64, rows*columns), rows, columns)
		for i := range m.Data {
			m.Data[i] = random.Float64() - 0.5
		}
		return m
	}
	const neurons, modes, terms = 7, 3, 4
	tree := mesh.NewTree(sketch.Layout(geometry.Plan{Domain: sketch.Ball(1, make([]float64, dim)...)}))
	s := &patchwork.Solution{
		Tree: tree, Layer: &patchwork.Layer{Weights: matrix(neurons, dim), Bias: matrix(1, neurons).Data},
		Patches: map[*mesh.Cell][]*patchwork.Patch{}, Set: set, Threads: 1,
	}
	if timed {
		s.History = &patchwork.History{Times: []float64{0, 0.3, 1}, Terms: terms, Amounts: []dense.Matrix{matrix(2*terms, modes), matrix(2*terms, modes)}}
	}
	for i, leaf := range tree.Split(tree.Root, 0, 0) {
		patch := &patchwork.Patch{Network: patchwork.Network{Layer: s.Layer, Outputs: matrix(modes, s.Layer.Features())}}
		for axis := range dim {
			copy(patch.Frame.Axes[axis][:], matrix(1, dim).Data)
			patch.Frame.Center[axis] = 0.1
		}
		if s.Patches[leaf] = []*patchwork.Patch{patch}; i == 0 {
			patch.Mask, patch.Lift.Constant = patchwork.Mask{{Surface: tree.Surfaces[0], Scale: -2}, {Surface: tree.Surfaces[0], Scale: 0.7}}, 1.5
		}
	}
	return s
}

// scattered returns more than a tile of sites in each half, clear of where halves or steps meet.
func scattered(dim int) []pde.Site {
	random, sites := rand.New(rand.NewPCG(5, 6)), make([]pde.Site, 2*patchwork.Tile+11)
	for i := range sites {
		for axis := range dim {
			sites[i].X[axis] = (0.01 + random.Float64()/2) * float64(1-2*(i>>axis&1))
		}
		sites[i].T, sites[i].Within = (float64(random.IntN(10))+0.5)/10, sites[i].X
	}
	return sites
}

// plainly evaluates a field as docs/model-format.md describes it.
func plainly(s *patchwork.Solution, f pde.Field, x geometry.Vec, t float64) (value float64) {
	patch := s.Patches[s.Tree.Root.Leaf(x)][0]
	inputs, dim := patch.Frame.Inputs(x), s.Layer.Weights.Cols
	features := append([]float64{1}, inputs[:dim]...)
	for n, sum := range s.Layer.Bias {
		for i, w := range s.Layer.Weights.Row(n) {
			sum += w * inputs[i]
		}
		features = append(features, math.Tanh(sum))
	}
	amounts := make([]float64, patch.Outputs.Rows)
	if h := s.History; h == nil {
		amounts[f] = 1
	} else {
		step := slices.IndexFunc(h.Times, func(end float64) bool { return end > t }) - 1
		u := 2*(t-h.Times[step])/(h.Times[step+1]-h.Times[step]) - 1
		for k, legendre := range []float64{1, u, (3*u*u - 1) / 2, (5*u*u - 3) * u / 2} {
			for mode := range amounts {
				amounts[mode] += math.Sqrt(float64(2*k+1)) * legendre * h.Amounts[f].Row(step*h.Terms + k)[mode]
			}
		}
	}
	for mode, amount := range amounts {
		for k, feature := range features {
			value += amount * patch.Outputs.Row(mode)[k] * feature
		}
	}
	if value *= patch.Mask.Value(x); f == pde.State {
		value += patch.Lift.Constant
	}
	return value
}

// byDifferences applies an operator to a function of (x1, x2, x3, t).
func byDifferences(op derivs.Operator, at [4]float64, f func([4]float64) float64) float64 {
	const h = 1e-4
	moved := func(i int, a float64, k int, b float64) float64 {
		to := at
		to[i] += a
		to[k] += b
		return f(to)
	}
	sum := op.C * f(at)
	for i := range at {
		sum += op.B[i] * (moved(i, h/10, i, 0) - moved(i, -h/10, i, 0)) / (h / 5)
		for k, a := range op.A[i] {
			if a != 0 {
				sum += a * (moved(i, h, k, h) - moved(i, h, k, -h) - moved(i, -h, k, h) + moved(i, -h, k, -h)) / (4 * h * h)
			}
		}
	}
	return sum
}

func TestValuesAndOperatorsAreThoseOfThePlainFormula(t *testing.T) {
	for dim := 1; dim <= 3; dim++ {
		slope := derivs.Operator{B: [4]float64{0, 0, 0, 0.8}}
		copy(slope.B[:dim], []float64{1, -2, 0.5})
		whole := slope
		whole.C = 0.7
		for i := range dim {
			copy(whole.A[i][:dim], [][]float64{{-2, 0.5, 0.1}, {0.5, -1, -0.3}, {0.1, -0.3, -3}}[i])
		}
		sites := scattered(dim)
		for _, timed := range []bool{false, true} {
			s := halves(t, dim, timed)
			for _, f := range []pde.Field{pde.State, pde.Adjoint} {
				values := s.Apply(f, sites, nil)
				for i, site := range sites {
					if want := plainly(s, f, site.X, site.T); !(math.Abs(values[i]-want) < 1e-13) {
						t.Fatalf("%d-D, timed %v: field %v is %v, want %v", dim, timed, f, values[i], want)
					}
				}
				for _, op := range []derivs.Operator{slope, whole} {
					applied := s.Apply(f, sites, slices.Repeat([]derivs.Operator{op}, len(sites)))
					for i := 0; i < len(sites); i += 7 {
						x := sites[i].X
						want := byDifferences(op, [4]float64{x[0], x[1], x[2], sites[i].T}, func(at [4]float64) float64 { return plainly(s, f, geometry.Vec(at[:3]), at[3]) })
						if !(math.Abs(applied[i]-want) < 1e-5*max(1, math.Abs(want))) {
							t.Fatalf("%d-D, timed %v: %+v of field %v is %v, want %v", dim, timed, op, f, applied[i], want)
						}
					}
				}
				threaded := *s
				if threaded.Threads = 3; !slices.Equal(threaded.Apply(f, sites, nil), values) {
					t.Errorf("%d-D, timed %v: the values depend on the threads", dim, timed)
				}
			}
		}
	}
}

func TestASiteOnAnEdgeIsSeenFromItsOwnSide(t *testing.T) {
	s := halves(t, 2, false)
	for _, side := range []float64{-1, 1} {
		site := pde.Site{Point: pde.Point{X: geometry.Vec{0, 0.2}}, Within: geometry.Vec{side * 0.1, 0.2}}
		if got, want := s.Apply(pde.State, []pde.Site{site}, nil)[0], plainly(s, pde.State, geometry.Vec{side * 1e-14, 0.2}, 0); !sketch.Near(got, want, 1e-11) {
			t.Errorf("from the side %v the state is %v, want %v", side, got, want)
		}
	}
	if got := s.Apply(pde.State, []pde.Site{{Subdomain: 1}}, nil)[0]; !math.IsNaN(got) {
		t.Errorf("a subdomain with no patch has the state %v", got)
	}
}
