package main

import (
	"encoding/json"
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/mlp"
)

// raceGoMLX races mlp against GoMLX, whose results are checked each time that it runs.
func raceGoMLX[T mlp.Float](s shape, points int, gradient bool, tolerance float64) *race {
	net := newNetwork[T](s, mlp.WithThreads(1))
	x, values, gradients := randomPoints[T](points), mlp.NewMatrix[T](points, 1), mlp.Matrix[T]{}
	call := func() { check(net.Value(values, x)) }
	if gradient {
		gradients = mlp.NewMatrix[T](points, x.Cols)
		call = func() { check(net.ValueAndGradient(values, gradients, x)) }
	}
	call()
	want := widen(slices.Concat(values.Data, gradients.Data))

	_, single := any(net).(*mlp.Network[float32])
	input := must(json.Marshal(struct {
		Layers           []mlp.Layer[T]
		Points           [][]T
		Single, Gradient bool
		Seconds          float64
	}{net.Layers(), slices.Collect(slices.Chunk(x.Data, x.Cols)), single, gradient, 0.1}))

	r := newRace()
	if points == 1 {
		r.enterBriefCall("hcpinn", call)
	} else {
		r.enterCall("hcpinn", call)
	}
	r.enter("GoMLX", func() (float64, float64) {
		got := execute(string(input), "GOMAXPROCS=1 build/gomlx").numbers()
		if distance := floats.Distance(got[:len(want)], want, math.Inf(1)); !(distance <= tolerance) {
			log.Fatalf("GoMLX and mlp differ by %g on %s", distance, s)
		}
		return got[len(want)], 0
	})
	r.run(3)
	return r
}

func measureGoMLX(p *page) {
	// The experiment turns on GoMLX's AVX-512 products in float32.
	execute("", "GOEXPERIMENT=simd go build -tags gomlx -o build/gomlx ./peers/gomlx")
	var rows []string
	least := math.Inf(1)
	for _, s := range pointShapes {
		for _, points := range []int{1, 4096} {
			for i, operation := range pointOperations[:2] {
				row := fmt.Sprintf("%s | %d | %s", s, points, operation)
				for _, r := range []*race{raceGoMLX[float64](s, points, i == 1, 1e-14), raceGoMLX[float32](s, points, i == 1, 2e-6)} {
					row += fmt.Sprintf(" | %s | %s | %s", duration(r.median("hcpinn")), duration(r.median("GoMLX")), r.ratio("GoMLX", "hcpinn"))
					least = min(least, r.median("GoMLX")/r.median("hcpinn"))
				}
				rows = append(rows, row)
			}
		}
	}
	p.table("One thread | Points | Operation | hcpinn | GoMLX | Faster by | hcpinn, float32 | GoMLX, float32 | Faster by", rows...)
	p.values["gomlx-peer"] = times(least)
}
