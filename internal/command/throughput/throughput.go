// Package throughput times the kernels, each after checking it against the reference.
package throughput

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/kernels"
)

// The precisions.
const Double, Single = "float64", "float32"

// A Shape is the size of a call.
type Shape struct {
	Inputs  int `json:"inputs"`
	Width   int `json:"width"`
	Batch   int `json:"batch"`
	Threads int `json:"threads"`
}

// A Case is one thing to measure.
type Case struct {
	Kernel    string         `json:"kernel"`
	Precision string         `json:"precision"`
	Backend   hcpinn.Backend `json:"backend"`
	Shape
	Sweep string `json:"sweep,omitempty"` // the part of the shape that varies among its neighbours
}

// A Result is a measured case.
type Result struct {
	Case
	Calls       int       `json:"calls"`   // in each sample
	Samples     []float64 `json:"samples"` // the seconds of a call
	Nanoseconds float64   `json:"ns"`      // for each point and neuron; the median
	Spread      float64   `json:"spread"`  // half the range of the samples, over their median
	GFLOPS      float64   `json:"gflops"`
	PeakShare   float64   `json:"peak_share"` // of its threads' peak
	Speedup     float64   `json:"speedup"`    // over pure Go on the same shape
}

// A Peak is one core's highest rate of multiply-adds, with the vectors of a back end.
type Peak struct {
	Backend   hcpinn.Backend `json:"backend"`
	Precision string         `json:"precision"`
	GFLOPS    float64        `json:"gflops"`
}

// A Meter says how long to measure.
type Meter struct {
	Samples int
	Span    time.Duration // of a sample, at least
}

// Median returns the middle of some values, and half their range as a share of it.
func Median(values []float64) (median, spread float64) {
	sorted := slices.Sorted(slices.Values(values))
	median = (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
	return median, (sorted[len(sorted)-1] - sorted[0]) / 2 / median
}

// sample times a call whose first run took so long. A slow call gets fewer samples.
func (m Meter) sample(run func() error, first time.Duration) (calls int, samples []float64, err error) {
	if first > 20*m.Span*time.Duration(m.Samples) {
		return 1, []float64{first.Seconds()}, nil
	}
	for calls = 1; len(samples) < m.Samples; {
		start := time.Now()
		for range calls {
			if err := run(); err != nil {
				return 0, nil, err
			}
		}
		if took := time.Since(start); took < m.Span && samples == nil {
			calls = int(float64(calls)*min(1.2*float64(m.Span)/float64(took+1), 100)) + 1
		} else {
			samples = append(samples, took.Seconds()/float64(calls))
		}
	}
	return calls, samples, nil
}

// Peak measures a back end's peak.
func (m Meter) Peak(backend hcpinn.Backend, precision string) (Peak, error) {
	measure := map[string]func(Meter, hcpinn.Backend) (float64, error){Double: peakOf[float64], Single: peakOf[float32]}[precision]
	gflops, err := measure(m, backend)
	return Peak{backend, precision, gflops}, err
}

func peakOf[T kernels.Float](m Meter, backend hcpinn.Backend) (float64, error) {
	set, err := hcpinn.Kernels[T](backend)
	if err != nil {
		return 0, err
	}
	const rounds = 50000
	sums, x := make([]T, kernels.PeakBlocks*set.Block()), []T{1e-3}
	m.Samples *= 4
	_, samples, err := m.sample(func() error { set.Peak(sums, x, rounds); return nil }, 0)
	return 2e-9 * rounds * float64(len(sums)) / slices.Min(samples), err
}

// Measure times a case on each back end, whatever its own. It fails if one differs from the reference.
func (m Meter) Measure(ctx context.Context, c Case, backends []hcpinn.Backend, peaks []Peak) (results []Result, err error) {
	c.Backend = hcpinn.Go
	reference, want, err := m.measure(c, nil, peaks)
	for _, c.Backend = range backends {
		if err == nil {
			err = ctx.Err()
		}
		result := reference
		if err == nil && c.Backend != hcpinn.Go {
			result, _, err = m.measure(c, want, peaks)
		}
		if err != nil {
			return nil, err
		}
		result.Speedup = reference.Nanoseconds / result.Nanoseconds
		results = append(results, result)
	}
	return results, nil
}

func (m Meter) measure(c Case, want []float64, peaks []Peak) (r Result, got []float64, err error) {
	w, err := map[string]func(Case) (workload, error){Double: newWorkload[float64], Single: newWorkload[float32]}[c.Precision](c)
	if err != nil {
		return r, nil, err
	}
	start := time.Now()
	if err := w.run(); err != nil {
		return r, nil, err
	}
	first, got := time.Since(start), w.output()
	if err := c.compare(got, want); err != nil {
		return r, nil, err
	}
	r.Case = c
	if r.Calls, r.Samples, err = m.sample(w.run, first); err != nil {
		return r, nil, err
	}
	seconds, spread := Median(r.Samples)
	r.Nanoseconds, r.Spread = 1e9*seconds/w.units, spread
	r.GFLOPS = w.flops / r.Nanoseconds
	// Pure Go is held to the peak of the widest vectors, which comes first.
	if i := slices.IndexFunc(peaks, func(p Peak) bool {
		return p.Precision == c.Precision && (p.Backend == c.Backend || c.Backend == hcpinn.Go)
	}); i >= 0 {
		r.PeakShare = r.GFLOPS / peaks[i].GFLOPS / float64(c.Threads)
	}
	return r, got, nil
}

// compare allows for rounding that grows with the length of the sums.
func (c Case) compare(got, want []float64) error {
	scale := 1.0
	for _, w := range want {
		scale = max(scale, math.Abs(w))
	}
	tolerance := scale * math.Sqrt(float64(c.Batch+c.Width)) * map[string]float64{Double: 1e-14, Single: 5e-6}[c.Precision]
	for i, w := range want {
		if !(math.Abs(got[i]-w) <= tolerance) {
			return fmt.Errorf("%s on %s gives %v for element %d, and the reference %v", c.name(), c.Backend, got[i], i, w)
		}
	}
	return nil
}

func (c Case) name() string {
	return fmt.Sprintf("kernel=%s/precision=%s/inputs=%d/width=%d/batch=%d/threads=%d", c.Kernel, c.Precision, c.Inputs, c.Width, c.Batch, c.Threads)
}
