package throughput

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/compute/hardware"
	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/internal/text/spelling"
)

// A Plan says what to measure. With no sizes it is a table of the kernels at their usual
// shapes, and a sweep of each size in turn. With some, it is every combination of those.
type Plan struct {
	Kernels                          []string // all if empty, and then the sweeps take the Laplacian
	Precisions                       []string
	Backends                         []hcpinn.Backend
	Inputs, Widths, Batches, Threads []int
	NoSweeps                         bool
}

func usualShape(kernel string) Shape {
	switch {
	case strings.HasPrefix(kernel, "deep-"):
		return Shape{3, 100, 256, 1}
	case kernel == "marquardt":
		return Shape{3, 14, 1024, 1}
	case slices.Contains(NetworkKernels, kernel):
		return Shape{3, 100, 4096, 1}
	case slices.Contains(MatrixKernels, kernel):
		return Shape{0, 500, 1280, 1}
	case slices.Contains(TileKernels[:3], kernel):
		return Shape{3, 16, 128, 1}
	}
	return Shape{3, 96, 128, 1}
}

// tableWidths are the rows of the deep kernels. Levenberg–Marquardt trains widths from 6 to 40,
// but one iteration at 40 would take the pure-Go reference many seconds.
var tableWidths = map[string][]int{
	"deep-laplacian": {6, 14, 40, 100}, "deep-jacobian": {6, 14, 40}, "deep-backward": {6, 14, 40, 100}, "marquardt": {6, 10, 20},
}

// A sweep is one part of a shape, and the values that it takes.
type sweep struct {
	name   string
	of     func(*Shape) *int
	values []int
}

func sweeps() []sweep {
	var threads []int
	for n := 1; n < team.Size(0); n *= 2 {
		threads = append(threads, n)
	}
	return []sweep{
		{"width", func(s *Shape) *int { return &s.Width }, []int{8, 16, 32, 64, 100, 128, 256, 512, 1024}},
		{"inputs", func(s *Shape) *int { return &s.Inputs }, []int{2, 3, 4, 5, 6, 7, 8}},
		{"batch", func(s *Shape) *int { return &s.Batch }, []int{1, 4, 16, 64, 256, 1024, 4096, 65536, 1000000}},
		{"threads", func(s *Shape) *int { return &s.Threads }, append(threads, team.Size(0))},
	}
}

// Cases lists the plan's cases, without their back ends, or says what is wrong with it.
func (p Plan) Cases() (cases []Case, err error) {
	known, chosen, swept := slices.Concat(NetworkKernels, TileKernels, MatrixKernels), p.Kernels, p.Kernels
	given := [][]int{p.Widths, p.Inputs, p.Batches, p.Threads}
	sized := len(slices.Concat(given...)) > 0
	if len(chosen) == 0 {
		if chosen, swept = known, []string{"laplacian"}; sized {
			chosen = swept
		}
	}
	for _, kernel := range chosen {
		if !slices.Contains(known, kernel) {
			return nil, fmt.Errorf("there is no kernel %q; %s", kernel, spelling.Hint(kernel, known))
		}
		shapes := []Shape{usualShape(kernel)}
		for i, s := range sweeps() {
			if len(given[i]) > 0 {
				shapes = s.vary(shapes, given[i])
			} else if widths := tableWidths[kernel]; s.name == "width" && widths != nil && !sized {
				shapes = s.vary(shapes, widths)
			}
		}
		for _, precision := range p.Precisions {
			for _, shape := range shapes {
				if precision == Double || !slices.Contains(MatrixKernels, kernel) {
					cases = append(cases, Case{Kernel: kernel, Precision: precision, Shape: shape})
				}
			}
		}
	}
	for _, kernel := range swept {
		for _, s := range sweeps() {
			for _, shape := range s.vary([]Shape{usualShape(kernel)}, s.values) {
				c := Case{Kernel: kernel, Precision: p.Precisions[0], Shape: shape, Sweep: s.name}
				if s.name == "threads" {
					c.Batch *= 4
				}
				if !sized && !p.NoSweeps && slices.Contains(NetworkKernels, kernel) && c.check() == nil {
					cases = append(cases, c)
				}
			}
		}
	}
	for _, c := range cases {
		if err := c.check(); err != nil {
			return nil, err
		}
	}
	return cases, nil
}

func (s sweep) vary(shapes []Shape, values []int) (varied []Shape) {
	for _, shape := range shapes {
		for _, *s.of(&shape) = range values {
			varied = append(varied, shape)
		}
	}
	return varied
}

func (c Case) check() error {
	const mostElements = 1 << 27
	network, matrix := slices.Contains(NetworkKernels, c.Kernel), slices.Contains(MatrixKernels, c.Kernel)
	perPoint := float64(c.Inputs+1) * float64(c.Inputs+1)
	if c.Kernel == "jacobian" || c.deep() || !network {
		perPoint += float64(c.Width) * float64(c.Inputs+2)
	}
	if c.Kernel == "deep-jacobian" || c.Kernel == "marquardt" {
		perPoint += deepLayers * float64(c.Width) * float64(c.Width)
	}
	switch {
	case min(c.Width, c.Batch, c.Threads) < 1 || c.Inputs < 1 && (!matrix || c.Kernel == "marquardt"):
		return fmt.Errorf("%s: every size must be positive", c.name())
	case c.Threads > team.Size(0):
		return fmt.Errorf("%s: this machine runs %d threads at once", c.name(), team.Size(0))
	case c.Width > 4096 || c.Inputs > 256 || perPoint*float64(c.Batch) > mostElements || c.Kernel == "marquardt" && 2*perPoint*perPoint > mostElements:
		return fmt.Errorf("%s is too large: the limits are 4096 neurons, 256 inputs and 1 GiB of data", c.name())
	case !network && c.Batch%64 != 0, !network && !matrix && (c.Batch > 1024 || c.Threads > 1):
		return fmt.Errorf("%s: this kernel takes a multiple of 64 points, and a tile at most 1024 on one thread", c.name())
	}
	return nil
}

// A Report is the results of a plan.
type Report struct {
	CPU     string   `json:"cpu"`
	Rule    string   `json:"rule"`
	Peaks   []Peak   `json:"peaks"`
	Results []Result `json:"results"`
}

// Run measures a plan, and tells of each case before it starts.
func (m Meter) Run(ctx context.Context, p Plan, starting func(number, total int, c Case)) (*Report, error) {
	cases, err := p.Cases()
	if err != nil {
		return nil, err
	}
	report := &Report{CPU: hardware.Name(), Rule: Rule}
	for _, backend := range hcpinn.Available() {
		for i := 0; i < len(p.Precisions) && (backend != hcpinn.Go || len(hcpinn.Available()) == 1); i++ {
			peak, err := m.Peak(backend, p.Precisions[i])
			if err != nil {
				return nil, err
			}
			report.Peaks = append(report.Peaks, peak)
		}
	}
	for i, c := range cases {
		starting(i+1, len(cases), c)
		results, err := m.Measure(ctx, c, p.Backends, report.Peaks)
		if err != nil {
			return nil, err
		}
		report.Results = append(report.Results, results...)
	}
	return report, nil
}
