package main

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/mlp"
)

// Shapes far from the usual one, each against another shape of hcpinn's own.

type matrix = mlp.Matrix[float64]

func randomMatrix(rows, cols int) matrix {
	m, random := mlp.NewMatrix[float64](rows, cols), rand.New(rand.NewPCG(1, 1))
	for i := range m.Data {
		m.Data[i] = 2*random.Float64() - 1
	}
	return m
}

// networkOf takes the widths of the inputs, the hidden layers and the outputs.
func networkOf(backend hcpinn.Backend, widths ...int) *mlp.Network[float64] {
	last := len(widths) - 1
	net := must(mlp.New[float64](widths[0], widths[1:last], mlp.WithOutputs(widths[last]), mlp.WithBackend(backend), mlp.WithThreads(1)))
	net.Randomize(1)
	return net
}

func dashed(widths []int) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(widths), "[]"), " ", "-")
}

// callOf returns one of mlp's operations on so many points.
func callOf(net *mlp.Network[float64], operation string, points int) func() {
	x, values, gradients := randomMatrix(points, net.Inputs()), randomMatrix(points, net.Outputs()), randomMatrix(points, net.Outputs()*net.Inputs())
	paramGrad := make([]float64, len(net.Params()))
	return map[string]func(){
		"value":              func() { check(net.Value(values, x)) },
		"value and gradient": func() { check(net.ValueAndGradient(values, gradients, x)) },
		"Laplacian":          func() { check(net.Laplacian(values, x)) },
		"parameter gradient": func() { check(net.ValueBackward(paramGrad, x, values)) },
	}[operation]
}

// secondsOf returns the median time of each call, over many short turns.
func secondsOf(calls ...func()) []float64 {
	const turn, rounds = 200 * time.Microsecond, 15
	samples := make([][]float64, len(calls))
	for range rounds {
		for i, call := range calls {
			call()
			start := time.Now()
			call()
			repeats := 1 + int(turn/(time.Since(start)+1))
			start = time.Now()
			for range repeats {
				call()
			}
			samples[i] = append(samples[i], time.Since(start).Seconds()/float64(repeats))
		}
	}
	var seconds []float64
	for _, s := range samples {
		seconds = append(seconds, median(s))
	}
	return seconds
}

// A comparison is one row of the table of shapes. Its measure returns a ratio of times, and a remark.
type comparison struct {
	title   string
	measure func(hcpinn.Backend) (ratio float64, remark string)
}

func (p *page) shapes() {
	shallow, deep := []int{3, 100, 1}, []int{3, 64, 64, 64, 1}
	comparisons := slices.Concat(smallBatches(shallow), smallBatches(deep), []comparison{
		threeOutputs(shallow), threeOutputs(deep), manyInputs(), diagonalApply(), jacobianOverFill(shallow, 4096), jacobianOverFill(deep, 256),
	})
	heading, rows := "Time, one thread", []string(nil)
	for _, b := range vectorBackends() {
		heading += " | " + string(b)
	}
	for _, c := range comparisons {
		row := c.title
		for _, b := range vectorBackends() {
			ratio, remark := c.measure(b)
			if row += " | " + times(ratio); remark != "" {
				row += " (" + remark + ")"
			}
		}
		rows = append(rows, row)
	}
	p.table(heading, rows...)
	p.say("%s", jacobianMemory([]int{3, 256, 256, 256, 1}))
}

// smallBatches finds the worst of the operations, and of the batches up to 64.
func smallBatches(widths []int) []comparison {
	const most, large = 64, 4096
	worst := func(from, against int) func(hcpinn.Backend) (float64, string) {
		return func(b hcpinn.Backend) (ratio float64, remark string) {
			net := networkOf(b, widths...)
			for _, operation := range pointOperations {
				calls := []func(){callOf(net, operation, against)}
				for points := from; points <= most; points++ {
					calls = append(calls, callOf(net, operation, points))
				}
				seconds := secondsOf(calls...)
				for i, s := range seconds[1:] {
					if r := s / float64(from+i) / (seconds[0] / float64(against)); r > ratio {
						ratio, remark = r, fmt.Sprintf("%s of %d", operation, from+i)
					}
				}
			}
			return ratio, remark
		}
	}
	return []comparison{
		{fmt.Sprintf("%s: 2 to %d points over single calls, at worst", dashed(widths), most), worst(2, 1)},
		{fmt.Sprintf("%s: a point among 8 to %d over one among %d, at worst", dashed(widths), most, large), worst(8, large)},
	}
}

func threeOutputs(widths []int) comparison {
	return comparison{dashed(widths) + ": the values of three outputs over one", func(b hcpinn.Backend) (float64, string) {
		three := append(slices.Clone(widths[:len(widths)-1]), 3)
		seconds := secondsOf(callOf(networkOf(b, three...), "value", 1024), callOf(networkOf(b, widths...), "value", 1024))
		return seconds[0] / seconds[1], ""
	}}
}

// manyInputs counts d + 2 channels for a Laplacian of d inputs, so that linear growth is a ratio of 1.
func manyInputs() comparison {
	return comparison{"d-64-64-64-1: a Laplacian over d + 2, the slowest d from 2 to 200 over the fastest", func(b hcpinn.Backend) (float64, string) {
		inputs, calls := []int{2, 5, 10, 20, 50, 100, 200}, []func(){}
		for _, d := range inputs {
			calls = append(calls, callOf(networkOf(b, d, 64, 64, 64, 1), "Laplacian", 64))
		}
		seconds := secondsOf(calls...)
		for i, d := range inputs {
			seconds[i] /= float64(d + 2)
		}
		return slices.Max(seconds) / slices.Min(seconds), ""
	}}
}

func diagonalApply() comparison {
	return comparison{"100-64-64-64-1: Apply with a full A that is diagonal, over a Laplacian", func(b hcpinn.Backend) (float64, string) {
		const inputs, points = 100, 64
		net, x, dst, a := networkOf(b, inputs, 64, 64, 64, 1), randomMatrix(points, inputs), randomMatrix(points, 1), randomMatrix(points, inputs*inputs)
		for i := range a.Data {
			if i%a.Cols%(inputs+1) != 0 {
				a.Data[i] = 0
			}
		}
		seconds := secondsOf(func() { check(net.Apply(dst, x, mlp.Operator[float64]{A: a})) }, callOf(net, "Laplacian", points))
		return seconds[0] / seconds[1], duration(seconds[0]/points) + " a point"
	}}
}

func jacobianCall(net *mlp.Network[float64], dst matrix) func() {
	d, points := net.Inputs(), dst.Rows
	x, op := randomMatrix(points, d), mlp.Operator[float64]{C: randomMatrix(points, 1), B: randomMatrix(points, d), A: randomMatrix(points, d*d)}
	return func() { check(net.Jacobian(dst, x, op)) }
}

func jacobianOverFill(widths []int, points int) comparison {
	return comparison{fmt.Sprintf("%s: the Jacobian of %d points over a copy of its size", dashed(widths), points), func(b hcpinn.Backend) (float64, string) {
		net := networkOf(b, widths...)
		dst := mlp.NewMatrix[float64](points, len(net.Params()))
		seconds := secondsOf(jacobianCall(net, dst), func() {
			for p := range points {
				copy(dst.Row(p), net.Params())
			}
		})
		return seconds[0] / seconds[1], duration(seconds[0]/float64(points)) + " a point"
	}}
}

func jacobianMemory(widths []int) string {
	net := networkOf(hcpinn.Auto, widths...)
	call := jacobianCall(net, mlp.NewMatrix[float64](1, len(net.Params())))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	call()
	runtime.ReadMemStats(&after)
	return fmt.Sprintf("The Jacobian of one point of %s is %.2f MB, and takes %.2f MB more to compute.",
		dashed(widths), 8e-6*float64(len(net.Params())), 1e-6*float64(after.TotalAlloc-before.TotalAlloc))
}
