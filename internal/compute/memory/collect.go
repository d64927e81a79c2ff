package memory

import (
	"runtime"
	"runtime/metrics"
)

// least is the garbage, in bytes, that is worth a collection.
const least = 48 << 20

// heap returns the bytes that are taken now, and those that the last collection kept.
func heap() (now, live uint64) {
	samples := [...]metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/heap/live:bytes"}}
	metrics.Read(samples[:])
	return samples[0].Value.Uint64(), samples[1].Value.Uint64()
}

// Collect frees garbage if the heap has grown by a sixth since that was last done. The collector
// would let it double, and work on large matrices can afford neither that memory nor the time to touch it.
func Collect() {
	const share = 6
	if now, live := heap(); now > live+max(live/share, least) {
		runtime.GC()
	}
}

// Settle is for the end of such work. The collector does not know that the matrices are
// garbage now, and would let what follows take as much again.
func Settle() {
	if _, live := heap(); live > least {
		runtime.GC()
	}
}
