// Package memory finds how much memory this process may still take, and frees what it need not hold.
package memory

import (
	"math"
	"os"
	"runtime/debug"
	"strconv"
	"strings"
)

// assumed is what a machine is taken to have if it does not say.
const assumed = 4 << 30

// Available returns the least, in bytes, of GOMEMLIMIT, the free memory, and what a
// container or a ulimit leaves. Only Linux tells the last three.
func Available() float64 { return available(os.ReadFile, float64(debug.SetMemoryLimit(-1))) }

func available(read func(path string) ([]byte, error), limit float64) float64 {
	// number reads the first word after a label.
	number := func(path, label string, otherwise float64) float64 {
		text, _ := read(path)
		_, rest, found := strings.Cut(string(text), label)
		if words := strings.Fields(rest); found && len(words) > 0 {
			if value, err := strconv.ParseFloat(words[0], 64); err == nil {
				return value
			}
		}
		return otherwise
	}
	const kilobyte, status, limits = 1024, "/proc/self/status", "/proc/self/limits"
	unlimited, resident := math.Inf(1), kilobyte*number(status, "VmRSS:", 0)
	return max(0, min(
		limit,
		kilobyte*number("/proc/meminfo", "MemAvailable:", assumed/kilobyte),
		number("/sys/fs/cgroup/memory.max", "", unlimited)-resident,
		number("/sys/fs/cgroup/memory/memory.limit_in_bytes", "", unlimited)-resident,
		number(limits, "Max address space", unlimited)-kilobyte*number(status, "VmSize:", 0),
		number(limits, "Max data size", unlimited)-kilobyte*number(status, "VmData:", 0),
	))
}
