package mlp

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
	"github.com/hcpinn/hcpinn/internal/compute/reuse"
	"github.com/hcpinn/hcpinn/internal/compute/rowwise"
	"github.com/hcpinn/hcpinn/kernels"
)

// A Network is a function of some inputs: hidden layers of tanh neurons, then a layer
// of linear outputs. Make one with [New] or [FromLayers]. A copy of a Network shares its parameters.
type Network[T Float] struct {
	layout          engine.Layout
	inputs, outputs int
	padded          []T // params, and what the row-wise passes read after them
	params          []T
	settings        settings
	set             *kernels.Set[T]
	costs           costs
	point           *rowwise.Point[T] // nil unless the network is shallow and small, with one output
	chain           *rowwise.Chain[T] // nil unless it is deep, and not large
	most            lonePoints
	jobs            *reuse.Pool[*job[T]]
}

// An Option changes a network's outputs, or how it is evaluated.
type Option func(*settings)

type settings struct {
	backend hcpinn.Backend
	threads int
	outputs int
}

// WithOutputs gives a network several outputs, which share its hidden layers. The default is one.
func WithOutputs(outputs int) Option { return func(s *settings) { s.outputs = outputs } }

// WithBackend overrides the choice of back end.
func WithBackend(backend hcpinn.Backend) Option { return func(s *settings) { s.backend = backend } }

// WithThreads limits the threads of each call. Zero, the default, means all cores.
func WithThreads(threads int) Option { return func(s *settings) { s.threads = threads } }

// New returns a network with the given hidden widths. Its parameters are zero, from
// which training cannot start: call [Network.Randomize], or fill [Network.Params].
func New[T Float](inputs int, hidden []int, options ...Option) (*Network[T], error) {
	chosen := settings{outputs: 1}
	for _, option := range options {
		option(&chosen)
	}
	layout, err := engine.NewLayoutWithOutputs(inputs, hidden, chosen.outputs)
	if err != nil {
		return nil, fmt.Errorf("mlp: %w", err)
	}
	n := &Network[T]{layout: layout, inputs: inputs, outputs: chosen.outputs, settings: chosen}
	if n.settings.threads < 0 {
		return nil, fmt.Errorf("mlp: %d threads, want 0 or more", n.settings.threads)
	}
	if n.settings.backend, err = n.settings.backend.Resolve(); err == nil {
		n.set, err = hcpinn.Kernels[T](n.settings.backend)
	}
	if err != nil {
		return nil, fmt.Errorf("mlp: %w", err)
	}
	n.padded = engine.NewParams[T](layout)
	n.params = slices.Clip(n.padded[:layout.Params()])
	n.costs = costsOf(layout, n.set.Block())
	n.prepareLone()
	own := *n // the caller may overwrite *n, while copies of it still use these jobs
	n.jobs = &reuse.Pool[*job[T]]{New: func() *job[T] { return newJob(&own) }}
	return n, nil
}

// Params returns the parameters themselves, not a copy: write to them to change the
// network. They lie layer by layer, the weights as [out][in] and then the biases.
// Parameter gradients have the same order.
func (n *Network[T]) Params() []T { return n.params }

// Randomize draws each layer's weights and biases uniformly from ±1/√(its inputs),
// as PyTorch does. A seed gives the same parameters on every machine.
func (n *Network[T]) Randomize(seed uint64) {
	engine.Randomize(n.layout, n.params, rand.New(rand.NewPCG(seed, 0)))
}

// Inputs returns the number of inputs.
func (n *Network[T]) Inputs() int { return n.inputs }

// Outputs returns the number of outputs.
func (n *Network[T]) Outputs() int { return n.outputs }

// Hidden returns the widths of the hidden layers.
func (n *Network[T]) Hidden() []int {
	if n.set == nil {
		return nil
	}
	return slices.Clone(n.layout.Hidden())
}

// Backend returns the back end in use.
func (n *Network[T]) Backend() hcpinn.Backend { return n.settings.backend }
