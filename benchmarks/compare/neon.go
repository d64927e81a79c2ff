package main

import (
	"fmt"
	"log"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hcpinn/hcpinn/internal/command/throughput"
)

// Emulation gives only the order in which a call's instructions run. llvm-mca gives the cycles.

var (
	cores       = []string{"neoverse-n1", "neoverse-v1", "neoverse-v2", "apple-m1"}
	instruction = regexp.MustCompile(`(?m)^\s+([0-9a-f]+):\s+(\w+)([^<\n]*)`)
	traced      = regexp.MustCompile(`\[[0-9a-f]+/0*([0-9a-f]+)/`)
	totalCycles = regexp.MustCompile(`Total Cycles:\s+(\d+)`)
	arithmetic  = regexp.MustCompile(`(?m)^(f[a-z]+|shl|bif|mov\s+v|movi)`)
)

// A routine is the disassembly of a kernel, by address.
type routine struct {
	first, last string
	code        map[string]string
}

func disassemble(kernel string) routine {
	name := strings.ReplaceAll(strings.TrimPrefix(kernel, "tile-"), "-b", "B")
	listing := execute("", "llvm-objdump-19 -d --no-show-raw-insn --disassemble-symbols=github.com/hcpinn/hcpinn.%sNEON.abi0 build/hcbench-arm64", name)
	lines := instruction.FindAllStringSubmatch(listing.text, -1)
	r := routine{lines[0][1], lines[len(lines)-1][1], map[string]string{}}
	for _, line := range lines {
		switch r.code[line[1]] = line[2] + line[3]; {
		case line[2] == "b" && strings.HasPrefix(line[3], "."):
			r.code[line[1]] = "b" + strings.Fields(line[3])[0] + " ."
		case line[2] == "b":
			r.code[line[1]] = "b ."
		case line[2] == "adrp":
			r.code[line[1]] = "adrp " + strings.Fields(line[3])[0] + " ."
		}
	}
	return r
}

// firstCall returns a routine's instructions in the order that the trace ran them.
func (r routine) firstCall(trace [][]string) string {
	var call strings.Builder
	for _, step := range trace[slices.IndexFunc(trace, func(step []string) bool { return step[1] == r.first }):] {
		if text := r.code[step[1]]; strings.HasPrefix(text, "ret") {
			return call.String()
		} else if text != "" {
			call.WriteString(text + "\n")
		}
	}
	log.Fatal("the trace ends within a call")
	return ""
}

func measureNEON(p *page) {
	const width, batch = 24, 128
	execute("", "GOARCH=arm64 CGO_ENABLED=0 go build -C .. -o benchmarks/build/hcbench-arm64 ./cmd/hcbench")
	routines, ranges := map[string]routine{}, []string(nil)
	for _, kernel := range throughput.TileKernels {
		routines[kernel] = disassemble(kernel)
		ranges = append(ranges, fmt.Sprintf("0x%s..0x%s", routines[kernel].first, routines[kernel].last))
	}
	execute("", "qemu-aarch64 -singlestep -d exec,nochain -dfilter %s -D build/trace build/hcbench-arm64 kernels --kernel %s --backend neon --precision float64 --widths %d --batches %d --samples 1 --span 1ns",
		strings.Join(ranges, ","), strings.Join(throughput.TileKernels, ","), width, batch)
	trace := traced.FindAllStringSubmatch(string(must(os.ReadFile("build/trace"))), -1)
	var rows []string
	for _, kernel := range throughput.TileKernels {
		call := routines[kernel].firstCall(trace)
		row := fmt.Sprintf("%s | %.1f | %.1f", kernel, float64(strings.Count(call, "\n"))/(width*batch), float64(len(arithmetic.FindAllString(call, -1)))/(width*batch))
		for _, core := range cores {
			estimate := execute(call, "llvm-mca-19 -mtriple=aarch64 -mcpu=%s -iterations=1 -all-views=false -summary-view", core)
			row += fmt.Sprintf(" | %.2f", must(strconv.ParseFloat(totalCycles.FindStringSubmatch(estimate.text)[1], 64))/(width*batch))
		}
		rows = append(rows, row)
	}
	p.table("Estimated, for one element | Instructions | Vector arithmetic | "+strings.Join(cores, " cycles | ")+" cycles", rows...)
}
