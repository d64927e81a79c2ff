package memory

import (
	"math"
	"os"
	"testing"
)

func TestTheTightestLimitCounts(t *testing.T) {
	const free, status = "MemTotal: 9000 kB\nMemAvailable:  8000 kB\n", "VmSize: 300 kB\nVmData: 200 kB\nVmRSS: 100 kB\n"
	for name, c := range map[string]struct {
		files       map[string]string
		limit, want float64
	}{
		"nothing known": {nil, math.Inf(1), assumed},
		"free memory":   {map[string]string{"/proc/meminfo": free, "/sys/fs/cgroup/memory.max": "max\n"}, math.Inf(1), 8000 << 10},
		"GOMEMLIMIT":    {map[string]string{"/proc/meminfo": free}, 5000, 5000},
		"container":     {map[string]string{"/proc/self/status": status, "/sys/fs/cgroup/memory.max": "1024000\n"}, math.Inf(1), 900 << 10},
		"ulimit":        {map[string]string{"/proc/self/status": status, "/proc/self/limits": "Max data size  unlimited\nMax address space  1024000  unlimited"}, math.Inf(1), 700 << 10},
	} {
		read := func(path string) ([]byte, error) {
			if text, ok := c.files[path]; ok {
				return []byte(text), nil
			}
			return nil, os.ErrNotExist
		}
		if got := available(read, c.limit); got != c.want {
			t.Errorf("%s: got %v bytes, want %v", name, got, c.want)
		}
	}
}
