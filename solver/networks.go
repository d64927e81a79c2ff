package solver

import (
	"math"
	"math/rand/v2"

	"github.com/hcpinn/hcpinn/internal/compute/engine"
)

func (t *trial) layouts(hidden []int) (layouts []engine.Layout) {
	for net := range len(t.Forms) * t.networks() {
		layouts = append(layouts, append(append(engine.Layout{t.inputCount(t.zoneOfNet(net))}, hidden...), 1))
	}
	return layouts
}

func countParams(layouts []engine.Layout) (n int) {
	for _, layout := range layouts {
		n += layout.Params()
	}
	return n
}

// randomize starts the networks as PyTorch does.
func (s *Solution) randomize(hidden []int, source *rand.Rand) {
	s.layouts = s.trial.layouts(hidden)
	s.params = make([]float64, countParams(s.layouts))
	for net, layout := range s.layouts {
		engine.Randomize(layout, s.paramsOf(net), source)
	}
}

// grow gives the networks more neurons or inputs, or their first ones, without changing
// their outputs: a new neuron gets random weights in, and nothing old listens to it yet.
func (s *Solution) grow(hidden []int, source *rand.Rand) {
	old := *s
	s.layouts = s.trial.layouts(hidden)
	s.params = make([]float64, countParams(s.layouts))
	for net, layout := range s.layouts {
		for layer := range layout.Layers() {
			weights, bias := engine.Layer(layout, s.paramsOf(net), layer)
			kept := 0
			if old.layouts != nil {
				oldWeights, oldBias := engine.Layer(old.layouts[net], old.paramsOf(net), layer)
				for j := range oldWeights.Rows {
					copy(weights.Row(j), oldWeights.Row(j))
				}
				kept = copy(bias, oldBias)
			}
			spread := math.Sqrt(3 / float64(weights.Cols))
			for j := kept; j < weights.Rows && layer < layout.Layers()-1; j++ {
				for i := range weights.Cols {
					weights.Row(j)[i] = spread * engine.Uniform(source)
				}
				bias[j] = engine.Uniform(source)
			}
		}
	}
}
