package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hcpinn/hcpinn/solver"
)

// An attempt is a run of one length, with the larger of its state's and its control's RMS errors.
type attempt struct{ seconds, error float64 }

func timeTo(attempts []attempt, goal float64) string {
	least := math.Inf(1)
	for _, a := range attempts {
		if a.error <= goal {
			least = min(least, a.seconds)
		}
	}
	if math.IsInf(least, 1) {
		return "not in " + duration(attempts[len(attempts)-1].seconds)
	}
	return duration(least)
}

func finiteElements(name string, want reference) (attempts []attempt) {
	var input strings.Builder
	fmt.Fprintln(&input, len(want.points))
	for _, p := range want.points {
		fmt.Fprintln(&input, p.X[0], p.X[1])
	}
	for _, n := range []int{4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128} {
		numbers := execute(input.String(), "-C fem FreeFem++ -nw -ne -v 0 %s.edp %d", name, n).numbers()
		var values []solver.Values
		for pair := range slices.Chunk(numbers[1:], 2) {
			values = append(values, solver.Values{State: pair[0], Control: pair[1]})
		}
		attempts = append(attempts, attempt{numbers[0], max(want.errors(values))})
	}
	return attempts
}

func measureFEM(p *page) {
	var rows []string
	for _, name := range []string{"example1", "example2"} {
		want := readReference("example2")
		var ours []attempt
		for _, steps := range []int{8, 12, 16, 24, 32, 48, 64, 80, 96, 112, 136, 170} {
			s := solveHere(name, solver.Options{Steps: steps, Threads: 1})
			if s.Report.Errors != nil {
				want.values = s.EvalExact(want.points)
			}
			ours = append(ours, attempt{s.Report.TrainingSeconds, max(want.errors(s.Eval(want.points)))})
		}
		for i, attempts := range [][]attempt{ours, finiteElements(name, want)} {
			row := name + " | " + []string{"hcpinn", "FreeFEM, P2"}[i]
			for _, goal := range []float64{1e-2, 1e-3, 1e-4, 1e-5, 1e-6} {
				if name == "example2" && goal < 1e-5 { // below the reference's own error
					row += " | "
				} else {
					row += " | " + timeTo(attempts, goal)
				}
			}
			rows = append(rows, row)
		}
	}
	p.table("Problem | One thread, time to an RMS error of | 1e-2 | 1e-3 | 1e-4 | 1e-5 | 1e-6", rows...)
}
