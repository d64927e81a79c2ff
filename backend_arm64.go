//go:build !purego

package hcpinn

const builtFor = "for arm64"

// Go's arm64 port requires Advanced SIMD, so there is nothing to detect.
var assembly = []implementation{
	{NEON, func() []string { return nil }, newSet(routinesNEON, rowwiseNEON), newSet(routinesNEONSingle, rowwiseNEONSingle)},
}
