package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/command/throughput"
	"github.com/hcpinn/hcpinn/mlp"
)

// caseText is the input of the peers.
func caseText(width int, interior, surface [][]float64, params []float64) string {
	numbers := slices.Concat([]float64{float64(width), float64(len(interior)), float64(len(surface))}, slices.Concat(interior...), slices.Concat(surface...), params)
	return strings.Trim(fmt.Sprint(numbers), "[]")
}

// checkPeers holds the peers to the loss and gradient that the solver's own tests use.
func checkPeers(commands ...string) {
	type pair struct{ State, Adjoint []mlp.Layer[float64] }
	reference := readJSON[struct {
		Interior            [][]float64 `json:"interior_points"`
		Surface             [][]float64 `json:"interface_points"`
		Networks, Gradients pair
		Loss                float64
	}]("../tests/testdata/example1_loss.json")
	flat := func(p pair) []float64 {
		return slices.Concat(must(mlp.FromLayers(p.State)).Params(), must(mlp.FromLayers(p.Adjoint)).Params())
	}
	want := append([]float64{reference.Loss}, flat(reference.Gradients)...)
	input := caseText(len(reference.Networks.State[0].Bias), reference.Interior, reference.Surface, flat(reference.Networks))
	for _, command := range commands {
		got := execute(input, "%s", command).numbers()[:len(want)]
		if !(floats.Distance(got, want, math.Inf(1)) <= 1e-11*floats.Norm(want, math.Inf(1))) {
			log.Fatalf("%s does not compute Example 1's loss and gradient", command)
		}
	}
}

// paperCase has the sizes of the paper's recipe for Example 1.
func paperCase() string {
	var interior, surface [][]float64
	random := rand.New(rand.NewPCG(1, 1))
	for range 1024 {
		interior = append(interior, []float64{2*random.Float64() - 1, 2*random.Float64() - 1})
	}
	for range 256 {
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		surface = append(surface, []float64{cos / 2, sin / 2})
	}
	net := must(mlp.New[float64](3, []int{100}))
	net.Randomize(1)
	return caseText(100, interior, surface, slices.Repeat(net.Params(), 2))
}

func (r *race) enterStep(name, problem string, backend hcpinn.Backend, threads, steps int) {
	r.enter(name, func() (float64, float64) {
		s := solve("%s --recipe paper --backend %s --threads %d --steps %d", problem, backend, threads, steps)
		return s.stepSeconds(), s.megabytes
	})
}

func (r *race) enterTorch(name, variables, problem string, span float64) {
	r.enter(name, func() (float64, float64) {
		o := torch(variables, "step %s %v", problem, span)
		return o.last(), o.megabytes
	})
}

func measureStep(p *page) {
	r, input, backends := newRace(), paperCase(), vectorBackends()
	enterC := func(name, program string) {
		checkPeers(program + " 0")
		r.enter(name, func() (float64, float64) {
			o := execute(input, "%s 0.7", program)
			return o.last(), 0
		})
	}
	for _, b := range backends {
		r.enterStep("hcpinn "+string(b), "example1", b, 1, 3000)
	}
	const pure, plainC, tuned, untuned = "hcpinn go", "fused C, `-O3 -march=native -ffast-math`", "PyTorch", "PyTorch, default allocator"
	r.enterStep(pure, "example1", hcpinn.Go, 1, 60)
	enterC(plainC, "build/fused")
	for _, b := range backends {
		enterC("fused C, held to "+string(b), "build/fused-"+string(b))
	}
	checkPeers("/usr/bin/python3 peers/autodiff.py check")
	r.enterTorch(tuned, keepMemory, "example1", 1.5)
	r.enterTorch(untuned, "", "example1", 1)
	onTwo := func(b hcpinn.Backend) string { return "hcpinn " + string(b) + ", two threads" }
	for _, b := range backends {
		r.enterStep(onTwo(b), "example1", b, 2, 5000)
	}
	r.run(5)

	best := "hcpinn " + string(backends[0])
	fastestC := "fused C, held to " + string(backends[0])
	if r.median(plainC) < r.median(fastestC) {
		fastestC = plainC
	}
	var rows []string
	against := func(ours, title, peer string) {
		rows = append(rows, fmt.Sprintf("%s | %s | %s | %s | %s", ours, title, r.ratio(peer, ours), r.time(ours), r.time(peer)))
	}
	against(best, "fused C, in its fastest build", fastestC)
	for _, b := range backends[1:] {
		against("hcpinn "+string(b), "fused C, held to "+string(b), "fused C, held to "+string(b))
	}
	for _, peer := range []string{tuned, untuned, pure} {
		against(best, peer, peer)
	}
	for _, b := range backends {
		against(onTwo(b), "one thread", "hcpinn "+string(b))
	}
	p.table("A step | Against | Faster by | hcpinn | The other", rows...)
	p.say("Peak memory is %.0f MB, and PyTorch's %.0f MB.", r.megabytes[best], r.megabytes[tuned])
	p.values["step-torch"], p.values["step-go"] = r.ratio(tuned, best), r.ratio(pure, best)
	p.values["step-c"] = r.ratio(fastestC, best)
	p.values["step-threads"] = r.ratio(best, onTwo(backends[0]))
}

func measureDeep(p *page) {
	var rows []string
	var ratios []float64
	for _, c := range []struct {
		problem                          string
		inputs, interior, surface, steps int
	}{{"example2", 3, 16384, 1024, 8}, {"example4", 4, 4096, 1024, 20}} {
		r := newRace()
		for _, b := range vectorBackends() {
			r.enterStep(string(b), c.problem, b, 1, c.steps)
		}
		r.enterTorch("PyTorch", keepMemory, c.problem, 2)
		r.run(3)
		// Within the domain a point has a value, two tangents and a second-order channel; on the interface, two channels.
		hidden := []int{100, 100, 100}
		flops := 2 * (float64(c.interior)*throughput.ProductFlops(c.inputs, hidden, 4) + float64(c.surface)*throughput.ProductFlops(c.inputs, hidden, 2))
		for _, b := range vectorBackends() {
			name, peak := string(b), must(meter.Peak(b, throughput.Double)).GFLOPS
			rows = append(rows, fmt.Sprintf("%s | hcpinn %s | %s | %.0f MB | %.0f%% of %.0f GFLOP/s | %s",
				c.problem, b, r.time(name), r.megabytes[name], 1e-7*flops/r.median(name)/peak, peak, r.ratio("PyTorch", name)))
		}
		rows = append(rows, fmt.Sprintf("%s | PyTorch | %s | %.0f MB |  | ", c.problem, r.time("PyTorch"), r.megabytes["PyTorch"]))
		ratios = append(ratios, r.median("PyTorch")/r.median(r.names[0]))
	}
	p.table("Problem | One thread | Step | Peak memory | Share of FMA peak | Faster than PyTorch by", rows...)
	p.values["deep-torch"] = times(slices.Min(ratios))
}
