//go:build gomlx

// Command gomlx evaluates a tanh network with GoMLX on its pure-Go back end. The build tag
// spares the linters from compiling GoMLX.
//
// Usage: gomlx < case. A case is the JSON of a [problem]. It prints the results of
// the graph's outputs, and then the seconds of a call.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/gomlx/gomlx/backends"
	"github.com/gomlx/gomlx/backends/simplego"
	"github.com/gomlx/gomlx/pkg/core/dtypes"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
	"github.com/gomlx/gomlx/pkg/ml/layers/activations"
	"github.com/gomlx/gomlx/pkg/ml/nn"
)

type problem struct {
	Layers []struct {
		Weight [][]float64 // [out][in]
		Bias   []float64
	}
	Points           [][]float64
	Single, Gradient bool
	Seconds          float64 // to measure for

	backend backends.Backend
}

// convert makes a tensor of the problem's precision ahead of the timed graph, so that no call does.
func (p *problem) convert(value any, transpose bool) *tensors.Tensor {
	return graph.MustExecOnce(p.backend, func(x *graph.Node) *graph.Node {
		if transpose {
			x = graph.Transpose(x, 0, 1)
		}
		if p.Single {
			x = graph.ConvertDType(x, dtypes.Float32)
		}
		return x
	}, value)
}

func (p *problem) network(x *graph.Node) []*graph.Node {
	constant := func(value any, transpose bool) *graph.Node {
		return graph.ConstTensor(x.Graph(), p.convert(value, transpose))
	}
	last, inputs := len(p.Layers)-1, []*graph.Node{x} // of each layer
	for l, layer := range p.Layers[:last] {
		inputs = append(inputs, nn.Dense(inputs[l], constant(layer.Weight, true), constant(layer.Bias, false), activations.TypeTanh))
	}
	value := nn.Dense(inputs[last], constant(p.Layers[last].Weight, true), constant(p.Layers[last].Bias, false))
	if !p.Gradient {
		return []*graph.Node{value}
	}
	// The chain rule by hand, on fused layers, is several times faster than graph.Gradient.
	gradient := constant(p.Layers[last].Weight, false)
	for l := last - 1; l >= 0; l-- {
		slope := graph.OneMinus(graph.Square(inputs[l+1]))
		gradient = nn.Dense(graph.Mul(slope, gradient), constant(p.Layers[l].Weight, false), nil)
	}
	return []*graph.Node{value, gradient}
}

func main() {
	var p problem
	if err := json.NewDecoder(os.Stdin).Decode(&p); err != nil {
		log.Fatal(err)
	}
	// On one thread, running the graph's operations in parallel can deadlock.
	var err error
	if p.backend, err = simplego.New("ops_sequential"); err != nil {
		log.Fatal(err)
	}
	x := p.convert(p.Points, false)
	compiled := graph.MustNewExec(p.backend, p.network)
	for _, result := range compiled.MustExec(x) {
		wide := graph.MustExecOnce(p.backend, func(x *graph.Node) *graph.Node { return graph.ConvertDType(x, dtypes.Float64) }, result)
		for _, v := range tensors.MustCopyFlatData[float64](wide) {
			fmt.Print(v, " ")
		}
	}
	// The points stay in the back end's buffer, and the results go back to its pool uncopied.
	call := func() {
		for _, result := range compiled.MustExec(x) {
			result.MustFinalizeAll()
		}
	}
	call()
	start, calls := time.Now(), 0
	for ; calls == 0 || time.Since(start).Seconds() < p.Seconds; calls++ {
		call()
	}
	fmt.Println(time.Since(start).Seconds() / float64(calls))
}
