package solver

import (
	"context"
	"fmt"
	"strings"

	"github.com/hcpinn/hcpinn/internal/solve/survey"
)

// Check does all that [Solve] does before it trains. It returns the first fault, or else
// says how the problem was understood. That text is for people, and its wording may change.
func Check(problem Problem, training Training) (string, error) {
	j, err := prepare(context.Background(), problem, Options{Training: training})
	if err != nil {
		return "", exported(err)
	}
	method, err := j.choose(context.Background())
	if err != nil {
		return "", exported(err)
	}
	plan, err := method.describe(j)
	if err != nil {
		return "", exported(err)
	}
	lines := append(j.survey.Describe(), plan...)
	for _, warning := range j.survey.Warnings {
		lines = append(lines, survey.Line{Topic: "warning", Text: warning})
	}
	var text strings.Builder
	for _, line := range lines {
		fmt.Fprintf(&text, "%-10s %s\n", line.Topic, line.Text)
	}
	return text.String(), nil
}
