package solver

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/hcpinn/hcpinn/internal/solve/global"
)

// Untrained returns a solution with random weights.
func Untrained(problem Problem, options Options) (*Solution, error) {
	options.Time = time.Nanosecond
	s, err := Solve(context.Background(), problem, options)
	if err == nil {
		f := s.fields.(*global.Solution).Function
		f.Randomize(f.Networks.Hidden(), rand.New(rand.NewPCG(0, 1)))
	}
	return s, err
}
