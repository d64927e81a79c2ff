//go:build !purego

package hcpinn

import "github.com/hcpinn/hcpinn/kernels"

const builtFor = "for arm64"

// Go's arm64 port requires Advanced SIMD, so there is nothing to detect.
var assembly = []implementation{
	{NEON, func() []string { return nil }, kernels.NewSet(routinesNEON), kernels.NewSet(routinesNEONSingle)},
}
