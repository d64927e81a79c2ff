package solver

import (
	"context"
	"fmt"
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/memory"
	"github.com/hcpinn/hcpinn/internal/solve/course"
	"github.com/hcpinn/hcpinn/internal/solve/estimate"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/patches"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/survey"
)

// patched is the method of package patches.
type patched struct{}

func (patched) describe(j *job) ([]survey.Line, error) {
	lines := []survey.Line{{Topic: "method", Text: fmt.Sprintf("patches: a small network on each piece of %d cells, which are split where the estimated error is largest", len(j.survey.Tree.Leaves()))}}
	if slices.ContainsFunc(j.blank.stated.Materials, func(m pde.Material) bool { return m.Lift.Given() || m.Mask.Given() || m.Feature.Given() }) {
		lines = append(lines, survey.Line{Topic: "ansatz", Text: "checked, but each patch builds its own lift and mask; the methods hard and network use it"})
	}
	return lines, nil
}

func (patched) settings(j *job) patches.Settings {
	return patches.Settings{Set: j.kernels, Threads: j.options.Threads, Memory: memory.Available()}
}

func (m patched) solve(j *job, c *course.Course) (*finding, error) {
	var resume *patches.Solution
	if earlier := j.options.Resume; earlier != nil {
		var ok bool
		if resume, ok = earlier.fields.(*patches.Solution); !ok {
			return nil, badInput("resume", "the model was trained by the method %s, not %s", earlier.Report.Method, Patches)
		}
	}
	result, err := patches.Solve(j.blank.stated, j.survey.Tree, resume, m.settings(j), c)
	if memory.Settle(); err != nil {
		return nil, err
	}
	e := result.Estimate
	found := &finding{
		fields: result.Solution, record: c.Record(result.Strict * result.Strict), warnings: result.Warnings,
		residual: result.Strict, estimate: &e, flows: &result.Flows,
		terms: map[Term]Misfit{
			State: {Scaled: e.State}, Adjoint: {Scaled: e.Adjoint}, StateBoundary: {Exact: result.Exact}, AdjointBoundary: {Exact: result.Exact},
		},
	}
	more := "allow more time (--time 5m), or accept fewer digits with --tol"
	switch c.Stopped() {
	case course.OutOfMemory:
		more = "free some memory, or accept fewer digits with --tol"
		found.warnings = append(found.warnings, "finer cells would not fit in the memory at hand, so this is the best answer that does")
	case course.OutOfSteps, course.OutOfTime, course.Interrupted:
		more = "allow more steps or time; a saved run can be resumed"
	case course.Stalled:
		more = "finer cells had stopped helping, as they do at the limit of rounding or at a very strong singularity: accept fewer digits with --tol, or round off the corner"
	}
	if found.advice = []string{more}; result.Solution != resume {
		found.advice = []string{"most of the error comes from near " + j.blank.stated.DescribePlace(result.Worst), more}
	}
	return found, nil
}

func (patched) summarize(fields pde.Solution, report *Report) {
	s := fields.(*patches.Solution)
	report.Method, report.Hidden, report.Points, report.Loss = Patches, []int{len(s.Layer.Bias)}, s.Points, reportable(s.Strict*s.Strict)
	for _, patch := range s.All {
		report.Patches, report.Parameters = report.Patches+1, report.Parameters+len(patch.Outputs.Data)
	}
}

// cover takes the solution's own cells, and fewer nodes than it was solved on.
func (patched) cover(j *job, fields pde.Solution) (*mesh.Partition, estimate.Options) {
	s, problem := fields.(*patches.Solution), j.blank.stated
	order := [...]int{1: 8, 2: 6, 3: 3}[problem.Dim]
	options := estimate.Options{Seams: true}
	if h := s.History; h != nil {
		// Only the cost needs an integral over time of any accuracy.
		order, options.Times = order*2/3, estimate.GaussTimes([]float64{0, problem.FinalTime}, 6)
		if problem.Control != nil {
			options.Times = estimate.GaussTimes(coarserSteps(h.Times, problem.Switches()), 4)
		}
	}
	partition := mesh.NewPartition(s.Tree, mesh.Orders{Volume: order, Face: order})
	_ = partition.Update(context.Background(), j.workers) // it fails only if the context is done
	return partition, options
}

// coarserSteps joins neighbouring steps until they are few, which keeps their grading, but none across a switch.
func coarserSteps(ends, switches []float64) []float64 {
	const mostSteps = 20
	kept := append(slices.Clone(switches), ends[len(ends)-1])
	for i := 0; i < len(ends); i += 1 + len(ends)/mostSteps {
		kept = append(kept, ends[i])
	}
	slices.Sort(kept)
	return slices.Compact(kept)
}

// A Cell is a box of the mesh that the method Patches made. Each corner has one element for each dimension.
type Cell struct{ Min, Max []float64 }

// Cells returns those that hold a part of the domain. A solution by any other method has none.
func (s *Solution) Cells() (cells []Cell) {
	if fields, ok := s.fields.(*patches.Solution); ok {
		for _, leaf := range fields.Tree.Leaves() {
			if box := leaf.Bounds; fields.Patches[leaf] != nil {
				cells = append(cells, Cell{box.Min[:s.stated.Dim], box.Max[:s.stated.Dim]})
			}
		}
	}
	return cells
}
