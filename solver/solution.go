package solver

import (
	"slices"

	"github.com/hcpinn/hcpinn/internal/engine"
	"github.com/hcpinn/hcpinn/internal/loss"
	"github.com/hcpinn/hcpinn/internal/optimize"
	"github.com/hcpinn/hcpinn/kernels"
)

// A Solution is trained networks with their problem.
type Solution struct {
	// Report describes the run that made it. In a checkpoint it holds only the course of training.
	Report Report

	data    *data
	trial   *trial
	layouts []engine.Layout
	params  []float64 // of all the networks, end to end
	resume  resumeState

	set     *kernels.Set[float64]
	threads int
}

// resumeState is what training needs, beside the weights, to go on.
type resumeState struct {
	Seed    uint64         `json:"seed"`
	Sizes   []magnitude    `json:"sizes"`
	Round   int            `json:"round"`
	Rung    int            `json:"rung"`
	Damping float64        `json:"damping"`
	Stage   int            `json:"stage"`
	Step    int            `json:"step"` // within the stage
	Adam    *optimize.Adam `json:"adam,omitempty"`
}

func (s *Solution) clone() *Solution {
	c := *s
	c.trial, c.layouts, c.params = new(*s.trial), slices.Clone(s.layouts), slices.Clone(s.params)
	c.trial.Forms = slices.Clone(s.trial.Forms)
	c.Report.History, c.Report.Warnings = slices.Clone(s.Report.History), slices.Clone(s.Report.Warnings)
	if adam := s.resume.Adam; adam != nil {
		c.resume.Adam = &optimize.Adam{Steps: adam.Steps, Mean: slices.Clone(adam.Mean), Variance: slices.Clone(adam.Variance)}
	}
	return &c
}

func (s *Solution) paramsOf(net int) []float64 {
	first := 0
	for _, layout := range s.layouts[:net] {
		first += layout.Params()
	}
	return s.params[first:][:s.layouts[net].Params()]
}

func (s *Solution) outputLayer(net int) (weights, bias []float64) {
	matrix, bias := engine.Layer(s.layouts[net], s.paramsOf(net), s.layouts[net].Layers()-1)
	return matrix.Data, bias
}

func (s *Solution) objective(machine loss.Machine, batches []batch) *loss.Objective {
	groups := make([]loss.Group, len(batches))
	for i, b := range batches {
		groups[i] = s.trial.compile(s.data, b, machine.Team)
	}
	return loss.New(machine, s.layouts, groups)
}

// evaluate returns each of a batch's residuals at each node. It works through the nodes
// in pieces, so that its memory does not grow with them.
func (s *Solution) evaluate(machine loss.Machine, b batch) [][]float64 {
	const piece = 4096
	results := make([][]float64, len(b.residuals))
	for nodes := range slices.Chunk(b.nodes, piece) {
		objective := s.objective(machine, []batch{{nodes, b.residuals}})
		residuals := make([]float64, objective.Len())
		objective.Residuals(residuals, s.params)
		for i := range results {
			results[i] = append(results[i], objective.Row(residuals, 0, i)...)
		}
	}
	return results
}

// values returns each field at nodes of one side.
func (s *Solution) values(machine loss.Machine, on side, nodes []node) [][]float64 {
	b := batch{nodes: nodes}
	for _, f := range s.data.fields() {
		b.residuals = append(b.residuals, residual{operands: []operand{valueOf(f, on, plusOne)}})
	}
	return s.evaluate(machine, b)
}
