package solver

import (
	"context"
	"math"
	"time"

	"github.com/hcpinn/hcpinn/internal/solve/course"
	"github.com/hcpinn/hcpinn/internal/solve/estimate"
	"github.com/hcpinn/hcpinn/internal/solve/patches"
)

// How the error of one network is estimated.
const (
	referenceMargin = 10   // below the network's residual, at which the patches stop
	finestReference = 2e-8 // and they go no finer than this
	referenceEffort = 0.1  // of their usual work

	// residualShare of the residual on fresh points is about the error of a smooth solution.
	residualShare = 0.4
)

// estimateByPatches sets one network's solution beside that of patches, which shares nothing with
// it but the problem. In space, where patches are dear, a small residual is taken at its word.
func (j *job) estimateByPatches(ctx context.Context, found *finding) *patches.Estimate {
	problem, guess := j.blank.stated.Watched(), residualShare*found.residual
	if ctx.Err() != nil || (problem.Dim == 3 && found.residual <= networkEnough) {
		return nil
	}
	settings := patched{}.settings(j)
	settings.Effort = referenceEffort
	plan := course.Plan{Tol: min(max(found.residual, referenceMargin*finestReference), 1) / referenceMargin}
	reference, err := patches.Solve(problem, j.survey.Tree, nil, settings, course.New(ctx, time.Now(), problem, plan))
	if err != nil || ctx.Err() != nil {
		return nil
	}
	partition, options := patched{}.cover(j, reference.Solution)
	options.Seams, options.Reference = false, reference.Solution
	measures, err := estimate.NewGauge(problem, partition, j.workers).Measure(ctx, found.fields, options)
	if err != nil {
		return nil
	}
	// The error is the difference, give or take the reference's own. Within that, the residual decides.
	within := func(difference *estimate.Error, own float64) float64 {
		if difference == nil {
			return 0
		}
		return min(max(guess, math.Abs(difference.Rel-own)), difference.Rel+own)
	}
	own := reference.Estimate
	return &patches.Estimate{State: within(measures.State, own.State), Adjoint: within(measures.Adjoint, own.Adjoint), Control: within(measures.Control, own.Control)}
}
