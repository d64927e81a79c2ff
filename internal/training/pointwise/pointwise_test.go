package pointwise

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
	"github.com/hcpinn/hcpinn/internal/training/loss"
)

// newTrial has three outputs: one with a lift and a mask, one bare, and one with a mask alone.
func newTrial(hidden ...int) *Trial {
	lift := func(v derivs.Vars) derivs.Jet { return derivs.Sin(v[0].Mul(v[1]).Add(v[2])) }
	mask := func(v derivs.Vars) derivs.Jet { return derivs.Cos(v[0].Add(v[1].Mul(v[2]))) }
	return &Trial{
		Layout: slices.Concat([]int{3}, hidden, []int{3}), Center: []float64{0.1, -0.2, 0}, Radius: []float64{1, 2, 0.7},
		Lift: []derivs.Func{lift, nil, nil}, Mask: []derivs.Func{mask, nil, lift}, Units: []float64{2, 0.5},
	}
}

func draw(n int, seed uint64) []float64 {
	random, values := rand.New(rand.NewPCG(seed, 1)), make([]float64, n)
	for i := range values {
		values[i] = engine.Uniform(random)
	}
	return values
}

func group(points int, residuals ...Residual) Group {
	return Group{dense.Packed(draw(3*points, 1), points, 3), draw(points, 2), residuals}
}

func load(t *testing.T, backend hcpinn.Backend, trial *Trial, groups ...Group) (o *Objective, params, residuals []float64) {
	set, err := hcpinn.Kernels[float64](backend)
	if err != nil {
		t.Fatal(err)
	}
	o = New(loss.NewMachine(set, 0), trial)
	o.Load(groups)
	params, residuals = draw(trial.Params(), 3), make([]float64, o.Len())
	o.Residuals(residuals, params)
	return o, params, residuals
}

// jetOf evaluates an output with jets alone.
func jetOf(t *Trial, params, x []float64, output int) derivs.Jet {
	v := derivs.At([3]float64(x), 0)
	var h []derivs.Jet
	for i := range x {
		h = append(h, v[i].Shift(-t.Center[i]).Scale(1/t.Radius[i]))
	}
	for layer := range t.Layout.Layers() {
		weights, bias := engine.Layer(t.Layout, params, layer)
		next := make([]derivs.Jet, len(bias))
		for j := range next {
			for i, w := range weights.Row(j) {
				next[j] = next[j].Add(h[i].Scale(w))
			}
			if next[j] = next[j].Shift(bias[j]); layer+1 < t.Layout.Layers() {
				next[j] = derivs.Tanh(next[j])
			}
		}
		h = next
	}
	u := h[output]
	if mask := t.Mask[output]; mask != nil {
		u = u.Mul(mask(v))
	}
	if lift := t.Lift[output]; lift != nil {
		u = u.Add(lift(v))
	}
	return u
}

func TestReadsMatchJets(t *testing.T) {
	all := []Derivative{Second(2, 0), {}, First(1), Laplacian(0b101), Second(1, 1), Second(0, 1)}
	for _, backend := range hcpinn.Available() {
		for _, trial := range []*Trial{newTrial(5), newTrial(4, 5, 3)} {
			for output := range 3 {
				g := group(150)
				for _, d := range all {
					g.Residuals = append(g.Residuals, func(c *Cursor) float64 { return c.Read(output, d) })
				}
				o, params, residuals := load(t, backend, trial, g)
				for p, scale := range g.Scale {
					u := jetOf(trial, params, g.X.Row(p), output)
					for r, want := range []float64{u.Hess[2][0], u.Value, u.Grad[1], u.Hess[0][0] + u.Hess[2][2], u.Hess[1][1], u.Hess[0][1]} {
						if got := o.Row(residuals, 0, r)[p]; !(math.Abs(got-scale*want) < 1e-13) {
							t.Fatalf("%s, %v: %+v of output %d is %v, want %v", backend, trial.Layout, all[r], output, got, scale*want)
						}
					}
				}
			}
		}
	}
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	coupled := func(c *Cursor) float64 {
		return c.Read(0, Derivative{})*c.Read(1, First(2)) - math.Exp(c.Unknown(0))*c.Read(2, Laplacian(0b011)) + math.Sin(c.Read(0, Second(0, 2)))
	}
	branching := func(c *Cursor) float64 {
		if c.Index() > 140 {
			return c.Read(1, Second(2, 2)) * c.Unknown(1)
		}
		return math.Tanh(c.Read(2, Derivative{})) - c.X()[0]
	}
	for _, backend := range hcpinn.Available() {
		o, params, residuals := load(t, backend, newTrial(3, 2), group(530, coupled, branching), group(7, branching))
		n := len(params)
		jacobian := mat.NewDense(o.Len(), n, nil)
		fd.Jacobian(jacobian, o.Residuals, params, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-5})

		var want mat.Dense
		want.Mul(jacobian.T(), jacobian)
		normal := new(dense.Buffer[float64]).Matrix(n, n)
		if err := o.Normal(t.Context(), normal, params); err != nil {
			t.Fatal(err)
		}
		for i := range n {
			if !floats.EqualApprox(normal.Row(i)[i:], want.RawRowView(i)[i:], 1e-6) {
				t.Fatalf("%s: row %d of JᵀJ is %v, want %v", backend, i, normal.Row(i)[i:], want.RawRowView(i)[i:])
			}
		}
		var product mat.VecDense
		product.MulVec(jacobian.T(), mat.NewVecDense(len(residuals), residuals))
		got, transposed := make([]float64, n), product.RawVector().Data
		if o.Transposed(got, params, residuals); !floats.EqualApprox(got, transposed, 1e-6) {
			t.Errorf("%s: Jᵀr is %v, want %v", backend, got, transposed)
		}
		loss := o.Gradient(got, params)
		if floats.Scale(0.5, got); !floats.EqualApprox(got, transposed, 1e-6) || !(math.Abs(loss/floats.Dot(residuals, residuals)-1) < 1e-13) {
			t.Errorf("%s: the loss or its gradient is wrong", backend)
		}
	}
}

func TestOnlyWhatIsReadIsComputed(t *testing.T) {
	reads := func(ds ...Derivative) Group {
		return group(5, func(c *Cursor) (sum float64) {
			for _, d := range ds {
				sum += c.Read(0, d)
			}
			return sum
		})
	}
	o, _, _ := load(t, hcpinn.Auto, newTrial(4), reads(Derivative{}), reads(First(1), Second(0, 0)), reads(Laplacian(0b111)), reads(Second(0, 0), Second(1, 1)))
	for i, want := range [][]int{{0}, {2}, {3}, {2, 1}} {
		var tangents []int
		for _, pass := range o.blocks[i].plan.passes {
			tangents = append(tangents, len(pass))
		}
		if !slices.Equal(tangents, want) {
			t.Errorf("group %d has passes of %v tangents, want %v", i, tangents, want)
		}
	}
}

func TestADifferenceAtTheEdgeOfADomainIsOneSided(t *testing.T) {
	g := group(1, func(c *Cursor) float64 { return math.Pow(math.Sqrt(c.Unknown(0)), 2) + 1 })
	g.Scale[0] = 1
	o, params, _ := load(t, hcpinn.Auto, newTrial(2), g)
	clear(params)
	grad := make([]float64, len(params))
	if o.Gradient(grad, params); !(math.Abs(grad[len(grad)-2]-4) < 1e-9) {
		t.Errorf("got %v, want 2·r·unit = 4", grad[len(grad)-2])
	}
}

func TestTransposedSurvivesATrialThatReadsMore(t *testing.T) {
	o, params, residuals := load(t, hcpinn.Auto, newTrial(3), group(9, func(c *Cursor) float64 {
		if c.Unknown(0) > 10 {
			return c.Read(0, Second(0, 1))
		}
		return c.Read(0, First(2))
	}))
	got, want, far := make([]float64, len(params)), make([]float64, len(params)), slices.Clone(params)
	o.Gradient(want, params)
	far[len(far)-2] = 100
	o.Residuals(make([]float64, o.Len()), far)
	o.Transposed(got, params, residuals)
	if floats.Scale(2, got); !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
}
