package main

import (
	"fmt"
	"runtime"
	"strings"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/compute/hardware"
	"github.com/hcpinn/hcpinn/internal/compute/team"
)

type cpuCommand struct {
	Backend hcpinn.Backend `placeholder:"auto" help:"Fail unless this back end can run."`
}

func (cmd *cpuCommand) Run(c *console) error {
	chosen, err := cmd.Backend.Resolve()
	if err != nil {
		return badInput("%v", err)
	}
	table, caches, assumed := newTable(c), hardware.CoreCaches(), ""
	if caches.Assumed {
		assumed = " (assumed: the CPU reports none)"
	}
	fmt.Fprintf(table, "cpu\t%s, on %s/%s\n", hardware.Name(), runtime.GOOS, runtime.GOARCH)
	fmt.Fprintf(table, "threads\t%d\n", team.Size(0))
	fmt.Fprintf(table, "caches\tL1 %d KiB, L2 %d KiB%s\n", caches.L1>>10, caches.L2>>10, assumed)
	fmt.Fprintf(table, "features\t%s\n", strings.Join(hardware.Features(), " "))
	fmt.Fprintf(table, "backend\t%s\n\n", chosen)
	for _, backend := range hcpinn.Backends() {
		status := "available"
		if _, err := backend.Resolve(); err != nil {
			status = strings.TrimPrefix(err.Error(), fmt.Sprintf("back end %s ", backend))
		}
		fmt.Fprintf(table, "%s\t%s\n", backend, status)
	}
	return table.Flush()
}
