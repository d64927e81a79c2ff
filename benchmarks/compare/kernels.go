package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/command/throughput"
	"github.com/hcpinn/hcpinn/internal/text/textfile"
)

var meter = throughput.Meter{Samples: 5, Span: 10 * time.Millisecond}

func run(m throughput.Meter, plan throughput.Plan) *throughput.Report {
	if plan.Precisions == nil {
		plan.Precisions = []string{throughput.Double}
	}
	if plan.Backends == nil {
		plan.Backends = vectorBackends()
	}
	return must(m.Run(context.Background(), plan, func(int, int, throughput.Case) {}))
}

func measureOne(kernel string, backend hcpinn.Backend, shape throughput.Shape) throughput.Result {
	c := throughput.Case{Kernel: kernel, Precision: throughput.Double, Shape: shape}
	return must(meter.Measure(context.Background(), c, []hcpinn.Backend{backend}, nil))[0]
}

func measureTanh(p *page) {
	var rows []string
	for i, b := range vectorBackends() {
		r := newRace()
		r.enter("ours", func() (float64, float64) {
			return 1e-9 * measureOne("tanh", b, throughput.Shape{Inputs: 1, Width: 16, Batch: 128, Threads: 1}).Nanoseconds, 0
		})
		for k, name := range []string{"libmvec", "sleef"} {
			r.enter(name, func() (float64, float64) { return execute("", "build/tanh-%s 0.1", b).numbers()[k], 0 })
		}
		r.run(5)
		ratio := times(min(r.median("libmvec"), r.median("sleef")) / r.median("ours"))
		if rows = append(rows, fmt.Sprintf("%s | %s | %s | %s | %s", b, r.time("ours"), r.time("sleef"), r.time("libmvec"), ratio)); i == 0 {
			p.values["tanh-peer"] = ratio
		}
	}
	p.table("Instructions | hcpinn | SLEEF u35 | libmvec | Faster than the better by", rows...)
}

func measureMatrices(p *page) {
	var rows []string
	for i, b := range vectorBackends() {
		variables := ""
		if i > 0 {
			variables = "OPENBLAS_CORETYPE=Haswell" // its AVX2 kernels
		}
		var peer output
		r := newRace()
		r.enter("their syrk", func() (float64, float64) {
			peer = execute("", "%s build/openblas 0.15", variables)
			return peer.numbers()[0], 0
		})
		r.enter("their cholesky", func() (float64, float64) { return peer.numbers()[1], 0 })
		for _, kernel := range []string{"syrk", "cholesky"} {
			r.enter(kernel, func() (float64, float64) {
				return median(measureOne(kernel, b, throughput.Shape{Width: 1000, Batch: 2560, Threads: 1}).Samples), 0
			})
		}
		r.run(3)
		peak := must(meter.Peak(b, throughput.Double)).GFLOPS
		core := strings.TrimSpace(strings.TrimPrefix(peer.log, "OpenBLAS kernels:"))
		for k, kernel := range []string{"syrk", "cholesky"} {
			rows = append(rows, fmt.Sprintf("%s | %s | %s: %s | %.0f%% | %s: %s", []string{"SYRK, 2560 × 1000", "Cholesky, 1000"}[k],
				r.ratio("their "+kernel, kernel), b, r.time(kernel), 1e-7*[]float64{1000 * 1001 * 2560, 1e9 / 3}[k]/r.median(kernel)/peak, core, r.time("their "+kernel)))
		}
		if i == 0 {
			p.values["syrk-peer"] = r.ratio("their syrk", "syrk")
		}
	}
	p.table("One thread | Faster by | hcpinn | Share of FMA peak | OpenBLAS", rows...)
}

func measureKernels(p *page) {
	p.shapes()
	backends := vectorBackends()
	report := run(meter, throughput.Plan{Precisions: []string{throughput.Double, throughput.Single}, Backends: hcpinn.Available()})
	check(textfile.Write("../docs/images/kernels.png", report.WritePNG))
	find := func(c throughput.Case, backend hcpinn.Backend, precision string) (throughput.Result, bool) {
		c.Backend, c.Precision = backend, precision
		i := slices.IndexFunc(report.Results, func(x throughput.Result) bool { return x.Case == c })
		return report.Results[max(i, 0)], i >= 0
	}
	heading, rows, peaks := "Kernel", []string(nil), []string(nil)
	for _, b := range backends {
		heading += fmt.Sprintf(" | %s ns | of peak | over Go | float32", b)
	}
	for _, x := range report.Results {
		// hcbench kernels has the rows of the single routines too.
		if x.Sweep != "" || x.Backend != hcpinn.Go || x.Precision != throughput.Double || slices.Contains(throughput.TileKernels, x.Kernel) {
			continue
		}
		row := x.Kernel
		if strings.HasPrefix(row, "deep-") || row == "marquardt" {
			row += fmt.Sprint(", width ", x.Width)
		}
		for _, b := range backends {
			double, _ := find(x.Case, b, throughput.Double)
			row += fmt.Sprintf(" | %#.3g ± %.0f%% | %.0f%% | %.0f× | ", double.Nanoseconds, 100*double.Spread, 100*double.PeakShare, double.Speedup)
			if single, ok := find(x.Case, b, throughput.Single); ok {
				row += fmt.Sprintf("%.2f×", double.Nanoseconds/single.Nanoseconds)
			}
		}
		rows = append(rows, row)
	}
	for _, peak := range report.Peaks {
		peaks = append(peaks, fmt.Sprintf("%.0f (%s, %s)", peak.GFLOPS, peak.Backend, peak.Precision))
	}
	p.say("FMA peak of one core, in GFLOP/s: %s.", strings.Join(peaks, ", "))
	p.table(heading, rows...)
}
