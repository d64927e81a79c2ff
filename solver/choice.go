package solver

import (
	"context"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/course"
	"github.com/hcpinn/hcpinn/internal/solve/global"
	"github.com/hcpinn/hcpinn/internal/solve/survey"
)

// forOneNetwork returns the first key that is set, of those which only the one-network methods have a use for.
func (t *Training) forOneNetwork() (key string) {
	for _, setting := range []struct {
		set bool
		key string
	}{
		{t.Hidden != nil, "hidden"}, {t.Points != Points{}, "points"}, {len(t.Stages) > 0, "stages"},
		{t.RandomPoints, "sampling"}, {t.Unscaled, "scaling"}, {len(t.Weights) > 0, "weights"},
	} {
		if setting.set {
			return "training." + setting.key
		}
	}
	return ""
}

// choose returns the method for the job. docs/method.md gives the rule.
func (j *job) choose(ctx context.Context) (method, error) {
	training, problem := &j.options.Training, j.blank.stated
	switch key := training.forOneNetwork(); {
	case training.Method == Patches && key != "":
		return nil, badInput(key, "is for the methods of one network; patches choose their own, so leave it out")
	case training.Method == Patches:
		return patched{}, nil
	case training.Method != Auto || key != "":
		return oneNetwork{}, nil
	case j.options.Resume != nil:
		return methodOf(j.options.Resume.fields), nil
	case problem.Dim < 3 || global.Unsupported(problem) != nil || !problem.Smooth() || slices.Max(j.survey.Parts) > 1:
		return patched{}, nil
	}
	if traits, err := j.survey.Traits(ctx, j.workers); err != nil || traits.InterfaceCorner || traits.BoundaryValueJumps || traits.InitialValueClash || traits.InitialFluxClash {
		return patched{}, err
	}
	return networkFirst{}, nil
}

// networkFirst is for a problem in space that looks smooth. If it is, one network needs far fewer
// unknowns than patches do. If that network's residual stays large, patches take over.
type networkFirst struct{ oneNetwork }

// networkEnough is the residual beyond which patches would be no better in space.
const networkEnough = 3e-5

func (m networkFirst) describe(j *job) ([]survey.Line, error) {
	lines, err := m.oneNetwork.describe(j)
	return append(lines, survey.Line{Topic: "otherwise", Text: "patches, if the solution is too rough for one network"}), err
}

func (networkFirst) solve(j *job, c *course.Course) (*finding, error) {
	first, err := oneNetwork{onProbation: true}.solve(j, c)
	if err != nil || first.residual <= max(networkEnough, j.options.Tol) || !c.Reopen() {
		return first, err
	}
	second, err := patched{}.solve(j, c)
	if err != nil || second.residual > first.residual {
		c.Proceed()
		c.Stop(course.OutOfEffort)
		first.record = c.Record(first.residual * first.residual)
		return first, nil
	}
	return second, nil
}
