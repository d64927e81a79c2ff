package pinn

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/engine"
	"github.com/hcpinn/hcpinn/internal/training/pointwise"
	"github.com/hcpinn/hcpinn/mlp"
)

// Depth buys more digits than width does, for the same number of parameters.
var defaultHidden = []int{16, 16, 16, 16}

// Training sees the Domain as [−1, 1]ᵈ and each unknown as a multiple of its guess, so that all its
// parameters are of order one. The Network takes the inputs as they are: its first layer absorbs the map.

// trial returns the model as training sees it. It makes the Network if there is none.
func (m *Model) trial() (trial *pointwise.Trial, params []float64, err error) {
	fresh := m.Network == nil
	if fresh {
		hidden := m.Hidden
		if hidden == nil {
			hidden = defaultHidden
		}
		if m.Network, err = mlp.New[float64](len(m.Domain), hidden, mlp.WithOutputs(cmp.Or(m.Outputs, 1))); err != nil {
			return nil, nil, err
		}
	}
	trial = &pointwise.Trial{Layout: slices.Concat([]int{len(m.Domain)}, m.Network.Hidden(), []int{m.Network.Outputs()}), Lift: m.Lift, Mask: m.Mask}
	for _, ends := range m.Domain {
		trial.Center = append(trial.Center, ends[0]/2+ends[1]/2)
		trial.Radius = append(trial.Radius, cmp.Or((ends[1]-ends[0])/2, 1))
	}
	params = slices.Clone(m.Network.Params())
	for _, guess := range m.Unknowns {
		unit := cmp.Or(math.Abs(guess), 1)
		trial.Units, params = append(trial.Units, unit), append(params, guess/unit)
	}
	if fresh {
		randomize(trial.Layout, params, rand.New(rand.NewPCG(m.Seed, 0)))
		return trial, params, nil
	}
	weights, bias := engine.Layer(trial.Layout, params, 0)
	for j := range bias {
		bias[j] += floats.Dot(weights.Row(j), trial.Center)
		floats.Mul(weights.Row(j), trial.Radius)
	}
	return trial, params, nil
}

// store writes training's parameters to the Network and the Unknowns.
func (m *Model) store(trial *pointwise.Trial, params []float64) {
	floats.MulTo(m.Unknowns, params[copy(m.Network.Params(), params):], trial.Units)
	weights, bias := engine.Layer(trial.Layout, m.Network.Params(), 0)
	for j := range bias {
		floats.Div(weights.Row(j), trial.Radius)
		bias[j] -= floats.Dot(weights.Row(j), trial.Center)
	}
}

// firstOutput scales the last layer, so that the outputs start near their lifts. It is not
// zero, which is a saddle of equations such as |∇u|² = 1.
const firstOutput = 0.1

// randomize gives each neuron's sum about unit variance, and an offset that spreads the neurons over the domain.
func randomize(layout engine.Layout, params []float64, source *rand.Rand) {
	for layer := range layout.Layers() {
		weights, bias := engine.Layer(layout, params, layer)
		for i := range weights.Data {
			weights.Data[i] = math.Sqrt(3/float64(weights.Cols)) * engine.Uniform(source)
		}
		if layer == layout.Layers()-1 {
			floats.Scale(firstOutput, weights.Data)
			break
		}
		for j := range bias {
			bias[j] = engine.Uniform(source)
		}
	}
}
