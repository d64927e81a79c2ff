package memory

import (
	"runtime"
	"runtime/metrics"
)

// Collect frees garbage if the heap has grown by a sixth since that was last done. The collector
// would let it double, and work on large matrices can afford neither that memory nor the time to touch it.
func Collect() {
	const share, least = 6, 48 << 20
	heap := [...]metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/heap/live:bytes"}}
	metrics.Read(heap[:])
	if now, live := heap[0].Value.Uint64(), heap[1].Value.Uint64(); now > live+max(live/share, least) {
		runtime.GC()
	}
}
