package tests

import (
	"context"
	"fmt"
	"testing"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/solver"
)

// BenchmarkAdamStep times a step of the paper's recipes, without their set-up.
func BenchmarkAdamStep(b *testing.B) {
	for _, name := range []string{"example1", "example2", "example4"} {
		for _, backend := range hcpinn.Available() {
			for threads := 1; threads <= 2; threads++ {
				b.Run(fmt.Sprintf("%s/%s/threads=%d", name, backend, threads), func(b *testing.B) {
					problem, training := parse(b, textOf(name), "paper", "")
					options := solver.Options{Training: training, Backend: backend, Threads: threads, Steps: b.N + 1}
					options.Progress = func(at solver.Progress) {
						if at.Step == 1 {
							b.ResetTimer()
						} else if at.Step == options.Steps {
							b.StopTimer()
						}
					}
					must(solver.Solve(context.Background(), problem, options))
				})
			}
		}
	}
}
