package solver

import (
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/engine"
	"github.com/hcpinn/hcpinn/internal/training/loss"
	"github.com/hcpinn/hcpinn/internal/training/optimize"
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
	c.trial.Frames, c.trial.Forms = slices.Clone(s.trial.Frames), nil
	for _, forms := range s.trial.Forms {
		c.trial.Forms = append(c.trial.Forms, slices.Clone(forms))
	}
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
	var groups []loss.Group
	for _, b := range batches {
		for _, zoned := range s.trial.sortByZone(s.data, b) {
			groups = append(groups, s.trial.compile(s.data, zoned, machine.Team))
		}
	}
	return loss.New(machine, s.layouts, groups)
}

// evaluate returns each of a batch's residuals at each node. It works through the nodes
// in pieces, so that its memory does not grow with them.
func (s *Solution) evaluate(machine loss.Machine, b batch) [][]float64 {
	const piece = 4096
	results := make([][]float64, len(b.residuals))
	for i := range results {
		results[i] = make([]float64, len(b.nodes))
	}
	for first := 0; first < len(b.nodes); first += piece {
		for _, zoned := range s.trial.sortByZone(s.data, batch{b.nodes[first:min(first+piece, len(b.nodes))], b.residuals}) {
			objective := loss.New(machine, s.layouts, []loss.Group{s.trial.compile(s.data, zoned, machine.Team)})
			residuals := make([]float64, objective.Len())
			objective.Residuals(residuals, s.params)
			for i, result := range results {
				row := objective.Row(residuals, 0, i)
				if zoned.indices == nil {
					copy(result[first:], row)
				}
				for k, p := range zoned.indices {
					result[first+p] = row[k]
				}
			}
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
