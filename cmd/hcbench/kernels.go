package main

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/command/outdir"
	"github.com/hcpinn/hcpinn/internal/command/throughput"
	"github.com/hcpinn/hcpinn/internal/text/textfile"
)

type kernelsCommand struct {
	Kernel    []string         `placeholder:"NAME" help:"Kernels to measure and sweep. Left out: a table of all, and sweeps of laplacian."`
	Precision []string         `enum:"float64,float32" default:"float64,float32" help:"Sweeps take the first."`
	Backend   []hcpinn.Backend `placeholder:"NAME" help:"Back ends to measure; all that can run if left out."`
	Widths    []int            `placeholder:"N" help:"With any of the four sizes, every combination is measured in place of the sweeps."`
	Inputs    []int            `placeholder:"N" help:"Numbers of inputs."`
	Batches   []int            `placeholder:"N" help:"Numbers of points."`
	Threads   []int            `placeholder:"N" help:"Numbers of threads."`
	Quick     bool             `help:"Leave out the sweeps."`
	Samples   int              `default:"6" help:"Samples of each case."`
	Span      time.Duration    `default:"5ms" help:"The least length of a sample."`
	JSON      bool             `name:"json" xor:"format" help:"Print JSON."`
	Benchstat bool             `xor:"format" help:"Print Go's benchmark format, for benchstat."`
	Out       string           `placeholder:"DIR" help:"Also write kernels.txt, .json, .bench and .png there."`
}

func (cmd *kernelsCommand) plan() (throughput.Plan, error) {
	plan := throughput.Plan{
		Kernels: cmd.Kernel, Precisions: cmd.Precision, NoSweeps: cmd.Quick,
		Inputs: cmd.Inputs, Widths: cmd.Widths, Batches: cmd.Batches, Threads: cmd.Threads,
	}
	for _, backend := range cmd.Backend {
		resolved, err := backend.Resolve()
		if err != nil {
			return plan, err
		}
		plan.Backends = append(plan.Backends, resolved)
	}
	if plan.Backends == nil {
		plan.Backends = hcpinn.Available()
	}
	if cmd.Samples < 1 || cmd.Span <= 0 || len(cmd.Precision) == 0 {
		return plan, errors.New("--samples and --span must be positive, and --precision not empty")
	}
	cases, err := plan.Cases()
	if err == nil && len(cases) == 0 {
		err = errors.New("the matrix kernels exist in float64 alone")
	}
	if err == nil && cmd.Out != "" {
		err = outdir.Prepare(cmd.Out)
	}
	return plan, err
}

func (cmd *kernelsCommand) Run(c *console) error {
	plan, err := cmd.plan()
	if err != nil {
		return badInput("%v", err)
	}
	var told time.Time
	report, err := throughput.Meter{Samples: cmd.Samples, Span: cmd.Span}.Run(c.ctx, plan, func(number, total int, at throughput.Case) {
		if time.Since(told) > 2*time.Second {
			told = time.Now()
			fmt.Fprintf(c.log, "measuring %d of %d: %s\n", number, total, at.Kernel)
		}
	})
	if err != nil {
		return err
	}
	writers := map[string]func(io.Writer) error{
		"txt": report.WriteTable, "bench": report.WriteBenchstat, "png": report.WritePNG,
		"json": func(w io.Writer) error { return outdir.WriteJSON(w, report) },
	}
	for extension, write := range writers {
		if cmd.Out != "" {
			err = errors.Join(err, textfile.Write(filepath.Join(cmd.Out, "kernels."+extension), write))
		}
	}
	format := "txt"
	if cmd.JSON {
		format = "json"
	} else if cmd.Benchstat {
		format = "bench"
	}
	return errors.Join(err, writers[format](c.out))
}
