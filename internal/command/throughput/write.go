package throughput

import (
	"bytes"
	"fmt"
	"io"
	"runtime"
	"slices"
	"text/tabwriter"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/command/figure"
)

// WriteTable writes the report for people.
func (r *Report) WriteTable(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "%s\nTimes are for one point and neuron: the median, and half the range.\n%s\n\n", r.CPU, r.Rule)
	fmt.Fprintln(table, "FMA peak of one core\tGFLOP/s")
	for _, peak := range r.Peaks {
		fmt.Fprintf(table, "%s %s\t%.1f\n", peak.Backend, peak.Precision, peak.GFLOPS)
	}
	for i, x := range r.Results {
		if i == 0 || x.Sweep != r.Results[i-1].Sweep {
			if x.Sweep != "" {
				fmt.Fprintf(table, "\nSweep of the %s", x.Sweep)
			}
			fmt.Fprintln(table, "\nkernel\tprecision\tinputs\twidth\tbatch\tthreads\tbackend\tns\t±\tGFLOP/s\tof peak\tover Go")
		}
		fmt.Fprintf(table, "%s\t%s\t%d\t%d\t%d\t%d\t%s\t%.3f\t%.0f%%\t%.1f\t%.0f%%\t%.1f×\n", x.Kernel, x.Precision, x.Inputs, x.Width, x.Batch, x.Threads,
			x.Backend, x.Nanoseconds, 100*x.Spread, x.GFLOPS, 100*x.PeakShare, x.Speedup)
	}
	return table.Flush()
}

// WriteBenchstat writes every sample in Go's benchmark format.
func (r *Report) WriteBenchstat(w io.Writer) error {
	var text bytes.Buffer
	fmt.Fprintf(&text, "goos: %s\ngoarch: %s\ncpu: %s\n", runtime.GOOS, runtime.GOARCH, r.CPU)
	for _, x := range r.Results {
		median, _ := Median(x.Samples)
		for _, seconds := range x.Samples {
			fmt.Fprintf(&text, "BenchmarkKernels/%s/backend=%s %d %.1f ns/op %.4f ns/neuron %.2f GFLOP/s\n",
				x.name(), x.Backend, x.Calls, 1e9*seconds, x.Nanoseconds*seconds/median, x.GFLOPS*median/seconds)
		}
	}
	_, err := text.WriteTo(w)
	return err
}

// WritePNG draws the time against each size that varies.
func (r *Report) WritePNG(w io.Writer) error {
	swept := slices.ContainsFunc(r.Results, func(x Result) bool { return x.Sweep != "" })
	var charts []figure.Chart
	for _, s := range sweeps() {
		chart := figure.Chart{X: s.name, Y: "ns for a point and neuron", LogX: s.name == "width" || s.name == "batch", LogY: true}
		var lines []Case // each with the swept size left out
		for _, x := range r.Results {
			if swept && x.Sweep != s.name {
				continue
			}
			line := x.Case
			*s.of(&line.Shape) = 0
			i := slices.Index(lines, line)
			if i < 0 {
				i, lines = len(lines), append(lines, line)
				chart.Series = append(chart.Series, figure.Series{Color: slices.Index(hcpinn.Backends(), x.Backend), Marked: true, Dashed: x.Precision == Single})
			}
			series := &chart.Series[i]
			if i < len(hcpinn.Backends()) && x.Kernel == lines[0].Kernel && x.Precision == lines[0].Precision && line.Shape == lines[0].Shape {
				series.Name = fmt.Sprint(x.Kernel, " ", x.Precision, ", ", x.Backend)
			}
			series.X, series.Y = append(series.X, float64(*s.of(&x.Shape))), append(series.Y, x.Nanoseconds)
		}
		charts = append(charts, chart)
	}
	return figure.Charts(2, charts...).WritePNG(w)
}
