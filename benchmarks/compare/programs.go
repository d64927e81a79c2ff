package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/command/throughput"
	"github.com/hcpinn/hcpinn/solver"
)

// An output is what a program printed, and what it took.
type output struct {
	text, log          string
	seconds, megabytes float64
}

// execute runs a command line, which may start with variables. Its words hold no spaces.
func execute(input, format string, args ...any) output {
	cmd := exec.Command("env", strings.Fields(fmt.Sprintf(format, args...))...)
	var text, errText bytes.Buffer
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(input), &text, &errText
	start := time.Now()
	const untrusted = 3 // a result that is reported like any other
	if err := cmd.Run(); err != nil && cmd.ProcessState.ExitCode() != untrusted {
		log.Fatalf("%v: %v\n%s%s", cmd.Args, err, &text, &errText)
	}
	kilobytes := cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
	return output{text.String(), errText.String(), time.Since(start).Seconds(), float64(kilobytes) * 1024e-6}
}

func (o output) numbers() (values []float64) {
	for word := range strings.FieldsSeq(o.text) {
		values = append(values, must(strconv.ParseFloat(word, 64)))
	}
	return values
}

func (o output) last() float64 { return o.numbers()[len(o.numbers())-1] }

// A solved is one run of hcbench solve.
type solved struct {
	solver.Report
	output
}

func solve(format string, args ...any) (s solved) {
	s.output = execute("", "build/hcbench solve --json --quiet "+format, args...)
	check(json.Unmarshal([]byte(s.text), &s.Report))
	return s
}

// stepSeconds leaves out the set-up and the first step.
func (s solved) stepSeconds() float64 {
	first, last := s.History[0], s.History[len(s.History)-1]
	if len(s.History) > 2 {
		last = s.History[len(s.History)-2] // the last may include the end of the run
	}
	return (last.Seconds - first.Seconds) / float64(last.Step-first.Step)
}

// keepMemory stops glibc from handing freed tensors back to the system, and faulting them in again every step.
const keepMemory = "MALLOC_TRIM_THRESHOLD_=8000000000 MALLOC_MMAP_THRESHOLD_=33000000 MALLOC_TOP_PAD_=64000000"

func torch(variables, format string, args ...any) output {
	return execute("", variables+" /usr/bin/python3 peers/autodiff.py "+format, args...)
}

// vectorBackends returns the assembly back ends that can run here, fastest first.
func vectorBackends() []hcpinn.Backend {
	return slices.DeleteFunc(hcpinn.Available(), func(b hcpinn.Backend) bool { return b == hcpinn.Go })
}

// A race is contenders that are measured in turn, round after round, so that all meet the same noise.
type race struct {
	names      []string
	contenders map[string]func() (seconds, megabytes float64)
	seconds    map[string][]float64
	megabytes  map[string]float64
}

func newRace() *race {
	return &race{nil, map[string]func() (float64, float64){}, map[string][]float64{}, map[string]float64{}}
}

func (r *race) enter(name string, measure func() (seconds, megabytes float64)) {
	r.names, r.contenders[name] = append(r.names, name), measure
}

func (r *race) run(rounds int) {
	for range rounds {
		for _, name := range r.names {
			seconds, megabytes := r.contenders[name]()
			r.seconds[name], r.megabytes[name] = append(r.seconds[name], seconds), max(r.megabytes[name], megabytes)
		}
	}
}

func median(values []float64) float64 {
	middle, _ := throughput.Median(values)
	return middle
}

func (r *race) median(name string) float64 { return median(r.seconds[name]) }

// time returns a contender's median and spread.
func (r *race) time(name string) string {
	seconds, spread := throughput.Median(r.seconds[name])
	return fmt.Sprintf("%s ± %.0f%%", duration(seconds), 100*spread)
}

// ratio says how many times faster the second is.
func (r *race) ratio(slow, fast string) string { return times(r.median(slow) / r.median(fast)) }

func times(ratio float64) string {
	if ratio >= 100 {
		return fmt.Sprintf("%.0f×", ratio)
	}
	return fmt.Sprintf("%#.3g×", ratio)
}

func duration(seconds float64) string {
	unit := 0
	for ; seconds < 1 && unit < 3; unit++ {
		seconds *= 1000
	}
	if seconds >= 100 {
		return fmt.Sprintf("%.0f %s", seconds, []string{"s", "ms", "µs", "ns"}[unit])
	}
	return fmt.Sprintf("%#.3g %s", seconds, []string{"s", "ms", "µs", "ns"}[unit])
}

func readJSON[T any](path string) (value T) {
	check(json.Unmarshal(must(os.ReadFile(path)), &value))
	return value
}
